"""The formulas of `private/densities.mc`, through which both modes differentiate a density."""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.context import Context

from ...dialects import anf
from ..functions import Functions
from ..library import Library, exports_of


def formula_of(score: anf.ScoreOp) -> str:
    return f"densityOf{score.distribution.data}"


def load_formulas(ctx: Context, functions: Functions, names: Iterable[str]) -> Library:
    exports = exports_of(ctx, "a derivative of a density")
    source = exports(["private/densities.mc"], [f"_{name}" for name in sorted(set(names))])
    return Library(functions, source)
