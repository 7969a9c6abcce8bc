"""The derivative of each op on Floats."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from xdsl.dialects import arith, math
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import walk
from ..cursor import Cursor, before, dissolve
from .shadows import Tangent

_ZERO_WINS = "anf.zero_wins"
"""Marks a product, within this pass alone."""


class Real:
    """A Float whose arithmetic writes ops."""

    def __init__(self, at: Cursor, value: SSAValue) -> None:
        self.at = at
        self.value = value

    def of(self, number: Real | float) -> Real:
        if isinstance(number, Real):
            return number
        return type(self)(self.at, self.at.constant(number, f64))

    def do(self, kind: Callable[..., Operation], *others: Real | float) -> Real:
        op = kind(self.value, *(self.of(x).value for x in others))
        return type(self)(self.at, self.at.value(op))

    def __add__(self, other: Real | float) -> Real:
        return self.do(arith.AddfOp, other)

    def __sub__(self, other: Real | float) -> Real:
        return self.do(arith.SubfOp, other)

    def __mul__(self, other: Real | float) -> Real:
        return self.do(arith.MulfOp, other)

    def __truediv__(self, other: Real | float) -> Real:
        return self.do(arith.DivfOp, other)

    def __neg__(self) -> Real:
        return self.do(arith.NegfOp)

    def times(self, factor: Real) -> Real:
        """0 if this is, or all but, and the factor is infinite or NaN."""
        product = arith.MulfOp(self.value, factor.value)
        product.attributes[_ZERO_WINS] = UnitAttr()
        return Real(self.at, self.at.value(product))


def spell_products(module: ModuleOp) -> None:
    """Gives each `times` its test for 0. An outer `diff` would take that for a flat stretch."""
    for op in [op for op in walk(module) if _ZERO_WINS in op.attributes]:
        with before(op) as at:
            tangent, factor = (Real(at, operand) for operand in op.operands)
            zero, product = at.constant(0.0, f64), tangent * factor
            # In 1 / (1 + exp x), the tangent of `exp x` overflows just before the value does.
            is_nil = at.value(arith.CmpfOp((tangent * tangent).value, zero, "oeq"))
            is_lost = at.value(arith.CmpfOp((product * 0.0).value, zero, "une"))
            wins = at.value(arith.AndIOp(is_nil, is_lost))
            chosen = at.value(arith.SelectOp(wins, zero, product.value))
        dissolve(op, [chosen])


def _digamma(x: Real) -> Real:
    """Ten steps of the recurrence and then the asymptotic series, for positive x."""
    far = x + 10.0
    inverse = x.of(1.0) / (far * far)
    terms = (1 / 12, -691 / 32760, 1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12)
    series = reduce(lambda total, term: (total + term) * inverse, terms, x.of(0.0))
    # Two steps share a division. The order keeps a vast x from overflowing.
    pairs = (x.of(1.0) / ((x + float(k)) * (x + float(9 - k))) for k in reversed(range(5)))
    steps = reduce(Real.__add__, pairs) * (x + 4.5) * 2.0
    # The root makes the tangent NaN where x is negative, as the series does not hold there.
    domain = x.do(math.SqrtOp) * 0.0
    return far.do(math.LogOp) - x.of(0.5) / far - series - steps + domain


# A term for each operand, from its tangent `d`, the result `y`, and the operands. As each is linear
# in `d`, it also takes the result's adjoint to the operand's.
TERMS: dict[object, Sequence[Callable[..., Real]]] = {
    arith.AddfOp: (lambda d, *_: d, lambda d, *_: d),
    arith.SubfOp: (lambda d, *_: d, lambda d, *_: -d),
    arith.MulfOp: (lambda d, y, a, b: d * b, lambda d, y, a, b: a * d),
    _ZERO_WINS: (lambda d, y, a, b: d.times(b), lambda d, y, a, b: a.times(d)),
    arith.DivfOp: (lambda d, y, a, b: d / b, lambda d, y, a, b: -y.times(d / b)),
    arith.NegfOp: (lambda d, *_: -d,),
    math.ExpOp: (lambda d, y, a: d.times(y),),
    math.ExpM1Op: (lambda d, y, a: d.times(a.do(math.ExpOp)),),
    math.LogOp: (lambda d, y, a: d.times(a.of(1.0) / a),),
    math.Log1pOp: (lambda d, y, a: d.times(a.of(1.0) / (a + 1.0)),),
    math.SqrtOp: (lambda d, y, a: d.times(a.of(0.5) / y),),
    math.SinOp: (lambda d, y, a: d * a.do(math.CosOp),),
    math.CosOp: (lambda d, y, a: -(d * a.do(math.SinOp)),),
    math.AtanOp: (lambda d, y, a: d / (a * a + 1.0),),
    math.Atan2Op: (
        lambda d, y, a, b: d.times(b / (a * a + b * b)),
        lambda d, y, a, b: d.times(-a / (a * a + b * b)),
    ),
    math.PowFOp: (
        lambda d, y, a, b: d.times(b.times(a.do(math.PowFOp, b - 1.0))),
        lambda d, y, a, b: d.times(y.times(a.do(math.LogOp))),
    ),
    anf.LgammaOp: (lambda d, y, a: d.times(_digamma(a)),),
}


def tangent_of(at: Cursor, op: Operation, tangents: Sequence[Tangent]) -> Tangent:
    """That of an op's result, of which some operand varies; None if the op has no rule."""
    terms = TERMS.get(_ZERO_WINS if _ZERO_WINS in op.attributes else type(op))
    if terms is None:
        return None
    values = [Real(at, value) for value in (*op.results, *op.operands)]
    parts = [term(Real(at, d), *values) for term, d in zip(terms, tangents, strict=True) if d]
    return reduce(Real.__add__, parts).value
