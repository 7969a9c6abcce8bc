"""Places a chain's checkpoints: one before each aligned draw, where a move can resume.

Needs and gives `anf`. Every run then meets the same checkpoints in the same order.

    %x = anf.assume ...                  anf.resample
    anf.weight %x                        %x = anf.assume ...
    anf.resample                         anf.weight %x
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...dialects import anf, chain, probe
from ...dialects.traits import DRAW, WEIGH
from ...dialects.traversal import Symbols, free_values, walk
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, Flow, analyse
from ..analysis.sites import DRAWS, Order, orders
from ..cursor import before
from ..identify import ensure_sites
from ..needs import FOLLOWS_VALUES, OWED, Needs, Sign
from .columns import make_columns
from .draws import record_draws


def forecast_of(module: ModuleOp, flow: Flow) -> list[Operation]:
    """The last ops of `@main`, if they are no part of a chain's trace.

    Draws after the last weight tell the chain nothing. Nor does a walk over a tree that a move has
    hardly changed, as for the tree's length.
    """
    functions = Symbols(module).functions
    effects, ops = Effects(functions), list(functions[anf.MAIN].body.block.ops)
    rest = list(takewhile(lambda op: not effects.of([op]) & WEIGH, reversed(ops)))[::-1]
    is_filling = any(flow.facts[value] & BUILDER for value in free_values(rest))
    has_objects = any(type(op) is chain.RecallObjectOp for op in walk(module))
    calls = any(type(op) is func.CallOp for root in rest for op in walk(root))
    is_long = effects.of(rest) & DRAW or (has_objects and calls)
    return rest if len(rest) < len(ops) and is_long and not is_filling else []


@dataclass(frozen=True)
class PrepareChain(ModulePass):
    """Stops before each aligned draw, and lets a Markov chain record and propose all draws."""

    name = "anf-prepare-chain"
    needs = FOLLOWS_VALUES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        ensure_sites(op)
        flow, found = analyse(op), orders(op)
        for inner in list(walk(op)):
            if isinstance(inner, anf.ResampleOp):
                inner.detach()
            elif isinstance(inner, DRAWS) and found[inner] == Order.ALIGNED:
                with before(inner) as at:
                    at.add(anf.ResampleOp())
        for first in forecast_of(op, flow)[:1]:
            with before(first) as at:
                at.add(chain.ForecastOp([]))
                at.add(anf.ResampleOp())
        make_columns(op, flow)
        record_draws(op, found)


@dataclass(frozen=True)
class PauseForecast(ModulePass):
    """Lets the filter of particle MCMC stop before the draws that follow the last weight."""

    name = "anf-pause-forecast"
    needs = Needs("anf", OWED | Sign.KERNELS | Sign.CHAIN | Sign.FORGETS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        flow = analyse(op)
        # All particles must get there in the same step.
        if all(flow.is_aligned(inner) for inner in walk(op) if type(inner) is anf.ResampleOp):
            for first in forecast_of(op, flow)[:1]:
                with before(first) as at:
                    at.add(probe.PauseOp(()))
                    at.add(anf.ResampleOp())
