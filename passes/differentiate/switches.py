"""Reads the slope of a differential equation for the places where it can change suddenly.

A solver sees a slope only at some times, so it can miss a pulse; and the derivative of the arm
that was taken lacks what a moving switch adds. The slope comes as a probe: a function whose last
two parameters are the time and a factor on the state.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from copy import copy
from math import inf

from xdsl.dialects import arith, func, math
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, DRAW, EMIT, WEIGH
from ...dialects.traversal import Symbols, callee_of, constant_of, walk
from ..analysis.aliases import Access
from ..analysis.calls import CallGraph, reachable
from ..analysis.effects import own_effects
from ..analysis.solver import Solver
from .ties import is_ordering, only_bends

# Sums and products of the time and its sines have no narrow peaks; these can have.
_PEAKED = (arith.CmpfOp, math.ExpOp, math.ExpM1Op, math.PowFOp, math.AtanOp, math.Atan2Op)
_SUMS = (arith.AddfOp, arith.SubfOp)
_BINARY = (*_SUMS, arith.MulfOp, arith.DivfOp, math.PowFOp, math.Atan2Op)


def _holds_floats(value: SSAValue) -> bool:
    return value.type not in (i1, i64)


class _Dependence(Solver[bool]):
    bottom = False

    def __init__(self, symbols: Symbols, opaque: Set[str]) -> None:
        super().__init__(symbols)
        self.opaque = opaque

    def join(self, left: bool, right: bool) -> bool:
        return left or right

    def transfer(self, op: Operation, given: Sequence[bool], result: SSAValue) -> bool:
        return any(given) and _holds_floats(result)

    def load(self, access: Access, whole: bool) -> bool:
        return whole and _holds_floats(access.word)

    def call(self, op: func.CallOp, given: Sequence[bool]) -> Sequence[bool]:
        return () if callee_of(op) in self.opaque else super().call(op, given)


class Probe:
    def __init__(self, name: str, symbols: Symbols, opaque: Set[str]) -> None:
        """Nothing is followed through the functions in `opaque`."""
        functions, self.opaque = symbols.functions, opaque
        *self.others, self.time, self.state = functions[name].args
        inside = reachable(CallGraph(functions).callees, [name])
        self.symbols = copy(symbols)
        self.symbols.functions = {each: functions[each] for each in functions if each in inside}
        self.ops = [op for function in self.symbols.functions.values() for op in walk(function)]

    def is_sudden(self) -> bool:
        timed = self._reached([self.time])
        if any(isinstance(op, (*_PEAKED, anf.Rounding)) for op in self._users(timed)):
            return True
        if any(isinstance(op, arith.DivfOp) and op.rhs in timed for op in self.ops):
            return True
        moved = self._reached([self.state])
        squares = [op.results[0] for op in self._users(moved) if _is_curved(op, moved)]
        has_bell = any(isinstance(op, math.ExpOp) for op in self._users(self._reached(squares)))
        return has_bell or any(map(_may_jump, self._users(moved)))

    def events(self) -> set[Operation]:
        """The tests, roundings, waves and sums of the time, as in `t < day` and `t - peak`.

        What combines the time with itself may be mere noise, and what holds the state moves as the
        solver nears it. A slope whose effects would show an extra call has no events.
        """
        if any(map(_shows, self.ops)):
            return set()
        timed = self._reached([self.time])
        twice = [op for op in self.ops if isinstance(op, _BINARY) and timed >= set(op.operands)]
        mixed = self._reached([self.state, *(op.results[0] for op in twice)])
        return {
            op
            for op in self._users(timed)
            if isinstance(op, (arith.CmpfOp, math.SinOp, math.CosOp, anf.Rounding, *_SUMS))
            if mixed.isdisjoint([*op.operands, *op.results])
        }

    def moving_switches(self, varying: Iterable[bool]) -> list[Operation]:
        """`varying` says which parameters have a derivative."""
        given = [value for value, varies in zip(self.others, varying, strict=False) if varies]
        timed, varied, moved = (
            set(self._users(self._reached(start))) for start in ([self.time], given, [self.state])
        )
        moved |= timed & varied
        return [op for op in self.ops if op in moved and _may_jump(op)]

    def _users(self, values: Set[SSAValue]) -> list[Operation]:
        return [op for op in self.ops if not values.isdisjoint(op.operands)]

    def _reached(self, start: Iterable[SSAValue]) -> set[SSAValue]:
        """The values that hold Floats computed from these."""
        analysis = _Dependence(self.symbols, self.opaque)
        for value in start:
            analysis.write(value, _holds_floats(value))
        analysis.solve(self.symbols.functions)
        return set(analysis.facts())


def _is_curved(op: Operation, moved: Set[SSAValue]) -> bool:
    is_square = isinstance(op, arith.MulfOp) and moved >= set(op.operands)
    return is_square or isinstance(op, math.PowFOp)


def _shows(op: Operation) -> bool:
    effects = 0 if isinstance(op, func.CallOp) else own_effects(op)
    return bool(effects & (DRAW | WEIGH | EMIT | CHECKPOINT)) or type(op) is anf.ModrefOp


def _may_jump(op: Operation) -> bool:
    if not isinstance(op, arith.CmpfOp):
        return isinstance(op, anf.Rounding)
    if not is_ordering(op) or {inf, -inf} & {*map(constant_of, op.operands)}:
        return False
    return not only_bends(op, or_faults=True)
