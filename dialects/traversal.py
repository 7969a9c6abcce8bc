"""Walking and reading IR. No walk recurses, as regions can nest a thousand deep."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import TypeVar, cast

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import (
    FileLineColLoc,
    FloatAttr,
    IntegerAttr,
    IntegerType,
    ModuleOp,
    f64,
    i1,
)
from xdsl.ir import Attribute, Block, Operation, OpResult, SSAValue

from ..base.errors import Location
from . import anf, grad, pcfg, ppl
from .types import VariantType, flatten

Op = TypeVar("Op", bound=Operation)


def walk(root: Operation, modules: bool = False) -> Iterator[Operation]:
    """An op and all ops inside it, in order. Other `modules` inside it are entered only if asked.

    The current op may be detached meanwhile.
    """
    pending = [root]
    while pending:
        op = pending.pop()
        yield op
        if not op.regions or (op is not root and type(op) is ModuleOp and not modules):
            continue
        # By the links, as this is the compiler's hottest loop and xDSL's iterators are slow.
        for region in reversed(op.regions):
            block = region.last_block
            while block is not None:
                inner = block.last_op
                while inner is not None:
                    pending.append(inner)
                    inner = inner.prev_op
                block = block.prev_block


def clone(op: Op, mapping: dict[SSAValue, SSAValue] | None = None) -> Op:
    """Use this for `op.clone`, which takes time quadratic in the depth of the regions."""
    mapping = {} if mapping is None else mapping
    copy = op.clone(mapping, clone_operands=False)
    for old, new in zip(walk(op, modules=True), walk(copy, modules=True), strict=True):
        new.operands = [mapping.get(value, value) for value in old.operands]
    return copy


def free_values(ops: Iterable[Operation], bound: Iterable[SSAValue] = ()) -> list[SSAValue]:
    """What the ops use but do not define, in order of first use."""
    defined = set(bound)
    free: dict[SSAValue, None] = {}
    for root in ops:
        for op in walk(root):
            for value in op.operands:
                if value not in defined:
                    free[value] = None
            defined.update(op.results)
            for region in op.regions:
                for block in region.blocks:
                    defined.update(block.args)
    return list(free)


def terminator(block: Block) -> Operation:
    assert block.last_op is not None
    return block.last_op


def arms(op: Operation) -> list[Block]:
    """The blocks of a branch, of which an `scf.if` without `else` has one."""
    blocks: list[Block] = []
    for region in op.regions:
        block = region.first_block
        while block is not None:
            blocks.append(block)
            block = block.next_block
    return blocks


def is_last(op: Operation) -> bool:
    """Whether all that follows an op in its block is to yield or return its results."""
    end = op.next_op
    return end is not None and end.next_op is None and tuple(end.operands) == tuple(op.results)


def tail_ops(body: Block) -> Iterator[Operation]:
    """The ops whose results are a function's or a loop's, with nothing left to do after them."""
    pending = [body]
    while pending:
        end = pending.pop().last_op
        last = end and end.prev_op
        if last is not None and is_last(last):
            yield last
            pending.extend(arms(last) if isinstance(last, scf.IfOp) else ())


def tail_calls(function: func.FuncOp) -> list[func.CallOp]:
    return [op for op in tail_ops(function.body.block) if isinstance(op, func.CallOp)]


def callee_of(call: func.CallOp) -> str:
    return call.callee.root_reference.data


def constant_of(value: SSAValue) -> int | float | None:
    """The number behind an `arith.constant`. A Boolean comes back as a `bool`."""
    if type(op := value.owner) is not arith.ConstantOp:
        return None
    attribute = cast("IntegerAttr[IntegerType] | FloatAttr", op.properties["value"])
    number, kind = attribute.value.data, attribute.type
    return number != 0 if type(kind) is IntegerType and kind.width.data == 1 else number


def predicate_of(op: arith.CmpiOp | arith.CmpfOp) -> str:
    integer = isinstance(op, arith.CmpiOp)
    names = arith.CMPI_COMPARISON_OPERATIONS if integer else arith.CMPF_COMPARISON_OPERATIONS
    return names[op.predicate.value.data]


@lru_cache(4096)
def _integer(number: int, bits: int) -> Attribute:
    return IntegerAttr(number, bits)


def make_constant(number: int | float, type: Attribute) -> arith.ConstantOp:
    if type == f64:
        attribute: Attribute = FloatAttr(float(number), f64)
    else:
        attribute = _integer(int(number), 1 if type == i1 else 64)
    return arith.ConstantOp.create(result_types=[type], properties={"value": attribute})


def is_fixed(value: SSAValue) -> bool:
    """Whether a value can be had anywhere by repeating its op, so that nobody need carry it."""
    return isinstance(value, OpResult) and isinstance(value.op, arith.ConstantOp | anf.GlobalOp)


def fixed_key(value: SSAValue) -> tuple[str, int] | None:
    """What tells a fixed value from all others. Text, since 0.0 and -0.0 compare equal."""
    if not isinstance(value, OpResult) or not is_fixed(value):
        return None
    return repr(value.op.properties), value.index


def to_location(place: Attribute) -> Location | None:
    if not isinstance(place, FileLineColLoc):
        return None
    return Location(place.filename.data, place.line.data, place.column.data)


def _inner(module: ModuleOp, name: str) -> ModuleOp | None:
    inner = (op for op in module.ops if isinstance(op, ModuleOp))
    return next((op for op in inner if op.sym_name and op.sym_name.data == name), None)


def setup_of(module: ModuleOp) -> ModuleOp | None:
    """The module that `pcfg-split-setup` has put inside this one."""
    return _inner(module, pcfg.SETUP)


def gradient_of(module: ModuleOp) -> ModuleOp | None:
    """The module that `anf-split-gradient` has put inside this one."""
    return _inner(module, grad.GRADIENT)


def inferred_in(module: ModuleOp) -> list[ModuleOp]:
    """The modules that `anf-split-inferred` has put inside this one."""
    return [op for op in module.ops if isinstance(op, ModuleOp) and anf.INFERRED in op.attributes]


class Symbols:
    """A module's top-level declarations, by name."""

    def __init__(self, module: ModuleOp) -> None:
        self.data: dict[str, ppl.DataOp] = {}
        self.constants: dict[str, anf.ConstantOp] = {}
        self.externals: dict[str, ppl.ExternalOp] = {}
        self.functions: dict[str, func.FuncOp] = {}
        self.graphs: dict[str, pcfg.FuncOp] = {}
        self.frames: dict[str, pcfg.FrameOp] = {}
        for op in module.ops:
            if isinstance(op, ppl.DataOp):
                self.data[op.data_name.data] = op
            elif isinstance(op, anf.ConstantOp):
                self.constants[op.global_name.data] = op
            elif isinstance(op, ppl.ExternalOp):
                self.externals[op.input_name.data] = op
            elif isinstance(op, func.FuncOp):
                self.functions[op.sym_name.data] = op
            elif isinstance(op, pcfg.FuncOp):
                self.graphs[op.sym_name.data] = op
            elif isinstance(op, pcfg.FrameOp):
                self.frames[op.frame_name.data] = op

    def payloads(self, variant: Attribute) -> Mapping[str, Attribute]:
        """Each constructor's payload type, in the order of the tags."""
        assert isinstance(variant, VariantType)
        return self.data[variant.data_name.data].payloads.data

    def payload_words(self, variant: Attribute, constructor: str) -> tuple[Attribute, ...]:
        return flatten(self.payloads(variant)[constructor])
