"""Moves work on the data alone to the start of the model, where `pcfg-split-setup` finds it.

Needs and gives `anf`. It takes calls that every run makes, and that build something. Such a call
can fault, so it passes nothing that prints. Under `infer` it passes no weight either: there it is
no error if every run dies first.

    %tree = func.call @draw(%names)              %columns = func.call @count(%taxa)
    %columns = func.call @count(%taxa)           %tree = func.call @draw(%names)
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import dropwhile, takewhile

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import InsertPoint, Rewriter

from ...dialects import anf
from ...dialects.traits import ALLOCATE, EMIT, FAULT, IMPURE, MUTATE, WEIGH
from ...dialects.traversal import Symbols, free_values, walk
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..needs import REWRITES


def _on_data(ops: list[Operation], effects: Effects, unfit: set[Operation]) -> list[Operation]:
    late: set[SSAValue] = set()
    found: list[Operation] = []
    for op in ops:
        if op in unfit or effects.of([op]) & IMPURE or not late.isdisjoint(free_values([op])):
            late.update(op.results)
        else:
            found.append(op)
    return found


def _builds(op: Operation, effects: Effects) -> bool:
    calls = any(type(inner) is func.CallOp for inner in walk(op))
    return calls and bool(effects.of([op]) & ALLOCATE) and any(r.uses for r in op.results)


@dataclass(frozen=True)
class Hoist(ModulePass):
    """Moves calls that build something from the data alone ahead of the first draw or weight."""

    name = "anf-hoist"
    needs = REWRITES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects, main = Effects(functions), list(functions[anf.MAIN].body.block.ops)[:-1]
        barrier = EMIT | WEIGH if anf.INFERRED in op.attributes else EMIT
        ops = list(dropwhile(lambda op: not effects.of([op]) & IMPURE, main))
        rest, ops = ops, list(takewhile(lambda op: not effects.of([op]) & barrier, ops))
        if not any(_builds(one, effects) for one in _on_data(ops, effects, set())):
            return
        facts, unfit = analyse(op).facts, set[Operation]()
        while True:
            early = _on_data(ops, effects, unfit)
            while early and not _builds(early[-1], effects):
                early.pop()
            # A builder must stay with the loop that fills it.
            filling = set(free_values(set(rest).difference(early)))
            stay = {
                one
                for one in early
                if any(facts[value] & BUILDER for value in filling.intersection(one.results))
            }
            if not stay:
                break
            unfit |= stay
        wanted: set[SSAValue] = set()
        place = InsertPoint.before(ops[0])
        # The checks on the data come along, as the calls may count on them.
        for one in reversed(early):
            if (
                effects.of([one]) & (FAULT | MUTATE)
                or _builds(one, effects)
                or not wanted.isdisjoint(one.results)
            ):
                wanted.update(free_values([one]))
                one.detach()
                Rewriter.insert_op(one, place)
                place = InsertPoint.before(one)
