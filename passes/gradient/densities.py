"""Writes out the densities that a gradient goes through, as the library's formulas.

Needs and gives `anf`, of a density. The others stay routines of the runtime.

    %s = anf.score %y from "Exponential"(%rate)       %s = log %rate - %rate * %y, if %y >= 0
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

from xdsl.context import Context
from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, UnitAttr, f64
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import walk
from ..cursor import Cursor, Words, before, dissolve
from ..differentiate.densities import formula_of, load_formulas
from ..functions import Functions
from ..needs import OF_DENSITIES
from ..unused import remove_unused
from .activity import active_values

_LARGE = 10**7
_SIZES = {
    "Beta": (1, 2),
    "Binomial": (1,),
    "Chi2": (1,),
    "Gamma": (1,),
    "NegativeBinomial": (0, 1),
    "Poisson": (0,),
}
"""The operands with which a formula's terms grow, and cancel."""


def _frozen(at: Cursor, op: Operation) -> SSAValue:
    op.attributes[anf.FROZEN] = UnitAttr()
    return at.value(op)


def _is_large(at: Cursor, size: SSAValue) -> SSAValue:
    limit = at.constant(_LARGE, size.type)
    test = (
        arith.CmpfOp(size, limit, "ogt") if size.type == f64 else arith.CmpiOp(size, limit, "sgt")
    )
    return at.value(test)


def _corrected(at: Cursor, score: anf.ScoreOp, formula: SSAValue) -> SSAValue:
    """Where that is more exact, the runtime's value with the formula's slope."""
    if not (places := _SIZES.get(score.distribution.data)):
        return formula
    tests = (_is_large(at, score.operands[place]) for place in places)
    is_large = reduce(lambda left, right: at.value(arith.OrIOp(left, right)), tests)

    def exactly() -> Words:
        exact = anf.ScoreOp(score.distribution.data, score.value, score.parameters)
        return _frozen(at, arith.NegfOp(formula)), _frozen(at, exact)

    parts = at.branch(is_large, exactly, lambda: [at.constant(-0.0, f64)] * 2)
    return reduce(lambda total, part: at.value(arith.AddfOp(total, part)), parts, formula)


def _active_scores(module: ModuleOp) -> list[anf.ScoreOp]:
    active = active_values(module)
    return [op for op in walk(module) if type(op) is anf.ScoreOp and op.result in active]


@dataclass(frozen=True)
class SpellDensities(ModulePass):
    """Replaces each anf.score that depends on the position by its formula."""

    name = "anf-spell-densities"
    needs = OF_DENSITIES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        library = None
        while scores := _active_scores(op):
            library = library or load_formulas(ctx, Functions(op), map(formula_of, scores))
            for score in scores:
                with before(score) as at:
                    [value] = library.write_out(at, formula_of(score), *score.operands)
                    value = _corrected(at, score, value)
                dissolve(score, [value])
        remove_unused(op)
