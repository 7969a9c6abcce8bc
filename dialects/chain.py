"""The `chain` dialect: what a model asks of the Markov chain that runs it. Internal.

Its ops stand among those of `anf`. Each is a function of `runtime/c/mcmc/calls.h`.
"""

from __future__ import annotations

from xdsl.dialects.builtin import StringAttr, f64, i1, i64
from xdsl.ir import Dialect
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    prop_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.utils.exceptions import VerifyException

from .anf import SimpleOp
from .traits import ALLOCATE, COMPUTES, DRAW, FAULT, MUTATE, Carries, HasEffects
from .types import STRING, RecordType, SeqType, flatten

KINDS = (
    "real",
    "positive",
    "interval",
    "integer",
    "choice",
    "reals",
    "simplex",
    "counts",
    "object",
)
"""Of draws, in the order of `runtime/c/mcmc/trace/workspace.h`."""


PREPARED = "chain.prepared"
"""On a module whose draws a chain records. Stored IR may show that by its ops alone."""


_EFFECTS = HasEffects(DRAW | FAULT | ALLOCATE | MUTATE)


class ChainOp(SimpleOp):
    """What one hands back is the chain's own, and counts as depending on all that it was given."""


@irdl_op_definition
class RecallOp(ChainOp):
    """Whether a draw is to be made afresh. `code` has its number and its kind."""

    name = "chain.recall"
    code = operand_def(i64)
    a = operand_def(f64)
    b = operand_def(f64)
    parameters = var_operand_def()
    fresh = result_def(i1)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class RecalledOp(ChainOp):
    """The value that the chain gives a draw that is not fresh."""

    name = "chain.recalled"
    value = result_def()
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class RecordOp(ChainOp):
    """Notes a draw and its log density. Gives 0, or minus infinity to end the proposal."""

    name = "chain.record"
    value = operand_def()
    score = operand_def(f64)
    verdict = result_def(f64)
    traits = traits_def(_EFFECTS, COMPUTES)


class Guard(ChainOp):
    """Guards code that only a chain runs, and only in some of its moves."""

    result = result_def(i1)


@irdl_op_definition
class DriftingOp(Guard):
    """Whether the kernel of `assumeDrift` is to move this value."""

    name = "chain.drifting"
    value = var_operand_def()
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class DriftedOp(ChainOp):
    """Notes a kernel's value, and the log densities of going there and back. Gives a verdict."""

    name = "chain.drifted"
    value = var_operand_def()
    forth = operand_def(f64)
    back = operand_def(f64)
    verdict = result_def(f64)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class RecallObjectOp(Guard):
    """Begins a draw that has moves of its own, given by name and weight. False outside a chain."""

    name = "chain.recall_object"
    code = operand_def(i64)
    moves = operand_def(SeqType(RecordType.tuple_of([STRING, f64])))
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class ChosenOp(ChainOp):
    """The move to make on that draw; -1 if it stays as it is, and -2 if it is made afresh."""

    name = "chain.chosen"
    move = result_def(i64)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class StepSizeOp(ChainOp):
    """The size that the chain has tuned for that move."""

    name = "chain.step_size"
    size = result_def(f64)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class RecalledObjectOp(ChainOp):
    """That draw's old value, as a sequence of one element."""

    name = "chain.recalled_object"
    box = result_def(SeqType)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class RecordObjectOp(ChainOp):
    """Notes that draw's value, its log density and a log Hastings ratio. Gives a verdict."""

    name = "chain.record_object"
    box = operand_def(SeqType)
    score = operand_def(f64)
    hastings = operand_def(f64)
    verdict = result_def(f64)
    traits = traits_def(_EFFECTS, COMPUTES)


class MemoOp(ChainOp):
    """Written by `anf-memoise`. A box is a sequence of one element."""


_HANDS_BACK = traits_def(HasEffects(ALLOCATE | MUTATE), COMPUTES)


@irdl_op_definition
class LookUpOp(MemoOp):
    """Begins a call of the function of this number. Gives arguments equal to those in the box."""

    name = "chain.look_up"
    function = operand_def(i64)
    box = operand_def(SeqType)
    result = result_def(SeqType)
    traits = _HANDS_BACK


@irdl_op_definition
class IsKnownOp(MemoOp):
    """Whether the chain has the results of that call."""

    name = "chain.is_known"
    result = result_def(i1)
    traits = _HANDS_BACK


@irdl_op_definition
class KnownOp(MemoOp):
    """Ends that call with the results that the chain has."""

    name = "chain.known"
    box = result_def(SeqType)
    traits = _HANDS_BACK


@irdl_op_definition
class RememberOp(MemoOp):
    """Ends that call with these results."""

    name = "chain.remember"
    box = operand_def(SeqType)
    result = result_def(SeqType)
    traits = _HANDS_BACK


@irdl_op_definition
class ColumnOp(ChainOp):
    """A sequence of draws that the chain owns, and that is written in place."""

    name = "chain.column"
    capacity = operand_def(i64)
    column = result_def(SeqType)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class WriteOp(ChainOp):
    """Adds an element to a column."""

    name = "chain.write"
    column = operand_def(SeqType)
    element = var_operand_def()
    result = result_def()
    traits = traits_def(_EFFECTS, Carries(keeps=(0,), stores=(1, None)))

    def verify_(self) -> None:
        type = self.column.type
        assert isinstance(type, SeqType)
        if (*self.operand_types[1:], *self.result_types) != (*flatten(type.element), type):
            raise VerifyException("the element and the result must fit the column")


@irdl_op_definition
class ReadOp(ChainOp):
    """Notes a read of one element. Gives whether a checkpoint is to come before it."""

    name = "chain.read"
    sequence = operand_def(SeqType)
    index = operand_def(i64)
    stops = result_def(i1)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class TouchOp(ChainOp):
    """Notes a read of any element."""

    name = "chain.touch"
    sequence = operand_def(SeqType)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class CopyOp(ChainOp):
    """An ordinary sequence with the elements of what may be a column."""

    name = "chain.copy"
    sequence = operand_def(SeqType)
    result = result_def()
    traits = traits_def(_EFFECTS, Carries(keeps=(0,)))

    def verify_(self) -> None:
        if self.result.type != self.sequence.type:
            raise VerifyException("the result must have the type of the sequence")


@irdl_op_definition
class ForecastOp(ChainOp):
    """The trace ends at the next checkpoint. Later draws are made for each state that is kept."""

    name = "chain.forecast"
    traits = traits_def(_EFFECTS, COMPUTES)


class StartOp(ChainOp):
    """Leads a chain's first run to given values."""


@irdl_op_definition
class StartingOp(StartOp):
    """Whether the chain is looking for its first state.

    It uses `needed`, so those are drawn by here in every run, and not left integrated out.
    """

    name = "chain.starting"
    needed = var_operand_def()
    result = result_def(i1)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class WishOp(StartOp):
    """The next fresh draw of this one of `KINDS`, or of its type, is to have the box's element."""

    name = "chain.wish"
    kind = operand_def(i64)
    box = operand_def(SeqType)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class WishedOp(StartOp):
    """The Float that is wished for, or NaN. A sampler turns it into a wish for its own draw."""

    name = "chain.wished"
    value = result_def(f64)
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class ForgetWishOp(StartOp):
    """Drops a wish that no draw has taken."""

    name = "chain.forget_wish"
    traits = traits_def(_EFFECTS, COMPUTES)


@irdl_op_definition
class CallOp(IRDLOperation):
    """How stored IR may spell the ops above. It is replaced as it is read."""

    name = "chain.call"
    callee = prop_def(StringAttr)
    arguments = var_operand_def()
    words = var_result_def()
    assembly_format = "$callee `(` $arguments `)` attr-dict `:` functional-type($arguments, $words)"


OPS = (
    *(RecallOp, RecalledOp, RecordOp, DriftingOp, DriftedOp, ForecastOp),
    *(ColumnOp, WriteOp, ReadOp, TouchOp, CopyOp),
    *(RecallObjectOp, ChosenOp, StepSizeOp, RecalledObjectOp, RecordObjectOp),
    *(LookUpOp, IsKnownOp, KnownOp, RememberOp),
    *(StartingOp, WishOp, WishedOp, ForgetWishOp),
)
OF_BUILTIN = {
    "_drifting": DriftingOp,
    "_drifted": DriftedOp,
    "_recallObject": RecallObjectOp,
    "_chosenMove": ChosenOp,
    "_stepSize": StepSizeOp,
    "_recalledObject": RecalledObjectOp,
    "_recordObject": RecordObjectOp,
}
"""These come from `assumeDrift` and `withMoves`. `passes/chains` writes the others."""

Chain = Dialect("chain", [*OPS, CallOp])
