"""The builtins of which some pass must know more than their effects. Others are `anf.builtin`."""

from __future__ import annotations

from xdsl.dialects.builtin import f64, i64
from xdsl.irdl import irdl_op_definition, operand_def, result_def, traits_def, var_operand_def

from ..traits import ALLOCATE, COMPUTES, EMIT, FAULT, HasEffects
from .containers import Primitive


@irdl_op_definition
class TagOp(Primitive):
    """The position of a variant's constructor in its type; 0 for any other value."""

    name = "anf.tag"
    words = var_operand_def()
    result = result_def(i64)
    traits = traits_def(HasEffects(0), COMPUTES)


@irdl_op_definition
class LgammaOp(Primitive):
    """The logarithm of the gamma function, which `math` lacks."""

    name = "anf.lgamma"
    operand = operand_def(f64)
    result = result_def(f64)
    traits = traits_def(HasEffects(0), COMPUTES)


class Rounding(Primitive):
    operand = operand_def(f64)
    result = result_def(i64)
    traits = traits_def(HasEffects(FAULT), COMPUTES)


@irdl_op_definition
class FloorOp(Rounding):
    """Rounds down. Faults if no integer fits."""

    name = "anf.floor"


@irdl_op_definition
class CeilOp(Rounding):
    """Rounds up. Faults if no integer fits."""

    name = "anf.ceil"


@irdl_op_definition
class RoundOp(Rounding):
    """Rounds to the nearest integer, and halves away from zero. Faults if none fits."""

    name = "anf.round"


class NumberText(Primitive):
    number = operand_def()
    result = result_def()
    traits = traits_def(HasEffects(ALLOCATE), COMPUTES)


@irdl_op_definition
class IntTextOp(NumberText):
    """An integer as a string."""

    name = "anf.int_text"


@irdl_op_definition
class FloatTextOp(NumberText):
    """A float as a string."""

    name = "anf.float_text"


@irdl_op_definition
class EmitOp(Primitive):
    """Writes a string. Stream 1 is standard output, 2 standard error, 3 and 4 tests' outcomes."""

    name = "anf.emit"
    stream = operand_def(i64)
    text = operand_def()
    traits = traits_def(HasEffects(EMIT), COMPUTES)


OF_BUILTIN: dict[str, type[Primitive]] = {
    "constructorTag": TagOp,
    "_lgamma": LgammaOp,
    "floorfi": FloorOp,
    "ceilfi": CeilOp,
    "roundfi": RoundOp,
    "_int2string": IntTextOp,
    "float2string": FloatTextOp,
    "_emit": EmitOp,
}
