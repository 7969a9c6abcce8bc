"""The `grad` dialect: what a model's density asks of the engine that evaluates it. Internal.

Its ops stand among those of `anf`. They work on the rows of the `Tape` of `runtime/c/mcmc/tape.h`.
"""

from __future__ import annotations

from typing import ClassVar

from xdsl.dialects.builtin import StringAttr, f64, i1, i64
from xdsl.ir import Attribute, Dialect, SSAValue
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    prop_def,
    result_def,
    traits_def,
    var_operand_def,
)
from xdsl.utils.exceptions import VerifyException

from .anf import SimpleOp
from .traits import ALLOCATE, COMPUTES, DRAW, FAULT, MUTATE, HasEffects
from .types import SeqType

GRADIENT = "gradient"
"""The name of the module, within a model's, that gives its log density and gradient."""
DENSITY = "grad.density"
"""On a module that is a density, and so cannot run alone."""
DRAWS = "grad.draws"
"""On a model's module: for each `assume`, its name, why it has no gradient, and its place."""

ROWS = ("position", "gradient", "drawn", "shift", "follow", "power", "values", "adjoints")
"""The first six have an entry for each coordinate, and the others for each slot."""
ADJOINT_ROWS = {"position": "gradient", "values": "adjoints"}
FORMS = ("real", "above", "below", "between", "logarithm", "folded", "simplex", "share")
"""How a draw lies on the real line, in the order of `tape.h`."""
FRAME_LOCATION, FRAME_SCALE = 1 << 8, 2 << 8
"""Added to a form, if that term of the draw's frame is drawn."""

_IN_ORDER = HasEffects(DRAW | MUTATE)


class GradOp(IRDLOperation):
    """All of this dialect."""


@irdl_op_definition
class BetaOp(GradOp, SimpleOp):
    """The factor on the log likelihood."""

    name = "grad.beta"
    result = result_def(f64)
    traits = traits_def(HasEffects(0), COMPUTES)


@irdl_op_definition
class LocatingOp(GradOp, SimpleOp):
    """Whether this run is to find the position from the draws' values."""

    name = "grad.locating"
    result = result_def(i1)
    traits = traits_def(HasEffects(0), COMPUTES)


@irdl_op_definition
class CoordinatesOp(GradOp, SimpleOp):
    """The first of the next so many coordinates."""

    name = "grad.coordinates"
    count = operand_def(i64)
    result = result_def(i64)
    traits = traits_def(HasEffects(DRAW | MUTATE | FAULT), COMPUTES)


@irdl_op_definition
class LocateOp(GradOp, SimpleOp):
    """Sets a coordinate from its draw's value. `frame`: two bounds, a location, a log scale."""

    name = "grad.locate"
    coordinate = operand_def(i64)
    draw = operand_def(i64)
    form = operand_def(i64)
    frame = var_operand_def(f64)
    traits = traits_def(_IN_ORDER, COMPUTES)

    def verify_(self) -> None:
        if len(self.frame) != 4:
            raise VerifyException("the frame must have four numbers")


@irdl_op_definition
class GivenOp(GradOp, SimpleOp):
    """The value, in the chain's trace, of the next draw that has no gradient."""

    name = "grad.given"
    result = result_def()
    traits = traits_def(HasEffects(DRAW | MUTATE | FAULT | ALLOCATE), COMPUTES)

    def verify_(self) -> None:
        if self.result.type not in (f64, i64, i1) and not isinstance(self.result.type, SeqType):
            raise VerifyException("it must give a number, a Boolean or a sequence")


@irdl_op_definition
class SlotsOp(GradOp, SimpleOp):
    """The first of so many new slots, whose adjoints are 0."""

    name = "grad.slots"
    count = operand_def(i64)
    result = result_def(i64)
    traits = traits_def(HasEffects(DRAW | MUTATE | FAULT), COMPUTES)


@irdl_op_definition
class HandleOp(GradOp, SimpleOp):
    """A NaN that stands for a slot's value in a sequence, a variant or a reference."""

    name = "grad.handle"
    slot = operand_def(i64)
    result = result_def(f64)
    traits = traits_def(HasEffects(0), COMPUTES)


@irdl_op_definition
class SlotOp(GradOp, SimpleOp):
    """The slot of a handle. Any other Float gives 0, which is a slot that nothing reads."""

    name = "grad.slot"
    word = operand_def(f64)
    result = result_def(i64)
    traits = traits_def(HasEffects(0), COMPUTES)


class OnRow(GradOp):
    row = prop_def(StringAttr)
    GIVES: ClassVar[tuple[Attribute, ...]] = ()

    def __init__(self, row: str, *operands: SSAValue) -> None:
        properties = {"row": StringAttr(row)}
        super().__init__(operands=operands, properties=properties, result_types=self.GIVES)

    @property
    def index(self) -> SSAValue:
        return self.operands[0]

    def verify_(self) -> None:
        if self.row.data not in ROWS:
            raise VerifyException(f"the row must be one of {', '.join(ROWS)}")


@irdl_op_definition
class ReadOp(OnRow):
    """An entry of a row. No entry changes once it has been read."""

    name = "grad.read"
    place = operand_def(i64)
    GIVES: ClassVar[tuple[Attribute, ...]] = (f64,)
    result = result_def(f64)
    traits = traits_def(_IN_ORDER, COMPUTES)
    assembly_format = "$row `[` $place `]` attr-dict"


@irdl_op_definition
class WriteOp(OnRow):
    """Sets an entry of a row."""

    name = "grad.write"
    place = operand_def(i64)
    value = operand_def(f64)
    traits = traits_def(_IN_ORDER, COMPUTES)
    assembly_format = "$row `[` $place `]` `,` $value attr-dict"


@irdl_op_definition
class AddOp(OnRow):
    """Adds to an entry of a row."""

    name = "grad.add"
    place = operand_def(i64)
    value = operand_def(f64)
    traits = traits_def(_IN_ORDER, COMPUTES)
    assembly_format = "$row `[` $place `]` `,` $value attr-dict"


Grad = Dialect(
    "grad",
    [
        *(BetaOp, LocatingOp, CoordinatesOp, LocateOp, GivenOp),
        *(SlotsOp, HandleOp, SlotOp, ReadOp, WriteOp, AddOp),
    ],
)
