"""Lowers the ops of a batch whose lanes stay together."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager

from xdsl.dialects import llvm
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Block, BlockArgument, Operation, OpResult, SSAValue

from ....dialects import pcfg
from ....dialects.lanes import batch_tails, diverges
from ....dialects.pcfg import ROUTINE, SIMD, TRANSPOSED
from ....dialects.traversal import free_values
from ...cursor import Words
from ..abi import Field
from ..code import POINTER, Code, native
from ..graph import Graph
from ..particle import Particle
from ..scalar import Convention
from ..unit import Unit
from .arrays import Arrays, is_lanes
from .each import Eaches, live_lanes
from .safepoints import collect_for_trip, loop_scope
from .transposed import CACHE_WORDS, is_read_transposed

Repeat = Callable[[Operation, Words], None]


def _stays(argument: BlockArgument, loop: pcfg.LoopOp) -> bool:
    repeats = (last for last, _ in batch_tails(loop.body.block) if isinstance(last, pcfg.AgainOp))
    return all(again.operands[argument.index] is argument for again in repeats)


class Batch(Graph):
    def __init__(self, unit: Unit, conventions: Mapping[str, Convention]) -> None:
        super().__init__(unit, conventions)
        self.eaches = Eaches(unit, conventions)
        self.homes: dict[SSAValue, SSAValue] = {}
        """The arrays of the lanes that are arguments of a block or a loop."""
        self.fresh: set[SSAValue] = set()
        """The arrays that are no argument's home."""
        self.transposes: dict[SSAValue, SSAValue] = {}
        """The caches of the arrays of sequences that the loops around this code do not change."""
        self.start_function(self.code)

    def start_function(self, code: Code) -> None:
        self.code, self.arrays = code, Arrays(code)
        self.first: SSAValue | None = None
        """The position of a live lane, unless lanes may have died since it was found."""
        self.skip = code.new_block()
        """Where to go on when no lane of the view is left."""
        with code.inside(self.skip):
            code.ret()
        self.p = self.stopping_at(self.skip)

    def stopping_at(self, skip: Block) -> Particle:
        """Uniform code runs in the name of all lanes, so they all die of its fault."""
        code = self.code

        def die() -> None:
            code.do("ppl_kill_lanes", code.arguments[0])
            code.jump(skip)

        return Particle(self.unit, code, die)

    def settle(self) -> SSAValue:
        """Uniform code must not fault, loop or read lanes for a view that has none left."""
        if self.first is None:
            self.first = self.code.call("ppl_settle_lanes", [self.p.context], i64)
            with self.code.unless(self.code.compare("sge", self.first, 0)):
                self.code.jump(self.skip)
        return self.first

    @contextmanager
    def live_lanes(self) -> Iterator[tuple[Particle, SSAValue]]:
        with live_lanes(self.unit, self.code, 0) as current:
            yield current
        self.first = None

    def copy(self, source: SSAValue, target: SSAValue) -> SSAValue:
        size = self.code.binary(llvm.MulOp, self.p.field(Field.COUNT, i64), 8)
        self.code.do("llvm.memcpy.p0.p0.i64", target, source, size, self.code.value(False, i1))
        return target

    def fill(self, value: SSAValue, target: SSAValue) -> SSAValue:
        self.code.do("ppl_fill_lanes", self.p.context, target, self.code.as_word(value))
        return target

    def array_for(self, value: OpResult) -> SSAValue:
        self.fresh.add(array := self.arrays.hold(value))
        return array

    def fork(self, op: Operation, condition: SSAValue) -> Iterable[Block | None]:
        before, kept = self.first, True
        for arm in super().fork(op, condition):
            self.first = before
            yield arm
            kept &= self.first is before
        self.first = before if kept else None

    def op(self, op: Operation, values: Words) -> Words:
        results = self.batch_op(op, values)
        self.arrays.passed(op)
        return results

    def batch_op(self, op: Operation, values: Words) -> Words:
        match op:
            case pcfg.SplatOp():
                return [self.fill(values[0], self.array_for(op.result))]
            case pcfg.FirstOp():
                return [self.code.load(native(op.result.type), values[0], self.settle())]
            case pcfg.LoopOp():
                return self.loop(op, values)
            case pcfg.EachOp():
                return self.each(op, values)
            case _:
                if self.unit.effects.shallow(op):
                    self.settle()
                return super().op(op, values)

    def each(self, op: pcfg.EachOp, inputs: Words) -> Words:
        if op.mode.data == SIMD:
            outputs = [self.next_home(value) or self.array_for(value) for value in op.outputs]
            self.eaches.simd(self, op, inputs, outputs)
            return outputs
        outputs = [self.array_for(value) for value in op.outputs]
        if op.mode.data == ROUTINE:
            self.eaches.routine(self, self.arrays, op, inputs, outputs)
        elif op.mode.data == TRANSPOSED and inputs[0] in self.transposes:
            outputs = [self.transposed(op, inputs[0], outputs[0])]
        else:
            self.eaches.scalar(self, op, inputs, outputs)
        self.first = None
        return outputs

    def transposed(self, op: pcfg.EachOp, sequences: SSAValue, spare: SSAValue) -> SSAValue:
        code, read = self.code, op.body.block.first_op
        assert read is not None
        arguments = [self.p.context, self.transposes[sequences], sequences]
        cached = code.call("ppl_transposed", [*arguments, self.values[read.operands[1]]], POINTER)
        done = code.new_block([POINTER])
        with code.unless(code.compare("ne", code.as_word(cached), 0)):
            self.eaches.scalar(self, op, [sequences], [spare])
            code.jump(done, spare)
        code.jump(done, cached)
        code.block = done
        return done.args[0]

    def next_home(self, value: OpResult) -> SSAValue | None:
        """The home in which a loop wants this result next, if nothing reads that meanwhile."""
        use = value.get_unique_use()
        if use is None or not isinstance(again := use.operation, pcfg.AgainOp):
            return None
        loop = again.parent_op()
        while loop is not None and not isinstance(loop, pcfg.LoopOp):
            loop = loop.parent_op()
        if loop is None or again.parent is not value.op.parent or diverges(loop):
            return None
        arguments, later = loop.body.block.args, [value.op]
        while later[-1] is not again and later[-1].next_op is not None:
            later.append(later[-1].next_op)
        for used in free_values(later[1:]):
            apart = isinstance(used.owner, pcfg.EachOp | pcfg.SplatOp) or used in arguments
            if used is arguments[use.index] or (is_lanes(used.type) and not apart):
                return None
        return self.homes[arguments[use.index]]

    def received(self, body: Block, start: Block) -> Words:
        uniform = iter(start.args)
        self.first = None
        return [self.homes.get(argument) or next(uniform) for argument in body.args]

    def move(self, moves: Iterable[tuple[SSAValue, SSAValue]], overlapping: bool) -> None:
        """Copies arrays to homes as if all at once. A source that is not fresh may be a home."""
        moves = [(source, home) for source, home in moves if source is not home]
        if overlapping:
            moves.sort(key=lambda move: move[0] in self.fresh)
            moves[1:] = [
                (source if source in self.fresh else self.copy(source, self.arrays.take()), home)
                for source, home in moves[1:]
            ]
        for source, home in moves:
            self.copy(source, home)

    def send(self, values: Words, body: Block, start: Block, from_itself: bool) -> None:
        """Jumps to the start of a block or loop, with the lanes in their homes."""
        pairs = list(zip(body.args, values, strict=True))
        self.move(((v, self.homes[a]) for a, v in pairs if a in self.homes), from_itself)
        self.code.jump(start, *(value for argument, value in pairs if argument not in self.homes))

    def enter_loop(self, op: pcfg.LoopOp, values: Words) -> Repeat:
        """Starts the body of a loop that does not diverge. Returns what writes a `pcfg.again`."""
        code, body = self.code, op.body.block
        start = code.new_block([native(type) for type in self.in_registers(body.arg_types)])
        for argument, value in zip(body.args, values, strict=True):
            if _stays(argument, op):
                self.homes.update([(argument, value)] if is_lanes(argument.type) else [])
            elif is_lanes(argument.type):
                self.homes[argument] = self.arrays.take()
                self.fresh.discard(self.homes[argument])

        scope = loop_scope(self.p, op)

        def repeat(again: Operation, values: Words) -> None:
            self.settle()
            self.p.check_stack(again)
            if scope:
                values = collect_for_trip(scope, self.p, op, again, values)
            self.send(values, body, start, from_itself=True)

        self.send(values, body, start, from_itself=False)
        code.block = start
        self.bind(body.args, self.received(body, start))
        return repeat

    def loop(self, op: pcfg.LoopOp, values: Words) -> Words:
        code, outer = self.code, self.transposes.copy()
        for argument, value in zip(op.body.block.args, values, strict=True):
            if (
                value not in self.transposes
                and _stays(argument, op)
                and is_read_transposed(argument)
            ):
                self.transposes[value] = code.words(CACHE_WORDS, 64)
                code.store(0, self.transposes[value])
        repeat = self.enter_loop(op, values)
        done = code.new_block([native(type) for type in op.result_types])

        def offer(last: Operation, values: Words) -> bool:
            if isinstance(last, pcfg.AgainOp):
                repeat(last, values)
            return isinstance(last, pcfg.AgainOp)

        self.looping(op.body.block, offer, lambda results: code.jump(done, *results))
        code.block, self.first, self.transposes = done, None, outer
        return done.args
