"""Decides which ops of a loop run in SIMD, across its trips.

Pure ops that do not depend on an earlier trip run a vector of trips ahead. All others, such as
sums, draws and weights, then run for one trip after another, so they keep their order and bits.
Vectors count on the usual arm of a guard, and stop before a trip that takes the other.

A density's loops may do more: a sum that can be reordered is kept as a vector of sums, and entries
of the tape that lie side by side are read and written a vector at a time.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from xdsl.dialects import arith, math, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf, grad
from ...dialects.lanes import is_arithmetic, maths_name
from ...dialects.traversal import arms, terminator, walk
from ..analysis.loops import REORDERED, direction, from_outside, is_pure, pushes, stride, sums
from .guards import usual_arm, way_to_rare_arm

VECTOR_MATHS = ("exp", "expm1", "log", "log1p", "lgamma")
"""The runtime has these for vectors, with the bits of the scalar ones."""

_WIDEST_STREAM = 16
"""Wider elements cost more to shuffle into vectors than to fetch one by one."""


def inputs_of(op: Operation) -> list[SSAValue]:
    """Of an op in `Vectors.ahead`, where a branch only selects."""
    if usual := usual_arm(op):
        return [*(condition for condition, _ in way_to_rare_arm(op)), *terminator(usual).operands]
    return [*op.operands, *(value for arm in arms(op) for value in terminator(arm).operands)]


@dataclass
class Vectors:
    once: list[Operation] = field(default_factory=list)
    """Run before the loop. A `get` among them may be out of range: then no vector runs."""
    ahead: list[Operation] = field(default_factory=list)
    """Run for a vector of trips. An `scf.if` comes after the ops of both arms, and selects."""
    streams: set[Operation] = field(default_factory=set)
    """The `get`s and reads in `ahead` that load whole vectors. Any other fetches lane by lane."""
    pushes: list[Operation] = field(default_factory=list)
    """Store whole vectors."""
    sums: dict[Operation, SSAValue] = field(default_factory=dict)
    """Additions to a vector of sums, each with the carried value that gets these in the end."""
    writes: list[Operation] = field(default_factory=list)
    """Change whole vectors of the tape."""
    in_order: list[Operation] = field(default_factory=list)
    known: set[SSAValue] = field(default_factory=set)
    """What is fixed, or is to be had in a vector."""

    @property
    def gain(self) -> int:
        """Roughly the cycles saved on each trip."""
        gathered = len(self.sums) + len(self.writes)
        return sum(map(self._gain, self.ahead)) + gathered - 3 * bool(self.in_order)

    def stages(self) -> list[list[Operation]]:
        """`ahead` and `pushes`, each op as early as it can be. Vector maths ends a stage.

        The last has the `sums` and `writes`, as only then are the strip's trips sure to run.
        """
        ready: dict[SSAValue, int] = {}
        stages: list[list[Operation]] = [[]]
        for op in (*self.ahead, *self.pushes):
            stage = max((ready.get(value, 0) for value in inputs_of(op)), default=0)
            stages += [[] for _ in range(stage + 1 - len(stages))]
            stages[stage].append(op)
            ready.update(dict.fromkeys(op.results, stage + (maths_name(op) in VECTOR_MATHS)))
        last = [*self.sums, *self.writes]
        return stages + [last] * bool(last)

    def _gain(self, op: Operation) -> int:
        if maths_name(op) in VECTOR_MATHS:
            return 16
        if isinstance(op, arith.DivfOp | math.SqrtOp):
            return 4
        if usual_arm(op):
            return 0
        if is_arithmetic(op) or isinstance(op, scf.IfOp):
            return not isinstance(op, arith.AddiOp | arith.SubiOp) or op.result.type != i64
        return 0 if op in self.streams else -1 if isinstance(op, grad.GradOp) else -3


class _Sorter:
    def __init__(self, loop: anf.LoopOp, gathers: bool) -> None:
        self.loop = loop
        self.gathers = gathers
        self.plan = Vectors()
        self.fixed: set[SSAValue] = set(from_outside(loop))
        self.known: set[SSAValue] = {*self.fixed, loop.index}

    def sort(self) -> Vectors:
        loop, plan, builders = self.loop, self.plan, pushes(self.loop)
        totals: dict[Operation, SSAValue] = {
            op: total for total, own in sums(loop).items() for op in own if op.fastmath == REORDERED
        }
        for op in loop.trip:
            if op in totals and not self.known.isdisjoint(op.operands):
                plan.sums[op] = totals[op]
            elif isinstance(op, grad.WriteOp | grad.AddOp):
                is_stream = op.value in self.known and stride(op.index, loop, self.fixed) == 1
                (plan.writes if is_stream else plan.in_order).append(op)
            elif op in builders.values() and self.known.issuperset(op.operands[1:]):
                narrow = 0 < len(op.operands) - 1 <= _WIDEST_STREAM
                (plan.pushes if narrow else plan.in_order).append(op)
            elif not self.take(op):
                plan.in_order.append(op)
        kept, needed = [*plan.pushes, *plan.sums, *plan.writes, *plan.in_order], list[Operation]()
        wanted = {value for op in kept for inner in walk(op) for value in inner.operands}
        wanted.update(loop.following)
        # What nothing needs is left out, but no `get`, as it checks a range, and no guard.
        for op in reversed(plan.ahead):
            if type(op) is anf.GetOp or usual_arm(op) or not wanted.isdisjoint(op.results):
                needed.append(op)
                wanted.update(inputs_of(op))
        plan.ahead, plan.known = needed[::-1], self.known
        return plan

    def take(self, op: Operation) -> bool:
        """Puts an op before the loop or ahead, if it can go there."""
        plan, is_get = self.plan, type(op) is anf.GetOp
        if not self.known.issuperset(op.operands):
            return False
        if (is_get or is_pure(op)) and self.fixed.issuperset(op.operands):
            plan.once.append(op)
            self.fixed.update(op.results)
        elif type(op) is grad.ReadOp:
            # An arm's index may be far out of range, and a trip may add to its own adjoints.
            is_stream = stride(op.index, self.loop, self.fixed) == 1
            may_gather = self.gathers and op.row.data != "adjoints"
            if op.parent_op() is not self.loop or not (is_stream or may_gather):
                return False
            plan.streams.update([op] * is_stream)
            plan.ahead.append(op)
        elif direction(op, self.loop, self.fixed) == 1 and 0 < len(op.results) <= _WIDEST_STREAM:
            plan.streams.add(op)
            plan.ahead.append(op)
        elif self.has_vector_form(op) or (isinstance(op, scf.IfOp) and self.take_arms(op)):
            plan.ahead.append(op)
        else:
            return False
        self.known.update(op.results)
        return True

    def has_vector_form(self, op: Operation) -> bool:
        if is_arithmetic(op) or maths_name(op) in VECTOR_MATHS:
            return True
        fetches = type(op) in (anf.GetOp, anf.LengthOp, grad.SlotOp) and bool(op.results)
        return self.gathers and (fetches or maths_name(op) is not None)

    def take_arms(self, op: scf.IfOp) -> bool:
        plan = self.plan
        once, ahead, fixed, known = len(plan.once), len(plan.ahead), {*self.fixed}, {*self.known}
        taken = [usual] if (usual := usual_arm(op)) else arms(op)
        inner = [inner for arm in taken for inner in list(arm.ops)[:-1]]
        yielded = [value for arm in taken for value in terminator(arm).operands]
        if (op.results or usual) and all(map(self.take, inner)) and self.known.issuperset(yielded):
            return True
        del plan.once[once:], plan.ahead[ahead:]
        plan.streams.intersection_update(plan.ahead)
        self.fixed, self.known = fixed, known
        return False


def plan_vectors(loop: anf.LoopOp) -> Vectors:
    return max((_Sorter(loop, gathers).sort() for gathers in (False, True)), key=lambda v: v.gain)
