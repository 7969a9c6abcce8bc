"""Splits off a model's parameters: its aligned draws outside every loop that weighs.

They become the module `@setup`, as in `split_setup.py`, which a chain runs for each proposal. The
rest is a filter that takes them as its last input, so they are equal in all its particles. A draw
that depends on one of the filter's stays there. A weight that comes before a parameter goes along
if it can, as it may be a constraint that the later draws count on.

    %rate = anf.assume ...               %rate = anf.global "setup"
    %xs = func.call @walk(%rate)         %xs = func.call @walk(%rate)

`anf-mark-latent` sees the loops as they are written. `anf-gather-parameters` moves the parameters
ahead of every checkpoint. `pcfg-split-parameters` needs `pcfg` that is not vectorised.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import InsertPoint, Rewriter

from ...base.errors import UsageError
from ...dialects import anf, chain, pcfg
from ...dialects.remarks import remark
from ...dialects.traits import CHECKPOINT, DRAW, EMIT, FAULT, STORE, WEIGH
from ...dialects.traversal import Symbols, free_values, to_location, walk
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..analysis.sites import Order, orders, site_of, weighs
from ..decompose.split_setup import SPLIT, split_off
from ..identify import number_sites
from ..needs import REWRITES, Needs, Sign
from .draws import record_draws

_NONE = (
    "the model makes no draw outside its loops that weigh, or only integrated ones, so it has no "
    "parameters and pmcmc-pmmh works as pmcmc-pimh does"
)
_NOT_TAKEN = (
    "--parameters: this draw cannot be a parameter. It depends on a draw that is none, or shares a "
    "loop with one, or no weight follows it; name that draw too, or leave this one out"
)
_NOT_STARTED = (
    "--init: under particle MCMC only a parameter has a start, and this draw is made by the filter"
)


def _rest(ops: list[Operation], head: Iterable[Operation]) -> list[Operation]:
    taken = set(head)
    return [op for op in ops if op not in taken]


def in_loops(module: ModuleOp, effects: Effects, wanted: int) -> set[Operation]:
    """What the loops and recursions run that have one of some effects."""
    loops = *effects.graph.recursive_calls(), *(x for x in walk(module) if type(x) is anf.LoopOp)
    return set(effects.graph.run_by(loop for loop in loops if effects.of([loop]) & wanted))


def latent_draws(module: ModuleOp, effects: Effects) -> set[Operation]:
    draws = [op for op in walk(module) if type(op) is anf.AssumeOp]
    weighing, looping = (in_loops(module, effects, wanted) for wanted in (WEIGH, DRAW))
    order = orders(module)
    return {
        draw
        for draw in draws
        if anf.PARAMETER not in draw.attributes
        if anf.LATENT in draw.attributes
        or draw in weighing
        or (draw in looping and order[draw] == Order.UNALIGNED)
    }


def _head(module: ModuleOp, ops: list[Operation], effects: Effects) -> list[Operation]:
    """Those of the ops of `@main` that need nothing of a particle but parameters."""

    def has(op: Operation, wanted: int) -> bool:
        if op.dialect_name() == "pcfg":
            return type(op) is not pcfg.StopOp
        return bool(effects.of([op]) & wanted)

    def may_count_on_weights(op: Operation) -> bool:
        """Whether it could fault in a run that an earlier weight rules out."""
        is_named = any(anf.PARAMETER in inner.attributes for inner in inside[op])
        return has(op, FAULT) and not is_named and any(map(flow.is_random, free_values([op])))

    latent, flow = latent_draws(module, effects), analyse(module)
    inside = {op: effects.graph.run_by([op]) for op in ops}
    end = max((k for k, op in enumerate(ops) if has(op, WEIGH)), default=len(ops) - 1)
    unfit = {op for op in ops if has(op, STORE | EMIT | CHECKPOINT) or latent & {*inside[op]}}
    while True:
        head, late, has_weighed = list[Operation](), set[SSAValue](), False
        for op in ops[:end]:
            needs_rest = has_weighed and may_count_on_weights(op)
            if op in unfit or needs_rest or not late.isdisjoint(free_values([op])):
                late.update(op.results)
                has_weighed |= has(op, WEIGH)
            else:
                head.append(op)
        last = max((k for k, op in enumerate(head) if has(op, DRAW)), default=-1)
        after = ops[ops.index(head[last]) + 1 if last >= 0 else 0 :]
        near = set(takewhile(lambda op: not has(op, WEIGH | CHECKPOINT), after))
        head[last + 1 :] = [op for op in head[last + 1 :] if op in near]
        rest = _rest(ops, head)
        needed, shared = set(free_values(rest)), {x for op in rest for x in inside[op] if weighs(x)}
        # A sequence that is still being filled cannot be shared, nor a weight with a checkpoint.
        stay = {
            op
            for op in head
            if any(flow.facts[value] & BUILDER for value in needed.intersection(op.results))
            or not shared.isdisjoint(inside[op])
        }
        if not stay:
            return head
        unfit |= stay


def _of_main(module: ModuleOp) -> tuple[list[Operation], Effects]:
    functions = Symbols(module).functions
    effects = Effects(functions)
    return _head(module, list(functions[anf.MAIN].body.block.ops), effects), effects


def parameter_draws(module: ModuleOp) -> list[anf.AssumeOp]:
    """For `anf`: those that will be split off, once for each call of `@main` that makes them."""
    head, effects = _of_main(module)
    inside = (inner for op in head for inner in effects.graph.run_by([op]))
    return [op for op in inside if type(op) is anf.AssumeOp]


def parameter_sites(module: ModuleOp) -> list[int]:
    return sorted(site_of(op) or 0 for op in parameter_draws(module))


@dataclass(frozen=True)
class MarkLatent(ModulePass):
    """Marks the draws of the loops that weigh, which stay the filter's if a loop is unrolled."""

    name = "anf-mark-latent"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for draw in in_loops(op, Effects(Symbols(op).functions), WEIGH):
            if type(draw) is anf.AssumeOp and anf.PARAMETER not in draw.attributes:
                draw.attributes[anf.LATENT] = UnitAttr()


@dataclass(frozen=True)
class GatherParameters(ModulePass):
    """Moves the parameters, and what they need, to the start of the model."""

    name = "anf-gather-parameters"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        head, effects = _of_main(op)
        body = Symbols(op).functions[anf.MAIN].body.block
        taken = set(effects.graph.run_by(head))
        for inner in effects.graph.run_by(_rest(list(body.ops), head)):
            if isinstance(inner, chain.StartOp):
                raise UsageError(_NOT_STARTED, to_location(inner.location))
            if type(inner) is anf.AssumeOp and inner not in taken:
                if anf.PARAMETER in inner.attributes:
                    raise UsageError(_NOT_TAKEN, to_location(inner.location))
                inner.attributes[anf.LATENT] = UnitAttr()
        for weight in filter(weighs, taken):
            weight.attributes[anf.PARAMETER] = UnitAttr()
        for one in reversed(head):
            Rewriter.insert_op(body.detach_op(one), InsertPoint.at_start(body))


@dataclass(frozen=True)
class SplitParameters(ModulePass):
    """Moves the parameters that are drawn before the first checkpoint into a module for a chain."""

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
        setup = split_off(op, head, _rest(ops, head), hands_on_weight=False)
        number_sites(setup)
        record_draws(setup, orders(setup))
        op.body.block.add_op(setup)
