"""Lowers the branches, loops and recursion at which lanes part ways.

`runtime/c/lanes/groups.h` has the means. Such an op opens a scope, and all that stands in tail
position within it delivers its results there. So lanes meet again once, however often they parted.

    pcfg.where   narrows the view for one arm and then the other
    pcfg.again   under a `pcfg.where`, packs the lanes into the queue for the next trip
    pcfg.recur   calls the loop, which is a function of its own
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from xdsl.dialects import llvm, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Block, Operation, SSAValue

from ....dialects import pcfg
from ....dialects.lanes import batch_tails, diverges
from ....dialects.pcfg import KERNEL, SIMD
from ....dialects.traversal import arms, free_values, is_last
from ...cursor import Words
from ..code import POINTER, native
from ..scalar import Signature
from ..unit import Unit
from .arrays import HEAD, ROW, VALUE_ROWS, is_lanes
from .batch import Batch, Repeat

_FEWEST = 4
"""A trip in lanes costs about as much as this many for single particles."""
SCOPE_RESULTS = HEAD + 2 * ROW


def _parts(op: Operation) -> bool:
    """Whether an op needs a scope."""
    if isinstance(op, pcfg.LoopOp):
        return op.label is not None or any(_parts(last) for last, _ in batch_tails(op.body.block))
    return isinstance(op, pcfg.WhereOp | pcfg.RecurOp)


def _leaves_scope(op: Operation) -> bool:
    """Whether an op that stands last in a scope has its own ways to end."""
    tails = [last for arm in arms(op) for last, _ in batch_tails(arm)]
    ops = tails if isinstance(op, scf.IfOp) else [op]
    return any(_parts(last) or isinstance(last, pcfg.AgainOp) for last in ops)


def _cycles(block: Block) -> int:
    """Roughly what a vector costs in a block. What packs its lanes anyway counts for nothing."""
    cycles = 0
    for op in block.ops:
        if isinstance(op, pcfg.EachOp):
            fixed = {KERNEL: 24, SIMD: 1 + len(op.body.block.ops) // 2}
            cycles += fixed.get(op.mode.data, 64)
        elif isinstance(op, pcfg.LoopOp):
            cycles += 0 if diverges(op) else 8 * _cycles(op.body.block)
        else:
            cycles += 24 * isinstance(op, pcfg.RecurOp) + sum(map(_cycles, arms(op)))
    return cycles


class Parting(Batch):
    def __init__(self, unit: Unit, signatures: Mapping[str, Signature]) -> None:
        super().__init__(unit, signatures)
        self.routines: dict[pcfg.LoopOp, str] = {}
        self.base = self.code.as_word(self.code.add(llvm.StackSaveOp()))
        """Where the stack stood when the step began."""
        self.code.do("ppl_begin_lanes", self.p.context)

    @contextmanager
    def part(self) -> Iterator[None]:
        """Code for a view of its own, which must end by jumping to `skip`."""
        outer = self.p, self.skip
        self.skip, self.first = self.code.new_block(), None
        self.p = self.stopping_at(self.skip)
        yield
        self.code.block, self.first = self.skip, None
        self.p, self.skip = outer

    @contextmanager
    def scope(self, results: int) -> Iterator[SSAValue]:
        with self.arrays.borrow(SCOPE_RESULTS + results) as scope:
            self.code.do("ppl_open_scope", self.p.context, scope)
            with self.part():
                yield scope
            self.code.do("ppl_widen", self.p.context, scope)

    def aim(self, scope: SSAValue, targets: Words) -> None:
        for index, array in enumerate(targets):
            self.code.store(array, scope, SCOPE_RESULTS + index)

    def deliver(self, scope: SSAValue, values: Words) -> None:
        with self.arrays.table(values) as table:
            self.code.do("ppl_deliver", self.p.context, scope, len(values), table)
        self.code.jump(self.skip)

    @contextmanager
    def narrowed(
        self, keys: SSAValue, wanted: int, cycles: int = 0, used: Words = ()
    ) -> Iterator[None]:
        """A `part` for the lanes with one key. `used` has the values that it reads."""
        code, context = self.code, self.p.context
        before = {value: self.values[value] for value in used if is_lanes(value.type)}
        with self.arrays.borrow(HEAD + (VALUE_ROWS + len(before)) * ROW) as group:
            with self.part():
                with self.arrays.table([*before.values()]) as table:
                    arguments = [context, group, keys, wanted, cycles, len(before), table]
                    with code.unless(
                        code.compare("ne", code.call("ppl_narrow", arguments, i64), 0)
                    ):
                        code.jump(self.skip)
                    self.bind(before, [code.load(POINTER, table, k) for k in range(len(before))])
                yield
            code.do("ppl_widen", context, group)
        self.values.update(before)

    def sides(self, op: Operation, condition: SSAValue) -> Iterator[Block]:
        """Narrows the view to each arm of a branch on lanes in turn."""
        for wanted, arm in zip((1, 0), arms(op), strict=True):
            with self.narrowed(condition, wanted, _cycles(arm), free_values(arm.ops)):
                yield arm
        self.code.jump(self.skip)

    @staticmethod
    def queue_words(values: int) -> int:
        return HEAD + 2 * (VALUE_ROWS + values) * ROW

    def clear(self, queue: SSAValue) -> None:
        self.code.store(0, queue)
        self.code.store(0, queue, 1)

    def enqueue(self, queue: SSAValue, values: Words) -> None:
        with self.arrays.table(values) as table:
            self.code.do("ppl_enqueue", self.p.context, queue, len(values), table)

    def dequeue(self, queue: SSAValue, values: int, otherwise: Block) -> Words:
        code = self.code
        rows = code.call("ppl_dequeue", [self.p.context, queue, values], POINTER)
        with code.unless(code.compare("ne", code.as_word(rows), 0)):
            code.jump(otherwise)
        self.first = None
        return [code.at(rows, index * ROW) for index in range(values)]

    def batch_op(self, op: Operation, values: Words) -> Words:
        if isinstance(op, pcfg.FewOp):
            few = self.code.call("ppl_few_lanes", [self.p.context, _FEWEST, self.base], i64)
            return [self.code.compare("ne", few, 0)]
        if not _parts(op):
            return super().batch_op(op, values)
        outputs = [self.array_for(result) for result in op.results]
        with self.scope(len(outputs)) as scope:
            self.aim(scope, outputs)
            self.last_op(op, values, scope, None)
        return outputs

    def finish(self, block: Block | None, scope: SSAValue, repeat: Repeat | None) -> None:
        """Writes a block whose results are the scope's. None is a missing `else`."""
        for op in block.ops if block else ():
            values = self.operands(op)
            if op.next_op is None:
                return self.deliver(scope, values)
            if is_last(op) and _leaves_scope(op):
                return self.last_op(op, values, scope, repeat)
            self.bind(op.results, self.op(op, values))
        self.deliver(scope, ())

    def last_op(self, op: Operation, values: Words, scope: SSAValue, repeat: Repeat | None) -> None:
        if isinstance(op, scf.IfOp | pcfg.WhereOp):
            for arm in (self.fork if isinstance(op, scf.IfOp) else self.sides)(op, values[0]):
                self.finish(arm, scope, repeat)
        elif isinstance(op, pcfg.LoopOp) and op.label is None:
            self.trips(op, values, scope)
        elif isinstance(op, pcfg.LoopOp | pcfg.RecurOp):
            loop = op if isinstance(op, pcfg.LoopOp) else op.loop
            assert loop is not None
            self.code.do(self.routine(loop), self.p.context, self.base, scope, *values)
            self.code.jump(self.skip)
        else:
            assert repeat is not None
            repeat(op, values)

    def trips(self, op: pcfg.LoopOp, values: Words, scope: SSAValue) -> None:
        code, body = self.code, op.body.block
        if not diverges(op):
            return self.finish(body, scope, self.enter_loop(op, values))
        own = [argument for argument in body.args if is_lanes(argument.type)]
        slots = {argument: code.words(1) for argument in body.args if argument not in own}

        def join(values: Sequence[SSAValue]) -> None:
            self.enqueue(queue, [values[argument.index] for argument in own])
            for argument, slot in slots.items():
                code.store(values[argument.index], slot)

        def repeat(_: Operation, values: Words) -> None:
            join(values)
            code.jump(self.skip)

        with self.arrays.borrow(self.queue_words(len(own))) as queue:
            self.clear(queue)
            join(values)
            code.jump(head := code.new_block())
            code.block = head
            self.bind(own, self.dequeue(queue, len(own), self.skip))
            self.bind(slots, [code.load(native(a.type), slot) for a, slot in slots.items()])
            with self.part():
                self.p.check_stack(op)
                self.finish(body, scope, repeat)
            code.jump(head)

    def routine(self, op: pcfg.LoopOp) -> str:
        """Writes a loop as a function of the context, the base, the scope and its operands."""
        if op not in self.routines:
            outer = self.code, self.arrays, self.first, self.skip, self.p, self.base
            types = [POINTER, i64, POINTER, *map(native, op.operand_types)]
            self.start_function(code := self.eaches.function("loop", types))
            self.routines[op] = code.function.sym_name.data
            _, self.base, scope, *values = code.arguments
            if not diverges(op):
                self.settle()
                self.p.check_stack(op)
            self.trips(op, values, scope)
            self.code, self.arrays, self.first, self.skip, self.p, self.base = outer
        return self.routines[op]
