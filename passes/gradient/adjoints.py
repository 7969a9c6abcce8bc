"""The adjoints within one block, and the reverse rules of the ops that have no regions.

Backward code that needs no adjoint from outside the block is *early*, and joins the forward code.
As a weight's adjoint is known, that is all of it in a loop that only weighs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import reduce
from math import isfinite
from typing import NamedTuple

from xdsl.dialects import arith, math
from xdsl.dialects.builtin import f64
from xdsl.ir import Block, Operation, SSAValue

from ...base.errors import CompileError
from ...dialects import anf, grad
from ...dialects.traversal import clone, constant_of, free_values, terminator, to_location, walk
from ..analysis.loops import REORDERED
from ..cursor import Cursor, Op
from ..differentiate.rules import TERMS, Real
from .residuals import recipe_for

_LINEAR = (arith.AddfOp, arith.SubfOp, arith.NegfOp)
_SPREADING = (*_LINEAR, arith.MulfOp, math.SqrtOp, math.LogOp, math.Log1pOp, anf.LgammaOp)
"""The result of these is not finite unless each operand is."""


class Term(NamedTuple):
    """A part of a value's adjoint."""

    value: SSAValue
    is_strict: bool = False
    """Whether the run has no weight unless the value is finite. If it may be unused instead, its
    adjoint of 0 must win over an infinite slope."""


class _Plain(Real):
    def times(self, factor: Real) -> Real:
        return self * factor


def _is_finite_constant(value: SSAValue) -> bool:
    return (number := constant_of(value)) is not None and isfinite(number)


class Adjoints(Cursor):
    """A cursor that adds an op to the forward block if it is early, and else to `block`."""

    def __init__(
        self, forward: Block, active: Container[SSAValue], readers: Container[str]
    ) -> None:
        """`readers` are the functions that can read a slot's adjoint."""
        super().__init__(Block(), terminator(forward).location)
        self.forward, self.active, self.readers = forward, active, readers
        self.terms: dict[SSAValue, list[Term]] = defaultdict(list)
        self.late: set[SSAValue] = set()
        self.owns_slots = False
        """Whether no code after the block can add to the slots that it fills."""

    def reads(self, root: Operation) -> bool:
        return any(
            op.row.data == "adjoints"
            if type(op) is grad.ReadOp
            else (callee := op.properties.get("callee")) is not None and str(callee) in self.readers
            for op in walk(root)
        )

    def add(self, op: Op) -> Op:
        op.location = self.location
        if self.late.isdisjoint(free_values([op])) and (self.owns_slots or not self.reads(op)):
            self.forward.insert_op_before(op, terminator(self.forward))
        else:
            self.block.add_op(op)
            self.late.update(op.results)
        return op

    def give(self, value: SSAValue, term: SSAValue, is_strict: bool = False) -> None:
        if value.type == f64 and value in self.active:
            self.terms[value].append(Term(term, is_strict))

    def seed(self, value: SSAValue, term: Term | None) -> None:
        """From code after the block. A fixed adjoint is as good as known within it."""
        if term is None:
            return
        copies: dict[SSAValue, SSAValue] = {}
        if (recipe := recipe_for(term.value, None)) is None:
            self.late.add(term.value)
        for op in recipe or ():
            self.add(clone(op, copies))
        self.give(value, copies.get(term.value, term.value), term.is_strict)

    def sum(self, values: Iterable[SSAValue]) -> SSAValue:
        return reduce(lambda left, right: self.value(arith.AddfOp(left, right)), values)

    def gather(self, total: SSAValue, term: SSAValue) -> SSAValue:
        """One trip's addition to a loop's sum."""
        return self.value(arith.AddfOp(total, term, REORDERED))

    def take_parts(self, value: SSAValue) -> tuple[SSAValue | None, SSAValue | None]:
        """The early and the late part of a value's adjoint."""
        terms = [term.value for term in self.terms.pop(value, ())]
        early, late = ([v for v in terms if (v in self.late) == kind] for kind in (False, True))
        return self.sum(early) if early else None, self.sum(late) if late else None

    def take(self, value: SSAValue) -> Term | None:
        is_strict = any(term.is_strict for term in self.terms.get(value, ()))
        parts = list(filter(None, self.take_parts(value)))
        return Term(self.sum(parts), is_strict) if parts else None

    def zero(self) -> SSAValue:
        return self.constant(0.0, f64)

    def unless_zero(self, test: SSAValue, term: SSAValue) -> SSAValue:
        zero = self.zero()
        return self.value(arith.SelectOp(self.value(arith.CmpfOp(test, zero, "oeq")), zero, term))

    def steepness_test(self, op: Operation, place: int) -> SSAValue:
        """0 where a root's slope is infinite. It then counts as 0, as for a distance to itself."""
        if type(op) is not math.PowFOp or place == 1:
            return op.operands[0]
        one = self.constant(1.0, f64)
        is_root = self.value(arith.CmpfOp(op.rhs, one, "olt"))
        return self.value(arith.SelectOp(is_root, op.lhs, one))

    def reverse(self, op: Operation) -> None:
        if type(op) is anf.WeightOp:
            self.give(op.value, self.constant(1.0, f64), True)
        elif type(op) is grad.WriteOp and op.row.data == "values":
            self.give(op.value, self.value(grad.ReadOp("adjoints", op.index)))
        elif len(op.results) == 1 and (term := self.take(op.results[0])):
            if type(op) is grad.ReadOp:
                self.add(grad.AddOp(grad.ADJOINT_ROWS[op.row.data], op.index, term.value))
            elif type(op) is arith.SelectOp:
                self.reverse_select(op, term)
            else:
                self.reverse_arithmetic(op, term)

    def reverse_select(self, op: arith.SelectOp, term: Term) -> None:
        for value, other, order in (op.lhs, op.rhs, 1), (op.rhs, op.lhs, -1):
            if term.is_strict and not isfinite(constant_of(other) or 0):
                self.give(value, *term)
            elif value in self.active:
                choice = arith.SelectOp(op.cond, *(term.value, self.zero())[::order])
                self.give(value, self.value(choice))

    def reverse_arithmetic(self, op: Operation, term: Term) -> None:
        if (rules := TERMS.get(type(op))) is None:
            raise CompileError(f"'{op.name}' has no derivative", to_location(op.location))
        values = [_Plain(self, value) for value in (term.value, *op.results, *op.operands)]
        scales = type(op) is arith.MulfOp and any(map(_is_finite_constant, op.operands))
        for place, (operand, rule) in enumerate(zip(op.operands, rules, strict=True)):
            if operand not in self.active:
                continue
            part = rule(*values).value
            if isinstance(op, math.SqrtOp | math.PowFOp):
                part = self.unless_zero(self.steepness_test(op, place), part)
            if not (term.is_strict or scales or isinstance(op, _LINEAR)):
                part = self.unless_zero(term.value, part)
            spreads = isinstance(op, _SPREADING) or (type(op) is arith.DivfOp and place == 0)
            self.give(operand, part, term.is_strict and spreads)
