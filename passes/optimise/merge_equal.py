"""Keeps one of each set of functions that are the same, down to the places that their faults name.

Needs and gives `pcfg`. Inlining and fusion copy a loop for each place that calls it, and
the copies often come out equal. Lowering and LLVM then need to do only one.

    func.call @fold(%xs)         func.call @fold(%xs)
    func.call @fold.1(%ys)       func.call @fold(%ys)
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, SymbolRefAttr
from xdsl.ir import SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, fixed_key, walk
from ..analysis.calls import CallGraph
from ..analysis.effects import own_effects
from ..needs import Needs, Sign


def _fingerprint(function: func.FuncOp, kept: Mapping[str, str]) -> Hashable:
    """All that a function does, with its values numbered and its calls to itself unnamed."""
    name, rows = function.sym_name.data, list[Hashable]()
    numbers: dict[SSAValue, Hashable] = {value: value.index for value in function.args}
    for op in walk(function):
        if op.results and fixed_key(op.results[0]):
            numbers.update((result, fixed_key(result)) for result in op.results)
            continue
        if isinstance(op, func.CallOp):
            about: Hashable = callee_of(op) != name and kept.get(callee_of(op), callee_of(op))
        else:
            about = function.function_type if op is function else tuple(op.properties.items())
        place = op is not function and own_effects(op) and op.location
        operands, marks = [numbers[value] for value in op.operands], tuple(op.attributes.items())
        shape = tuple(len(region.blocks) for region in op.regions)
        rows.append((op.name, about, marks, place, op.result_types, shape, *operands))
        made = (*op.results, *(op.body.block.args if isinstance(op, anf.LoopOp) else ()))
        numbers.update((value, (len(rows), index)) for index, value in enumerate(made))
    return tuple(rows)


@dataclass(frozen=True)
class MergeEqual(ModulePass):
    """Keeps one of each set of equal functions."""

    name = "pcfg-merge-equal"
    needs = Needs("pcfg", Sign.NONE)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        first: dict[Hashable, str] = {}
        kept: dict[str, str] = {}
        for function in CallGraph(functions).callees_first():
            name = function.sym_name.data
            kept[name] = first.setdefault(_fingerprint(function, kept), name)
        for name, original in kept.items():
            if name != original:
                functions[name].detach()
        for call in walk(op):
            if isinstance(call, func.CallOp) and callee_of(call) in kept:
                call.callee = SymbolRefAttr(kept[callee_of(call)])
