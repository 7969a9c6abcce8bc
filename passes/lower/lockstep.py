"""Lowers a graph that runs a batch of particles at once.

A value in lanes is an array on the stack, small enough to stay in the first-level cache. Control
flow and uniform values are scalar code. A frame has two parts: its uniform fields on a stack that
all particles share, and its other fields, if any, on each particle's own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from xdsl.dialects import llvm
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf, pcfg
from ...dialects.distributions import DISTRIBUTIONS
from ...dialects.lanes import maths_name
from ...dialects.pcfg import KERNEL, SIMD, SPLIT, LanesType, element_type
from ...dialects.traversal import arms
from ..analysis.effects import DRAW, WEIGH
from ..cursor import Words
from . import abi
from .abi import Field
from .builtins import bad_parameters
from .code import POINTER, VECTORIZE, Code, native
from .graph import Graph
from .particle import BAD_WEIGHT, Particle
from .plan import Slot, extent
from .scalar import Scalar, Signature
from .unit import Unit


def _is_lanes(type: Attribute) -> bool:
    return isinstance(type, LanesType)


class Lockstep(Graph):
    def __init__(self, unit: Unit, signatures: Mapping[str, Signature]) -> None:
        super().__init__(unit, signatures)
        code = self.code
        # Tells LLVM that the count is a whole number of vectors.
        self.count = code.binary(llvm.AndOp, self.p.field(Field.COUNT, i64), -abi.VECTOR)
        self.weights, self.rngs = self.p.field(Field.WEIGHT), self.p.field(Field.RNG)
        self.first = code.words(1)
        """Holds the first live lane, in whose name uniform code faults."""
        self.arrays = {
            argument: self.new_array()
            for block in self.starts
            for argument in block.body.block.args
            if _is_lanes(argument.type)
        }
        self.fresh: set[SSAValue] = set()
        """The arrays that hold the results of a `pcfg.each`."""
        self.settler = self.write_settler()

    def new_array(self) -> SSAValue:
        return self.code.words(abi.LANES, 64)

    def copy(self, source: SSAValue, target: SSAValue) -> SSAValue:
        size = self.code.binary(llvm.MulOp, self.count, 8)
        self.code.do("llvm.memcpy.p0.p0.i64", target, source, size, self.code.value(False, i1))
        return target

    def fill(self, value: SSAValue, target: SSAValue) -> SSAValue:
        with self.code.loop(self.count, VECTORIZE) as lane:
            self.code.store(value, target, lane)
        return target

    def write_settler(self) -> str:
        """Writes `first(context, lane)`: the first live lane from that one on, or the count."""
        code = Code(self.unit.module, "model_first_live", [POINTER, i64], i64)
        context, search = code.arguments[0], code.new_block([i64])
        code.jump(search, code.arguments[1])
        code.block, lane = search, search.args[0]
        with code.unless(code.compare("slt", lane, code.load(i64, context, Field.COUNT))):
            code.ret(lane)
        weight = code.load(f64, code.load(POINTER, context, Field.WEIGHT), lane)
        with code.unless(code.compare("oeq", weight, -math.inf)):
            code.store(lane, context, Field.LANE)
            code.ret(lane)
        code.jump(search, code.binary(llvm.AddOp, lane, 1))
        return code.function.sym_name.data

    def settle(self) -> None:
        """After lanes may have died. Uniform code must not go on for a batch that has none left."""
        code = self.code
        first = code.call(self.settler, [self.p.context, code.load(i64, self.first)], i64)
        code.store(first, self.first)
        with code.unless(code.compare("slt", first, self.count)):
            code.ret()

    def begin(self) -> None:
        self.code.store(0, self.first)
        self.settle()

    def end(self) -> None:
        self.code.ret()

    def die(self) -> None:
        self.fill(self.code.value(-math.inf), self.weights)
        self.code.ret()

    def shared_word(self, slot: Slot, side: Field) -> SSAValue:
        scalars = extent(self.plan.all_slots, True, False) if slot.pointer else 0
        return self.code.at(self.p.field(side), scalars + slot.position)

    def save(self, slot: Slot, value: SSAValue, type: Attribute) -> None:
        if slot.shared:
            self.code.store(value, self.shared_word(slot, Field.SHARED_OUT))
        else:
            (self.copy if _is_lanes(type) else self.fill)(value, self.p.row(slot))

    def restore(self, slot: Slot, type: Attribute) -> SSAValue:
        if slot.shared:
            return self.code.load(native(type), self.shared_word(slot, Field.SHARED_IN))
        return self.p.row(slot)

    def received(self, body: Block, start: Block) -> Words:
        uniform = iter(start.args)
        return [self.arrays.get(argument) or next(uniform) for argument in body.args]

    def send(self, values: Words, body: Block, start: Block, from_itself: bool) -> None:
        """Jumps to the start of a block or loop, which has arrays of its own for its lanes."""
        pairs = list(zip(body.args, values, strict=True))
        moves = [(v, self.arrays[a]) for a, v in pairs if self.arrays.get(a, v) is not v]
        if from_itself:
            # A source that is not freshly made may be a target too.
            moves = [
                (v if v in self.fresh else self.copy(v, self.new_array()), to) for v, to in moves
            ]
        for source, target in moves:
            self.copy(source, target)
        self.code.jump(start, *(value for argument, value in pairs if argument not in self.arrays))

    def parameters(self, block: pcfg.BlockOp) -> Words:
        return self.received(block.body.block, self.starts[block])

    def goto(self, block: pcfg.BlockOp, values: Words) -> None:
        self.send(values, block.body.block, self.starts[block], block is self.current)

    def loop(self, op: pcfg.LoopOp, values: Words) -> Words:
        code, body = self.code, op.body.block
        start = code.new_block([native(type) for type in self.in_registers(body.arg_types)])
        done = code.new_block([native(type) for type in op.result_types])
        self.arrays.update((a, self.new_array()) for a in body.args if _is_lanes(a.type))

        def repeat(last: Operation, values: Words) -> bool:
            if isinstance(last, pcfg.AgainOp):
                self.p.check_stack(last)
                self.send(values, body, start, from_itself=True)
            return isinstance(last, pcfg.AgainOp)

        self.send(values, body, start, from_itself=False)
        code.block = start
        self.bind(body.args, self.received(body, start))
        self.looping(body, repeat, lambda results: code.jump(done, *results))
        code.block = done
        return done.args

    @contextmanager
    def live_lanes(
        self, effects: int, chosen: tuple[SSAValue, SSAValue] | None = None
    ) -> Iterator[tuple[Particle, SSAValue]]:
        """A loop over the live lanes, or over those in a list of the given length."""
        code = self.code
        with code.loop(chosen[1] if chosen else self.count) as index:
            lane = code.load(i64, chosen[0], index) if chosen else index
            following = code.new_block()

            def die() -> None:
                code.store(-math.inf, self.weights, lane)
                code.jump(following)

            particle = Particle(self.unit, code, die)
            with code.unless(code.compare("one", code.load(f64, self.weights, lane), -math.inf)):
                code.jump(following)
            code.store(lane, particle.context, Field.LANE)
            carried = [(self.rngs, particle.rng, i64)] if effects & DRAW else []
            carried += [(self.weights, particle.weight, f64)] if effects & WEIGH else []
            for array, slot, type in carried:
                code.store(code.load(type, array, lane), slot)
            yield particle, lane
            for array, slot, type in carried:
                code.store(code.load(type, slot), array, lane)
            code.jump(following)
            code.block = following
        self.settle()

    def op(self, op: Operation, values: Words) -> Words:
        if isinstance(op, pcfg.SplatOp):
            return [self.fill(values[0], self.new_array())]
        if isinstance(op, pcfg.FirstOp):
            first = self.code.load(i64, self.first)
            return [self.code.load(native(op.result.type), values[0], first)]
        if isinstance(op, pcfg.LoopOp):
            return self.loop(op, values)
        if not isinstance(op, pcfg.EachOp):
            return super().op(op, values)
        outputs = [self.new_array() for _ in op.outputs]
        self.fresh.update(outputs)
        if op.mode.data == KERNEL:
            self.kernel(op, values, outputs)
        elif op.mode.data == SPLIT:
            self.split(op, values, outputs)
        elif op.mode.data == SIMD:
            with self.code.loop(self.count, VECTORIZE) as lane:
                self.lane(op, op.body.block, self.p, lane, values, outputs)
        else:
            with self.live_lanes(self.unit.effects.of([op])) as (particle, lane):
                self.lane(op, op.body.block, particle, lane, values, outputs)
        return outputs

    def lane(
        self,
        op: pcfg.EachOp,
        body: Block,
        particle: Particle,
        lane: SSAValue,
        inputs: Words,
        outputs: Words,
    ) -> None:
        scalar = Scalar(particle, self.signatures)
        scalar.values = self.values
        for argument, array in zip(op.body.block.args, inputs, strict=True):
            self.values[argument] = self.code.load(native(argument.type), array, lane)
        for value, array in zip(scalar.operands(scalar.body(body)), outputs, strict=True):
            self.code.store(value, array, lane)

    def split(self, op: pcfg.EachOp, inputs: Words, outputs: Words) -> None:
        code, branch = self.code, op.body.block.first_op
        assert branch is not None
        conditions = inputs[op.body.block.args.index(branch.operands[0])]
        lists = [(self.new_array(), code.words(1)) for _ in range(2)]
        for _, length in lists:
            code.store(0, length)
        with code.loop(self.count) as lane:
            # A dead lane's condition is garbage, so only a select may look at it.
            live = code.compare("one", code.load(f64, self.weights, lane), -math.inf)
            taken = code.select(live, code.load(i1, conditions, lane), live)
            others = code.binary(llvm.XOrOp, live, taken)
            for (lanes, length), belongs in zip(lists, (taken, others), strict=True):
                code.store(lane, lanes, so_far := code.load(i64, length))
                code.store(code.binary(llvm.AddOp, so_far, code.as_word(belongs)), length)
        for arm, (lanes, length) in zip(arms(branch), lists, strict=False):
            count, some, done = code.load(i64, length), code.new_block(), code.new_block()
            code.branch(code.compare("ne", count, 0), some, done)
            code.block = some
            with self.live_lanes(self.unit.effects.of(arm.ops), (lanes, count)) as (particle, lane):
                self.lane(op, arm, particle, lane, inputs, outputs)
            code.jump(done)
            code.block = done

    def kernel(self, op: pcfg.EachOp, inputs: Words, outputs: Words) -> None:
        code, context = self.code, self.p.context
        inner = op.body.block.first_op
        arrays = dict[SSAValue, SSAValue](zip(op.body.block.args, inputs, strict=True))
        assert inner is not None
        varying, pointers = 0, list[SSAValue]()
        for index, value in enumerate(inner.operands):
            if value in arrays:
                varying |= 1 << index
                pointers.append(arrays[value])
            else:
                pointers.append(code.words(1))
                code.store(self.values[value], pointers[-1])
        if isinstance(inner, anf.AssumeOp | anf.ScoreOp):
            distribution = DISTRIBUTIONS[inner.distribution.data]
            action = "sample" if isinstance(inner, anf.AssumeOp) else "score"
            name, fault = f"{distribution.symbol}_{action}", bad_parameters(distribution)
        elif isinstance(inner, anf.WeightOp):
            name, fault = "ppl_weight", BAD_WEIGHT
        else:
            code.do(f"ppl_{maths_name(inner)}_lanes", context, varying, *outputs, *pointers)
            return
        site = self.unit.site(inner, *fault)
        code.call(f"{name}_lanes", [context, site, varying, *outputs, *pointers], i64)
        self.settle()

    def lane_frames(self) -> SSAValue:
        assert self.plan.lane_stack is not None
        return self.p.row(self.plan.lane_stack)

    def push(self, op: Operation, tag: int, fields: Words) -> None:
        code = self.code
        super().push(op, tag, [field for field in fields if not _is_lanes(field.type)])
        if not (own := [field for field in fields if _is_lanes(field.type)]):
            return
        frames = self.lane_frames()
        with self.live_lanes(0) as (particle, lane):
            words = [code.load(native(element_type(f.type)), self.values[f], lane) for f in own]
            frame = particle.new_object(op, tag, [code.load(POINTER, frames, lane), *words])
            code.store(frame, frames, lane)

    def load_field(self, fields: Sequence[Attribute], index: int) -> SSAValue:
        code, own = self.code, _is_lanes(fields[index])
        part = [element_type(field) for field in fields if _is_lanes(field) == own]
        position = sum(_is_lanes(field) == own for field in fields[:index])
        if not own:
            return super().load_field(part, position)
        offset = 1 + abi.offsets([POINTER, *part])[1 + position]
        frames, loaded = self.lane_frames(), self.new_array()
        with self.live_lanes(0) as (_, lane):
            code.store(code.load(i64, code.load(POINTER, frames, lane), offset), loaded, lane)
        return loaded

    def pop(self, fields: Sequence[Attribute]) -> None:
        super().pop(fields)
        if any(map(_is_lanes, fields)):
            code, frames = self.code, self.lane_frames()
            with self.live_lanes(0) as (_, lane):
                code.store(code.load(POINTER, code.load(POINTER, frames, lane), 1), frames, lane)
