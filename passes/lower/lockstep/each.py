"""Lowers a `pcfg.each` to a call: of a routine, or of a function that holds its loop."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager

from xdsl.dialects import llvm
from xdsl.dialects.builtin import UnitAttr, f64, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ....dialects import anf, pcfg
from ....dialects.distributions import DISTRIBUTIONS
from ....dialects.lanes import is_look_up, maths_name
from ....dialects.traits import DRAW, WEIGH
from ....dialects.traversal import constant_of, fixed_key, free_values
from ...cursor import Words
from .. import abi
from ..abi import VECTOR, Field
from ..code import APART, POINTER, Code, native
from ..ops.builtins import BAD_INDEX, bad_parameters
from ..particle import BAD_WEIGHT, Particle
from ..scalar import Convention, Scalar
from ..simd import Simd
from ..unit import Unit
from .arrays import Arrays
from .safepoints import collect_before_lane, each_scope

_SPECIAL = 32
"""Later loops take their Float constants as arguments, so that like statements share one."""


@contextmanager
def live_lanes(unit: Unit, code: Code, effects: int) -> Iterator[tuple[Particle, SSAValue]]:
    """A loop over the view's live lanes, which gives each one's position."""
    context = code.arguments[0]
    fields = (Field.WEIGHT, Field.RNG, Field.PLACE)
    weights, rngs, places = (code.load(POINTER, context, field) for field in fields)
    with code.loop(code.load(i64, context, Field.COUNT)) as lane:
        following = code.new_block()

        def die() -> None:
            code.store(-math.inf, weights, lane)
            code.jump(following)

        particle = Particle(unit, code, die)
        with code.unless(code.compare("one", code.load(f64, weights, lane), -math.inf)):
            code.jump(following)
        number = code.binary(llvm.AndOp, code.load(i64, places, lane), 2**32 - 1)
        code.store(number, context, Field.LANE)
        carried = [(rngs, particle.rng, i64)] if effects & DRAW else []
        carried += [(weights, particle.weight, f64)] if effects & WEIGH else []
        for array, slot, type in carried:
            code.store(code.load(type, array, lane), slot)
        yield particle, lane
        for array, slot, type in carried:
            code.store(code.load(type, slot), array, lane)
        code.jump(following)
        code.block = following


def _number(type: Attribute) -> Attribute:
    """Arithmetic can only choose between pointers, and does so as between integers."""
    return i64 if native(type) == POINTER else native(type)


class Eaches:
    def __init__(self, unit: Unit, conventions: Mapping[str, Convention]) -> None:
        self.unit = unit
        self.conventions = conventions
        self.loops: dict[Hashable, str] = {}

    def function(self, kind: str, types: list[Attribute]) -> Code:
        name = f"model_{kind}{len(self.unit.module.defined)}"
        code = Code(self.unit.module, name, types, None)
        code.function.attributes[APART] = UnitAttr()
        return code

    def scalar(self, caller: Scalar, op: pcfg.EachOp, inputs: Words, outputs: Words) -> None:
        body = op.body.block
        free = free_values(body.ops, body.args)
        passed = [value for value in free if constant_of(value) is None]
        arguments = [caller.p.context, *inputs, *outputs, *(caller.values[v] for v in passed)]
        code = self.function("each", [argument.type for argument in arguments])
        given = iter(code.arguments[1:])
        scope = each_scope(Particle(self.unit, code, code.ret), op)
        with live_lanes(self.unit, code, self.unit.effects.of([op])) as (particle, lane):
            if scope:
                made = code.arguments[1 + len(inputs) :][: len(outputs)]
                collect_before_lane(scope, particle, op, made, lane)
            scalar = Scalar(particle, self.conventions)
            scalar.bind(
                body.args, [code.load(native(a.type), next(given), lane) for a in body.args]
            )
            targets = [next(given) for _ in outputs]
            _bind_free(scalar, free, dict(zip(passed, given, strict=True)))
            for value, array in zip(scalar.operands(scalar.body(body)), targets, strict=True):
                code.store(value, array, lane)
        code.ret()
        caller.code.do(code.function.sym_name.data, *arguments)

    def simd(self, caller: Scalar, op: pcfg.EachOp, inputs: Words, outputs: Words) -> None:
        """An output may be the array of an input."""
        body, general = op.body.block, len(self.loops) >= _SPECIAL
        free = free_values(body.ops, body.args)
        passed = [v for v in free if constant_of(v) is None or (general and v.type == f64)]
        values = (*body.args, *passed, *(result for inner in body.ops for result in inner.results))
        numbers = {value: (index, _number(value.type)) for index, value in enumerate(values)}
        key = (
            (len(inputs), len(passed)),
            *(
                (i.name, str(i.properties), *(numbers.get(v) or fixed_key(v) for v in i.operands))
                for i in body.ops
            ),
        )
        uniform = [caller.values[value] for value in passed]
        uniform = [caller.code.as_word(v) if v.type == POINTER else v for v in uniform]
        arguments = [caller.p.field(Field.COUNT, i64), *inputs, *outputs, *uniform]
        if key not in self.loops:
            code = self.function("simd", [argument.type for argument in arguments])
            simd = Simd(Scalar(Particle(self.unit, code, code.ret), self.conventions))
            count, *given = code.arguments
            arrays = len(inputs) + len(outputs)
            _bind_free(simd.scalar, free, dict(zip(passed, given[arrays:], strict=True)))
            _over_vectors(simd, body, count, given[:arrays])
            self.loops[key] = code.function.sym_name.data
        caller.code.do(self.loops[key], *arguments)

    def routine(
        self, caller: Scalar, arrays: Arrays, op: pcfg.EachOp, inputs: Words, outputs: Words
    ) -> None:
        code, context = caller.code, caller.p.context
        *listed, inner, _ = op.body.block.ops
        own = dict[SSAValue, SSAValue](zip(op.body.block.args, inputs, strict=True))
        name, site = f"ppl_{maths_name(inner)}", list[int]()
        if isinstance(inner, anf.AssumeOp | anf.ScoreOp):
            distribution = DISTRIBUTIONS[inner.distribution.data]
            action = "sample" if isinstance(inner, anf.AssumeOp) else "score"
            name = f"{'ppl_choice' if listed else distribution.symbol}_{action}"
            site = [self.unit.site(inner, *bad_parameters(distribution))]
        elif isinstance(inner, anf.WeightOp):
            name, site = "ppl_weight", [self.unit.site(inner, *BAD_WEIGHT)]
        elif is_look_up(inner):
            return self.look_up(caller, arrays, inner, own, outputs)
        if listed:
            classes, value = listed[0].operands, inner.operands[:-1]
            filled = {v: arrays.take() for v in dict.fromkeys((*classes, *value)) if v not in own}
            for old, array in filled.items():
                code.do("ppl_fill_lanes", context, array, code.as_word(caller.values[old]))
            own |= filled
            with arrays.table([own[p] for p in classes]) as table:
                rest = [*outputs, *(own[x] for x in value), len(classes), table]
                code.call(f"{name}_lanes", [context, *site, *rest], i64)
            for array in filled.values():
                arrays.give(array)
            return
        varying = sum(1 << index for index, value in enumerate(inner.operands) if value in own)
        uniform = [value for value in inner.operands if value not in own]
        with arrays.table([caller.values[value] for value in uniform]) as table:
            pointers = [own.get(v) or code.at(table, uniform.index(v)) for v in inner.operands]
            arguments = [context, *site, varying, *outputs, *pointers]
            if site:
                code.call(f"{name}_lanes", arguments, i64)
            else:
                code.do(f"{name}_lanes", *arguments)

    def look_up(
        self,
        caller: Scalar,
        arrays: Arrays,
        op: Operation,
        own: Mapping[SSAValue, SSAValue],
        outputs: Words,
    ) -> None:
        code, (sequence, index) = caller.code, op.operands
        offsets = abi.offsets(op.result_types)
        in_order = [outputs[offsets.index(word)] for word in range(len(outputs))]
        with arrays.table([*in_order, own.get(index) or caller.values[index]]) as table:
            indices = own.get(index) or code.at(table, len(outputs))
            site, shape = self.unit.site(op, BAD_INDEX, "ii"), abi.header(op.result_types)
            rest = [table, shape, caller.values[sequence], indices]
            code.do("ppl_get_lanes", caller.p.context, site, int(index in own), *rest)


def _over_vectors(simd: Simd, body: Block, count: SSAValue, arrays: Words) -> None:
    """The arrays, inputs first, have room for whole vectors, so no lanes are left over.

    This takes LLVM far less time than its own vectoriser, and needs no checks for overlap.
    """
    code, (*ops, end) = simd.code, body.ops
    loop, done = code.new_block([i64]), code.new_block()
    code.jump(loop, 0)
    code.block, lane = loop, loop.args[0]
    for argument, array in zip(body.args, arrays, strict=False):
        simd.vectors[argument] = simd.load(argument.type, array, lane)
    for op in ops:
        code.module.reach(op)
        simd.vectors.update(zip(op.results, simd.arithmetic(op), strict=True))
    for value, array in zip(end.operands, arrays[len(body.args) :], strict=True):
        simd.store(value, array, lane)
    lane = code.binary(llvm.AddOp, lane, VECTOR)
    code.put(llvm.CondBrOp(code.compare("slt", lane, count), loop, [lane], done, ()))
    code.block = done
    code.ret()


def _bind_free(scalar: Scalar, free: Words, passed: Mapping[SSAValue, SSAValue]) -> None:
    scalar.values.update(passed)
    for value in free:
        if value not in passed and (number := constant_of(value)) is not None:
            scalar.values[value] = scalar.code.value(number, value.type)
