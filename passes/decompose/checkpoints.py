"""Places the checkpoints, and shows the analysis behind that.

Needs and gives `anf`. A weight is aligned if every particle meets it in the same order.

    scf.if %random { anf.weight %a }         scf.if %random { anf.weight %a }
    anf.weight %b                            anf.weight %b
                                             anf.resample
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import DenseArrayBase, ModuleOp, UnitAttr, i64
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import walk
from ...errors import UsageError
from ..analysis.flow import analyse

MODES = ("auto", "manual", "align", "likelihood", "none")


@dataclass(frozen=True)
class PlaceCheckpoints(ModulePass):
    """Places checkpoints by mode: auto, manual, align, likelihood or none."""

    name = "anf-place-checkpoints"
    mode: str = "auto"

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise UsageError(f"{self.name}: mode is one of {', '.join(MODES)}, not {self.mode!r}")

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        written = [inner for inner in walk(op) if isinstance(inner, anf.ResampleOp)]
        if self.mode == "manual" or (self.mode == "auto" and written):
            return
        for checkpoint in written:
            checkpoint.detach()
        if self.mode == "none":
            return
        weights = [inner for inner in walk(op) if isinstance(inner, anf.WeightOp)]
        if self.mode != "likelihood":
            weights = filter(analyse(op).is_aligned, weights)
        for weight in weights:
            assert weight.parent is not None
            checkpoint = anf.ResampleOp()
            checkpoint.location = weight.location
            weight.parent.insert_op_after(checkpoint, weight)


@dataclass(frozen=True)
class AnnotateFlow(ModulePass):
    """Marks what depends on a random draw, and which weights and checkpoints are aligned."""

    name = "anf-annotate-flow"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        flow = analyse(op)
        for inner in walk(op):
            if isinstance(inner, anf.WeightOp | anf.ResampleOp):
                inner.attributes["aligned" if flow.is_aligned(inner) else "unaligned"] = UnitAttr()
            values = inner.args if isinstance(inner, func.FuncOp) else inner.results
            random = [k for k, value in enumerate(values) if flow.is_random(value)]
            if random and len(inner.results) == 1:
                inner.attributes["random"] = UnitAttr()
            elif random:
                inner.attributes["random"] = DenseArrayBase.from_list(i64, random)
            elif any(flow.holds_random(value) for value in inner.results):
                inner.attributes["holds_random"] = UnitAttr()
