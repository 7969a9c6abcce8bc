"""Finds the weights, observations and priors that are a table over a finite variable.

Any pure computation from the variable is a table, if nothing but weights and such priors use it.
Those ops are deferred: they run at each use, once for each state, and nowhere else.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from xdsl.dialects import arith, func
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, MUTATE, PER_PARTICLE
from ...dialects.traversal import free_values, walk
from ..analysis.calls import closure
from ..analysis.effects import Effects
from .forms import Variable
from .pairs import FINITE
from .spread import Spread


class Table(NamedTuple):
    ops: list[Operation]
    """In order. Those that give nothing are checks, such as of an index."""
    outputs: list[SSAValue]
    """The operands of the weight, the observation or the prior, or of a Categorical's score."""
    roots: list[SSAValue]
    """The delayed values that it reads. The table is over the last, and the others are drawn."""
    given: list[SSAValue]
    """All else that it reads."""
    power: int = 0
    """1 or -1 if the weight is that power of a Categorical's probability."""
    child: SSAValue | None = None
    """The observed value, if that is a delayed variable of its own."""

    @property
    def delayed(self) -> list[SSAValue]:
        return [*self.roots, *filter(None, [self.child])]


class Tables:
    def __init__(self, spread: Spread, effects: Effects, builders: set[SSAValue]) -> None:
        self.spread = spread
        self.of: dict[Operation, Table] = {}
        self.deferred: set[Operation] = set()
        self._builders = builders
        if any(variable.family == FINITE for variable in spread.sites.values()):
            for function in spread.symbols.functions.values():
                self._function(function, effects.by_op(function))

    def missed(self, tabled: set[Operation]) -> set[Operation]:
        """Those of the ops that get a finite variable itself after all."""
        reading = (op for op in tabled if any(map(self._is_root, op.operands)))
        return {op for op in reading if not self.deferred.intersection(_around(op))}

    def _is_root(self, value: SSAValue) -> bool:
        return any(variable.family == FINITE for variable in self.spread.form(value).variables)

    def _function(self, function: func.FuncOp, effects: dict[Operation, int]) -> None:
        ops = list(walk(function))[1:]
        users, pure = _users(ops, self.spread.sites), _pure(ops, effects)
        order = {op: k for k, op in enumerate(ops)}
        while True:
            deferred = self._deferred(ops, users, pure, effects)
            tables = {
                user: self._table(user, deferred, order)
                for user in users
                if any(value.owner in deferred for value in user.operands)
                or (isinstance(user, anf.ObserveOp) and any(map(self._is_root, user.operands)))
            }
            unfit = {user for user, table in tables.items() if not self._is_fit(table)}
            users -= unfit
            unused = deferred - _needed((v for user in tables for v in user.operands), deferred)
            unused -= {op for table in tables.values() for op in table.ops}
            if not unfit and not unused:
                break
            pure -= set() if unfit else unused
        self.of |= tables
        self.deferred |= deferred

    def _deferred(
        self,
        ops: list[Operation],
        users: set[Operation],
        pure: set[Operation],
        effects: dict[Operation, int],
    ) -> set[Operation]:
        movable = _movable(ops, users, pure)
        deferred: set[Operation] = set()
        for op in ops:
            if op in movable and not deferred.intersection(_around(op)):
                inputs = free_values([op])
                if any(value.owner in deferred or self._is_root(value) for value in inputs):
                    deferred.add(op)
        # Each state needs a builder of its own.
        for op in reversed(ops):
            if op in deferred and effects[op] & MUTATE:
                owners = (v.owner for v in free_values([op]) if v in self._builders)
                deferred |= {o for o in owners if isinstance(o, Operation) and o in movable}
        return deferred

    def _table(
        self, user: Operation, deferred: set[Operation], order: dict[Operation, int]
    ) -> Table:
        outputs, power, child = list(user.operands), 0, None
        score = outputs[0].owner if isinstance(user, anf.WeightOp) else user
        is_cancelled = False
        if isinstance(score, arith.NegfOp) and score.operand.owner in deferred:
            score, is_cancelled = score.operand.owner, True
        if isinstance(score, anf.Density) and score.distribution.data == "Categorical":
            outputs, power = list(score.operands), -1 if is_cancelled else 1
            others = self._inputs(outputs[1:], _needed(outputs[1:], deferred))
            is_own = self._is_root(outputs[0]) and outputs[0].owner not in deferred
            if (
                is_own
                and power == 1
                and outputs[0] not in others
                and any(map(self._is_root, others))
            ):
                child = outputs.pop(0)
        ops = _needed(outputs, deferred)
        roots = list(filter(self._is_root, self._inputs(outputs, ops)))
        blocks = {op.parent for op in _around(user)}
        for op in deferred:
            is_check = not any(result.uses for result in op.results)
            if is_check and order[op] < order[user] and op.parent in blocks:
                own = {op} | _needed(free_values([op]), deferred)
                if set(filter(self._is_root, self._inputs([], own))) <= set(roots):
                    ops |= own
        in_order = sorted(ops, key=order.__getitem__)
        given = [v for v in self._inputs(outputs, in_order) if v not in roots]
        roots = [v for v in self._inputs(outputs, in_order) if v in roots]
        return Table(in_order, outputs, roots, given, power, child)

    def _inputs(self, outputs: list[SSAValue], ops: Iterable[Operation]) -> list[SSAValue]:
        ops = list(ops)
        made = {result for op in ops for result in op.results}
        return [v for v in dict.fromkeys([*free_values(ops), *outputs]) if v not in made]

    def _is_fit(self, table: Table) -> bool:
        """Where other variables are delayed too, it is better to draw the finite one."""
        spread = self.spread
        unfit = (
            spread.form(v).terms or spread.holds(v) or v in self._builders for v in table.given
        )
        return bool(table.roots) and not any(unfit)


def possibly_tabled(
    functions: Iterable[func.FuncOp], sites: Mapping[Operation, Variable], effects: Effects
) -> set[Operation]:
    """All that could be deferred, and the ops within."""
    found: set[Operation] = set()
    for function in functions if any(v.family == FINITE for v in sites.values()) else ():
        ops = list(walk(function))[1:]
        movable = _movable(ops, _users(ops, sites), _pure(ops, effects.by_op(function)))
        found.update(op for op in ops if op in movable or op.parent_op() in found)
    return found


def _users(ops: list[Operation], sites: Mapping[Operation, Variable]) -> set[Operation]:
    priors = {op for op in ops if op in sites and sites[op].family == FINITE}
    return priors | {op for op in ops if isinstance(op, anf.ObserveOp | anf.WeightOp)}


def _pure(ops: list[Operation], effects: dict[Operation, int]) -> set[Operation]:
    return {op for op in ops if op.next_op and not effects[op] & (PER_PARTICLE | CHECKPOINT)}


def _movable(ops: list[Operation], users: set[Operation], pure: set[Operation]) -> set[Operation]:
    movable: set[Operation] = set()
    for op in reversed(ops):
        uses = (use.operation for result in op.results for use in result.uses)
        if op in pure and all(u in users or movable.intersection(_around(u)) for u in uses):
            movable.add(op)
    return movable


def _around(op: Operation | None) -> Iterator[Operation]:
    """An op, and those that it stands in."""
    while op is not None and not isinstance(op, func.FuncOp):
        yield op
        op = op.parent_op()


def _needed(values: Iterable[SSAValue], deferred: set[Operation]) -> set[Operation]:
    def makers(used: Iterable[SSAValue]) -> set[Operation]:
        return deferred.intersection(value.owner for value in used)

    return closure(makers(values), lambda op: makers(free_values([op])))
