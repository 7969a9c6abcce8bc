"""Turns references into plain values where nothing could tell.

Needs and gives `anf`. A reference qualifies if it is only read, written and passed to functions,
and no call passes it twice: then no two names in a function can mean the same reference.

    %r = anf.ref(%a)                 %b = func.call @bump(%a)
    func.call @bump(%r)
    %b = anf.deref(%r)
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from ...dialects import anf
from ...dialects.traversal import Symbols, walk
from ...dialects.types import RefType, flatten
from ..analysis.aliases import Aliases
from ..analysis.calls import CallGraph
from ..cursor import dissolve, update_signature
from ..needs import REWRITES
from .pass_through import State, Threader, keeps_tail_calls


def _escapes(reference: SSAValue) -> bool:
    def is_plain(op: Operation, index: int) -> bool:
        if isinstance(op, func.CallOp):
            return reference not in op.arguments[:index]
        return type(op) in (anf.DerefOp, anf.ModrefOp) and index == 0

    is_new = isinstance(reference.owner, anf.RefOp | Block)
    return not is_new or not all(is_plain(use.operation, use.index) for use in reference.uses)


def _promotable(functions: Mapping[str, func.FuncOp]) -> set[SSAValue]:
    aliases = Aliases(functions, contents=False)
    sets = (each.members for each in aliases.sets if isinstance(each.type, RefType))
    candidates = {value for members in sets if not any(map(_escapes, members)) for value in members}
    graph = CallGraph(functions)
    while True:
        broken = [f for f in functions if not keeps_tail_calls(f, functions, graph, candidates)]
        if not broken:
            return candidates
        cycles = (graph.cycle(name) for name in broken)
        for parameter in (p for names in cycles for name in names for p in functions[name].args):
            if parameter in candidates:
                candidates.difference_update(aliases.of(parameter).members)


class _Promoter(Threader):
    def __init__(self, functions: Mapping[str, func.FuncOp], promoted: set[SSAValue]) -> None:
        super().__init__(functions, promoted)
        self.promoted = promoted
        self.spent: list[Operation] = []

    def visit(self, op: Operation, state: State) -> None:
        if type(op) is anf.RefOp and op.results[0] in self.promoted:
            state[op.results[0]] = tuple(op.operands)
            self.spent.append(op)
        elif type(op) is anf.DerefOp and op.operands[0] in self.promoted:
            dissolve(op, state[op.operands[0]])
        elif type(op) is anf.ModrefOp and op.operands[0] in self.promoted:
            state[op.operands[0]] = tuple(op.operands)[1:]
            dissolve(op, ())

    def promote(self, function: func.FuncOp) -> None:
        body = function.body.block
        state: State = {}
        for parameter in [p for p in body.args if p in self.promoted]:
            assert isinstance(parameter.type, RefType)
            state[parameter] = [
                body.insert_arg(type, parameter.index) for type in flatten(parameter.type.element)
            ]
            for word in state[parameter]:
                word.name_hint = parameter.name_hint
        parameters = [p for p in body.args if p in state]
        self.function(function, state)
        for op in self.spent:
            Rewriter.erase_op(op)
        self.spent.clear()
        for parameter in parameters:
            body.erase_arg(parameter)
        update_signature(function)


@dataclass(frozen=True)
class PromoteRefs(ModulePass):
    """Keeps references that do not escape in registers."""

    name = "anf-promote-refs"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        if not any(type(inner) is anf.RefOp for inner in walk(op)):
            return
        promoter = _Promoter(functions, _promotable(functions))
        for function in functions.values():
            promoter.promote(function)
