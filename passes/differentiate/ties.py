"""Ties in a minimum, a maximum or an absolute value, which the derivatives decide.

Both arms have one value there, but only one is right just beyond the tie. If each such test chose
by its own spelling, `min x 0 - log1p (exp (-|x|))` would get a wrong tangent at 0, where it is
smooth.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, f64, i1
from xdsl.ir import Operation, SSAValue
from xdsl.irdl import irdl_op_definition, result_def, traits_def, var_operand_def

from ...dialects import anf
from ...dialects.traits import COMPUTES, HasEffects
from ...dialects.traversal import arms, constant_of, terminator, walk
from ..cursor import Cursor, Words, before, dissolve
from .shadows import Tangent

_HARMLESS = (arith.ConstantOp, arith.NegfOp, arith.SubfOp, scf.YieldOp)
_ORDERINGS = [arith.CMPF_COMPARISON_OPERATIONS.index(x) for x in ("olt", "ole", "ogt", "oge")]


@irdl_op_definition
class FirstNonzeroOp(anf.SimpleOp):
    """Within this pass alone. An outer `diff` adds the tangents of its operands to them."""

    name = "anf.first_nonzero"
    gaps = var_operand_def(f64)
    result = result_def(f64)
    traits = traits_def(HasEffects(0), COMPUTES)


def is_ordering(test: arith.CmpfOp) -> bool:
    return test.predicate.value.data in _ORDERINGS


def only_bends(test: arith.CmpfOp, or_faults: bool = False) -> bool:
    """Whether all that a test does is to choose between values that are equal at a tie."""
    sides = list(test.operands)

    def is_side(value: SSAValue) -> bool:
        number = constant_of(value)
        return any(value is v or (number is not None and number == constant_of(v)) for v in sides)

    def is_signed_side(value: SSAValue) -> bool:
        maker = value.owner
        if isinstance(maker, arith.NegfOp | arith.SubfOp) and 0 in map(constant_of, sides):
            return is_side(value) or all(map(is_side, maker.operands))
        return is_side(value)

    def bends(op: Operation, index: int) -> bool:
        if isinstance(op, scf.YieldOp) and (parent := op.parent_op()) is not None:
            return all_bend(parent.results[index])
        if not isinstance(op, scf.IfOp):
            return False
        inside = [inner for arm in arms(op) for inner in arm.ops]
        if any(type(x) is anf.ErrorOp for x in inside):
            return or_faults
        if not all(isinstance(inner, _HARMLESS) for inner in inside):
            return False
        if list(op.result_types) == [i1]:
            return all_bend(op.results[0])
        return all(is_signed_side(value) for arm in arms(op) for value in terminator(arm).operands)

    def all_bend(condition: SSAValue) -> bool:
        return all(bends(use.operation, use.index) for use in condition.uses)

    return all_bend(test.result)


def break_tie(
    at: Cursor, test: arith.CmpfOp, values: Words, tangents: Sequence[Tangent]
) -> SSAValue:
    zero = at.constant(0.0, f64)
    pairs = values, [tangent or zero for tangent in tangents]
    [gap] = at.make(
        FirstNonzeroOp, [at.value(arith.SubfOp(left, right)) for left, right in pairs], [f64]
    )
    return at.value(arith.CmpfOp(gap, zero, test.predicate.value.data))


def spell_ties(module: ModuleOp) -> None:
    for op in [op for op in walk(module) if type(op) is FirstNonzeroOp]:
        *earlier, first = op.gaps
        with before(op) as at:
            zero = at.constant(0.0, f64)
            for gap in reversed(earlier):
                is_zero = at.value(arith.CmpfOp(gap, zero, "oeq"))
                first = at.value(arith.SelectOp(is_zero, first, gap))
        dissolve(op, [first])
