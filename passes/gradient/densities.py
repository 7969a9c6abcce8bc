"""Writes out the densities that a gradient goes through, as the library's formulas.

Needs and gives `anf`, of a density. The others stay routines of the runtime.

    %s = anf.score %y from "Exponential"(%rate)       %s = log %rate - %rate * %y, if %y >= 0
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import walk
from ..cursor import before, dissolve
from ..differentiate.densities import formula_of, load_formulas
from ..functions import Functions
from ..needs import SPELLED, Needs
from ..unused import remove_unused
from .activity import active_values


@dataclass(frozen=True)
class SpellDensities(ModulePass):
    """Replaces each anf.score that depends on the position by its formula."""

    name = "anf-spell-densities"
    needs = Needs("anf", SPELLED, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        active = active_values(op)
        scores = [s for s in walk(op) if type(s) is anf.ScoreOp and s.result in active]
        if not scores:
            return
        library = load_formulas(ctx, Functions(op), map(formula_of, scores))
        for score in scores:
            with before(score) as at:
                value = library.write_out(at, formula_of(score), *score.operands)
            dissolve(score, value)
        remove_unused(op)
