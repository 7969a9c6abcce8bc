"""Turns recursion that counts into `anf.loop`. The library's loops and users' are treated alike.

Needs and gives `anf` or `pcfg`. In `anf`, a loop with one caller goes where it is called, and a
builder that it fills from start to finish becomes a mapped sequence.

    %b = anf.reserve(%n)                          %ys = anf.loop %zero by 1 while "slt" %n () {
    %ys = func.call @fill(%n, %zero, %b)          ^bb0(%i): ...
                                                    anf.yield %y }
    func.func @fill(%n, %i, %built) { ... }
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Operation
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from ...dialects import anf
from ...dialects.anf.loops import FUNCTION
from ...dialects.traversal import Symbols, walk
from ..analysis.calls import CallGraph
from ..analysis.counted import counted
from ..analysis.loops import loops_in, pushes
from ..cursor import inline
from ..needs import OWED, Needs
from ..patterns import rewrite
from .forms import carried_by, drop_unused, rebuild, to_loop


class MapBuilder(RewritePattern):
    """A builder that is reserved for a loop, filled by it and finished, is a mapped sequence."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, finish: anf.FinishOp, rewriter: PatternRewriter, /) -> None:
        if not isinstance(loop := finish.builder.owner, anf.LoopOp):
            return
        carried, filled = carried_by(loop), pushes(loop)
        for one in carried:
            if one.final is not finish.builder or not (push := filled.get(one.value)):
                continue
            reserve = one.start.owner
            is_own = one.start.has_one_use() and one.final.has_one_use()
            if isinstance(reserve, anf.ReserveOp) and is_own:
                others = [other for other in carried if other is not one]
                rebuild(rewriter, loop, others, {**loop.elements, finish.result: push.element})
                for op in (finish, push, reserve):
                    rewriter.erase(op)


def map_builders(function: func.FuncOp) -> None:
    rewrite(function, [MapBuilder()])
    for block in {loop.parent for loop in loops_in(function)}:
        assert block is not None
        drop_unused(block)


@dataclass(frozen=True)
class RaiseLoops(ModulePass):
    """Turns recursion that counts into `anf.loop`."""

    name = "anf-raise-loops"
    needs = Needs(None, OWED)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols = Symbols(op)
        functions, graph = symbols.functions, CallGraph(symbols.functions)
        moved: set[Operation] = set()
        for name, *_ in graph.components:
            if (found := counted(functions[name], graph)) is None:
                continue
            callers = [call for call in graph.callers[name] if call is not found.call]
            loop = to_loop(found)
            if len(callers) == 1 and not symbols.graphs:
                loop.attributes[FUNCTION] = StringAttr(name)
                inline(callers[0], functions[name])
                functions.pop(name).detach()
                moved.add(loop)
        for function in functions.values() if moved else ():
            if not moved.isdisjoint(walk(function)):
                map_builders(function)
