"""The summary's part on the result: scalars first, then a digest of each long array, then trees."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..results import weighted
from ..results.marginals import Field, Marginal, fields_of, printable
from ..results.selection import Names, Room, listed, select
from ..results.split_deviation import Runs
from ..results.trees.forest import Forest
from ..results.weighted import Floats
from .digest import LEVELS, Digest, spaced

if TYPE_CHECKING:
    from ..results.pool import Pool
    from ..results.trees.clades import Clades

_ROOM, _MOST_ROWS = Room(singles=100, arrays=20, trees=4), 10_000
_MOST_HISTOGRAMS, _MOST_BARS, _BAR_WIDTH = 4, 12, 40
_WIDEST_NAME, _WIDEST_SAMPLE = 100, 200
_MOST_CLADES, _LEAST_CLADE = 40, 0.05
_RIBBON_WIDTH, _RIBBON_HEIGHT = 60, 9


class Table(NamedTuple):
    """The first row is the heading, and the first column holds names."""

    rows: list[list[str]]


Section = list[str] | Table


def posterior(result: Pool, var_names: Names) -> Iterator[Section]:
    shown, weights = select(result._pool, var_names, result.warnings, _ROOM), result._weights
    singles = [field.marginal(at) for field, at in shown.singles]
    numeric = [one for one in singles if one.categories is None]
    if numeric:
        yield _statistics("", numeric, result)
    for one in singles:
        if one.categories is not None:
            shares = one.shares(weights, _MOST_BARS)
        else:
            shares = _bins(one, weights) if len(numeric) <= _MOST_HISTOGRAMS else []
        yield _bars(one.name, shares)
        sample = _sample(one, weights)
        # With no bars to head it, it would seem to be of the field before.
        yield [printable(one.name, _WIDEST_NAME), *sample] if sample and not shares else sample
    for field in shown.arrays:
        yield from _array(field, var_names is not None and field.part.size <= _MOST_ROWS, result)
    for forest in shown.forests:
        yield from _trees(forest, result)
    if shown.hidden:
        yield [f"not shown: {listed(shown.hidden)}"]
    if var_names is None and (shown.hidden or shown.arrays):
        yield ["--var-names NAME, or var_names in Python, shows a field in full"]


def _array(field: Field, is_whole: bool, result: Pool) -> Iterator[Section]:
    size, weights = field.part.size, result._weights
    title = f"{printable(field.name, _WIDEST_NAME)} ({' x '.join(map(str, field.part.shape))})"
    notes = {at: list[str]() for at in spaced(size, size if is_whole else 5).tolist()}
    if not field.is_number:
        yield [title, *(_likeliest(field.marginal(at), weights) for at in notes)]
        yield _sample(field.marginal(), weights)
        return
    digest = Digest(field, weights)
    for at, note in () if is_whole else digest.extremes():
        notes.setdefault(at, []).append(note)
    order = sorted(notes)
    table = _statistics(title, [field.marginal(at) for at in order], result)
    for row, at in zip(table.rows[1:], order, strict=True):
        row[0] = f"{row[0]}  {', '.join(notes[at])}".rstrip()
    yield table
    if digest.is_path and field.categories is None:
        yield _ribbon(digest)


def _likeliest(one: Marginal, weights: Floats) -> str:
    shares = (f"{printable(label)} {p:.2%}" for label, p in one.shares(weights, 4) if p)
    return f"  {printable(one.name, _WIDEST_NAME)}  {', '.join(shares)}"


def _ribbon(digest: Digest) -> list[str]:
    _, band = digest.band(_RIBBON_WIDTH)
    low, high = float(band.min()), float(band.max())
    if not 0 < high - low < math.inf:
        return []
    heights = np.rint((band - low) / (high - low) * (_RIBBON_HEIGHT - 1))
    levels = np.arange(_RIBBON_HEIGHT)[::-1, None]
    inside = (heights[0] <= levels) & (levels <= heights[-1])
    marks = np.where(levels == heights[2], "*", np.where(inside, ":", " "))
    top, bottom = (_number(value, _digits(value, high - low)) for value in (high, low))
    scale, width = [top, *[""] * (_RIBBON_HEIGHT - 2), bottom], max(len(top), len(bottom))
    return [
        f"{printable(digest.field.name, _WIDEST_NAME)}: the median (*) and the 95% interval (:)",
        *(f"  {s:>{width}} |{''.join(row)}".rstrip() for s, row in zip(scale, marks, strict=True)),
        f"  {'':>{width}}  0{digest.size - 1:>{band.shape[1] - 1}}",
    ]


def _trees(forest: Forest, result: Pool) -> Iterator[Section]:
    from ..results.trees.clades import Clades

    weights = result._weights
    clades = Clades(forest, weights) if forest.has_names else None
    lines = _clades(clades) if clades else []
    if not (clades and lines) or clades.obstacle:
        root = root_of(forest)
        yield _bars(root.name, root.shares(weights, _MOST_BARS))
        yield _sample(root, weights)
    if clades and lines:
        name = printable(forest.name, _WIDEST_NAME)
        title = f"clades of {name}"
        if clades.outgroup:
            outgroup = _tips(clades.names(clades.outgroup))
            title = f"splits of {name}, each by its side without {outgroup}"
        yield [title, *lines, *_agreement(forest, Runs(result._outcomes), bool(clades.outgroup))]


def root_of(forest: Forest) -> Marginal:
    """What can be shown of a tree that has no clades: its root's constructor."""
    return fields_of(forest.samples)[0].marginal()._replace(name=forest.name)


def _clades(clades: Clades) -> list[str]:
    ranked = clades.ranked()
    main = [clade for clade in ranked if clade[1] >= _LEAST_CLADE] or ranked[:5]
    lines = [f"  {p:7.2%}  {_tips(clades.names(tips))}" for tips, p in main[:_MOST_CLADES]]
    if len(main) > _MOST_CLADES:
        lines.append(f"  and {len(main) - _MOST_CLADES:,} more of at least {_LEAST_CLADE:.0%}")
    if lines and (age := clades.root_age):
        median, low, high = (_number(x, _digits(x, age.high - age.low)) for x in age[1:])
        lines.append(f"  the root's age: median {median}, shortest 95% interval {low} to {high}")
    return lines


def _agreement(forest: Forest, runs: Runs, is_unrooted: bool) -> Iterator[str]:
    if runs and (found := runs.deviation(forest.name)):
        what = "split" if is_unrooted else "clade"
        yield f"  {runs.name} differ by up to {found.difference:.1%} on a {what}"
        if found.splits:
            yield (
                f"  standard deviation of split frequencies: {found.average:.4f} on average, "
                f"{found.greatest:.4f} at most"
            )


def _tips(names: tuple[str, ...]) -> str:
    shown = [printable(name, _WIDEST_NAME) for name in names[:_WIDEST_SAMPLE]]
    count = int(np.searchsorted(np.cumsum([len(name) + 2 for name in shown]), _WIDEST_SAMPLE))
    return ", ".join(shown[:count]) + f" and {len(names) - count:,} more" * (count < len(names))


def _sample(one: Marginal, weights: Floats) -> list[str]:
    if one.whole is None:
        return []
    from .spelling import beginning

    text = beginning(one.whole, int(weights.argmax()), _WIDEST_SAMPLE)
    return [f"  a sample of the greatest weight: {printable(text, _WIDEST_SAMPLE)}"]


def _statistics(title: str, shown: list[Marginal], result: Pool) -> Table:
    head = [title, "mean", "sd", *(f"{100 * level:g}%" for level in LEVELS)]
    rows = [_moments(one, result._weights) for one in shown]
    if result._chains:
        head += "R-hat", "ESS", "tail ESS"
        for row, one in zip(rows, shown, strict=True):
            mixed = result._mixing_of(one)
            cells = f"{mixed.r_hat:.3f}", f"{mixed.ess_bulk:,.0f}", f"{mixed.ess_tail:,.0f}"
            row += ["-"] * 3 if math.isnan(mixed.r_hat) else cells
    return Table([head, *rows])


def _moments(field: Marginal, weights: Floats) -> list[str]:
    mean = float(weighted.mean(field.values, weights))
    sd = float(weighted.deviation(field.values, weights))
    quantiles = weighted.quantile(field.values, weights, LEVELS).tolist()
    digits = _digits(mean, sd)
    cells = [_number(value, digits) for value in (mean, *quantiles)]
    return [printable(field.name, _WIDEST_NAME), cells[0], _number(sd, 4), *cells[1:]]


def _digits(size: float, spread: float) -> int:
    """Enough significant digits to show the first three of the spread."""
    if not (0 < spread < math.inf and 0 < abs(size) < math.inf):
        return 6
    return max(4, min(15, 3 + math.floor(math.log10(abs(size))) - math.floor(math.log10(spread))))


def _number(value: float, digits: int) -> str:
    if isinstance(value, int) or 10**digits <= abs(value) < 1e12:
        return str(round(value))
    return f"{value:.{digits}g}"


def _bins(field: Marginal, weights: Floats) -> list[tuple[str, float]]:
    if (histogram := field.histogram(weights, _MOST_BARS)) is None:
        return []
    edges, shares = histogram[0].tolist(), histogram[1].tolist()
    if field.values.dtype.kind == "i":
        ranges = [(round(low), round(high) - 1) for low, high in pairwise(edges)]
        labels = [f"{low} to {high}" if high > low else str(low) for low, high in ranges]
    else:
        width = edges[1] - edges[0]
        places = max(0, -math.floor(math.log10(width) + 0.01))
        style = f".{places}f" if places < 7 and width < 1e9 else ".13g"
        texts = [f"{edge + 0.0:{style}}" for edge in edges]
        widest = max(map(len, texts))
        labels = [f"{low} to {high:>{widest}}" for low, high in pairwise(texts)]
    return list(zip(labels, shares, strict=True))


def _bars(name: str, shares: list[tuple[str, float]]) -> list[str]:
    if not shares:
        return []
    labels = [printable(label, 48) for label, _ in shares]
    width, top = max(map(len, labels)), max(share for _, share in shares) or 1
    lines = [
        f"  {label:>{width}} {share:7.2%}  {'#' * round(_BAR_WIDTH * share / top)}".rstrip()
        for label, (_, share) in zip(labels, shares, strict=True)
    ]
    return [printable(name, _WIDEST_NAME), *lines]
