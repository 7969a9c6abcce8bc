"""The ops of `diff` and `infer`."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import I64, FlatSymbolRefAttr, IntegerAttr, SymbolRefAttr, i64
from xdsl.ir import Attribute, SSAValue
from xdsl.irdl import (
    AttrSizedOperandSegments,
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    prop_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)

from ..traits import ALLOCATE, COMPUTES, EMIT, FAULT, STORE, HasEffects
from .containers import SimpleOp


class Functional(IRDLOperation):
    """An op that runs a function. Its effects are its own and that function's."""

    callee = prop_def(FlatSymbolRefAttr)
    irdl_options = (AttrSizedOperandSegments(as_property=True),)

    @property
    def function(self) -> str:
        return self.callee.root_reference.data


@irdl_op_definition
class DiffOp(Functional):
    """The tangents of a function's results, if the arguments from `first` on have `direction`."""

    name = "anf.diff"
    arguments = var_operand_def()
    direction = var_operand_def()
    first = prop_def(IntegerAttr[I64])
    tangents = var_result_def()
    traits = traits_def(HasEffects(FAULT | ALLOCATE), COMPUTES)
    assembly_format = (
        "$callee `(` $arguments `)` `along` `(` $direction `)` `from` $first attr-dict"
        " `:` `(` type($arguments) `)` `along` functional-type($direction, $tangents)"
    )

    def __init__(
        self,
        function: str,
        arguments: Sequence[SSAValue],
        first: int,
        direction: Sequence[SSAValue],
        types: Sequence[Attribute],
    ) -> None:
        properties = {"callee": SymbolRefAttr(function), "first": IntegerAttr(first, i64)}
        super().__init__(
            operands=[arguments, direction], properties=properties, result_types=[types]
        )

    @property
    def point(self) -> slice:
        """The arguments that vary."""
        return slice(self.first.value.data, self.first.value.data + len(self.direction))


@irdl_op_definition
class InferOp(Functional):
    """Samples of a function's results, their log weights, log Z and a rate of acceptance.

    `settings` are a string that says where the checkpoints go, and the `Question` of
    `runtime/c/infer/infer.h`. `anf-split-inferred` turns it into an `anf.run_inferred`.
    """

    name = "anf.infer"
    arguments = var_operand_def()
    settings = var_operand_def()
    answer = var_result_def()
    traits = traits_def(HasEffects(EMIT | FAULT | ALLOCATE), COMPUTES)
    assembly_format = (
        "$callee `(` $arguments `)` `by` `(` $settings `)` attr-dict"
        " `:` `(` type($arguments) `)` `by` functional-type($settings, $answer)"
    )

    def __init__(
        self,
        function: str,
        arguments: Sequence[SSAValue],
        settings: Sequence[SSAValue],
        types: Sequence[Attribute],
    ) -> None:
        properties = {"callee": SymbolRefAttr(function)}
        super().__init__(
            operands=[arguments, settings], properties=properties, result_types=[types]
        )


class OfInfer(SimpleOp):
    """One of the ops that `anf-split-inferred` writes."""


class Inference(OfInfer):
    number = operand_def(i64)
    question = var_operand_def()
    captured = operand_def()
    answer = var_result_def()


@irdl_op_definition
class RunInferredOp(Inference):
    """Internal. Runs the inner module of this number on the one element of `captured`."""

    name = "anf.run_inferred"
    traits = traits_def(HasEffects(EMIT | FAULT | ALLOCATE), COMPUTES)


@irdl_op_definition
class RunWithStoreOp(Inference):
    """Internal. As `anf.run_inferred`, for a model that can reach this particle's references."""

    name = "anf.run_with_store"
    traits = traits_def(HasEffects(STORE | EMIT | FAULT | ALLOCATE), COMPUTES)


@irdl_op_definition
class AdoptOp(OfInfer):
    """Internal. Starts an inferred model with the references of the particle that runs it."""

    name = "anf.adopt"
    traits = traits_def(HasEffects(STORE), COMPUTES)


@irdl_op_definition
class PlainOp(OfInfer):
    """Internal. Its operand, kept in the layout of its type, as another module reads it."""

    name = "anf.plain"
    value = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(0), COMPUTES)


OPS = (DiffOp, InferOp, RunInferredOp, RunWithStoreOp, AdoptOp, PlainOp)
