"""Lets a density's sums run in SIMD.

Needs and gives `anf`, of a density. A loop that calls nothing sums its weights and weighs once.
Each sum that depends on the position may then be taken in any order, and is taken in eight parts
on every machine.

    anf.loop ... { anf.weight %w }       %total = anf.loop ... (%zero) { ^bb0(%i, %so_far):
                                           %next = arith.addf %so_far, %w fastmath<reassoc>
                                           anf.yield %next }
                                         anf.weight %total
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, f64
from xdsl.ir import Attribute, Block, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter

from ...dialects import anf
from ..analysis.loops import REORDERED, loops_in, sums, trip_ops
from ..cursor import before, dissolve
from ..loops.forms import Carried, carried_by, rebuild
from ..needs import OF_DENSITIES
from .activity import active_values


def _weigh_once(loop: anf.LoopOp) -> None:
    """Each line keeps a weight of its own, for a message to name."""
    lines: dict[Attribute, list[anf.WeightOp]] = {}
    for op in loop.trip:
        if type(op) is anf.WeightOp:
            lines.setdefault(op.location, []).append(op)
    # A weight of zero may be what keeps a call from running for ever.
    if not lines or any(type(op) is func.CallOp for op in trip_ops(loop)):
        return
    carried, body = carried_by(loop), loop.body.block
    elements = loop.elements
    assert loop.next_op is not None
    for weights in lines.values():
        with before(loop) as at:
            start = at.constant(0.0, f64)
        total: SSAValue = body.insert_arg(f64, len(body.args))
        first, [final] = total, Block(arg_types=[f64]).args
        with before(loop.next_op) as at:
            at.location = weights[0].location
            at.add(anf.WeightOp(final))
        for weight in weights:
            with before(weight) as at:
                total = at.value(arith.AddfOp(total, weight.value, REORDERED))
            dissolve(weight, ())
        carried.append(Carried(start, first, total, final))
    rebuild(PatternRewriter(loop), loop, carried, elements)


@dataclass(frozen=True)
class GatherSums(ModulePass):
    """Sums the weights of a density's loops, and lets its sums be taken in any order."""

    name = "anf-gather-sums"
    needs = OF_DENSITIES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        active = active_values(op)
        for loop in reversed(loops_in(op)):
            for link in (
                link for total, links in sums(loop).items() if total in active for link in links
            ):
                link.fastmath = REORDERED
            _weigh_once(loop)
