"""Replaces the ops that stored IR may hold, and that no pass writes or knows any more.

anf.builtin "get"(%xs, %i)                   anf.get(%xs, %i)
chain.call "recalled"()                      chain.recalled()
func.call @f(%x, %dx) {anf.along = 1}        anf.diff @f(%x, %dx) along (%dx) from 0
func.call @f(%x) {anf.inferred}              anf.infer @f(%x) by (%mode, ...)
anf.builtin "_infer"(%mode, ...)
pcfg.each "kernel", "column"                 pcfg.each "routine", "transposed"

A score and its weight stay, as they still mean what they did. `anf-marginalise` joins them itself.
"""

from __future__ import annotations

from collections.abc import Mapping

from xdsl.dialects import func
from xdsl.dialects.builtin import IntegerAttr, ModuleOp, StringAttr, SymbolRefAttr
from xdsl.ir import Operation
from xdsl.rewriter import Rewriter

from . import anf, chain, pcfg
from .traversal import walk

_OF_INFER = {
    "_infer": anf.RunInferredOp,
    "_inferWithStore": anf.RunWithStoreOp,
    "_adopt": anf.AdoptOp,
    "_plain": anf.PlainOp,
}
_BY_NAME: dict[type[Operation], tuple[str, Mapping[str, type[anf.SimpleOp]]]] = {
    anf.BuiltinOp: ("builtin", {**anf.OF_BUILTIN, **_OF_INFER}),
    chain.CallOp: ("callee", {kind.name.removeprefix("chain."): kind for kind in chain.OPS}),
}
_MODES: dict[object, str] = {
    StringAttr("kernel"): pcfg.ROUTINE,
    StringAttr("column"): pcfg.TRANSPOSED,
}


def _callee(op: Operation | None, mark: str) -> str | None:
    """That of a call with this mark."""
    callee = op.properties.get("callee") if type(op) is func.CallOp and mark in op.attributes else 0
    return callee.root_reference.data if isinstance(callee, SymbolRefAttr) else None


def _successor(op: Operation) -> Operation | None:
    words, types = op.operands, op.result_types
    if function := _callee(op, anf.ALONG):
        along = op.attributes[anf.ALONG]
        if not isinstance(along, IntegerAttr) or not 0 <= 2 * along.value.data <= len(words):
            return None
        end = len(words) - along.value.data
        return anf.DiffOp(function, words, end - along.value.data, words[end:], types)
    if type(op) not in _BY_NAME:
        return None
    key, kinds = _BY_NAME[type(op)]
    name = op.properties.get(key)
    if not isinstance(name, StringAttr) or name.data not in kinds:
        return None
    call = op.prev_op
    function = _callee(call, anf.INFERRED) if name.data == "_infer" else None
    if call and function and not any(result.uses for result in call.results):
        new = anf.InferOp(function, call.operands, words, types)
        Rewriter.erase_op(call)
        return new
    return kinds[name.data](words, types)


def upgrade(module: ModuleOp) -> dict[Operation, Operation]:
    """Gives the op that each new one has replaced. What is malformed is left to the verifier."""
    replaced: dict[Operation, Operation] = {}
    for op in list(walk(module, modules=True)):
        if type(op) is pcfg.EachOp and (mode := _MODES.get(op.properties.get("mode"))):
            op.mode = StringAttr(mode)
        elif not op.regions and (new := _successor(op)):
            new.attributes = {k: v for k, v in op.attributes.items() if k != anf.ALONG}
            new.location = op.location
            Rewriter.replace_op(op, new)
            replaced[new] = op
    return replaced
