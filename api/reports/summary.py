"""The report for people: log Z, the health of the run, and the posterior of each field."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ..results import weighted
from ..results.weighted import Floats
from .marginals import Marginal, marginals, printable

if TYPE_CHECKING:
    from ..results.pool import Pool

_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_MOST_FIELDS, _MOST_HISTOGRAMS, _MOST_BARS, _BAR_WIDTH = 40, 4, 12, 40
_WIDEST_SAMPLE = 200


def summary(result: Pool, with_warnings: bool) -> str:
    sections = [[title(result)], _figures(result)]
    if result._about.has_samples and len(result.weights):
        sections += _posterior(list(marginals(result._pool)), result.weights)
    if with_warnings:
        sections.append(result.warnings)
    return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"


def title(result: Pool) -> str:
    sweeps = len(result._outcomes)
    size = f"{sweeps:,} sweeps of " * (sweeps > 1) + plural(result.particles, "particle")
    return f"{printable(result._about.model, 200)}: {result.method}, {size}, seed {result.seed}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _figures(result: Pool) -> list[str]:
    outcomes = [outcome for outcome in result._outcomes if not outcome.died]
    total = result.particles * len(result._outcomes)
    log_z = f"{result.log_z:.4f}"
    if not math.isnan(result.log_z_error):
        log_z += f" +/- {result.log_z_error:.4f} (standard error)"
    rows = [("log Z", log_z)]
    if len(outcomes) > 1:
        logs = [outcome.log_z for outcome in outcomes]
        rows.append(("per sweep", f"{min(logs):.4f} to {max(logs):.4f}, sd {result.log_z_sd:.4f}"))
    if outcomes:
        ess, worst = f"{result.ess:,.0f} of {total:,}", min(outcomes, key=lambda o: o.lowest_ess)
        rows.append(("ESS", ess))
        if len(worst.ess) > 1:
            step = f"step {worst.ess.argmin() + 1:,} of {len(worst.ess):,}"
            lowest = f"{worst.lowest_ess:,.0f} of {result.particles:,}, at {step}"
            rows += ("lowest ESS", lowest), ("ancestors", f"{result.ancestors:,}")
    rows.append(("time", f"{result.seconds:.3f} s"))
    return [f"{name:<12}{text}" for name, text in rows]


def _posterior(fields: list[Marginal], weights: Floats) -> list[list[str]]:
    shown = fields[:_MOST_FIELDS]
    numeric = [field for field in shown if field.categories is None]
    sections = []
    if numeric:
        head = ["", "mean", "sd", *(f"{100 * level:g}%" for level in _LEVELS)]
        sections.append(_table([head, *(_statistics(field, weights) for field in numeric)]))
    for field in shown:
        if field.categories is not None:
            sections.append(_bars(field.name, field.shares(weights, _MOST_BARS)))
        elif len(numeric) <= _MOST_HISTOGRAMS:
            sections.append(_bars(field.name, _bins(field, weights)))
        if field.whole is not None:
            from .notation import beginning

            text = beginning(field.whole, int(weights.argmax()), _WIDEST_SAMPLE)
            sections.append(
                [f"  a sample of the greatest weight: {printable(text, _WIDEST_SAMPLE)}"]
            )
    if len(fields) > len(shown):
        sections.append([f"and {plural(len(fields) - len(shown), 'more field')}"])
    return sections


def _statistics(field: Marginal, weights: Floats) -> list[str]:
    mean = float(weighted.mean(field.values, weights))
    sd = float(weighted.deviation(field.values, weights))
    quantiles = weighted.quantile(field.values, weights, _LEVELS).tolist()
    digits = _digits(mean, sd)
    cells = [_number(value, digits) for value in (mean, *quantiles)]
    return [printable(field.name), cells[0], _number(sd, 4), *cells[1:]]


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
    return [printable(name), *lines]


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *rest = (max(map(len, column)) for column in zip(*rows, strict=True))
    return [
        name.ljust(first) + "".join(map(str.rjust, cells, (width + 2 for width in rest)))
        for name, *cells in rows
    ]
