"""The report for people: log Z, the health of the run, and the posterior of each field."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ...errors import Location, diagnostic
from ..results import chains, trees, weighted
from ..results.diagnostics import remarks
from ..results.marginals import Marginal, marginals, printable
from ..results.weighted import Floats

if TYPE_CHECKING:
    from ..results.pool import Pool

_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_MOST_FIELDS, _MOST_HISTOGRAMS, _MOST_BARS, _BAR_WIDTH = 40, 4, 12, 40
_WIDEST_SAMPLE = 200
_LEAST_CLADE = 0.05


class Table(NamedTuple):
    """The first row is the heading, and the first column holds names."""

    rows: list[list[str]]


Section = list[str] | Table


def sections(result: Pool, with_warnings: bool) -> list[Section]:
    figures = _chain_figures(result) if result._chains else _figures(result)
    found: list[Section] = [[title(result)], [f"{name:<12}{text}" for name, text in figures]]
    if result._about.has_samples and len(result.weights):
        found += _posterior(result)
    if result.acceptance:
        found.append(_moves(result.acceptance))
    found.append([diagnostic("note", text, *at) for at, text in remarks(result._outcomes, "note")])
    if with_warnings:
        found.append(result.warnings)
    return [section for section in found if section]


def summary(result: Pool, with_warnings: bool) -> str:
    parts = (_table(s.rows) if isinstance(s, Table) else s for s in sections(result, with_warnings))
    return "\n\n".join(map("\n".join, parts)) + "\n"


def html(result: Pool) -> str:
    """The summary for a notebook. `$` is set apart, or MathJax would read what follows."""

    def text(words: str) -> str:
        return escape(words).replace("$", "<span>$</span>")

    def row(cells: list[str], tag: str) -> str:
        rest = "".join(f"<{tag}>{text(cell)}</{tag}>" for cell in cells[1:])
        return f"<tr><th>{text(cells[0])}</th>{rest}</tr>"

    parts = [
        f"<table>{row(s.rows[0], 'th')}{''.join(row(r, 'td') for r in s.rows[1:])}</table>"
        if isinstance(s, Table)
        else f"<pre>{text(chr(10).join(s))}</pre>"
        for s in sections(result, with_warnings=True)
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def title(result: Pool) -> str:
    name = printable(result._about.model, 200)
    return f"{name}: {result.method}, {size(result)}, seed {result.seed}"


def size(result: Pool) -> str:
    count, particles = len(result._outcomes), plural(result.particles, "particle")
    if not result._chains:
        return f"{count:,} sweeps of " * (count > 1) + particles
    length = plural(max(chain.iterations for chain in result._chains), "iteration")
    cut = any(chain.cut_short for chain in result._chains)
    each = f" with {particles}" * (result.particles > 1)
    return f"{count:,} chains of " * (count > 1) + "up to " * cut + length + each


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _figures(result: Pool) -> list[tuple[str, str]]:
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
    return [*rows, ("time", f"{result.seconds:.3f} s")]


def _chain_figures(result: Pool) -> list[tuple[str, str]]:
    first, kept = result._chains[0], sum(len(chain.log_likelihood) for chain in result._chains)
    thinned = f", one in {first.thin:,}" * (first.thin > 1)
    rows = [("states", f"{kept:,}{thinned}, after a warm-up of {first.warmup:,}")]
    mixed = {name: m for name, m in result._mixing.items() if not math.isnan(m.r_hat)}
    if mixed:
        worst = max(mixed, key=lambda name: mixed[name].r_hat)
        least = min(mixed, key=lambda name: mixed[name].ess_bulk)
        rows.append(("R-hat", f"at most {mixed[worst].r_hat:.3f} ({printable(worst)})"))
        rows.append(("ESS", f"at least {mixed[least].ess_bulk:,.0f} ({printable(least)})"))
    sd, suitable = chains.noise(result._outcomes)
    if not math.isnan(sd):
        advice = f"; about {plural(suitable, 'particle')} would suit" * bool(suitable)
        rows.append(("log Z noise", f"sd {sd:.3g} between sweeps{advice}"))
    for k, place in enumerate(dict.fromkeys(first.parameters)):
        rows.append(("" if k else "parameters", _place(*place)))
    return [*rows, ("time", f"{result.seconds:.3f} s")]


def _place(location: Location | None, line: str | None) -> str:
    if location is None:
        return "several draws"
    name, text = os.path.basename(location.file), (line or "").strip()
    return f"{printable(name)}:{location.line}:{location.column}  {printable(text, 48)}"


def _moves(rows: list[chains.Acceptance]) -> Table:
    shown = sorted(rows, key=lambda row: -row.proposed)[:_MOST_FIELDS]
    cells = [
        [_place(row.location, row.source_line), row.kind, f"{row.proposed:,}", f"{row.rate:.1%}"]
        for row in rows
        if row in shown
    ]
    return Table([["moves at", "kind", "proposed", "accepted"], *cells])


def _mixing(mixed: chains.Mixing | None) -> list[str]:
    if mixed is None or math.isnan(mixed.r_hat):
        return ["-"] * 3
    return [f"{mixed.r_hat:.3f}", f"{mixed.ess_bulk:,.0f}", f"{mixed.ess_tail:,.0f}"]


def _clades(name: str, forest: trees.Forest, weights: Floats) -> list[str]:
    clades = forest.clades(weights) if forest.has_names else []
    main = [clade for clade in clades if clade[1] >= _LEAST_CLADE][:_MOST_FIELDS] or clades[:5]
    lines = [f"  {p:7.2%}  {printable(', '.join(tips), _WIDEST_SAMPLE)}" for tips, p in main]
    return [f"clades of {printable(name)}", *lines] if lines else []


def _posterior(result: Pool) -> list[Section]:
    fields, weights = list(marginals(result._pool)), result.weights
    shown = fields[:_MOST_FIELDS]
    numeric = [field for field in shown if field.categories is None]
    sections: list[Section] = []
    if numeric:
        head = ["", "mean", "sd", *(f"{100 * level:g}%" for level in _LEVELS)]
        rows = [head, *(_statistics(field, weights) for field in numeric)]
        if result._chains:
            head += "R-hat", "ESS", "tail ESS"
            for row, field in zip(rows[1:], numeric, strict=True):
                row += _mixing(result._mixing.get(field.name))
        sections.append(Table(rows))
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
    sections += (_clades(*found, weights) for found in trees.tree_fields(result._pool))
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
