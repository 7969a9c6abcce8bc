"""Writes functions of the `llvm` dialect."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from xdsl.dialects import arith, llvm
from xdsl.dialects.builtin import (
    DenseArrayBase,
    FileLineColLoc,
    FloatAttr,
    IntegerAttr,
    IntegerType,
    LocationAttr,
    UnknownLoc,
    VectorType,
    f64,
    i1,
    i32,
    i64,
)
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...base.errors import LIBRARY
from ...dialects import simd
from ...dialects.pcfg import EachOp, LanesType
from ...dialects.types import RefType, is_pointer

POINTER = llvm.LLVMPointerType()
VOLATILE = "pplc.volatile"
"""Marks an `llvm.load`, which has no such property in xDSL."""
APART = "pplc.noinline"
"""Marks a function that is not to be inlined."""

Operand = SSAValue | int | float

INT_TESTS = tuple(arith.CMPI_COMPARISON_OPERATIONS)
FLOAT_TESTS = tuple(arith.CMPF_COMPARISON_OPERATIONS)
"""By number. The `llvm` dialect numbers them as `arith` does."""

_NO_FLAGS = IntegerAttr(0, 32)
_ZERO = IntegerAttr(0, 64)
_ONLY_CONDITION = {"operandSegmentSizes": DenseArrayBase.from_list(i32, [1, 0, 0])}
_WORD_STEP: dict[str, Attribute] = {
    "elem_type": i64,
    "noWrapFlags": _NO_FLAGS,
    "rawConstantIndices": DenseArrayBase.from_list(i32, [llvm.GEP_USE_SSA_VAL]),
}


def native(type: Attribute) -> Attribute:
    """The LLVM type of a one-word type."""
    if is_pointer(type) or isinstance(type, LanesType):
        return POINTER
    return i64 if isinstance(type, RefType) else type


@cache
def _number(text: str, type: Attribute) -> Attribute:
    if type == f64:
        return FloatAttr(float(text), f64)
    return IntegerAttr(int(text), 1 if type == i1 else 64)


def like(value: SSAValue, type: Attribute) -> Attribute:
    """A type, in as many lanes as a value has."""
    return VectorType(type, value.type.shape) if isinstance(value.type, VectorType) else type


def struct(types: Sequence[Attribute]) -> Attribute:
    return llvm.LLVMStructType.from_type_list(types)


class Module:
    """The functions written so far, and those that they call in the runtime."""

    def __init__(self) -> None:
        self.declared: dict[str, llvm.FuncOp] = {}
        self.defined: dict[str, llvm.FuncOp] = {}
        self.calls: dict[str, dict[str, Attribute]] = {}
        """The properties of a call of each function."""
        self.location: LocationAttr = UnknownLoc()
        """Of the ops that are written now."""

    def reach(self, op: Operation) -> None:
        """What follows belongs to this op's line, if it has one in the model."""
        if isinstance(op, EachOp):
            op = op.body.block.first_op or op
        if isinstance(op.location, FileLineColLoc) and not isinstance(op, arith.ConstantOp):
            is_own = not op.location.filename.data.startswith(LIBRARY)
            self.location = op.location if is_own else self.location

    def functions(self) -> list[llvm.FuncOp]:
        external = (op for name, op in self.declared.items() if name not in self.defined)
        return [*external, *self.defined.values()]


def _function(
    name: str, types: Sequence[Attribute], result: Attribute | None, linkage: str
) -> llvm.FuncOp:
    return llvm.FuncOp(name, llvm.LLVMFunctionType(types, result), llvm.LinkageAttr(linkage))


class Code:
    """One function, and the block that ops are being added to."""

    def __init__(
        self,
        module: Module,
        name: str,
        types: Sequence[Attribute],
        result: Attribute | None,
        linkage: str = "internal",
    ) -> None:
        self.module = module
        self.function = module.defined[name] = _function(name, types, result, linkage)
        self._entry = Block(arg_types=types)
        self.function.body.add_block(self._entry)
        self.arguments = self._entry.args
        self._constants: dict[tuple[str, Attribute], SSAValue] = {}
        self.block = self.new_block()
        self._entry.add_op(llvm.BrOp(self.block))

    def new_block(self, types: Sequence[Attribute] = ()) -> Block:
        block = Block(arg_types=types)
        self.function.body.add_block(block)
        return block

    @contextmanager
    def inside(self, block: Block) -> Iterator[None]:
        outer, self.block = self.block, block
        yield
        self.block = outer

    def put(self, op: Operation) -> None:
        op.location = self.module.location
        self.block.add_op(op)

    def add(self, op: Operation) -> SSAValue:
        self.put(op)
        return op.results[0]

    def make(
        self, op: type[Operation], operands: Sequence[SSAValue], type: Attribute, **props: Attribute
    ) -> SSAValue:
        """`add`, skipping the constructor's checks, which cost more than the rest of lowering."""
        return self.add(op.create(operands=operands, result_types=[type], properties=props))

    def _hoist(self, op: Operation) -> SSAValue:
        assert self._entry.last_op is not None
        self._entry.insert_op_before(op, self._entry.last_op)
        return op.results[0]

    def value(self, operand: Operand, type: Attribute | None = None) -> SSAValue:
        if isinstance(operand, SSAValue):
            return operand
        if isinstance(type, VectorType):
            return self.splat(self.value(operand, type.element_type), type.get_shape()[0])
        type = type or (f64 if isinstance(operand, float) else i64)
        key = (repr(float(operand) if type == f64 else int(operand)), type)
        if key not in self._constants:
            properties = {"value": _number(*key)}
            op = llvm.ConstantOp.create(result_types=[type], properties=properties)
            self._constants[key] = self._hoist(op)
        return self._constants[key]

    def zero(self, type: Attribute) -> SSAValue:
        if isinstance(type, IntegerType) or type == f64:
            return self.value(0, type)
        if ("zero", type) not in self._constants:
            self._constants["zero", type] = self._hoist(llvm.ZeroOp.create(result_types=[type]))
        return self._constants["zero", type]

    def words(self, count: int, alignment: int = 8) -> SSAValue:
        """Room on the stack, for the whole call."""
        type = llvm.LLVMArrayType(max(count, 1), i64)
        return self._hoist(llvm.AllocaOp(self.value(1), type, alignment))

    def at(self, base: SSAValue, index: Operand) -> SSAValue:
        """The address of a word."""
        if index == 0:
            return base
        return self.make(llvm.GEPOp, [base, self.value(index)], POINTER, **_WORD_STEP)

    def load(self, type: Attribute, base: SSAValue, index: Operand = 0) -> SSAValue:
        """Reads a word. A Boolean takes a whole one."""
        if type == i1:
            return self.make(llvm.TruncOp, [self.load(i64, base, index)], i1)
        return self.make(llvm.LoadOp, [self.at(base, index)], type, ordering=_ZERO)

    def store(self, operand: Operand, base: SSAValue, index: Operand = 0) -> None:
        value = self.value(operand)
        word = self.as_word(value) if value.type == i1 else value
        self.put(llvm.StoreOp.create(operands=[word, self.at(base, index)]))

    def as_word(self, value: SSAValue) -> SSAValue:
        if value.type == i64:
            return value
        casts = {i1: llvm.ZExtOp, f64: llvm.BitcastOp, POINTER: llvm.PtrToIntOp}
        return self.make(casts[value.type], [value], i64)

    def binary(self, op: type[Operation], left: SSAValue, right: Operand) -> SSAValue:
        return self.make(op, [left, self.value(right, left.type)], left.type)

    def compare(self, predicate: str, left: SSAValue, right: Operand) -> SSAValue:
        op, tests = llvm.ICmpOp, INT_TESTS
        if left.type == like(left, f64):
            op, tests = llvm.FCmpOp if left.type == f64 else simd.FCmpOp, FLOAT_TESTS
        number = _number(str(tests.index(predicate)), i64)
        return self.make(op, [left, self.value(right, left.type)], like(left, i1), predicate=number)

    def select(self, condition: SSAValue, then: SSAValue, otherwise: SSAValue) -> SSAValue:
        op = llvm.SelectOp if condition.type == i1 else simd.SelectOp
        return self.make(op, [condition, then, otherwise], then.type)

    def vector(self, values: Sequence[SSAValue]) -> SSAValue:
        vector = self.make(llvm.UndefOp, [], VectorType(values[0].type, [len(values)]))
        for lane, value in enumerate(values):
            vector = self.make(llvm.InsertElementOp, [vector, value, self.value(lane)], vector.type)
        return vector

    def shuffle(self, left: SSAValue, right: SSAValue, lanes: Sequence[int]) -> SSAValue:
        assert isinstance(left.type, VectorType)
        type = VectorType(left.type.element_type, [len(lanes)])
        mask = DenseArrayBase.from_list(i32, lanes)
        return self.make(llvm.ShuffleVectorOp, [left, right], type, mask=mask)

    def splat(self, value: SSAValue, lanes: int) -> SSAValue:
        one = self.vector([value])
        return self.shuffle(one, one, [0] * lanes)

    def call(self, name: str, operands: Sequence[Operand], result: Attribute) -> SSAValue:
        return self._call(name, operands, result).results[0]

    def do(self, name: str, *operands: Operand) -> None:
        """Calls a function that returns nothing."""
        self._call(name, operands, None)

    def _call(self, name: str, operands: Sequence[Operand], result: Attribute | None) -> Operation:
        values = [self.value(operand) for operand in operands]
        if name not in self.module.declared:
            types = [value.type for value in values]
            self.module.declared[name] = _function(name, types, result, "external")
            first = llvm.CallOp(name, *values, return_type=result)
            self.module.calls[name], first.operands = first.properties, ()
        results, properties = [result] if result else [], self.module.calls[name]
        op = llvm.CallOp.create(operands=values, result_types=results, properties=properties)
        self.put(op)
        return op

    def pack(self, values: Sequence[SSAValue]) -> SSAValue:
        packed = self.zero(struct([value.type for value in values]))
        for index, value in enumerate(values):
            position = DenseArrayBase.from_list(i64, [index])
            packed = self.make(llvm.InsertValueOp, [packed, value], packed.type, position=position)
        return packed

    def unpack(self, packed: SSAValue) -> list[SSAValue]:
        assert isinstance(packed.type, llvm.LLVMStructType)
        return [
            self.make(llvm.ExtractValueOp, [packed], t, position=DenseArrayBase.from_list(i64, [k]))
            for k, t in enumerate(packed.type.types.data)
        ]

    def jump(self, target: Block, *operands: Operand) -> Operation:
        op = llvm.BrOp.create(operands=[self.value(o) for o in operands], successors=[target])
        self.put(op)
        return op

    def branch(self, condition: SSAValue, then: Block, otherwise: Block) -> None:
        op = llvm.CondBrOp.create(
            operands=[condition], successors=[then, otherwise], properties=_ONLY_CONDITION
        )
        self.put(op)

    def ret(self, value: SSAValue | None = None) -> None:
        self.put(llvm.ReturnOp(value))

    @contextmanager
    def unless(self, condition: SSAValue) -> Iterator[None]:
        """Writes, and must end, the path on which a condition fails; then goes on on the other."""
        good, bad = self.new_block(), self.new_block()
        self.branch(condition, good, bad)
        self.block = bad
        yield
        self.block = good

    def switch(self, key: SSAValue, cases: dict[int, Callable[[], object]]) -> None:
        """The last case takes whatever the others do not. LLVM makes a table of the tests."""
        *tested, last = cases.items()
        for number, write in tested:
            with self.unless(self.compare("ne", key, number)):
                write()
        last[1]()

    @contextmanager
    def loop(self, count: SSAValue) -> Iterator[SSAValue]:
        """Counts from 0 to `count`, which is positive."""
        body, done = self.new_block([i64]), self.new_block()
        self.jump(body, 0)
        self.block = body
        yield body.args[0]
        following = self.binary(llvm.AddOp, body.args[0], 1)
        self.put(llvm.CondBrOp(self.compare("ne", following, count), body, [following], done, ()))
        self.block = done
