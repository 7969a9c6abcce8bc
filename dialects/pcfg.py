"""The `pcfg` dialect: the PPL control-flow graph of the paper's section 3.

A `pcfg.func` is a function that can reach a checkpoint, as a list of blocks; the first is its
entry, and `@main` is where particles start. A block sees only its own arguments, so those are
exactly what a particle carries. It holds the ops of `anf`, and ends in a terminator. What a caller
needs after a call goes into a frame: push and store before the call, load and pop after it.
Functions that cannot reach a checkpoint stay `func.func`s.

In a module marked `pcfg.lockstep`, a block runs for a batch of particles at once. A value of type
`!pcfg.lanes<T>` has a T for each; any other value is the same for all. If it is also marked
`pcfg.regrouped`, particles may be at different blocks, and a block runs for those that are at it.
Rules that span several ops are in `checks/pcfg_rules.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from xdsl.dialects.builtin import (
    I64,
    ArrayAttr,
    BoolAttr,
    IntegerAttr,
    StringAttr,
    SymbolNameConstraint,
    i1,
    i64,
)
from xdsl.ir import Attribute, Dialect, ParametrizedAttribute, Region, SSAValue, TypeAttribute
from xdsl.irdl import (
    IRDLOperation,
    irdl_attr_definition,
    irdl_op_definition,
    operand_def,
    opt_prop_def,
    prop_def,
    region_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.parser import Parser
from xdsl.printer import Printer
from xdsl.traits import IsolatedFromAbove, IsTerminator, NoTerminator

from .traits import MUTATE, IsStructure

SETUP = "setup"
"""The name of a module inside the model's, which runs first and gives the model's last input."""
LOCKSTEP, REGROUPED = "pcfg.lockstep", "pcfg.regrouped"
_NAME = SymbolNameConstraint()
_ARGUMENTS = "(`(` $arguments^ `:` type($arguments) `)`)?"


@irdl_attr_definition
class LanesType(ParametrizedAttribute, TypeAttribute):
    """One value for each particle of a batch."""

    name = "pcfg.lanes"
    element: Attribute


def element_type(type: Attribute) -> Attribute:
    """The type that one particle sees."""
    return type.element if isinstance(type, LanesType) else type


@irdl_op_definition
class FrameOp(IRDLOperation):
    """Declares the fields of a stack frame."""

    name = "pcfg.frame"
    frame_name = prop_def(_NAME)
    fields = prop_def(ArrayAttr[Attribute])
    traits = traits_def(IsStructure())
    assembly_format = "$frame_name $fields attr-dict"

    def __init__(self, name: str, fields: Sequence[Attribute]) -> None:
        super().__init__(properties={"frame_name": StringAttr(name), "fields": ArrayAttr(fields)})


@irdl_op_definition
class FuncOp(IRDLOperation):
    """A function that can reach a checkpoint, as a list of blocks. The first is its entry."""

    name = "pcfg.func"
    sym_name = prop_def(_NAME)
    returns = prop_def(ArrayAttr[Attribute])
    body = region_def("single_block")
    traits = traits_def(IsolatedFromAbove(), NoTerminator(), IsStructure())
    assembly_format = "$sym_name `->` $returns attr-dict-with-keyword $body"

    def __init__(self, name: str, returns: Sequence[Attribute], body: Region) -> None:
        properties = {"sym_name": StringAttr(name), "returns": ArrayAttr(returns)}
        super().__init__(properties=properties, regions=[body])

    @property
    def blocks(self) -> dict[str, BlockOp]:
        return {op.label.data: op for op in self.body.block.ops if isinstance(op, BlockOp)}


@irdl_op_definition
class BlockOp(IRDLOperation):
    """Code that sees only its arguments, and ends in a terminator."""

    name = "pcfg.block"
    label = prop_def(_NAME)
    body = region_def("single_block")
    traits = traits_def(IsolatedFromAbove(), IsStructure())

    def __init__(self, label: str, body: Region) -> None:
        super().__init__(properties={"label": StringAttr(label)}, regions=[body])

    def print(self, printer: Printer) -> None:
        printer.print_string(" ")
        printer.print_symbol_name(self.label)
        with printer.in_parens():
            printer.print_list(self.body.block.args, printer.print_block_argument)
        printer.print_string(" ")
        printer.print_region(self.body, print_entry_block_args=False)

    @classmethod
    def parse(cls, parser: Parser) -> Self:
        label = parser.parse_symbol_name().data
        arguments = parser.parse_comma_separated_list(parser.Delimiter.PAREN, parser.parse_argument)
        return cls(label, parser.parse_region(arguments))


@irdl_op_definition
class PushOp(IRDLOperation):
    """Starts a frame. One store for each field follows, and then the call."""

    name = "pcfg.push"
    frame = prop_def(_NAME)
    traits = traits_def(IsStructure())
    assembly_format = "$frame attr-dict"

    def __init__(self, frame: str) -> None:
        super().__init__(properties={"frame": StringAttr(frame)})


@irdl_op_definition
class StoreOp(IRDLOperation):
    """Fills one field of the frame that was just pushed."""

    name = "pcfg.store"
    value = operand_def()
    frame = prop_def(_NAME)
    field = prop_def(IntegerAttr[I64])
    traits = traits_def(IsStructure())
    assembly_format = "$value `,` $frame `[` $field `]` attr-dict `:` type($value)"

    def __init__(self, value: SSAValue, frame: str, field: int) -> None:
        properties = {"frame": StringAttr(frame), "field": IntegerAttr(field, i64)}
        super().__init__(operands=[value], properties=properties)


@irdl_op_definition
class LoadOp(IRDLOperation):
    """Reads the top frame, at the start of the block that a call returns to."""

    name = "pcfg.load"
    frame = prop_def(_NAME)
    field = prop_def(IntegerAttr[I64])
    result = result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$frame `[` $field `]` attr-dict `:` type($result)"

    def __init__(self, frame: str, field: int, type: Attribute) -> None:
        properties = {"frame": StringAttr(frame), "field": IntegerAttr(field, i64)}
        super().__init__(properties=properties, result_types=[type])


@irdl_op_definition
class PopOp(IRDLOperation):
    """Drops the top frame, right after the loads."""

    name = "pcfg.pop"
    frame = prop_def(_NAME)
    traits = traits_def(IsStructure())
    assembly_format = "$frame attr-dict"

    def __init__(self, frame: str) -> None:
        super().__init__(properties={"frame": StringAttr(frame)})


class Transfer(IRDLOperation):
    """Goes on at a block of the same function."""

    target = prop_def(_NAME)
    arguments = var_operand_def()
    traits = traits_def(IsTerminator(), IsStructure())

    def __init__(self, target: str, arguments: Sequence[SSAValue]) -> None:
        super().__init__(operands=[arguments], properties={"target": StringAttr(target)})


@irdl_op_definition
class JumpOp(Transfer):
    """Goes on at a block of the same function, without a pause."""

    name = "pcfg.jump"
    assembly_format = f"$target {_ARGUMENTS} attr-dict"


@irdl_op_definition
class CheckpointOp(Transfer):
    """Pauses the particle, so that the engine can resample."""

    name = "pcfg.checkpoint"
    assembly_format = f"$target {_ARGUMENTS} attr-dict"


@irdl_op_definition
class CallOp(IRDLOperation):
    """Calls a `pcfg.func`, whose results become the arguments of the block after `then`.

    Without `then` it is a tail call: the callee returns to this function's caller.
    """

    name = "pcfg.call"
    callee = prop_def(_NAME)
    arguments = var_operand_def()
    then = opt_prop_def(_NAME)
    traits = traits_def(IsTerminator(), IsStructure())
    assembly_format = f"$callee {_ARGUMENTS} (`then` $then^)? attr-dict"

    def __init__(self, callee: str, arguments: Sequence[SSAValue], then: str | None) -> None:
        block = None if then is None else StringAttr(then)
        properties = {"callee": StringAttr(callee), "then": block}
        super().__init__(operands=[arguments], properties=properties)


class Exit(IRDLOperation):
    values = var_operand_def()
    traits = traits_def(IsTerminator(), IsStructure())

    def __init__(self, values: Sequence[SSAValue]) -> None:
        super().__init__(operands=[values])


@irdl_op_definition
class ReturnOp(Exit):
    """Goes on at the block that the caller named, with the function's results."""

    name = "pcfg.return"
    assembly_format = "attr-dict ($values^ `:` type($values))?"


@irdl_op_definition
class StopOp(Exit):
    """Finishes the particle with its result. Only in `@main`."""

    name = "pcfg.stop"
    assembly_format = "attr-dict ($values^ `:` type($values))?"


@irdl_op_definition
class YieldOp(Exit):
    """Ends a `pcfg.each`, a `pcfg.loop` or an arm of a `pcfg.where`."""

    name = "pcfg.yield"
    assembly_format = "attr-dict ($values^ `:` type($values))?"


@irdl_op_definition
class IfOp(IRDLOperation):
    """A branch in tail position: each arm ends in a terminator of its own."""

    name = "pcfg.if"
    condition = operand_def(i1)
    then = region_def("single_block")
    otherwise = region_def("single_block")
    traits = traits_def(IsTerminator(), IsStructure())
    assembly_format = "$condition $then `else` $otherwise attr-dict"

    def __init__(self, condition: SSAValue, then: Region, otherwise: Region) -> None:
        super().__init__(operands=[condition], regions=[then, otherwise])


@irdl_op_definition
class ForkOp(IRDLOperation):
    """A `pcfg.if` at which the particles of a regrouped module part ways."""

    name = "pcfg.fork"
    condition = operand_def(LanesType(i1))
    then = region_def("single_block")
    otherwise = region_def("single_block")
    traits = traits_def(IsTerminator(), IsStructure())
    assembly_format = "$condition $then `else` $otherwise attr-dict"

    def __init__(self, condition: SSAValue, then: Region, otherwise: Region) -> None:
        super().__init__(operands=[condition], regions=[then, otherwise])


@irdl_op_definition
class WhereOp(IRDLOperation):
    """Runs each arm for the particles that take it, as a batch of their own, if there are any."""

    name = "pcfg.where"
    condition = operand_def(LanesType(i1))
    then = region_def("single_block")
    otherwise = region_def("single_block")
    outputs = var_result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$condition `->` `(` type($outputs) `)` $then `else` $otherwise attr-dict"

    def __init__(
        self, condition: SSAValue, types: Sequence[Attribute], then: Region, otherwise: Region
    ) -> None:
        super().__init__(operands=[condition], result_types=[types], regions=[then, otherwise])


SCALAR, SIMD, ROUTINE, TRANSPOSED, SPLIT = "scalar", "simd", "routine", "transposed", "split"


@irdl_op_definition
class EachOp(IRDLOperation):
    """Runs its body for each live particle, on that particle's element of each operand.

    The mode says how: `scalar` one after another, `simd` in vector registers (plain arithmetic
    only), `routine` by the runtime's vector routine for the body's single op. That may be a
    Categorical after the `anf.array` of its probabilities. `transposed` is a single `get` of a
    number from each particle's own sequence at a uniform index, for which a loop transposes the
    sequences. Stored IR may also say `split`, of a single `scf.if`, which runs as `scalar` does.
    """

    name = "pcfg.each"
    mode = prop_def(StringAttr)
    inputs = var_operand_def()
    body = region_def("single_block")
    outputs = var_result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$mode `(` $inputs `)` `:` functional-type($inputs, $outputs) $body attr-dict"

    def __init__(
        self, mode: str, inputs: Sequence[SSAValue], body: Region, types: Sequence[Attribute]
    ) -> None:
        super().__init__(
            operands=[inputs],
            properties={"mode": StringAttr(mode)},
            regions=[body],
            result_types=[types],
        )


@irdl_op_definition
class LoopOp(IRDLOperation):
    """Runs its body for the whole batch, on its operands and then on those of each `pcfg.again`.

    Particles that reach a `pcfg.again` under a `pcfg.where` make the next trip together, and must
    agree on the operands that are not lanes. With a label, the body can also call itself.
    """

    name = "pcfg.loop"
    label = opt_prop_def(_NAME)
    inputs = var_operand_def()
    body = region_def("single_block")
    outputs = var_result_def()
    traits = traits_def(IsStructure())
    assembly_format = (
        "($label^)? `(` $inputs `)` `:` functional-type($inputs, $outputs) $body attr-dict"
    )

    def __init__(
        self,
        inputs: Sequence[SSAValue],
        body: Region,
        types: Sequence[Attribute],
        label: str | None = None,
    ) -> None:
        properties = {"label": None if label is None else StringAttr(label)}
        super().__init__(
            operands=[inputs], properties=properties, regions=[body], result_types=[types]
        )


@irdl_op_definition
class AgainOp(IRDLOperation):
    """A loop's tail call to itself."""

    name = "pcfg.again"
    inputs = var_operand_def()
    outputs = var_result_def()
    traits = traits_def(IsStructure())
    assembly_format = "`(` $inputs `)` attr-dict `:` functional-type($inputs, $outputs)"

    def __init__(self, inputs: Sequence[SSAValue], types: Sequence[Attribute]) -> None:
        super().__init__(operands=[inputs], result_types=[types])


@irdl_op_definition
class DeferOp(IRDLOperation):
    """Puts off a trip of a loop, for the particles where the condition holds.

    It stands right before a `pcfg.again`. A particle that comes to the loop's end makes the last
    trip that it has put off instead. If the loop gives a Bool, only where that equals `after`.
    """

    name = "pcfg.defer"
    after = prop_def(BoolAttr)
    condition = operand_def()
    inputs = var_operand_def()
    traits = traits_def(IsStructure(MUTATE))
    assembly_format = (
        "$condition `(` $inputs `)` `after` $after attr-dict `:` type($condition)"
        " `(` type($inputs) `)`"
    )

    def __init__(self, after: bool, condition: SSAValue, inputs: Sequence[SSAValue]) -> None:
        properties = {"after": BoolAttr.from_bool(after)}
        super().__init__(operands=[condition, inputs], properties=properties)


@irdl_op_definition
class RecurOp(IRDLOperation):
    """Calls the loop around it that has this label, from any position."""

    name = "pcfg.recur"
    label = prop_def(_NAME)
    inputs = var_operand_def()
    outputs = var_result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$label `(` $inputs `)` attr-dict `:` functional-type($inputs, $outputs)"

    def __init__(self, label: str, inputs: Sequence[SSAValue], types: Sequence[Attribute]) -> None:
        super().__init__(
            operands=[inputs], properties={"label": StringAttr(label)}, result_types=[types]
        )

    @property
    def loop(self) -> LoopOp | None:
        op = self.parent_op()
        while op is not None and not (isinstance(op, LoopOp) and op.label == self.label):
            op = op.parent_op()
        return op


@irdl_op_definition
class FewOp(IRDLOperation):
    """Whether the batch had better go on one particle at a time: few are left, or little stack."""

    name = "pcfg.few"
    result = result_def(i1)
    traits = traits_def(IsStructure())
    assembly_format = "attr-dict"

    def __init__(self) -> None:
        super().__init__(result_types=[i1])


@irdl_op_definition
class SplatOp(IRDLOperation):
    """Gives every particle its own copy of a value."""

    name = "pcfg.splat"
    value = operand_def()
    result = result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$value attr-dict `:` type($value) `->` type($result)"

    def __init__(self, value: SSAValue) -> None:
        super().__init__(operands=[value], result_types=[LanesType(value.type)])


@irdl_op_definition
class FirstOp(IRDLOperation):
    """The first live particle's element, for lanes that are known to agree."""

    name = "pcfg.first"
    lanes = operand_def()
    result = result_def()
    traits = traits_def(IsStructure())
    assembly_format = "$lanes attr-dict `:` type($lanes) `->` type($result)"

    def __init__(self, lanes: SSAValue) -> None:
        super().__init__(operands=[lanes], result_types=[element_type(lanes.type)])


Pcfg = Dialect(
    "pcfg",
    [
        FrameOp,
        FuncOp,
        BlockOp,
        PushOp,
        StoreOp,
        LoadOp,
        PopOp,
        JumpOp,
        CheckpointOp,
        CallOp,
        ReturnOp,
        StopOp,
        IfOp,
        EachOp,
        YieldOp,
        LoopOp,
        AgainOp,
        DeferOp,
        RecurOp,
        FewOp,
        WhereOp,
        ForkOp,
        SplatOp,
        FirstOp,
    ],
    [LanesType],
)
