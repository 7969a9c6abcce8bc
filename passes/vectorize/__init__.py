"""Runs a graph for a batch of particles at once.

Needs `pcfg`. Values that are equal in all particles stay as they are, and are computed and stored
once. The others become lanes, and the ops on them are grouped into `pcfg.each`:

    %y = anf.get(%ys, %t)                 %y = anf.get(%ys, %t)
    %m = arith.addf %x, %two              %m = pcfg.each "simd"(%x) { arith.addf ... }
    %z = anf.assume "Gaussian"(%m, %y)    %z = pcfg.each "routine"(%m) { anf.assume ... }

Where it pays, a branch on lanes becomes a `pcfg.where`, and a call a `pcfg.loop` around a copy
of the callee. If particles can wait at different blocks, the module is regrouped, or left as it is.
Each particle makes the same draws in the same order as before, so results do not change.

`merge.py`, `exits.py` and `agenda.py` first give loops and searches forms that move few lanes.
`choices.py` decides how each op runs, `variance.py` finds what differs between particles, and
`rewrite.py` writes the result, with `groups.py` for the `pcfg.each`es. Uses `analysis`
and `loops`.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.passes import ModulePass

from ...dialects import pcfg
from ...dialects.traversal import Symbols, walk
from ..analysis.calls import CallGraph
from ..analysis.counted import counted
from ..analysis.effects import Effects
from ..analysis.flow import analyse
from ..analysis.loops import loop_of
from ..loops.forms import to_loop, to_recursion
from ..needs import Needs, Sign
from ..unused import remove_unused
from .choices import Choices, size
from .exits import gather_exits
from .merge import merge_tail_calls
from .rewrite import Vectorizer

_UNFIT = Sign.KERNELS | Sign.CHAIN | Sign.LOCKSTEP | Sign.IN_PLACE | Sign.INLINE_LOOPS


@dataclass(frozen=True)
class Vectorize(ModulePass):
    """Computes uniform values once per batch of particles, and the rest in SIMD lanes."""

    name = "pcfg-vectorize"
    needs = Needs("pcfg", _UNFIT, main=True)
    simd: bool = True
    """Whether to use vector instructions for the values that differ."""
    diverge: bool = True
    """Whether particles stay in lanes at a branch that only some of them take."""
    columns: bool = True
    """Whether loops transpose the particles' own sequences, to read them in lanes."""
    eager: bool = False
    """Whether to use lanes also where they do not pay, for testing."""
    limit: int = 1500
    """How many ops the copies of callees may add, beyond the size of all functions."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        # Lanes part and meet as control flow does, so they need each loop's test and way back.
        loops = {f: loop for f in Symbols(op).functions.values() if (loop := loop_of(f))}
        for function, loop in loops.items():
            to_recursion(function, loop)
        self._vectorize(op)
        graph = CallGraph(Symbols(op).functions)
        for function in loops:
            if function.parent is not None and (found := counted(function, graph)):
                to_loop(found)

    def _vectorize(self, op: ModuleOp) -> None:
        symbols = Symbols(op)
        if parts := self.simd and self.diverge:
            merge_tail_calls(symbols.functions.values())
        flow = analyse(op)
        if parts and gather_exits(op, symbols.functions, flow):
            flow = analyse(op)
        effects = Effects(symbols.functions)
        room = self.limit + sum(map(size, symbols.functions.values()))
        choices = Choices(
            symbols, flow, effects, room, self.simd, self.diverge, self.columns, self.eager
        )
        branches = (inner for inner in walk(op) if isinstance(inner, pcfg.IfOp))
        regrouped = any(flow.is_random(branch.condition) for branch in branches)
        if regrouped and not choices.regroups():
            return
        for graph in symbols.graphs.values():
            for block in graph.blocks.values():
                if block.body.block not in flow.reached:
                    block.detach()
            if not graph.blocks:
                graph.detach()
        Vectorizer(Symbols(op), choices, regrouped).run()
        remove_unused(op)
        op.attributes[pcfg.LOCKSTEP] = UnitAttr()
        if regrouped:
            op.attributes[pcfg.REGROUPED] = UnitAttr()
