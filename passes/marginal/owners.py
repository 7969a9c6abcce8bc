"""Finds out whether each finite variable has one owner at a time.

Then its belief travels by value, with no reference, and no link to a parent: nothing could follow
one. That is pruning as it is done by hand. A value is *given away* when it is stored, passed or
returned, when an observation hangs it under a parent, and when it gets a child. Data that holds
variables is given away by any use that reaches them. Nothing may be used once it is given away.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import func, scf
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import walk
from ..analysis.aliases import accesses, is_container
from ..analysis.calls import CallGraph
from ..analysis.counted import counted
from ..analysis.liveness import live_after
from .forms import Variable
from .survey import Survey

_MEASURES = (anf.LengthOp, anf.IsOp, anf.TagOp)
_HANDING_ON = (func.CallOp, func.ReturnOp, scf.YieldOp)


class _Owners:
    def __init__(self, survey: Survey, variable: Variable, graph: CallGraph) -> None:
        self.spread, self.tables, self.variable = survey.spread, survey.tables, variable
        self.ignored = {op for root in self.tables.deferred for op in walk(root)}
        for function in graph.functions.values():
            self.ignored.update(self.sweeps(function, graph))

    def owns(self, value: SSAValue) -> bool:
        spread = self.spread
        if spread.holds(value) and self.variable in spread.inside(spread.shapes.of(value)):
            return True
        return self.variable in spread.form(value).variables

    def reaches(self, op: Operation) -> bool:
        """Whether an op can get at the variables in its operands."""
        loaded = [access.word for access in accesses(op) if access.operand is None]
        if loaded and type(op) is not anf.DerefOp:
            return any(word.uses and self.owns(word) for word in loaded)
        return type(op) not in _MEASURES

    def sweeps(self, function: func.FuncOp, graph: CallGraph) -> list[Operation]:
        """The `get`s by which a loop takes each element of a sequence once, and nothing else."""
        found: list[Operation] = []
        if (loop := counted(function, graph)) is None:
            return found
        for sequence in (p for p in function.args if p in loop.invariants and self.owns(p)):
            users = [use.operation for use in sequence.uses]
            others = [op for op in users if op is not loop.call and self.reaches(op)]
            if len(others) == 1 and type(get := others[0]) is anf.GetOp and get.index is loop.index:
                found.append(get)
        return found

    def uses(self, op: Operation) -> list[SSAValue]:
        if op in self.ignored:
            return []
        if table := self.tables.of.get(op):
            return list(filter(self.owns, table.delayed))
        owners = list(filter(self.owns, op.operands))
        return [value for value in owners if not is_container(value.type) or self.reaches(op)]

    def given_away(self, op: Operation) -> Sequence[SSAValue]:
        if table := self.tables.of.get(op):
            return (
                table.roots[-1:]
                if isinstance(op, anf.AssumeOp)
                else table.delayed[len(table.roots) :]
            )
        if isinstance(op, _HANDING_ON):
            return op.operands
        stored = (access.word for access in accesses(op) if access.operand is not None)
        return [*stored, *(value for value in op.operands if is_container(value.type))]


def has_one_owner(survey: Survey, variable: Variable, graph: CallGraph) -> bool:
    owners = _Owners(survey, variable, graph)
    for function in graph.functions.values():
        for op, live in live_after(function.body.block, owners.uses).items():
            used = owners.uses(op)
            gone = (value for value in owners.given_away(op) if value in used) if used else ()
            if any(value in live or used.count(value) > 1 for value in gone):
                return False
    return True
