"""Reads the ways in which models narrow a draw's support, so that a transform can keep to it.

    let sd = absf (assume (Cauchy 0. 1.))                    folded: only its size is used
    let x = assume d in if ltf x low then weight (negf inf)  cut off below `low`

Missing one costs speed alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from xdsl.dialects import arith, scf
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.traversal import arms, constant_of, predicate_of
from ..analysis.loops import is_pure, needed_for

_LESS, _GREATER = ("olt", "ole"), ("ogt", "oge")
_FARTHEST = 4
"""The logical ops between a comparison and the weight that it decides."""


class Cut(NamedTuple):
    test: arith.CmpfOp
    bound: SSAValue
    is_low: bool
    recipe: list[Operation]
    """The ops after the draw that compute the bound."""


def size_of(draw: anf.AssumeOp) -> SSAValue | None:
    """Its absolute value, if it is symmetric about 0 and nothing sees its sign."""
    domain, x = DISTRIBUTIONS[draw.distribution.data].domain, draw.result
    if domain.kind != "real" or domain.location is None:
        return None
    users = {use.operation for use in x.uses}
    choice = next((op for op in users if isinstance(op, arith.SelectOp)), None)
    if choice is None or constant_of(draw.parameters[domain.location]) != 0:
        return None
    test, negated = choice.cond.owner, (choice.rhs if choice.lhs is x else choice.lhs).owner
    if not isinstance(test, arith.CmpfOp) or not isinstance(negated, arith.SubfOp | arith.NegfOp):
        return None
    is_private = all(op.results[0].has_one_use() for op in (test, negated))
    is_negation = isinstance(negated, arith.NegfOp) or constant_of(negated.lhs) == 0
    wanted = _GREATER if choice.lhs is x else _LESS
    takes_size = test.lhs is x and constant_of(test.rhs) == 0 and predicate_of(test) in wanted
    is_folded = users == {choice, test, negated} and is_private and is_negation and takes_size
    return choice.result if is_folded else None


def _is_death(value: SSAValue) -> bool:
    return constant_of(value) == -inf


def _kills(op: Operation, condition: SSAValue, holds: bool, draw: Operation) -> bool:
    """Whether an op ends every run that makes the draw, if its condition has this value."""
    if op.parent is not draw.parent or op.operands[0] is not condition:
        return False
    if isinstance(op, scf.IfOp):
        arm = arms(op)[int(not holds) :][:1]
        return any(type(w) is anf.WeightOp and _is_death(w.value) for b in arm for w in b.ops)
    if not isinstance(op, arith.SelectOp) or not _is_death(op.lhs if holds else op.rhs):
        return False
    users = (use.operation for use in op.result.uses)
    return any(type(user) is anf.WeightOp and user.parent is draw.parent for user in users)


def _implied(op: Operation, condition: SSAValue, holds: bool) -> bool | None:
    """The value of a logical op, if one operand's decides it."""
    if isinstance(op, arith.OrIOp | arith.AndIOp):
        return holds if holds == isinstance(op, arith.OrIOp) else None
    if not isinstance(op, arith.SelectOp):
        return None
    values = {holds if v is condition else constant_of(v) for v in (op.lhs, op.rhs)}
    if op.cond is condition:
        values = {constant_of(op.lhs if holds else op.rhs)}
    return value if len(values) == 1 and isinstance(value := values.pop(), bool) else None


def _is_fatal(condition: SSAValue, holds: bool, draw: Operation, steps: int = _FARTHEST) -> bool:
    for op in (use.operation for use in condition.uses):
        if _kills(op, condition, holds, draw):
            return True
        value = _implied(op, condition, holds) if steps else None
        if value is not None and _is_fatal(op.results[0], value, draw, steps - 1):
            return True
    return False


def _between(draw: Operation, test: Operation) -> Iterator[Operation]:
    op = draw
    while op is not test and op is not None:
        yield op
        op = op.next_op


def cuts_of(draw: anf.AssumeOp) -> list[Cut]:
    x, found = draw.result, list[Cut]()
    for test in dict.fromkeys(use.operation for use in x.uses):
        if not isinstance(test, arith.CmpfOp) or test.parent is not draw.parent:
            continue
        fatal = [holds for holds in (True, False) if _is_fatal(test.result, holds, draw)]
        if len(fatal) != 1 or predicate_of(test) not in _LESS + _GREATER:
            continue
        bound = test.rhs if test.lhs is x else test.lhs
        # A constant spares the walk, which could be long for each of many draws.
        ops = [bound.owner] if type(bound.owner) is arith.ConstantOp else _between(draw, test)
        recipe = needed_for([bound], ops)
        if all(map(is_pure, recipe)):
            is_less = (predicate_of(test) in _LESS) == (test.lhs is x)
            found.append(Cut(test, bound, is_less == fatal[0], recipe))
    return found
