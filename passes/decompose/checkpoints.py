"""Places the checkpoints, and shows the analysis behind that.

Needs and gives `anf`. `analysis/sites.py` says which weights are aligned.

    scf.if %random { anf.weight %a }         scf.if %random { anf.weight %a }
    anf.weight %b                            anf.weight %b
                                             anf.resample
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import DenseArrayBase, ModuleOp, UnitAttr, i64
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...base.errors import UsageError
from ...dialects import anf, probe
from ...dialects.remarks import remark
from ...dialects.traversal import walk
from ..analysis.flow import analyse
from ..analysis.sites import Order, orders, weighs
from ..cursor import dissolve
from ..needs import OWED, Needs, Sign

MODES = ("auto", "manual", "align", "likelihood", "none", "fallback")
# No statistic of the run shows this: what is left after such a loss looks healthy.
_TRACKED_APART = (
    "only some particles meet this checkpoint, so a step of --track mixes places in the model, and "
    "leaves out the particles that have finished; `--resample align` keeps them in step"
)
_UNALIGNED = (
    "not every particle meets this weight at the same step, so resampling after each weight "
    "compares particles that have seen different data, and can wipe out a branch that meets its "
    "data sooner; the posterior may be wrong however small its error looks. Check it against "
    "importance sampling or MCMC, or write `resample` only where all particles have seen the same"
)


@dataclass(frozen=True)
class PlaceCheckpoints(ModulePass):
    """Places checkpoints by mode: auto, manual, align, likelihood, none or fallback."""

    name = "anf-place-checkpoints"
    needs = Needs("anf", OWED | Sign.KERNELS | Sign.CHAIN, main=True)
    mode: str = "auto"
    """`fallback` is `auto`, or `likelihood` where that would place no checkpoint."""

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise UsageError(f"{self.name}: mode is one of {', '.join(MODES)}, not {self.mode!r}")

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        self._place(op)
        for report in [inner for inner in walk(op) if isinstance(inner, probe.TrackOp)]:
            _keep_if_due(report)
        if probe.TRACKED in op.attributes and (stray := _stray_checkpoint(op)):
            remark(op, "warning", _TRACKED_APART, stray.location)

    def _place(self, op: ModuleOp) -> None:
        written = [inner for inner in walk(op) if isinstance(inner, anf.ResampleOp)]
        if self.mode == "manual" or (self.mode in ("auto", "fallback") and written):
            return
        for checkpoint in written:
            checkpoint.detach()
        if self.mode == "none":
            return
        found = {
            weight: order
            for weight, order in orders(op).items()
            if type(weight) is not anf.AssumeOp and anf.PARAMETER not in weight.attributes
        }
        # A checkpoint in the set-up would keep its data from being built once for all.
        spared = () if self.mode == "likelihood" else (Order.SETUP, Order.UNREACHED)
        weights = [weight for weight, order in found.items() if order not in spared]
        aligned = [weight for weight in weights if found[weight] != Order.UNALIGNED]
        if self.mode != "likelihood" and (self.mode != "fallback" or aligned):
            weights = aligned
        elif stray := next((w for w in weights if found[w] == Order.UNALIGNED), None):
            remark(op, "resampled", _UNALIGNED, stray.location)
        for weight in weights:
            assert weight.parent is not None
            checkpoint = anf.ResampleOp()
            checkpoint.location = weight.location
            weight.parent.insert_op_after(checkpoint, _report_after(weight) or weight)


def _stray_checkpoint(module: ModuleOp) -> Operation | None:
    flow = analyse(module)
    checkpoints = (op for op in walk(module) if isinstance(op, anf.ResampleOp))
    return next((op for op in checkpoints if not flow.is_aligned(op)), None)


def _report_after(weight: Operation) -> Operation | None:
    for op in _following(weight):
        if isinstance(op, probe.TrackOp) and probe.AT_END not in op.attributes:
            return op
        if weighs(op):
            break
    return None


def _following(op: Operation) -> Iterator[Operation]:
    while (following := op.next_op) is not None:
        yield (op := following)


def _keep_if_due(report: probe.TrackOp) -> None:
    """A particle reports once in a step: before its checkpoint, or as it ends."""
    if probe.AT_END not in report.attributes and not isinstance(report.next_op, anf.ResampleOp):
        dissolve(report, ())


@dataclass(frozen=True)
class AnnotateFlow(ModulePass):
    """Marks what depends on a random draw, and which weights and checkpoints are aligned."""

    name = "anf-annotate-flow"
    needs = Needs("anf", Sign.NONE, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        flow, found = analyse(op), orders(op)
        for inner in walk(op):
            if isinstance(inner, anf.ObserveOp | anf.WeightOp | anf.ResampleOp):
                aligned = (
                    found[inner] != Order.UNALIGNED if inner in found else flow.is_aligned(inner)
                )
                inner.attributes["aligned" if aligned else "unaligned"] = UnitAttr()
            values = inner.args if isinstance(inner, func.FuncOp) else inner.results
            random = [k for k, value in enumerate(values) if flow.is_random(value)]
            if random and len(inner.results) == 1:
                inner.attributes["random"] = UnitAttr()
            elif random:
                inner.attributes["random"] = DenseArrayBase.from_list(i64, random)
            elif any(flow.holds_random(value) for value in inner.results):
                inner.attributes["holds_random"] = UnitAttr()
