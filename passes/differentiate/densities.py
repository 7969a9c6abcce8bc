"""The formulas of `private/densities.mc`, through which both modes differentiate a density."""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.context import Context

from ...dialects import anf
from ..functions import Functions
from ..library import Library, exports_of

_MADE_OF = {"densityOfDirichlet": "densityOfGamma", "densityOfMultinomial": "densityOfPoisson"}


def formula_of(score: anf.ScoreOp) -> str:
    return f"densityOf{score.distribution.data}"


def load_formulas(ctx: Context, functions: Functions, names: Iterable[str]) -> Library:
    """With those of the densities that they use in turn."""
    names = {each for name in names for each in (name, _MADE_OF.get(name, name))}
    exports = exports_of(ctx, "a derivative of a density")
    source = exports(["private/densities.mc"], [f"_{name}" for name in sorted(names)])
    return Library(functions, source)
