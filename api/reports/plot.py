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
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np

from ...base.errors import PplError, UsageError
from ..extras import require
from ..files import replacing
from ..results import chains, weighted
from ..results.marginals import Marginal, printable
from ..results.selection import Names, Room, Selection, listed, select
from ..results.trees.clades import Clades
from ..results.trees.summary_tree import KINDS
from ..results.weighted import Floats
from . import checks, panels
from .panels import BLUE, MOST_CATEGORIES, PLAIN, RED
from .posterior import root_of
from .summary import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ..results.pool import Pool

_FORMATS = ("png", "svg", "pdf")
_ROOM = Room(singles=12, arrays=6, trees=2)
_MOST_LINES, _MOST_POINTS, _MOST_WARNINGS = 20, 2000, 5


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


def draw(result: Pool, var_names: Names = None) -> Figure:
    require("matplotlib", "a plot")
    with _without_tex():
        return _draw(result, var_names)


class _Row(NamedTuple):
    inches: float
    panels: list[tuple[int, Callable[[Axes], None]]]
    """Each with its width, in sixths."""


def _draw(result: Pool, var_names: Names) -> Figure:
    from matplotlib.figure import Figure

    shown = Selection([], [], [], [])
    if result._about.has_samples and len(result._weights):
        shown = select(result._pool, var_names, result.warnings, _ROOM)
    rows = [*_posterior(result, shown), *_checks(result), _health(result)]
    hidden = [*shown.hidden, *(field.name for field in shown.arrays if field.is_text)]
    omitted = f"not shown: {listed(hidden)}" * bool(hidden)
    cautions = [*_cautions(result), *textwrap.wrap(omitted, 140, max_lines=3)]
    heights = [row.inches for row in rows]
    figure = Figure(figsize=(10, 0.4 + 0.16 * len(cautions) + sum(heights)), layout="constrained")
    figure.suptitle(title(result), wrap=False, **PLAIN)
    if cautions:
        figure.supxlabel("\n".join(cautions), x=0.01, ha="left", size=9, color=RED, **PLAIN)
    # A row has margins of its own, or a tree's names would narrow every panel above them.
    parts = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)
    for part, row in zip(parts[:, 0], rows, strict=True):
        grid, start = part.add_gridspec(1, 6), 0
        for width, fill in row.panels:
            fill(axes := part.add_subplot(grid[0, start : (start := start + width)]))
            axes.spines[["top", "right"]].set_visible(False)
    _add_fonts(figure)
    return figure


def _posterior(result: Pool, shown: Selection) -> Iterator[_Row]:
    weights = result._weights
    singles = [field.marginal(at) for field, at in shown.singles]
    trees: list[_Row] = []
    for forest in shown.forests:
        if forest.has_names and not (clades := Clades(forest, weights)).obstacle:
            trees.append(_trees(clades))
        else:
            singles.append(root_of(forest))
    if result._chains:
        for one in singles:
            trace = partial(_trace_of, one=one, result=result)
            yield _Row(2.2, [(2, partial(_marginal, one=one, weights=weights)), (4, trace)])
    else:
        across = 2 if len(singles) == 4 else min(max(len(singles), 1), 3)
        fills = [(6 // across, partial(_marginal, one=one, weights=weights)) for one in singles]
        yield from (_Row(3, [*fills[at : at + across]]) for at in range(0, len(fills), across))
    for field in shown.arrays:
        if not field.is_text:
            yield _Row(3, [(6, partial(panels.array, field=field, weights=weights))])
    yield from trees


def _checks(result: Pool) -> Iterator[_Row]:
    found = result.observations if result._has_observations else {}
    drawn = [(name, one) for name, one in found.items() if one.replicates is not None]
    for name, one in drawn[: _ROOM.arrays]:
        yield _Row(
            3, [(6, partial(checks.replicates, name=name, one=one, weights=result._weights))]
        )
    if result._has_track:
        for column in range(min(len(result.track.names), _ROOM.arrays)):
            yield _Row(3, [(6, partial(checks.tracked, track=result.track, column=column))])
        yield _Row(2.2, [(6, partial(checks.shares, track=result.track))])


def _trees(clades: Clades) -> _Row:
    """Both summary trees, or one if they are the same."""
    best, majority = map(clades.summary_tree, KINDS)
    found = {KINDS[tree.kind]: tree for tree in (best, majority)}
    if best.clades == majority.clades:
        found = {" and ".join(found): best}

    def fill(axes: Axes, kind: str) -> None:
        axes.set_title(f"{printable(clades.forest.name)}: {kind}", loc="left", **PLAIN)
        panels.tree(axes, found[kind])

    fills = ((6 // len(found), partial(fill, kind=kind)) for kind in found)
    return _Row(panels.tree_height(best), [*fills])


def _health(result: Pool) -> _Row:
    if not result._chains:
        return _Row(3, [(3, partial(_ess, result=result)), (3, partial(_log_z, result=result))])
    paths, name = [chain.log_likelihood for chain in result._chains], chains.LIKELIHOOD
    return _Row(
        2.2, [(6, lambda axes: _trace(axes, name, paths, result._mixing.get(name), result))]
    )


def _add_fonts(figure: Figure) -> None:
    """Gives names in scripts that the chosen font lacks an installed font that has them."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    def lacking(path: str, characters: set[str]) -> set[str]:
        font = font_manager.get_font(path)
        return {c for c in characters if not font.get_char_index(ord(c))}

    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    wanted = {c for text in texts for c in text.get_text() if not c.isascii()}
    missing = lacking(font_manager.findfont(font_manager.FontProperties()), wanted)
    families: list[str] = []
    for entry in font_manager.fontManager.ttflist:
        if missing and "Last Resort" not in entry.name:  # which has a box for every character
            with suppress(OSError):  # a font may be gone since matplotlib listed it
                if (rest := lacking(entry.fname, missing)) != missing:
                    missing = rest
                    families.append(entry.name)
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families])


def _cautions(result: Pool) -> list[str]:
    """The warnings without their source lines, as a picture is passed on without the log."""
    heads = (printable(text.partition("\n")[0], 600) for text in result.warnings[:_MOST_WARNINGS])
    return [line for head in heads for line in textwrap.wrap(head, 140, subsequent_indent="    ")]


def _marginal(axes: Axes, one: Marginal, weights: Floats) -> None:
    axes.set_title(f"Posterior of {printable(one.name)}", loc="left", **PLAIN)
    (_density if one.categories is None else _categories)(axes, one, weights)


def _trace_of(axes: Axes, one: Marginal, result: Pool) -> None:
    parts = np.split(one.values, np.cumsum([len(o.samples) for o in result._outcomes])[:-1])
    _trace(axes, one.name, parts, result._mixing_of(one) if one.is_ordered else None, result)


def _trace(
    axes: Axes, name: str, parts: list[np.ndarray], mixed: chains.Mixing | None, result: Pool
) -> None:
    for values, chain in list(zip(parts, result._chains, strict=True))[:_MOST_LINES]:
        states = np.arange(0, len(values), math.ceil((len(values) + 1) / _MOST_POINTS))
        axes.plot((states + 1) * chain.thin, values[states], lw=0.5, alpha=0.8)
        if chain.trajectories:
            diverged = np.flatnonzero(chain.trajectories.states["diverging"] > 0)[:_MOST_POINTS]
            axes.scatter((diverged + 1) * chain.thin, values[diverged], s=8, c="black", zorder=3)
    axes.set_title(f"Trace of {printable(name)}", loc="left", **PLAIN)
    if mixed and not math.isnan(mixed.r_hat):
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
    axes.stairs(shares / np.diff(edges), edges - 0.5 * whole, fill=True, color=BLUE, alpha=0.85)
    axes.set_ylabel("probability" if whole else "density")
    axes.locator_params(axis="x", integer=whole, nbins=6)
    if edges[0] - 0.5 <= mean <= edges[-1]:
        axes.axvline(mean, color=RED)
    axes.set_xlabel(f"mean {mean:.5g}", color=RED)


def _categories(axes: Axes, field: Marginal, weights: Floats) -> None:
    labels, shares = zip(*field.shares(weights, MOST_CATEGORIES), strict=True)
    axes.barh(range(len(shares)), shares, color=BLUE, alpha=0.85)
    axes.set_yticks(range(len(shares)), [printable(label, 20) for label in labels], **PLAIN)
    axes.invert_yaxis()
    axes.set_xlabel("probability")


def _ess(axes: Axes, result: Pool) -> None:
    lines = result.ess_per_step[:_MOST_LINES]
    for ess in filter(len, lines):
        # Of many steps, each point is the lowest of its stretch: a collapse must stay visible.
        starts = np.arange(0, len(ess), math.ceil(len(ess) / _MOST_POINTS))
        lowest = np.maximum(np.minimum.reduceat(ess, starts), 1)
        style = ".-" if len(ess) < 40 else "-"
        axes.plot(starts + 1, lowest, style, color=BLUE, lw=1, alpha=len(lines) ** -0.5)
    more = f" (the first {len(lines)} sweeps)" * (len(lines) < len(result.ess_per_step))
    axes.set_title(f"ESS per step{more}", loc="left")
    axes.set(xlabel="step", ylabel="effective sample size")
    axes.set(yscale="log", ylim=(0.8, 1.5 * result.particles))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)


def _log_z(axes: Axes, result: Pool) -> None:
    numbers = np.array([outcome.number + 1 for outcome in result._outcomes])
    logs = result.log_z_per_sweep
    alive = logs > -np.inf
    axes.plot(numbers[alive], logs[alive], "o", color=BLUE, ms=5 if len(logs) < 200 else 2)
    if alive.any():
        axes.axhline(result.log_z, color=RED)
        axes.set_title(f"combined {result.log_z:.3f}", loc="right", color=RED, size="medium")
    dead = f" ({(~alive).sum():,} with Z = 0 are not shown)" * (not alive.all())
    axes.set_title("log Z per sweep", loc="left")
    axes.set(xlabel=f"sweep{dead}", ylabel="log Z")
    axes.set_xlim(numbers.min() - 0.5, numbers.max() + 0.5)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)
