"""Writes the `llvm`, `simd` and `nvvm` dialects as LLVM IR text.

xDSL's own translator drops linkage and calling conventions, and needs blocks in dominance order.
"""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from xdsl.dialects import llvm
from xdsl.dialects.builtin import FloatAttr, IntegerAttr, IntegerType, ModuleOp, VectorType, f64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ..base.errors import InternalError
from ..dialects import nvvm, simd
from ..dialects.traversal import to_location
from ..passes.lower.abi import ADVANCE
from ..passes.lower.code import APART, FLOAT_TESTS, INT_TESTS, POINTER, VOLATILE
from ..passes.lower.interface import is_for_device
from ..runtime.profile import LINE
from .debug import Debug, LineTable

_MOST_VALUES = 12_000
"""The optimiser's time grows faster than a function's size, so a larger one goes without it."""
UNOPTIMISED = " noinline optnone"
_COLD = ("ppl_fault", "ppl_overflow", "ppl_out_of_memory")
_BINARY = {
    *("add", "sub", "mul", "sdiv", "srem", "and", "or", "xor", "shl", "lshr", "ashr"),
    *("fadd", "fsub", "fmul", "fdiv"),
}
_CONSTANTS = {llvm.ConstantOp, llvm.ZeroOp, llvm.UndefOp}
_PLAIN = {"store", "select", "fneg", "insertelement", "unreachable"}
_CASTS = {"trunc", "zext", "bitcast", "sitofp", "ptrtoint"}


@cache
def _type(type: Attribute) -> str:
    if isinstance(type, IntegerType):
        return f"i{type.bitwidth}"
    if isinstance(type, llvm.LLVMStructType):
        return "{" + ", ".join(map(_type, type.types.data)) + "}"
    if isinstance(type, llvm.LLVMArrayType):
        return f"[{type.size.data} x {_type(type.type)}]"
    if isinstance(type, VectorType):
        return f"<{type.get_shape()[0]} x {_type(type.element_type)}>"
    return {f64: "double", POINTER: "ptr", llvm.LLVMVoidType(): "void"}[type]


def _constant(op: Operation) -> str | None:
    if type(op) not in _CONSTANTS:
        return None
    if isinstance(op, llvm.ZeroOp):
        return "zeroinitializer"
    if isinstance(op, llvm.UndefOp):
        return "poison"
    assert isinstance(op, llvm.ConstantOp)
    if isinstance(op.value, FloatAttr):
        return "0x" + struct.pack(">d", op.value.value.data).hex().upper()
    assert isinstance(op.value, IntegerAttr)
    return str(int(op.value.value.data))


class _Function:
    def __init__(self, function: llvm.FuncOp, debug: Debug, table: LineTable | None) -> None:
        self.function = function
        self.debug, self.table = debug, table
        self.scope = (
            table.function(function.sym_name.data) if table and function.body.blocks else None
        )
        self.labels = {block: f"b{index}" for index, block in enumerate(function.body.blocks)}
        self.names: dict[SSAValue, str] = {}
        self.types: dict[int, str] = {}
        """By identity, as hashing a type is slow."""
        self.incoming: dict[Block, list[tuple[Block, Iterable[SSAValue]]]] = defaultdict(list)
        for block in self.labels:
            for argument in block.args:
                self.names[argument] = f"%v{len(self.names)}"
            for op in block.ops:
                for result in op.results:
                    self.names[result] = _constant(op) or f"%v{len(self.names)}"
            end = block.last_op
            if isinstance(end, llvm.BrOp):
                self.incoming[end.successor].append((block, end.operands))
            elif isinstance(end, llvm.CondBrOp):
                self.incoming[end.then_block].append((block, end.then_arguments))
                self.incoming[end.else_block].append((block, end.else_arguments))

        self.is_huge = len(self.names) > _MOST_VALUES

    def type_of(self, value: SSAValue) -> str:
        if (key := id(value.type)) not in self.types:
            self.types[key] = _type(value.type)
        return self.types[key]

    def typed(self, values: Iterable[SSAValue]) -> str:
        return ", ".join([f"{self.type_of(value)} {self.names[value]}" for value in values])

    def lines(self) -> Iterator[str]:
        function, signature = self.function, self.function.function_type
        name, result = function.sym_name.data, _type(signature.output)
        if not self.labels:
            cold = " cold" if name in _COLD else ""
            inputs = ", ".join(map(_type, signature.inputs.data))
            yield f"declare {result} @{name}({inputs}) nounwind{cold}"
            return
        entry = function.body.blocks[0]
        kind = "internal " if function.linkage.linkage.data == "internal" else ""
        kind += "ptx_kernel " if nvvm.KERNEL in function.attributes else ""
        flags = UNOPTIMISED if self.is_huge else " noinline" * (APART in function.attributes)
        flags += f" !dbg {self.scope}" if self.scope else ""
        yield f"define {kind}{result} @{name}({self.typed(entry.args)}) nounwind{flags} {{"
        for block, label in self.labels.items():
            yield f"{label}:"
            if block is not entry:
                yield from self.phis(block)
            marks = self.marks(block) if self.debug.mode == "profile" else {}
            for op in block.ops:
                if op in marks:
                    yield f"  {marks[op]}"
                if type(op) not in _CONSTANTS:
                    target = f"{self.names[op.results[0]]} = " if op.results else ""
                    yield f"  {target}{self.instruction(op)}{self.place(op)}"
        yield "}"

    def place(self, op: Operation) -> str:
        return f", !dbg {self.table.place(op, self.scope)}" if self.table and self.scope else ""

    def marks(self, block: Block) -> dict[Operation, str]:
        """Before which ops the line changes."""
        marks: dict[Operation, str] = {}
        last = None
        for op in block.ops:
            place = to_location(op.location)
            if isinstance(op, llvm.ReturnOp) and self.function.sym_name.data == ADVANCE:
                marks[op] = self.debug.mark(None)
            elif place is not None and place[:2] != last:
                marks[op], last = self.debug.mark(place), place[:2]
            if isinstance(op, llvm.CallOp):
                last = None
        return marks

    def phis(self, block: Block) -> Iterator[str]:
        edges = [(self.labels[source], tuple(values)) for source, values in self.incoming[block]]
        for index, argument in enumerate(block.args):
            pairs = ", ".join(f"[{self.names[values[index]]}, %{label}]" for label, values in edges)
            type = self.type_of(argument)
            yield f"  {self.names[argument]} = " + (
                f"phi {type} {pairs}" if edges else f"freeze {type} poison"
            )

    def instruction(self, op: Operation) -> str:
        word, values = op.name.partition(".")[2], tuple(op.operands)
        result = self.type_of(op.results[0]) if op.results else "void"
        if word in _BINARY:
            return f"{word} {self.typed(values[:1])}, {self.names[values[1]]}"
        if word in _CASTS:
            return f"{word} {self.typed(values)} to {result}"
        if word in _PLAIN:
            is_unaligned = word == "store" and self.type_of(values[0]).startswith("<")
            return f"{word} {self.typed(values)}{', align 8' * is_unaligned}"
        match op:  # the commonest first
            case llvm.GEPOp():
                return f"getelementptr inbounds {_type(op.elem_type)}, {self.typed(values)}"
            case llvm.LoadOp():
                volatile = "volatile " if VOLATILE in op.attributes else ""
                aligned = ", align 8" * result.startswith("<")
                return f"load {volatile}{result}, {self.typed(values)}{aligned}"
            case llvm.CallOp() if op.callee is not None:
                kind = "notail " if op.TailCallKind.data == llvm.TailCallKind.NOTAIL else ""
                callee, flags = op.callee.root_reference.data, " noinline" * self.is_huge
                return f"{kind}call {result} @{callee}({self.typed(values)}){flags}"
            case llvm.ICmpOp() | llvm.FCmpOp() | simd.FCmpOp():
                tests = INT_TESTS if isinstance(op, llvm.ICmpOp) else FLOAT_TESTS
                test = tests[op.predicate.value.data]
                return f"{word} {test} {self.typed(values[:1])}, {self.names[values[1]]}"
            case llvm.BrOp():
                return f"br label %{self.labels[op.successor]}"
            case llvm.CondBrOp():
                targets = ", ".join(f"label %{self.labels[block]}" for block in op.successors)
                return f"br {self.typed(values[:1])}, {targets}"
            case llvm.ReturnOp():
                return f"ret {self.typed(values) or 'void'}"
            case llvm.AllocaOp() if op.alignment is not None:
                return f"alloca {_type(op.elem_type)}, align {op.alignment.value.data}"
            case llvm.InsertValueOp() | llvm.ExtractValueOp():
                return f"{word} {self.typed(values)}, {op.position.get_values()[0]}"
            case llvm.ShuffleVectorOp():
                lanes = ", ".join(f"i32 {lane}" for lane in op.mask.iter_values())
                return f"shufflevector {self.typed(values)}, <{len(op.mask)} x i32> <{lanes}>"
            case llvm.FSqrtOp():
                kind = op.res.type
                lanes = f"v{kind.get_shape()[0]}" if isinstance(kind, VectorType) else ""
                return f"call {result} @llvm.sqrt.{lanes}f64({self.typed(values)})"
            case llvm.StackSaveOp():
                return "call ptr @llvm.stacksave.p0()"
            case nvvm.RegisterOp():
                return f"call i32 @llvm.{op.name}()"
            case _:
                raise InternalError(f"'{op.name}' has no translation to LLVM IR")


def translate(module: ModuleOp, debug: Debug | None = None) -> str:
    debug = debug or Debug()
    table = LineTable(debug.names, is_for_device(module)) if debug.mode == "lines" else None
    functions = (op for op in module.ops if isinstance(op, llvm.FuncOp))
    lines = [line for op in functions for line in _Function(op, debug, table).lines()]
    lines += table.rows if table else [f"@{LINE} = external global i64"] * bool(debug.mode)
    return "\n".join([*lines, ""])
