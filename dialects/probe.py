"""The `probe` dialect: where a run can be asked to do more than its model says. Internal.

`ppl-specialise` writes probes on request, and `anf-instrument` turns each into plain ops or drops
it. Only the last three ops here are ever lowered.
"""

from __future__ import annotations

from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Dialect
from xdsl.irdl import (
    irdl_op_definition,
    operand_def,
    result_def,
    traits_def,
    var_operand_def,
    var_result_def,
)

from .anf import SimpleOp
from .traits import ALLOCATE, COMPUTES, EMIT, FAULT, WEIGH, HasEffects

TYPE = "probe.type"
"""On a probe: the type that its words spell out, as an input or a result has it."""
LABELS = "probe.labels"
"""On a `probe.variable`: for each word, the fields that lead to it, as in `.a.b`."""
SCOPE = "probe.scope"
"""On `probe.variable`: the place of the function that binds it, and whether as a parameter."""
OBSERVES = "probe.observes"
"""Marks an `anf.weight` that stands for an observation."""
AT_END = "probe.at_end"
"""Marks the `probe.track` of a particle that ends."""
KEPT = "probe.kept"
"""On a module whose result is a pair: the model's own, and its observations."""
TRACKED = "probe.tracked"
"""On a module: the names of the numbers that `probe.track` reports."""


class ProbeOp(SimpleOp):
    pass


class Pending(ProbeOp):
    """It waits for `anf-instrument`."""


_STAYS = HasEffects(FAULT)


@irdl_op_definition
class DrawOp(Pending):
    """Guards a branch whose first arm takes a given value, and whose second makes the draw."""

    name = "probe.draw"
    result = result_def(i1)
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class GivenOp(Pending):
    """That value."""

    name = "probe.given"
    words = var_result_def()
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class DatumOp(Pending):
    """Guards a branch that looks at the value which is about to be observed."""

    name = "probe.datum"
    words = var_operand_def()
    result = result_def(i1)
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class ScoredOp(Pending):
    """The log density of the value that is given, or observed."""

    name = "probe.scored"
    score = operand_def(f64)
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class ShownOp(Pending):
    """What can be said of an observed value: its text, or its words and those of a replicate."""

    name = "probe.shown"
    words = var_operand_def()
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class VariableOp(Pending):
    """A variable of the name `anf.name` gets a value, which has these numbers."""

    name = "probe.variable"
    words = var_operand_def()
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class HasDataOp(Pending):
    """Whether observations count, for library code that learns from them."""

    name = "probe.has_data"
    result = result_def(i1)
    traits = traits_def(_STAYS, COMPUTES)


@irdl_op_definition
class TrackOp(ProbeOp):
    """Reports the step, the particle's log weight and these Floats. It goes before a checkpoint."""

    name = "probe.track"
    numbers = var_operand_def(f64)
    traits = traits_def(HasEffects(EMIT | WEIGH | ALLOCATE), COMPUTES)


@irdl_op_definition
class FurthestOp(ProbeOp):
    """Whether this count is above all that its thread has given before. For the CPU."""

    name = "probe.furthest"
    count = operand_def(i64)
    result = result_def(i1)
    traits = traits_def(HasEffects(EMIT), COMPUTES)


@irdl_op_definition
class PauseOp(ProbeOp):
    """No weight follows the next checkpoint, so a chain's filter can stop there."""

    name = "probe.pause"
    traits = traits_def(HasEffects(EMIT), COMPUTES)


PENDING = (DrawOp, GivenOp, DatumOp, ScoredOp, ShownOp, VariableOp, HasDataOp)
Probe = Dialect("probe", [*PENDING, TrackOp, FurthestOp, PauseOp])
