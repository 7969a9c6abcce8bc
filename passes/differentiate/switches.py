"""Reads the slope of a differential equation for the places where it can change suddenly.

A solver sees a slope only at some times, so it can miss a pulse; and the derivative of the arm
that was taken lacks what a moving switch adds. The slope comes as a probe: a function whose last
two parameters are the time and a factor on the state.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Set
from math import inf

from xdsl.dialects import arith, func, math, scf
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, DRAW, EMIT, WEIGH
from ...dialects.traversal import callee_of, constant_of, walk
from ..analysis.calls import CallGraph, reachable
from ..analysis.effects import own_effects
from .ties import is_ordering, only_bends

# Sums and products of the time and its sines have no narrow peaks; these can have.
_PEAKED = (arith.CmpfOp, math.ExpOp, math.ExpM1Op, math.PowFOp, math.AtanOp, math.Atan2Op)
_SUMS = (arith.AddfOp, arith.SubfOp)
_BINARY = (*_SUMS, arith.MulfOp, arith.DivfOp, math.PowFOp, math.Atan2Op)


class Probe:
    def __init__(self, name: str, functions: Mapping[str, func.FuncOp], opaque: Set[str]) -> None:
        """Nothing is followed through the functions in `opaque`."""
        self.functions, self.opaque = functions, opaque
        *self.others, self.time, self.state = functions[name].args
        inside = reachable(CallGraph(functions).callees, [name])
        self.ops = [op for each in functions if each in inside for op in walk(functions[each])]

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
        seen, pending = set[SSAValue](), list(start)
        while pending:
            if (value := pending.pop()) not in seen and value.type not in (i1, i64):
                seen.add(value)
                for use in value.uses:
                    pending += self._next(use.operation, use.index)
        return seen

    def _next(self, op: Operation, index: int) -> Iterable[SSAValue]:
        parent = op.parent_op()
        if isinstance(op, func.CallOp):
            callee = callee_of(op)
            return [] if callee in self.opaque else [self.functions[callee].args[index]]
        if isinstance(op, func.ReturnOp) and isinstance(parent, func.FuncOp):
            calls = (call for call in self.ops if isinstance(call, func.CallOp))
            return [
                call.results[index] for call in calls if callee_of(call) == parent.sym_name.data
            ]
        if isinstance(op, scf.YieldOp) and parent is not None:
            return [parent.results[index]]
        if type(op) is anf.ModrefOp:
            reads = (read for read in self.ops if type(read) is anf.DerefOp)
            return [
                read.operands[0] for read in reads if read.operand_types[0] == op.operand_types[0]
            ]
        return op.results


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
