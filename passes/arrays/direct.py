"""Marks the loops whose sequences are read and written as plain memory.

Needs and gives `pcfg`. Before such a loop, `lower/loops.py` finds each sequence's elements, copying
a list or a table to an array, and makes room in each builder. In it, `get` is a load and `push` a
store. A loop with enough arithmetic also runs in SIMD, as `vectors.py` describes.

    anf.loop ... { ... }          anf.loop ... { ... } {anf.simd, anf.direct}
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.anf.loops import SIMD
from ...dialects.traversal import Symbols
from ..analysis.calls import CallGraph
from ..analysis.garbage import Garbage
from ..analysis.loops import direction, invariants_of, loops_in, pushes, trip_ops
from ..needs import Needs, Sign
from .guards import usual_arm
from .vectors import plan_vectors

_MOST_OPS = 1500
"""A longer body is not written a second time, for vectors."""


def may_run_in_simd(loop: anf.LoopOp, garbage: Garbage) -> bool:
    """No garbage is collected between vectors, so only the rare arms of a trip may make any."""
    if loop.step.value.data != 1 or len(list(trip_ops(loop))) > _MOST_OPS:
        return False
    if not garbage.is_made_by(loop.trip):
        return True
    has_guards = any(map(usual_arm, trip_ops(loop)))
    return has_guards and not garbage.is_made_by(plan_vectors(loop).in_order)


@dataclass(frozen=True)
class DirectLoops(ModulePass):
    """Lets loops use their sequences as plain memory, in SIMD where that pays."""

    name = "pcfg-direct-loops"
    needs = Needs("pcfg", Sign.IN_PLACE | Sign.COUNTED | Sign.INLINE_LOOPS)
    simd: bool = True

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        graph = CallGraph(Symbols(op).functions)
        garbage = Garbage(graph)
        for function in graph.callees_first():
            function.attributes.pop(SIMD, None)
            for loop in loops_in(function):
                marks, fixed = loop.attributes, invariants_of(loop)
                marks.pop(SIMD, None)
                if self.simd and may_run_in_simd(loop, garbage) and plan_vectors(loop).gain > 0:
                    marks[SIMD] = UnitAttr()
                streams = any(direction(inner, loop, fixed) for inner in trip_ops(loop))
                if streams or pushes(loop) or SIMD in marks:
                    marks[anf.DIRECT] = UnitAttr()
                    garbage.functions.add(function.sym_name.data)
