"""Marks the counted loops whose sequences are read and written as plain memory.

Needs and gives `pcfg`. Before such a loop, `lower/loops.py` finds each sequence's elements, copying
a list or a table to an array, and makes room in each builder. In it, `get` is a load and `push` a
store. A loop with enough arithmetic also runs in SIMD, as `vectors.py` describes.

    func.func @fill(%s, %i, %built)       func.func @fill(...) attributes {anf.direct, anf.simd}
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols
from ..analysis.calls import CallGraph
from ..analysis.counted import Counted, counted
from ..analysis.garbage import Garbage
from ..needs import Needs, Sign
from .vectors import plan_vectors

SIMD_LOOP = "anf.simd"

_MOST_OPS = 1500
"""A longer body is not written a second time, for vectors."""


def may_run_in_simd(loop: Counted, garbage: Garbage) -> bool:
    """No garbage is collected between vectors, so a trip must not make any."""
    return len(list(loop.all_ops())) <= _MOST_OPS and not garbage.is_made_by(loop.trip)


@dataclass(frozen=True)
class DirectLoops(ModulePass):
    """Lets counted loops use their sequences as plain memory, in SIMD where that pays."""

    name = "pcfg-direct-loops"
    needs = Needs("pcfg", Sign.IN_PLACE)
    simd: bool = True

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        graph = CallGraph(functions)
        garbage = Garbage(functions, graph)
        for name, *_ in graph.components:
            marks = functions[name].attributes
            marks.pop(SIMD_LOOP, None)
            if (loop := counted(functions[name], graph)) is None:
                continue
            if self.simd and may_run_in_simd(loop, garbage) and plan_vectors(loop).gain > 0:
                marks[SIMD_LOOP] = UnitAttr()
            streams = any(loop.direction(inner, loop.invariants) for inner in loop.all_ops())
            if streams or loop.builders or SIMD_LOOP in marks:
                marks[anf.DIRECT] = UnitAttr()
                garbage.makers.add(name)
