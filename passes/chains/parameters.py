"""Splits off a model's parameters: the draws made once, outside any loop, before the first weight.

Needs `pcfg` that is not vectorised. They become the module `@setup`, as in `split_setup.py`, which
a chain runs for each proposal. The rest is a filter that takes them as its last input, so they are
equal in all its particles. A draw that depends on one made in a loop stays in the filter.

    %rate = anf.assume ...               %rate = anf.global "setup"
    %xs = func.call @walk(%rate)         %xs = func.call @walk(%rate)
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import takewhile

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.remarks import remark
from ...dialects.traits import CHECKPOINT, DRAW, PER_PARTICLE, WEIGH
from ...dialects.traversal import Symbols, free_values
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..analysis.sites import orders, site_of
from ..decompose.split_setup import SPLIT, split_off
from ..identify import number_sites
from ..needs import Needs, Sign
from .draws import record_draws

_NONE = (
    "the model makes no draw once, outside any loop, before its first weight, so it has no "
    "parameters and pmcmc-pmmh works as pmcmc-pimh does"
)


def _rest(ops: list[Operation], head: list[Operation]) -> list[Operation]:
    taken = set(head)
    return [op for op in ops if op not in taken]


def _head(module: ModuleOp, ops: list[Operation], effects: Effects) -> list[Operation]:
    """Those of the first ops that need nothing of a particle but draws outside loops."""
    repeats = set(effects.graph.recursive_calls())

    def is_first(op: Operation) -> bool:
        return op.next_op is not None and not effects.of([op]) & (WEIGH | CHECKPOINT)

    def draws_in_a_loop(op: Operation) -> bool:
        inside = effects.graph.run_by([op])
        return bool(effects.of(x for x in inside if x in repeats or type(x) is anf.LoopOp) & DRAW)

    first = takewhile(lambda op: op.dialect_name() != "pcfg" and is_first(op), ops)
    head = [
        op
        for op in first
        if not effects.of([op]) & PER_PARTICLE & ~DRAW and not draws_in_a_loop(op)
    ]
    facts = analyse(module).facts
    while True:
        made = {result for op in head for result in op.results}
        needed = set(free_values(_rest(ops, head)))
        # A sequence that is still being filled cannot be shared.
        kept = [
            op
            for op in head
            if made.issuperset(free_values([op]))
            and not any(facts[value] & BUILDER for value in needed.intersection(op.results))
        ]
        if len(kept) == len(head):
            return head
        head = kept


def parameter_sites(module: ModuleOp) -> list[int]:
    """For `anf`: the sites of the draws that will be split off, one for each copy."""
    symbols = Symbols(module)
    effects = Effects(symbols.functions)
    head = _head(module, list(symbols.functions[anf.MAIN].body.block.ops), effects)
    inside = (inner for op in head for inner in effects.graph.run_by([op]))
    return sorted(site_of(op) or 0 for op in inside if type(op) is anf.AssumeOp)


@dataclass(frozen=True)
class SplitParameters(ModulePass):
    """Moves the draws that are made once, before the first weight, into a module for a chain."""

    name = "pcfg-split-parameters"
    needs = Needs("pcfg", SPLIT | Sign.CHAIN | Sign.SETUP | Sign.PARAMETERS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        symbols = Symbols(op)
        effects, main = Effects(symbols.functions), symbols.graphs[anf.MAIN]
        ops = list(next(iter(main.blocks.values())).body.block.ops)
        head = _head(op, ops, effects)
        if not effects.of(head) & DRAW:
            remark(op, "warning", _NONE, main.location)
            return
        setup = split_off(op, head, _rest(ops, head))
        number_sites(setup)
        record_draws(setup, orders(setup))
        op.body.block.add_op(setup)
