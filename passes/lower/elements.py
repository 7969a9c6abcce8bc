"""Runs whole vectors of a loop's trips, as `arrays/vectors.py` has planned.

The loop itself then takes over: for the last few trips, and from one that is about to fault or to
take a rare arm.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial, reduce

from xdsl.dialects import llvm, scf
from xdsl.dialects.builtin import IntegerType, VectorType, f64, i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf, grad
from ...dialects.anf.loops import SIMD
from ...dialects.lanes import is_arithmetic, maths_name
from ...dialects.traversal import arms, free_values, terminator
from ..analysis.loops import pushes
from ..arrays.direct import may_run_in_simd
from ..arrays.guards import usual_arm, way_to_rare_arm
from ..arrays.vectors import VECTOR_MATHS, inputs_of, plan_vectors
from ..cursor import Words
from . import abi
from .abi import VECTOR
from .code import native
from .loops import DirectLoop, Window
from .ops.tape import access, entry_of
from .scalar import Scalar
from .simd import FLOATS, Simd

_STRIP = 32
"""With `exp` or `log`, one vector is a chain too long for the processor to overlap with the next.
So each stage runs for this many trips."""


def enter_loop(body: Scalar, loop: anf.LoopOp, state: Words) -> Words:
    """Writes what comes before a loop, and returns the index and the carried values for it."""
    if anf.DIRECT not in loop.attributes:
        return state
    direct = DirectLoop(body, loop, state)
    if SIMD in loop.attributes and may_run_in_simd(loop, body.unit.garbage):
        _VectorLoop(direct).write()
        direct.body = body
    return direct.state


class _VectorLoop(Simd):
    def __init__(self, direct: DirectLoop) -> None:
        super().__init__(direct.entry)
        self.direct, self.loop = direct, direct.loop
        self.entry = direct.entry
        self.plan = plan_vectors(self.loop)
        builders, carried = (
            pushes(self.loop),
            zip(self.loop.carried, self.loop.following, strict=True),
        )
        self.following = {value: new for value, new in carried if value not in builders}
        """The accumulators, each with its next value."""
        self.changing = [self.loop.index, *self.following]
        self.state: Words = [self.entry.values[parameter] for parameter in self.changing]
        """The index and the accumulators, before the strip that is being written."""
        self.done = self.code.new_block([value.type for value in self.state])
        has_maths = any(maths_name(op) in VECTOR_MATHS for op in self.plan.ahead)
        self.strip = _STRIP if has_maths else VECTOR
        self.rows: dict[SSAValue, SSAValue] = {}
        """What the earlier stages have made for the whole strip."""
        self.at = self.code.value(0)
        """Where in the strip the vector starts."""
        self.sums = {total: self.new_sum() for total in self.plan.sums.values()}
        self.firsts: dict[Operation, SSAValue] = {}
        """The index at which each op on the tape starts."""

    def new_sum(self) -> SSAValue:
        self.code.store(self.code.value(0.0, FLOATS), slot := self.code.words(VECTOR, 64))
        return slot

    def passed_on(self, value: SSAValue) -> SSAValue:
        """An addition to a vector of sums leaves the carried value as it is."""
        while isinstance(op := value.owner, Operation) and op in self.plan.sums:
            value = next(v for v in op.operands if v not in self.plan.known)
        return value

    def total(self, value: SSAValue, scalar: SSAValue) -> SSAValue:
        if value not in self.sums:
            return scalar
        parts = [self.code.load(f64, self.sums[value], lane) for lane in range(VECTOR)]
        while len(parts) > 1:
            pairs = zip(parts[: len(parts) // 2], parts[len(parts) // 2 :], strict=True)
            parts = [self.code.binary(llvm.FAddOp, *pair) for pair in pairs]
        return self.code.binary(llvm.FAddOp, scalar, parts[0])

    def require(self, condition: SSAValue) -> None:
        with self.code.unless(condition):
            self.code.jump(self.done, *self.state)

    def require_in_range(self, op: Operation, values: Words) -> None:
        if type(op) is anf.GetOp:
            length = self.code.load(i64, values[0], abi.SEQ_LENGTH)
            self.require(self.code.compare("ult", values[1], length))

    def write(self) -> None:
        code, direct, plan, entry = self.code, self.direct, self.plan, self.entry
        self.require(code.compare("uge", direct.count, VECTOR))
        for op in plan.once:
            self.require_in_range(op, entry.operands(op))
            entry.bind(op.results, entry.op(op, entry.operands(op)))
        streams = [op for op in plan.ahead if op in plan.streams]
        for op in (op for op in (*streams, *plan.writes) if isinstance(op, grad.OnRow)):
            self.firsts[op] = direct.evaluate(op.index)
        streams = [op for op in streams if op not in self.firsts]
        windows = {op: direct.windows.get(op) or direct.open_window(op) for op in streams}
        safe = reduce(direct.least, (window.safe for window in windows.values()), direct.count)
        head = code.new_block([value.type for value in self.state])
        code.jump(head, *self.state)

        code.block, self.state = head, head.args
        trip = code.binary(llvm.SubOp, self.state[0], direct.start)
        left = code.binary(llvm.SubOp, safe, trip)
        self.require(code.compare("uge", left, VECTOR))
        direct.p.check_stack(self.loop)
        count = code.value(self.strip)
        if self.strip > VECTOR:
            count = direct.least(code.binary(llvm.AndOp, left, -VECTOR), count)
        stages = plan.stages()
        following = list(map(self.passed_on, self.following.values()))
        last = [*free_values(plan.in_order), *following]
        for number, ops in enumerate(stages):
            later = (v for stage in stages[number + 1 :] for op in stage for v in inputs_of(op))
            self.stage(ops, {*later, *last}, windows, trip, count)
        is_idle = not plan.in_order and following == list(self.following)
        accumulators = self.state[1:] if is_idle else self.in_order(following, count)
        code.jump(head, code.binary(llvm.AddOp, self.state[0], count), *accumulators)

        code.block = self.done
        entry.bind(self.changing, list(map(self.total, self.changing, self.done.args)))

    def stage(
        self,
        ops: list[Operation],
        wanted: set[SSAValue],
        windows: Mapping[Operation, Window],
        trip: SSAValue,
        count: SSAValue,
    ) -> None:
        """Runs ops for a strip of `count` trips, and leaves the `wanted` results in rows."""
        code, direct = self.code, self.direct
        maths = [op for op in ops if maths_name(op) in VECTOR_MATHS]
        with code.loop(code.binary(llvm.LShrOp, count, VECTOR.bit_length() - 1)) as number:
            self.at = code.binary(llvm.MulOp, number, VECTOR)
            first, trip = (code.binary(llvm.AddOp, v, self.at) for v in (self.state[0], trip))
            steps = code.vector([code.value(lane) for lane in range(VECTOR)])
            self.vectors = {self.loop.index: code.binary(llvm.AddOp, self.splat(first), steps)}
            for op in ops:
                if op in self.plan.pushes:
                    element = op.operands[1:]
                    address = direct.element(direct.targets[op], trip, len(element))
                    self.write_elements(element, address)
                elif op in self.plan.sums:
                    [term] = (self.vector(v) for v in op.operands if v in self.plan.known)
                    slot = self.sums[self.plan.sums[op]]
                    code.store(code.binary(llvm.FAddOp, code.load(FLOATS, slot), term), slot)
                elif isinstance(op, grad.OnRow) and op in self.firsts:
                    at = entry_of(direct.p, op, code.binary(llvm.AddOp, self.firsts[op], trip))
                    made = access(direct.p, op, at, FLOATS, list(map(self.vector, op.operands[1:])))
                    self.vectors.update(zip(op.results, made, strict=True))
                elif op in windows:
                    address = direct.element(windows[op].base, trip, len(op.results))
                    self.vectors.update(zip(op.results, self.read(op, address), strict=True))
                elif op not in maths:
                    self.vectors.update(zip(op.results, self.op(op), strict=True))
            kept = [v for v in self.vectors if v in wanted and v is not self.loop.index]
            for value in (*kept, *(op.operands[0] for op in maths)):
                if value not in self.rows:
                    words, self.rows[value] = self.vector(value), code.words(self.strip, 64)
                    code.store(self.to_words(words), self.rows[value], self.at)
        for op in maths:
            row = self.rows[op.results[0]] = code.words(self.strip, 64)
            code.do(f"ppl_{maths_name(op)}_vectors", row, self.rows[op.operands[0]], count)

    def vector(self, value: SSAValue) -> SSAValue:
        if value in self.rows and value not in self.vectors:
            return self.load(value.type, self.rows[value], self.at)
        return super().vector(value)

    def spill(self, value: SSAValue) -> SSAValue:
        buffer = self.code.words(VECTOR, 64)
        self.store(value, buffer)
        return buffer

    def read(self, op: Operation, address: SSAValue) -> Words:
        width, types = len(op.results), op.result_types
        words = self.code.load(VectorType(i64, [VECTOR * width]), address)
        lanes = (range(offset, VECTOR * width, width) for offset in abi.offsets(types))
        fields = (self.code.shuffle(words, words, field) for field in lanes)
        return [self.from_words(field, type) for field, type in zip(fields, types, strict=True)]

    def write_elements(self, element: Words, address: SSAValue) -> None:
        offsets = abi.offsets([value.type for value in element])
        order = sorted(range(len(element)), key=offsets.__getitem__)
        parts, size = [self.to_words(self.vector(element[k])) for k in order], VECTOR
        while len(parts) > 1:
            parts, size = [*parts, parts[-1]], 2 * size
            pairs = zip(parts[::2], parts[1::2], strict=False)
            parts = [self.code.shuffle(left, right, range(size)) for left, right in pairs]
        lanes = [VECTOR * field + lane for lane in range(VECTOR) for field in range(len(element))]
        self.code.store(self.code.shuffle(parts[0], parts[0], lanes), address)

    def require_usual(self, guard: Operation) -> None:
        code, bits = self.code, IntegerType(VECTOR)
        way = [
            (code.make(llvm.BitcastOp, [self.vector(c)], bits), v)
            for c, v in way_to_rare_arm(guard)
        ]
        masks = (mask if holds else code.binary(llvm.XOrOp, mask, -1) for mask, holds in way)
        self.require(code.compare("eq", reduce(partial(code.binary, llvm.AndOp), masks), 0))

    def op(self, op: Operation) -> Words:
        if usual := usual_arm(op):
            self.require_usual(op)
            return list(map(self.vector, terminator(usual).operands))
        if isinstance(op, scf.IfOp):
            pairs = zip(*(terminator(arm).operands for arm in arms(op)), strict=True)
            return [self.code.select(*map(self.vector, (op.cond, *pair))) for pair in pairs]
        if isinstance(op, grad.GradOp):
            return [self.gathered(op)]
        return self.arithmetic(op) if is_arithmetic(op) else self.lane_by_lane(op)

    def gathered(self, op: Operation) -> SSAValue:
        """For an op of a few instructions, which cannot fault."""
        code, [operand] = self.code, op.operands
        words = self.spill(operand)
        lanes = (code.load(operand.type, words, lane) for lane in range(VECTOR))
        return code.vector([self.entry.op(op, [word])[0] for word in lanes])

    def lane_by_lane(self, op: Operation) -> Words:
        code, made = self.code, self.vectors | self.rows
        buffers = {value: self.spill(value) for value in op.operands if value in made}
        results = [code.words(VECTOR, 64) for _ in op.results]
        with code.loop(code.value(VECTOR)) as lane:
            values = [
                code.load(native(v.type), buffers[v], lane)
                if v in buffers
                else self.entry.values[v]
                for v in op.operands
            ]
            self.require_in_range(op, values)
            for value, buffer in zip(self.entry.op(op, values), results, strict=True):
                code.store(value, buffer, lane)
        return [self.load(type, b) for b, type in zip(results, op.result_types, strict=True)]

    def in_order(self, following: Words, count: SSAValue) -> Words:
        """Runs the other ops for each trip of the strip, and returns the accumulators."""
        code, loop, ops = self.code, self.loop, self.plan.in_order
        used = dict.fromkeys([*free_values(ops), *following])
        buffers = {v: self.rows[v] for v in used if v in self.rows and v is not loop.index}
        head, after = code.new_block([value.type for value in self.state]), code.new_block()
        code.jump(head, 0, *self.state[1:])
        code.block, lane = head, head.args[0]
        body = self.direct.body = Scalar(self.direct.p, self.entry.conventions)
        body.values = dict(self.entry.values)
        body.bind(self.changing, [code.binary(llvm.AddOp, self.state[0], lane), *head.args[1:]])
        body.bind(buffers, [code.load(native(v.type), at, lane) for v, at in buffers.items()])
        for op in ops:
            added = [v for v in op.operands if v.owner in self.plan.sums]
            body.bind(added, [body.values[self.passed_on(v)] for v in added])
            body.bind(op.results, body.op(op, body.operands(op)))
        lane, accumulators = code.binary(llvm.AddOp, lane, 1), [body.values[v] for v in following]
        more = code.compare("ne", lane, count)
        code.put(llvm.CondBrOp(more, head, [lane, *accumulators], after, ()))
        code.block = after
        return accumulators
