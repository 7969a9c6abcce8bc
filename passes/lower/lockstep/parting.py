"""Lowers the branches, loops and recursion at which lanes part ways.

`c/support/lanes/groups.h` has the means. Such an op opens a scope, and all that stands in tail
position within it delivers its results there. So lanes meet again once, however often they parted.

    pcfg.where   narrows the view for one arm and then the other
    pcfg.again   under a `pcfg.where`, packs the lanes into the queue for the next trip
    pcfg.defer   notes a trip in the loop's agenda, which takes lanes back from the scope for it
    pcfg.recur   calls the loop, which is a function of its own
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from xdsl.dialects import llvm, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Block, Operation, SSAValue

from ....dialects import pcfg
from ....dialects.lanes import batch_tails, deferrals, diverges
from ....dialects.traversal import arms, is_last, terminator
from ...cursor import Words
from ..code import POINTER, Operand, native
from ..particle import FULL_STACK
from ..scalar import Convention
from ..unit import Unit
from .arrays import HEAD, ROW, VALUE_ROWS, is_lanes
from .batch import Batch, Repeat
from .costs import Costs, only_yields

_FEWEST = 14
"""A trip in lanes costs about as much as this many for single particles."""
SCOPE_RESULTS = HEAD + 2 * ROW
_AGENDA_WORDS = HEAD + ROW + (3 << 14)
_MOST_UNIFORM = 63
_LEFT = 4
"""The word of a group that counts the lanes that it did not take."""


def _parts(op: Operation) -> bool:
    """Whether an op needs a scope."""
    if isinstance(op, pcfg.LoopOp):
        tails = (last for last, _ in batch_tails(op.body.block))
        return op.label is not None or diverges(op) or any(map(_parts, tails))
    return isinstance(op, pcfg.WhereOp | pcfg.RecurOp)


def _leaves_scope(op: Operation) -> bool:
    """Whether an op that stands last in a scope has its own ways to end."""
    tails = [last for arm in arms(op) for last, _ in batch_tails(arm)]
    ops = tails if isinstance(op, scf.IfOp) else [op]
    return any(_parts(last) or isinstance(last, pcfg.AgainOp) for last in ops)


def _uniform_bits(values: Words) -> int:
    return sum(1 << index for index, value in enumerate(values) if value.type != POINTER)


class Parting(Batch):
    def __init__(self, unit: Unit, conventions: Mapping[str, Convention]) -> None:
        super().__init__(unit, conventions)
        self.costs = Costs()
        self.routines: dict[pcfg.LoopOp, str] = {}
        self.agendas: dict[Operation | None, SSAValue] = {}
        """By the loops that put trips off, and by their `pcfg.defer`s."""
        self.base = self.code.as_word(self.code.add(llvm.StackSaveOp()))
        """Where the stack stood when the step began."""
        self.code.do("ppl_begin_lanes", self.p.context)

    @contextmanager
    def part(self) -> Iterator[None]:
        """Code for a view of its own, which must end by jumping to `skip`."""
        outer, self.transposes = (self.p, self.skip, self.transposes), {}
        self.skip, self.first = self.code.new_block(), None
        self.p = self.stopping_at(self.skip)
        yield
        self.code.block, self.first = self.skip, None
        self.p, self.skip, self.transposes = outer

    def open(self, scope: SSAValue, keys: SSAValue | None = None, wanted: int = 0) -> SSAValue:
        """Takes the lanes with a key into a scope, or all. Returns how many."""
        chosen = [keys or self.code.zero(POINTER), wanted]
        return self.code.call("ppl_open_scope", [self.p.context, scope, *chosen], i64)

    def aim(self, scope: SSAValue, targets: Words) -> None:
        for index, array in enumerate(targets):
            self.code.store(array, scope, SCOPE_RESULTS + index)

    def hand_over(
        self, scope: SSAValue, values: Words, keys: SSAValue | None = None, wanted: int = 0
    ) -> SSAValue:
        """Delivers the lanes with a key, or all. A value that is no array is the same for all."""
        code = self.code
        with self.arrays.table(values) as table:
            chosen = [keys or code.zero(POINTER), wanted, len(values), table, _uniform_bits(values)]
            return code.call("ppl_deliver", [self.p.context, scope, *chosen], i64)

    def deliver(self, scope: SSAValue, values: Words) -> None:
        self.hand_over(scope, values)
        self.code.jump(self.skip)

    @contextmanager
    def view(self, name: str, used: Words, *arguments: Operand) -> Iterator[SSAValue]:
        """A `part` for the lanes that a runtime function picks. It reads the values in `used`."""
        code = self.code
        before = {value: self.values[value] for value in used if is_lanes(value.type)}
        with self.arrays.borrow(HEAD + (VALUE_ROWS + len(before)) * ROW) as group, self.part():
            with self.arrays.table([*before.values()]) as table:
                found = code.call(
                    name, [self.p.context, group, *arguments, len(before), table], i64
                )
                with code.unless(code.compare("ne", found, 0)):
                    code.jump(self.skip)
                self.bind(before, [code.load(POINTER, table, k) for k in range(len(before))])
            yield group
        self.values.update(before)

    @contextmanager
    def narrowed(
        self, keys: SSAValue, wanted: int, cycles: int = 0, used: Words = ()
    ) -> Iterator[SSAValue]:
        with self.view("ppl_narrow", used, keys, wanted, cycles) as group:
            yield group
        self.code.do("ppl_widen", self.p.context, group)

    def remaining(self, arm: Block, lanes: SSAValue) -> AbstractContextManager[SSAValue]:
        return self.view("ppl_remain", self.costs.used(arm), lanes, self.costs.cycles(arm))

    def sides(
        self, op: Operation, condition: SSAValue, scope: SSAValue | None = None
    ) -> Iterator[Block]:
        """Yields each arm of a branch on lanes in its view, but one that is delivered at once."""
        first, second = self.costs.in_order(op)
        wanted = int(first is arms(op)[0])
        if scope is not None and only_yields(first):
            left = self.hand_over(scope, self.steps(first), condition, wanted)
        else:
            cycles, used = self.costs.cycles(first), self.costs.used(first)
            with self.narrowed(condition, wanted, cycles, used) as group:
                yield first
            left = self.code.load(i64, group, _LEFT)
        with self.remaining(second, left):
            yield second
        self.code.jump(self.skip)

    @staticmethod
    def queue_words(values: int) -> int:
        return HEAD + 2 * (VALUE_ROWS + values) * ROW

    def clear(self, queue: SSAValue) -> None:
        self.code.store(0, queue)
        self.code.store(0, queue, 1)

    def enqueue(self, queue: SSAValue, values: Words, last: bool = False) -> None:
        with self.arrays.table(values) as table:
            self.code.do(
                "ppl_requeue" if last else "ppl_enqueue", self.p.context, queue, len(values), table
            )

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
            if agenda := self.agendas.get(op.parent_op()):
                full = self.code.call("ppl_agenda_is_full", [agenda], i64)
                few = self.code.binary(llvm.OrOp, few, full)
            return [self.code.compare("ne", few, 0)]
        if isinstance(op, pcfg.DeferOp):
            own = [v for v, old in zip(values[1:], op.inputs, strict=True) if is_lanes(old.type)]
            with self.arrays.table(own) as table:
                site = self.unit.site(op, FULL_STACK)
                self.code.do("ppl_defer", self.p.context, site, self.agendas[op], values[0], table)
            self.first = None
            return ()
        if not _parts(op):
            return super().batch_op(op, values)
        if isinstance(op, pcfg.WhereOp) and self.costs.is_short(op):
            return self.masked(op, values[0])
        code, done = self.code, self.code.new_block()
        outputs = [self.array_for(result) for result in op.results]
        plain, busy = self.costs.in_order(op) if isinstance(op, pcfg.WhereOp) else (None, None)
        if plain is None or not only_yields(plain):
            plain = busy = None
        wanted = int(busy is not None and busy is arms(op)[0])
        if plain and not outputs:
            # Such as a check, which hardly any lane fails.
            found = code.call("ppl_any_lane", [self.p.context, values[0], wanted], i64)
            with code.unless(code.compare("ne", found, 0)):
                code.jump(done)
        # The lanes of an arm that only yields need not enter the scope.
        for value, output in zip(self.steps(plain) if plain else (), outputs, strict=False):
            (self.copy if value.type == POINTER else self.fill)(value, output)
        with self.arrays.borrow(SCOPE_RESULTS + len(outputs)) as scope:
            self.aim(scope, outputs)
            entered = self.open(scope, plain and values[0], wanted)
            with self.part():
                if busy:
                    with self.remaining(busy, entered):
                        self.finish(busy, scope, None)
                    code.jump(self.skip)
                else:
                    self.last_op(op, values, scope, None)
            code.do("ppl_widen", self.p.context, scope)
        code.jump(done)
        code.block = done
        return outputs

    def masked(self, op: pcfg.WhereOp, condition: SSAValue) -> Words:
        plain, short = self.costs.in_order(op)
        outputs, wanted = [self.array_for(r) for r in op.results], int(short is op.then.block)
        with self.arrays.borrow(HEAD + ROW) as group:
            others, arguments = self.steps(plain), [self.p.context, group, condition, wanted]
            self.code.do("ppl_mask", *arguments)
            rows = [*outputs, *self.steps(short), *others]
            with self.arrays.table(rows) as table:
                self.code.do("ppl_unmask", *arguments, len(outputs), table, _uniform_bits(rows))
        self.first = None
        return outputs

    def steps(self, arm: Block) -> Words:
        for op in list(arm.ops)[:-1]:
            self.step(op)
        return self.operands(terminator(arm))

    def step(self, op: Operation) -> None:
        """Writes an op of a block that ends in a scope, where a uniform result needs no array."""
        values, end = self.operands(op), op.parent and op.parent.last_op
        use = op.result.get_unique_use() if isinstance(op, pcfg.SplatOp) else None
        if use is not None and use.operation is end and use.index < _MOST_UNIFORM:
            self.bind(op.results, [self.code.as_word(values[0])])
        else:
            self.bind(op.results, self.op(op, values))

    def finish(self, block: Block | None, scope: SSAValue, repeat: Repeat | None) -> None:
        """Writes a block whose results are the scope's. None is a missing `else`."""
        for op in block.ops if block else ():
            values = self.operands(op)
            if op.next_op is None:
                return self.deliver(scope, values)
            if is_last(op) and _leaves_scope(op):
                return self.last_op(op, values, scope, repeat)
            self.step(op)
        self.deliver(scope, ())

    def last_op(self, op: Operation, values: Words, scope: SSAValue, repeat: Repeat | None) -> None:
        if isinstance(op, scf.IfOp | pcfg.WhereOp):
            uniform = isinstance(op, scf.IfOp)
            for arm in self.fork(op, values[0]) if uniform else self.sides(op, values[0], scope):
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

        def join(values: Words, last: bool = False) -> None:
            self.enqueue(queue, [values[argument.index] for argument in own], last)
            for argument, slot in slots.items():
                code.store(values[argument.index], slot)

        def repeat(again: Operation, values: Words) -> None:
            join(values, self.costs.ends_trip(again))
            code.jump(self.skip)

        with self.arrays.borrow(self.queue_words(len(own))) as queue:
            self.clear(queue)
            join(values)
            if defers := deferrals(op):
                agenda = self.arrays.take(_AGENDA_WORDS)
                self.agendas.update(dict.fromkeys((op, *defers), agenda))
                code.do("ppl_open_agenda", agenda, scope, len(own))
            code.jump(head := code.new_block())
            code.block = head
            if defers:
                results = code.load(POINTER, scope, SCOPE_RESULTS) if op.results else None
                after = results or code.zero(POINTER), int(bool(defers[0].after.value.data))
                code.do("ppl_resume", self.agendas[op], scope, queue, *after)
            self.bind(own, self.dequeue(queue, len(own), self.skip))
            self.bind(slots, [code.load(native(a.type), slot) for a, slot in slots.items()])
            with self.part():
                self.p.check_stack(op)
                self.finish(body, scope, repeat)
            code.jump(head)
        if defers:
            self.arrays.give(self.agendas[op])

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
