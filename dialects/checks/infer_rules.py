"""The rules of `anf.infer`, and of the ops that `anf-split-inferred` writes."""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.dialects.builtin import ModuleOp, f64, i64
from xdsl.ir import Attribute, Operation

from .. import anf
from ..traversal import Symbols, constant_of, inferred_in
from ..types import STRING, SeqType, flatten, is_pointer
from .rules import InvalidError, require, require_types

_QUESTION = (i64, i64, i64, i64, f64, f64)


def _check_answer(op: Operation, sample: Iterable[Attribute]) -> None:
    samples = next(iter(op.result_types), None)
    if not isinstance(samples, SeqType):
        raise InvalidError(op, "must give a sequence")
    require_types(op, "results", op.result_types, [samples, SeqType(f64), f64, f64])
    require_types(op, "samples", flatten(samples.element), sample)


def check_infer(op: anf.InferOp, sample: Iterable[Attribute]) -> None:
    require_types(op, "settings", op.settings.types, [STRING, *_QUESTION])
    _check_answer(op, sample)


def check_inference(op: anf.OfInfer) -> None:
    if not isinstance(op, anf.Inference):
        require_types(op, "results", op.result_types, op.operand_types)
        return
    program = op.get_toplevel_object()
    if isinstance(program, ModuleOp) and anf.INFERRED in program.attributes:
        return  # taken out of its program, to be compiled alone
    models = inferred_in(program) if isinstance(program, ModuleOp) else []
    number = constant_of(op.number)
    require(number in range(len(models)), op, "must start with the number of an inferred model")
    model = Symbols(models[int(number or 0)])
    if not isinstance(captured := op.captured.type, SeqType):
        raise InvalidError(op, "must take a sequence")
    require_types(op, "operands", op.operand_types, [i64, *_QUESTION, captured])
    inputs = [word for one in model.externals.values() for word in flatten(one.type)]
    lying = sorted(flatten(captured.element), key=lambda type: not is_pointer(type))
    require_types(op, "captured values", lying, inputs)
    _check_answer(op, model.functions[anf.MAIN].function_type.outputs)
