"""Runs a graph for a batch of particles at once, if they all take the same path through it.

Needs `pcfg`, and changes nothing unless every `pcfg.if` has a condition that is equal in all
particles. Then values that are equal in all of them stay as they are, and are computed and stored
once. The others become lanes, and the ops on them are grouped into `pcfg.each`:

    %y = get(%ys, %t)                     %y = get(%ys, %t)
    %m = arith.addf %x, %two              %m = pcfg.each "simd"(%x) { arith.addf ... }
    %z = anf.assume "Gaussian"(%m, %y)    %z = pcfg.each "kernel"(%m) { anf.assume ... }

A call to a loop that all particles go round equally often becomes a `pcfg.loop` of the same kind.
Each particle makes the same draws in the same order as before, so results do not change.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.passes import ModulePass

from ...dialects import pcfg
from ...dialects.traversal import Symbols, walk
from ..analysis.effects import EMIT, Effects
from ..analysis.flow import analyse
from ..unused import remove_unused
from .choices import Choices, size
from .rewrite import Vectorizer


@dataclass(frozen=True)
class Vectorize(ModulePass):
    """Computes uniform values once per batch of particles, and the rest in SIMD lanes."""

    name = "pcfg-vectorize"
    simd: bool = True
    """Whether to use vector instructions for the values that differ."""
    limit: int = 1500
    """A graph of more ops is left alone, as a loop for each op would take too long to compile."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if pcfg.LOCKSTEP in op.attributes:
            return
        symbols = Symbols(op)
        room = self.limit - sum(map(size, symbols.graphs.values()))
        if room < 0:
            return
        flow, effects = analyse(op), Effects(symbols.functions)
        branches = (inner for inner in walk(op) if isinstance(inner, pcfg.IfOp))
        # In lockstep, the lines that different particles print would be interleaved.
        prints = effects.of(symbols.graphs.values()) & EMIT
        if prints or any(flow.is_random(branch.condition) for branch in branches):
            return
        for graph in symbols.graphs.values():
            for block in graph.blocks.values():
                if block.body.block not in flow.reached:
                    block.detach()
            if not graph.blocks:
                graph.detach()
        symbols = Symbols(op)
        Vectorizer(symbols, Choices(symbols, flow, effects, self.simd, room)).run()
        remove_unused(op)
        op.attributes[pcfg.LOCKSTEP] = UnitAttr()
