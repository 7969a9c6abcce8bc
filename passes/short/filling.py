"""Tells the length of what `create` or `map` gives, where its loop is too large to unroll."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import arith, func, scf
from xdsl.ir import BlockArgument, SSAValue

from ...dialects import anf
from ...dialects.traversal import arms, callee_of, constant_of, is_last, predicate_of, terminator
from .shapes import MOST_WORDS, Boxed, Number, Short, Value


def _operand(value: SSAValue, kind: type[anf.Primitive]) -> SSAValue | None:
    """The first operand of the op that gave a value, if it was of this kind."""
    return value.owner.operands[0] if isinstance(value.owner, kind) else None


def _is_next(value: SSAValue, index: SSAValue) -> bool:
    op = value.owner
    return isinstance(op, arith.AddiOp) and op.lhs is index and constant_of(op.rhs) == 1


def _bound(value: SSAValue, again: func.CallOp, given: Sequence[Value]) -> int | float | None:
    """A constant, a parameter that does not change, or the length of one."""
    source = _operand(value, anf.LengthOp) or value
    if not isinstance(source, BlockArgument) or again.arguments[source.index] is not source:
        return constant_of(value)
    match given[source.index]:
        case Number(number=known) | Boxed(length=known):
            return known
        case Short(rows=rows):
            return len(rows)
        case _:
            return None


def filled_lengths(function: func.FuncOp, given: Sequence[Value]) -> dict[int, int]:
    """By result, for `if i < n then f (i + 1) (push built x) else finish built`."""
    branch = terminator(function.body.block).prev_op
    if not isinstance(branch, scf.IfOp) or not is_last(branch) or len(arms(branch)) < 2:
        return {}
    (then, done), test = arms(branch), branch.cond.owner
    again = terminator(then).prev_op
    if not (isinstance(again, func.CallOp) and is_last(again) and isinstance(test, arith.CmpiOp)):
        return {}
    index, bound = test.lhs, _bound(test.rhs, again, given)
    if callee_of(again) != function.sym_name.data or predicate_of(test) != "slt" or bound is None:
        return {}
    if not isinstance(index, BlockArgument) or not _is_next(again.arguments[index.index], index):
        return {}
    if not isinstance(start := given[index.index], Number):
        return {}
    lengths: dict[int, int] = {}
    for k, result in enumerate(terminator(done).operands):
        built = _operand(result, anf.FinishOp)
        if not isinstance(built, BlockArgument) or not isinstance(
            so_far := given[built.index], Short
        ):
            continue
        length = len(so_far.rows) + max(int(bound - start.number), 0)
        if _operand(again.arguments[built.index], anf.PushOp) is built and length <= MOST_WORDS:
            lengths[k] = length
    return lengths
