"""Which draws and weights are aligned: met by every particle, and in the same order.

A site is one `assume`, `observe` or `weight` of the model. A helper that is small, or called once,
has sites of its own at each call; any other has the same for all. The optimisations may copy a
site's op, and the copies keep its number. Each has its own order.
"""

from __future__ import annotations

from enum import StrEnum
from itertools import takewhile

from xdsl.dialects.builtin import IntegerAttr, ModuleOp, StringAttr
from xdsl.ir import Operation

from ...dialects import anf, chain
from ...dialects.traits import ALLOCATE, PER_PARTICLE, WEIGH
from ...dialects.traversal import Symbols, callee_of, walk
from .calls import reachable
from .effects import Effects
from .flow import analyse

DRAWS = (anf.AssumeOp, chain.RecallObjectOp)


class Order(StrEnum):
    """The values of `anf.ORDER`."""

    UNALIGNED = "unaligned"
    SETUP = "setup"
    """A weight met while data is built, before the first draw: the same for all particles."""
    ALIGNED = "aligned"
    UNREACHED = "unreached"
    """The optimisations would remove it."""


def site_ops(module: ModuleOp) -> list[Operation]:
    return [op for op in walk(module) if type(op) in (*DRAWS, anf.ObserveOp, anf.WeightOp)]


def weighs(op: Operation) -> bool:
    """Whether it is an observation or a weight of the model's, and no verdict of a chain."""
    if type(op) is anf.WeightOp:
        return not isinstance(op.value.owner, chain.ChainOp)
    return type(op) is anf.ObserveOp


def site_of(op: Operation) -> int | None:
    number = op.attributes.get(anf.SITE)
    return number.value.data if isinstance(number, IntegerAttr) else None


def _marked(op: Operation) -> Order | None:
    mark = op.attributes.get(anf.ORDER)
    return Order(mark.data) if isinstance(mark, StringAttr) and mark.data in set(Order) else None


def forget_orders(module: ModuleOp) -> None:
    """After a pass that may have changed when a site is met."""
    for op in site_ops(module):
        op.attributes.pop(anf.ORDER, None)


def orders(module: ModuleOp) -> dict[Operation, Order]:
    """Those that `anf-align` has marked, or else what the module shows as it stands."""
    ops = site_ops(module)
    if len(marked := {op: order for op in ops if (order := _marked(op))}) == len(ops):
        return marked
    flow, setup = analyse(module), _in_setup(module)
    met = {op: Order.SETUP if op in setup else Order.ALIGNED for op in ops if flow.is_aligned(op)}
    return {op: met.get(op, Order.UNALIGNED) for op in ops}


def _in_setup(module: ModuleOp) -> set[Operation]:
    """The ops of functions that build data, and run only before the first draw."""
    functions = Symbols(module).functions
    if anf.MAIN not in functions:
        return set()
    effects, ops = Effects(functions), list(functions[anf.MAIN].body.block.ops)
    early = set(takewhile(lambda op: not effects.of([op]) & PER_PARTICLE & ~WEIGH, ops))
    if len(early) == len(ops):
        return set()
    calls = effects.graph.calls[anf.MAIN]
    others = [call for call in calls if call not in early or not effects.shallow(call) & ALLOCATE]
    late = {anf.MAIN, *reachable(effects.graph.callees, map(callee_of, others))}
    return {op for name in functions.keys() - late for op in walk(functions[name])}
