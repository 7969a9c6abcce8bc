"""Evaluates ops whose operands are known."""

from __future__ import annotations

import ctypes
import operator
from collections.abc import Callable, Sequence
from typing import Any

from xdsl.dialects import arith
from xdsl.dialects.builtin import i1
from xdsl.ir import Operation, OpResult, SSAValue
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern

from ...dialects import anf
from ...dialects.lanes import maths_name
from ...dialects.traversal import constant_of, make_constant, predicate_of
from ..patterns import give

Folded = Sequence[SSAValue | int | float]

_KNOWN = {arith.ConstantOp, anf.ConstructOp, anf.ArrayOp}


def _wrap(number: int) -> int:
    return (number + 2**63) % 2**64 - 2**63


def _quotient(a: int, b: int) -> int:
    """Rounded towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_RULES: dict[type[Operation], Callable[..., Any]] = {
    arith.AddiOp: lambda a, b: _wrap(a + b),
    arith.SubiOp: lambda a, b: _wrap(a - b),
    arith.MuliOp: lambda a, b: _wrap(a * b),
    arith.DivSIOp: lambda a, b: _wrap(_quotient(a, b)) if b else None,
    arith.RemSIOp: lambda a, b: a - b * _quotient(a, b) if b else None,
    arith.ShLIOp: lambda a, b: _wrap(a << (b & 63)),
    arith.ShRSIOp: lambda a, b: a >> (b & 63),
    arith.ShRUIOp: lambda a, b: _wrap(a % 2**64 >> (b & 63)),
    arith.AddfOp: operator.add,
    arith.SubfOp: operator.sub,
    arith.MulfOp: operator.mul,
    arith.DivfOp: lambda a, b: a / b if b else None,
    arith.NegfOp: operator.neg,
    arith.SIToFPOp: float,
}
_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    **dict.fromkeys(("eq", "oeq"), operator.eq),
    **dict.fromkeys(("ne", "une"), operator.ne),
    **dict.fromkeys(("slt", "olt"), operator.lt),
    **dict.fromkeys(("sle", "ole"), operator.le),
    **dict.fromkeys(("sgt", "ogt"), operator.gt),
    **dict.fromkeys(("sge", "oge"), operator.ge),
    "ult": lambda a, b: a % 2**64 < b % 2**64,
}


def _evaluate(name: str, arguments: Sequence[object]) -> float:
    """Calls the runtime's routine: Python's `math` could differ from it in the last place."""
    from ...runtime.cpu import symbol_address

    prototype = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * len(arguments))
    return prototype(symbol_address(f"ppl_{name}"))(*arguments)


def _maker(value: SSAValue) -> Operation | None:
    return value.op if isinstance(value, OpResult) else None


def fold(op: Operation) -> Folded | None:
    """The op's results, as numbers or as values that exist already."""
    if not op.operands or not op.results or op.regions:
        return None
    numbers = [constant_of(value) for value in op.operands]
    if isinstance(op, arith.SelectOp):
        if numbers[0] is not None or op.lhs is op.rhs:
            return [op.lhs if numbers[0] else op.rhs]
        return [op.cond] if numbers[1] is True and numbers[2] is False else None
    if isinstance(op, anf.IsOp | anf.UnpackOp):
        if not isinstance(maker := _maker(op.variant), anf.ConstructOp):
            return None
        same = maker.constructor == op.constructor
        return [same] if isinstance(op, anf.IsOp) else maker.words if same else None
    if type(op) is anf.LengthOp:
        maker = _maker(op.sequence)
        return [maker.length.value.data] if isinstance(maker, anf.ArrayOp) else None
    if None not in numbers:
        result = compute(op, numbers)
        return None if result is None else [result]
    if isinstance(op, arith.AddiOp | arith.SubiOp):
        base, offset = _offset(op.result)
        if offset == 0:
            return None if base is op.result else [base]
    return None


def may_fold(op: Operation) -> bool:
    """A quick test that most ops fail."""
    return type(op) is arith.SelectOp or any(type(v.owner) in _KNOWN for v in op.operands)


class Fold(RewritePattern):
    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if (folded := fold(op)) is not None:
            values = [
                v if isinstance(v, SSAValue) else rewriter.insert(make_constant(v, type)).result
                for v, type in zip(folded, op.result_types, strict=True)
            ]
            give(rewriter, op, values)


def _offset(value: SSAValue, steps: int = 4) -> tuple[SSAValue, int]:
    """A value as another plus a constant. Counting from 1 leaves many an `i + 1 - 1`."""
    if steps and isinstance(op := _maker(value), arith.AddiOp | arith.SubiOp):
        adds = isinstance(op, arith.AddiOp)
        for rest, other in ((op.lhs, op.rhs), (op.rhs, op.lhs))[: 1 + adds]:
            if (step := constant_of(other)) is not None:
                base, offset = _offset(rest, steps - 1)
                return base, offset + int(step if adds else -step)
    return value, 0


def compute(op: Operation, numbers: Sequence[Any]) -> int | float | None:
    """The one result of an op on numbers, unless it faults or is not known here."""
    if isinstance(op, arith.CmpiOp | arith.CmpfOp):
        predicate = predicate_of(op)
        known = predicate in ("eq", "ne") if op.lhs.type == i1 else predicate in _TESTS
        return _TESTS[predicate](*numbers) if known else None
    if (name := maths_name(op)) is not None:
        return _evaluate(name, numbers)
    rule = _RULES.get(type(op))
    return rule(*numbers) if rule and op.results[0].type != i1 else None
