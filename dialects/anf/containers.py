"""The ops of `anf` on sequences and references. An element is its words, in order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute, Operation, SSAValue
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.parser import Parser
from xdsl.printer import Printer

from ..traits import ALLOCATE, COMPUTES, FAULT, MUTATE, STORE, Carries, HasEffects


class SimpleOp(IRDLOperation):
    """An op that is no more than its operands and the types of its results."""

    def __init__(self, operands: Sequence[SSAValue], types: Sequence[Attribute] = ()) -> None:
        Operation.__init__(self, operands=operands, result_types=types)

    # A declarative format cannot be shared with the ops that lack operands or results.
    @classmethod
    def parse(cls, parser: Parser) -> Self:
        start, paren = parser.pos, parser.Delimiter.PAREN
        names = parser.parse_comma_separated_list(paren, parser.parse_unresolved_operand)
        attributes = parser.parse_optional_attr_dict()
        parser.parse_punctuation(":")
        type = parser.parse_function_type()
        op = cls(parser.resolve_operands(names, type.inputs.data, start), type.outputs.data)
        op.attributes = attributes
        return op

    def print(self, printer: Printer) -> None:
        with printer.in_parens():
            printer.print_list(self.operands, printer.print_ssa_value)
        printer.print_op_attributes(self.attributes)
        printer.print_string(" : ")
        printer.print_operation_type(self)


class Primitive(SimpleOp):
    """An op that stands for a builtin of the languages."""


@irdl_op_definition
class LengthOp(Primitive):
    """The number of elements."""

    name = "anf.length"
    sequence = operand_def()
    result = result_def(i64)
    traits = traits_def(HasEffects(0), COMPUTES)


@irdl_op_definition
class GetOp(Primitive):
    """The words of an element. Faults if the index is out of range."""

    name = "anf.get"
    sequence = operand_def()
    index = operand_def()
    words = var_result_def()
    traits = traits_def(HasEffects(FAULT), Carries(loads=True))


@irdl_op_definition
class SetOp(Primitive):
    """A sequence with one element replaced. Faults if the index is out of range."""

    name = "anf.set"
    sequence = operand_def()
    index = operand_def()
    element = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(FAULT | ALLOCATE), Carries(keeps=(0,), stores=(2, None)))


@irdl_op_definition
class ConsOp(Primitive):
    """A sequence with one more element in front."""

    name = "anf.cons"
    element = var_operand_def()
    sequence = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(keeps=(-1,), stores=(0, -1)))


@irdl_op_definition
class SnocOp(Primitive):
    """A sequence with one more element at the end."""

    name = "anf.snoc"
    sequence = operand_def()
    element = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(keeps=(0,), stores=(1, None)))


@irdl_op_definition
class ConcatOp(Primitive):
    """One sequence and then another."""

    name = "anf.concat"
    left = operand_def()
    right = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(keeps=(0, 1)))


@irdl_op_definition
class SliceOp(Primitive):
    """Internal. So many elements from a start. Faults unless they lie within the sequence."""

    name = "anf.slice"
    sequence = operand_def()
    start = operand_def()
    count = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(FAULT | ALLOCATE), Carries(keeps=(0,)))


@irdl_op_definition
class ReserveOp(Primitive):
    """Internal. Starts a builder, which is filled in place: each of its values is used once."""

    name = "anf.reserve"
    capacity = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(MUTATE | ALLOCATE), COMPUTES)


@irdl_op_definition
class PushOp(Primitive):
    """Internal. Adds an element to a builder."""

    name = "anf.push"
    builder = operand_def()
    element = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(MUTATE | ALLOCATE), Carries(keeps=(0,), stores=(1, None)))


@irdl_op_definition
class FinishOp(Primitive):
    """Internal. The sequence that a builder holds."""

    name = "anf.finish"
    builder = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), Carries(keeps=(0,)))


@irdl_op_definition
class ShareOp(Primitive):
    """Internal. Keeps `anf.set` from writing to this sequence in place."""

    name = "anf.share"
    sequence = operand_def()
    traits = traits_def(HasEffects(MUTATE), COMPUTES)


@irdl_op_definition
class ClaimOp(Primitive):
    """Internal. Shares an element if its sequence is shared."""

    name = "anf.claim"
    sequence = operand_def()
    index = operand_def()
    traits = traits_def(HasEffects(MUTATE), COMPUTES)


@irdl_op_definition
class RefOp(Primitive):
    """A new reference of this particle, which holds these words."""

    name = "anf.ref"
    contents = var_operand_def()
    result = result_def()
    traits = traits_def(HasEffects(STORE | ALLOCATE), Carries(stores=(0, None)))


@irdl_op_definition
class DerefOp(Primitive):
    """The words that a reference holds."""

    name = "anf.deref"
    reference = operand_def()
    words = var_result_def()
    traits = traits_def(HasEffects(STORE), Carries(loads=True))


@irdl_op_definition
class ModrefOp(Primitive):
    """Replaces what a reference holds."""

    name = "anf.modref"
    reference = operand_def()
    contents = var_operand_def()
    traits = traits_def(HasEffects(STORE | ALLOCATE), Carries(stores=(1, None)))


@irdl_op_definition
class ErrorOp(Primitive):
    """Faults with a message that is made at run time. Its results only satisfy the types."""

    name = "anf.error"
    message = operand_def()
    words = var_result_def()
    traits = traits_def(HasEffects(FAULT), COMPUTES)


OF_BUILTIN: dict[str, type[Primitive]] = {
    "length": LengthOp,
    "get": GetOp,
    "set": SetOp,
    "cons": ConsOp,
    "snoc": SnocOp,
    "concat": ConcatOp,
    "_slice": SliceOp,
    "_reserve": ReserveOp,
    "_push": PushOp,
    "_finish": FinishOp,
    "_share": ShareOp,
    "_claim": ClaimOp,
    "ref": RefOp,
    "deref": DerefOp,
    "modref": ModrefOp,
    "error": ErrorOp,
}
