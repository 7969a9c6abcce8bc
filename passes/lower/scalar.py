"""Lowers the ops of `anf`, for one particle or for a value that all share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from xdsl.dialects import arith, func, llvm, math, scf
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf, chain, grad, probe
from ...dialects.lanes import maths_name
from ...dialects.traits import DRAW, WEIGH
from ...dialects.traversal import arms, callee_of, constant_of, is_last, predicate_of, terminator
from ..analysis.effects import STOP
from ..cursor import Words
from . import abi
from .abi import Field
from .code import like, native, struct
from .ops.builtins import lower_array, lower_builtin, lower_distribution, lower_primitive
from .ops.chain import lower_chain_call
from .ops.infer import lower_inference
from .ops.probes import lower_probe
from .ops.tape import lower_tape_op
from .particle import Particle

_BINARY: dict[type[Operation], type[Operation]] = {
    arith.AddiOp: llvm.AddOp,
    arith.SubiOp: llvm.SubOp,
    arith.MuliOp: llvm.MulOp,
    arith.AndIOp: llvm.AndOp,
    arith.OrIOp: llvm.OrOp,
    arith.XOrIOp: llvm.XOrOp,
}
_SHIFTS = {arith.ShLIOp: llvm.ShlOp, arith.ShRUIOp: llvm.LShrOp, arith.ShRSIOp: llvm.AShrOp}
_FLOAT = {
    arith.AddfOp: llvm.FAddOp,
    arith.SubfOp: llvm.FSubOp,
    arith.MulfOp: llvm.FMulOp,
    arith.DivfOp: llvm.FDivOp,
    arith.NegfOp: llvm.FNegOp,
    math.SqrtOp: llvm.FSqrtOp,
}


class Convention(NamedTuple):
    """How to call an ordinary function.

    It takes the context, its arguments, and the generator and the weight if it changes them. It
    returns its results, those two, and whether the particle goes on if it might not. Functions that
    tail-call each other in a cycle are one LLVM function, which takes the arguments of them all,
    and then which to run.
    """

    symbol: str
    effects: int
    results: tuple[Attribute, ...]
    members: dict[str, tuple[Attribute, ...]]

    def carried(self, p: Particle) -> list[tuple[SSAValue, Attribute]]:
        drawn = [(p.rng, i64)] if self.effects & DRAW else []
        return [*drawn, *([(p.weight, f64)] if self.effects & WEIGH else [])]

    @property
    def carried_types(self) -> list[Attribute]:
        return [type for effect, type in ((DRAW, i64), (WEIGH, f64)) if self.effects & effect]

    @property
    def returned(self) -> Attribute:
        return struct([*self.results, *self.carried_types, *([i1] if self.effects & STOP else [])])


class Scalar:
    """Translates lists of ops. `values` maps what has been translated."""

    def __init__(self, particle: Particle, conventions: Mapping[str, Convention]) -> None:
        self.p = particle
        self.code = particle.code
        self.unit = particle.unit
        self.conventions = conventions
        self.values: dict[SSAValue, SSAValue] = {}

    def operands(self, op: Operation) -> list[SSAValue]:
        """Of the op that is translated next."""
        self.unit.module.reach(op)
        return [self.values[value] for value in op.operands]

    def bind(self, old: Iterable[SSAValue], new: Iterable[SSAValue]) -> None:
        self.values.update(zip(old, new, strict=True))

    def body(self, block: Block) -> Operation:
        """Translates all but the terminator, which it returns."""
        end = terminator(block)
        for op in block.ops:
            if op is not end:
                self.bind(op.results, self.op(op, self.operands(op)))
        return end

    def looping(
        self,
        block: Block,
        repeat: Callable[[Operation, Words], bool],
        finish: Callable[[Words], object],
    ) -> None:
        """Translates a loop's body. `repeat` is offered each op in tail position, to jump back."""
        for op in block.ops:
            values = self.operands(op)
            if op.next_op is None:
                finish(values)
            elif is_last(op) and repeat(op, values):
                return
            elif is_last(op) and isinstance(op, scf.IfOp):
                for arm in self.fork(op, values[0]):
                    self.looping(arm, repeat, finish) if arm else finish(())
                return
            else:
                self.bind(op.results, self.op(op, values))

    def op(self, op: Operation, values: Words) -> Words:
        p, code = self.p, self.code
        if (name := maths_name(op)) is not None:
            return [code.call(f"ppl_{name}", values, f64)]
        match op:
            case scf.IfOp():
                return self.branch(op, values[0])
            case func.CallOp():
                return self.call(op, values)
            case chain.ChainOp():
                return lower_chain_call(p, op, values)
            case probe.ProbeOp():
                return lower_probe(p, op, values)
            case grad.GradOp():
                return lower_tape_op(p, op, values)
            case anf.Primitive():
                return lower_primitive(p, op, values)
            case anf.OfInfer():
                return lower_inference(p, op, values)
            case anf.BuiltinOp():
                return lower_builtin(p, op, values)
            case anf.AssumeOp() | anf.ScoreOp():
                return [lower_distribution(p, op, values)]
            case anf.WeightOp():
                p.weigh(op, values[0])
                return ()
            case anf.ArrayOp():
                return [lower_array(p, op, values)]
            case anf.GlobalOp():
                words, first = p.field(Field.GLOBALS), self.unit.globals[op.global_name.data]
                return [
                    code.load(native(t), words, first + k) for k, t in enumerate(op.result_types)
                ]
            case anf.ConstructOp():
                tag = self.unit.tags[op.result.type][op.constructor.data]
                return [p.new_object(op, tag, values)]
            case anf.IsOp() | anf.UnpackOp():
                tag = self.unit.tags[op.variant.type][op.constructor.data]
                matches = code.compare("eq", p.tag(values[0]), tag)
                if isinstance(op, anf.IsOp):
                    return [matches]
                # LLVM drops this after an `anf.is`. It keeps hand-written IR from crashing.
                if len(self.unit.tags[op.variant.type]) > 1:
                    p.require(matches, op, "anf.unpack of a value made by another constructor")
                return abi.read_words(code, op.result_types, values[0], 1)
            case anf.FailOp():
                message = op.message.data.replace("{", "{{").replace("}", "}}")
                p.require(code.value(False, i1), op, message)
                return [code.zero(native(type)) for type in op.result_types]
            case _:
                return [self.arithmetic(op, values)]

    def arithmetic(self, op: Operation, values: Words) -> SSAValue:
        code, kind = self.code, type(op)
        if kind in _BINARY:
            return code.binary(_BINARY[kind], values[0], values[1])
        if kind in _SHIFTS:
            return code.binary(_SHIFTS[kind], values[0], code.binary(llvm.AndOp, values[1], 63))
        if kind in _FLOAT:
            return code.make(_FLOAT[kind], values, values[0].type)
        match op:
            case arith.ConstantOp():
                number = constant_of(op.result)
                assert number is not None
                return code.value(number, op.result.type)
            case arith.CmpiOp() | arith.CmpfOp():
                return code.compare(predicate_of(op), values[0], values[1])
            case arith.SelectOp():
                return code.select(*values)
            case arith.SIToFPOp():
                return code.make(llvm.SIToFPOp, values, like(values[0], f64))
            case _:
                return self.divide(op, values[0], values[1])

    def divide(self, op: Operation, dividend: SSAValue, divisor: SSAValue) -> SSAValue:
        code = self.code
        if not constant_of(op.operands[1]):
            self.p.require(code.compare("ne", divisor, 0), op, "division by zero")
        # The least Int divided by -1 would trap. It wraps, like other arithmetic.
        negates = code.compare("eq", divisor, -1)
        safe = code.select(negates, code.value(1), divisor)
        if isinstance(op, arith.RemSIOp):
            return code.binary(llvm.SRemOp, dividend, safe)
        negated = code.binary(llvm.SubOp, code.value(0), dividend)
        return code.select(negates, negated, code.binary(llvm.SDivOp, dividend, safe))

    def fork(self, op: Operation, condition: SSAValue) -> Iterable[Block | None]:
        """Goes to the start of each arm of a branch in turn. None is a missing `else`."""
        starts = self.code.new_block(), self.code.new_block()
        self.code.branch(condition, *starts)
        for start, arm in zip(starts, (*arms(op), None), strict=False):
            self.code.block = start
            yield arm

    def branch(self, op: scf.IfOp, condition: SSAValue) -> Words:
        merge = self.code.new_block([native(type) for type in op.result_types])
        for arm in self.fork(op, condition):
            self.code.jump(merge, *(self.operands(self.body(arm)) if arm else ()))
        self.code.block = merge
        return merge.args

    def call(self, op: func.CallOp, values: Words) -> Words:
        code, name = self.code, callee_of(op)
        convention = self.conventions[name]
        carried = convention.carried(self.p)
        arguments: list[SSAValue] = [self.p.context]
        for member, types in convention.members.items():
            arguments += values if member == name else map(code.zero, types)
        arguments += (code.load(type, slot) for slot, type in carried)
        if len(convention.members) > 1:
            arguments.append(code.value(list(convention.members).index(name)))
        packed = code.call(convention.symbol, arguments, convention.returned)
        # LLVM would make a loop of recursion that cannot return, which must fill the stack instead.
        assert isinstance(packed.owner, llvm.CallOp)
        packed.owner.TailCallKind = llvm.TailCallKindAttr(llvm.TailCallKind.NOTAIL)
        returned = code.unpack(packed)
        if convention.effects & STOP:
            going_on = code.new_block()
            code.branch(returned[-1], going_on, self.p.stop)
            code.block = going_on
        for (slot, _), value in zip(carried, returned[len(op.results) :], strict=False):
            code.store(value, slot)
        return returned[: len(op.results)]
