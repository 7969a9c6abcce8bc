"""Lowers arithmetic to whole vectors, whose lanes are particles or a loop's trips.

    %y = arith.mulf %x, %two : f64           %y = llvm.fmul %x, %twos : vector<8xf64>

In a vector a pointer is an integer, and in memory every lane takes one word.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import llvm
from xdsl.dialects.builtin import VectorType, f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue

from .abi import VECTOR
from .scalar import Scalar

_WORDS, FLOATS, _FLAGS = (VectorType(type, [VECTOR]) for type in (i64, f64, i1))


class Simd:
    """`vectors` maps what differs from lane to lane, and `scalar` what all lanes share."""

    def __init__(self, scalar: Scalar) -> None:
        self.scalar, self.code = scalar, scalar.code
        self.vectors: dict[SSAValue, SSAValue] = {}
        self._splats: dict[SSAValue, SSAValue] = {}

    def splat(self, value: SSAValue) -> SSAValue:
        return self.code.splat(
            value if value.type in (f64, i1) else self.code.as_word(value), VECTOR
        )

    def vector(self, value: SSAValue) -> SSAValue:
        """A shared value is spread where it is first used, which must dominate later uses."""
        if value in self.vectors:
            return self.vectors[value]
        if value not in self._splats:
            self._splats[value] = self.splat(self.scalar.values[value])
        return self._splats[value]

    def to_words(self, vector: SSAValue) -> SSAValue:
        if vector.type == _WORDS:
            return vector
        cast = llvm.BitcastOp if vector.type == FLOATS else llvm.ZExtOp
        return self.code.make(cast, [vector], _WORDS)

    def from_words(self, words: SSAValue, type: Attribute) -> SSAValue:
        if type == f64:
            return self.code.make(llvm.BitcastOp, [words], FLOATS)
        return self.code.make(llvm.TruncOp, [words], _FLAGS) if type == i1 else words

    def load(self, type: Attribute, base: SSAValue, index: SSAValue | int = 0) -> SSAValue:
        """`type` is that of one lane."""
        return self.from_words(self.code.load(_WORDS, base, index), type)

    def store(self, value: SSAValue, base: SSAValue, index: SSAValue | int = 0) -> None:
        self.code.store(self.to_words(self.vector(value)), base, index)

    def arithmetic(self, op: Operation) -> Sequence[SSAValue]:
        """For an op of which `is_arithmetic` holds."""
        result = self.scalar.arithmetic(op, [self.vector(value) for value in op.operands])
        return [result if op.operands else self.splat(result)]
