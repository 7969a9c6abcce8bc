"""The picture of a result: its warnings, the posterior, and ESS and log Z or the chains' traces.

It uses no `pyplot`, so it needs no screen and leaves the user's own figures alone. Names come from
the user's model, so no text is read as mathematics or TeX.
"""

from __future__ import annotations

import io
import math
import os
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ...errors import PplError, UsageError
from ..extras import require
from ..files import replacing
from ..results import chains, weighted
from ..results.marginals import Marginal, marginals, printable
from ..results.weighted import Floats
from .summary import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results.pool import Pool

_FORMATS = ("png", "svg", "pdf")
_MOST_FIELDS, _MOST_CATEGORIES, _MOST_LINES, _MOST_POINTS = 9, 10, 20, 2000
_MOST_WARNINGS = 5
_BLUE, _RED = "#3b75af", "#c0392b"
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def image_format(path: str) -> str:
    if (kind := os.path.splitext(path)[1][1:].lower()) not in _FORMATS:
        raise UsageError(
            f"cannot tell what kind of picture {path} is: end it in .png, .svg or .pdf"
        )
    require("matplotlib", "a plot")
    return kind


def try_settings(path: str) -> None:
    """Draws a small picture, so that a fault in the user's settings costs no run."""
    kind = image_format(path)
    with _without_tex():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(1, 1))
        figure.suptitle("x")
    write(figure, io.BytesIO(), kind)


def save(figure: Figure, path: str) -> None:
    kind = image_format(path)
    with replacing(path) as file:
        write(figure, file, kind)


def write(figure: Figure, file: BinaryIO, kind: str) -> None:
    with warnings.catch_warnings(), _without_tex():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=kind, dpi=120)


@contextmanager
def _without_tex() -> Iterator[None]:
    """The labels are not TeX, whatever the user's settings say. Other settings are theirs."""
    try:
        import matplotlib

        with matplotlib.rc_context({"text.usetex": False}):
            yield
    except (RuntimeError, ValueError) as error:
        cause = " ".join(str(error).split())[:300]
        raise PplError(
            f"matplotlib could not draw the plot: {cause}; check its settings "
            "(matplotlibrc, MPLBACKEND)"
        ) from error


def draw(result: Pool) -> Figure:
    require("matplotlib", "a plot")
    with _without_tex():
        return _draw(result)


def _draw(result: Pool) -> Figure:
    from matplotlib.figure import Figure

    has_posterior = result._about.has_samples and len(result.weights)
    fields = list(marginals(result._pool)) if has_posterior else []
    shown = fields[:_MOST_FIELDS]
    across = 2 if len(shown) == 4 else min(max(len(shown), 1), 3)
    # Chains have a row for each field, with its trace beside it.
    rows = (len(shown) if result._chains else math.ceil(len(shown) / across)) + 1
    cautions = _cautions(result)
    height = 0.4 + 0.16 * len(cautions) + (2.2 if result._chains else 3) * rows
    figure = Figure(figsize=(10, height), layout="constrained")
    more = f" (the first {len(shown)} of {len(fields):,} fields)" * (len(fields) > len(shown))
    figure.suptitle(title(result) + more, wrap=False, **_PLAIN)
    grid, span = figure.add_gridspec(rows, 6), 6 // across
    if cautions:
        figure.supxlabel("\n".join(cautions), x=0.01, ha="left", size=9, color=_RED, **_PLAIN)
    for at, field in enumerate(shown):
        if result._chains:
            axes = figure.add_subplot(grid[at, :2])
            parts = np.split(field.values, np.cumsum([len(o.samples) for o in result._outcomes]))
            _trace(figure.add_subplot(grid[at, 2:]), field.name, parts[:-1], result)
        else:
            row, column = divmod(at, across)
            axes = figure.add_subplot(grid[row, column * span : (column + 1) * span])
        axes.set_title(f"Posterior of {printable(field.name)}", loc="left", **_PLAIN)
        (_density if field.categories is None else _categories)(axes, field, result.weights)
    if result._chains:
        paths = [chain.log_likelihood for chain in result._chains]
        _trace(figure.add_subplot(grid[-1, :]), chains.LIKELIHOOD, paths, result)
    else:
        _ess(figure.add_subplot(grid[-1, :3]), result)
        _log_z(figure.add_subplot(grid[-1, 3:]), result)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _cautions(result: Pool) -> list[str]:
    """The warnings without their source lines, as a picture is passed on without the log."""
    heads = (printable(text.partition("\n")[0], 600) for text in result.warnings[:_MOST_WARNINGS])
    return [line for head in heads for line in textwrap.wrap(head, 140, subsequent_indent="    ")]


def _trace(axes: Axes, name: str, parts: list[np.ndarray], result: Pool) -> None:
    for values, chain in list(zip(parts, result._chains, strict=True))[:_MOST_LINES]:
        states = np.arange(0, len(values), math.ceil((len(values) + 1) / _MOST_POINTS))
        axes.plot((states + 1) * chain.thin, values[states], lw=0.5, alpha=0.8)
    axes.set_title(f"Trace of {printable(name)}", loc="left", **_PLAIN)
    if (mixed := result._mixing.get(name)) and not math.isnan(mixed.r_hat):
        figures = f"R-hat {mixed.r_hat:.3f}, ESS {mixed.ess_bulk:,.0f}"
        axes.set_title(figures, loc="right", size="medium")
    axes.set_xlabel("iteration")


def _density(axes: Axes, field: Marginal, weights: Floats) -> None:
    mean = float(weighted.mean(field.values, weights))
    if (histogram := field.histogram(weights, 60)) is None:
        median = weighted.quantile(field.values, weights, 0.5)
        axes.text(0.5, 0.5, f"median {median:.6g}\nmean {mean:.6g}", ha="center", va="center")
        axes.set(xticks=[], yticks=[])
        return
    edges, shares = histogram
    whole = field.values.dtype.kind == "i"
    axes.stairs(shares / np.diff(edges), edges - 0.5 * whole, fill=True, color=_BLUE, alpha=0.85)
    axes.set_ylabel("probability" if whole else "density")
    axes.locator_params(axis="x", integer=whole, nbins=6)
    if edges[0] - 0.5 <= mean <= edges[-1]:
        axes.axvline(mean, color=_RED)
    axes.set_xlabel(f"mean {mean:.5g}", color=_RED)


def _categories(axes: Axes, field: Marginal, weights: Floats) -> None:
    labels, shares = zip(*field.shares(weights, _MOST_CATEGORIES), strict=True)
    axes.barh(range(len(shares)), shares, color=_BLUE, alpha=0.85)
    axes.set_yticks(range(len(shares)), [printable(label, 20) for label in labels], **_PLAIN)
    axes.invert_yaxis()
    axes.set_xlabel("probability")


def _ess(axes: Axes, result: Pool) -> None:
    lines = result.ess_per_step[:_MOST_LINES]
    for ess in filter(len, lines):
        # Of many steps, each point is the lowest of its stretch: a collapse must stay visible.
        starts = np.arange(0, len(ess), math.ceil(len(ess) / _MOST_POINTS))
        lowest = np.maximum(np.minimum.reduceat(ess, starts), 1)
        style = ".-" if len(ess) < 40 else "-"
        axes.plot(starts + 1, lowest, style, color=_BLUE, lw=1, alpha=len(lines) ** -0.5)
    more = f" (the first {len(lines)} sweeps)" * (len(lines) < len(result.ess_per_step))
    axes.set_title(f"ESS per step{more}", loc="left")
    axes.set(xlabel="step", ylabel="effective sample size")
    axes.set(yscale="log", ylim=(0.8, 1.5 * result.particles))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)


def _log_z(axes: Axes, result: Pool) -> None:
    numbers = np.array([outcome.number + 1 for outcome in result._outcomes])
    logs = result.log_z_per_sweep
    alive = logs > -np.inf
    axes.plot(numbers[alive], logs[alive], "o", color=_BLUE, ms=5 if len(logs) < 200 else 2)
    if alive.any():
        axes.axhline(result.log_z, color=_RED)
        axes.set_title(f"combined {result.log_z:.3f}", loc="right", color=_RED, size="medium")
    dead = f" ({(~alive).sum():,} with Z = 0 are not shown)" * (not alive.all())
    axes.set_title("log Z per sweep", loc="left")
    axes.set(xlabel=f"sweep{dead}", ylabel="log Z")
    axes.set_xlim(numbers.min() - 0.5, numbers.max() + 0.5)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)
