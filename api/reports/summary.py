"""The report for people: log Z, the health of the run, and the posterior of each field."""

from __future__ import annotations

import math
import os
import unicodedata
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from ...base.errors import Location, diagnostic
from ...runtime.engine import Ladder, Tempering
from ..results import chains
from ..results.diagnostics import remarks
from ..results.marginals import printable
from ..results.selection import Names
from . import checks, gradients
from .posterior import Section, Table, posterior

if TYPE_CHECKING:
    from ..results.pool import Pool

_MOST_MOVES = 40


def sections(result: Pool, with_warnings: bool, var_names: Names = None) -> list[Section]:
    figures = _chain_figures(result) if result._chains else _figures(result)
    found: list[Section] = [[title(result)], [f"{name:<12}{text}" for name, text in figures]]
    if result._about.has_samples and len(result._weights):
        found += posterior(result, var_names)
    found += checks.sections(result)
    found.append(gradients.listing(result.assumes))
    if result.acceptance:
        found.append(_moves(result.acceptance))
    found.append([diagnostic("note", text, *at) for at, text in remarks(result._outcomes, "note")])
    if with_warnings:
        found.append(result.warnings)
    return [section for section in found if section]


def summary(result: Pool, with_warnings: bool, var_names: Names = None) -> str:
    found = sections(result, with_warnings, var_names)
    parts = (_table(s.rows) if isinstance(s, Table) else s for s in found)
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


def _log_z(result: Pool) -> tuple[str, str]:
    error = result.log_z_error
    return "log Z", f"{result.log_z:.4f}" + f" +/- {error:.4f} (standard error)" * (error >= 0)


def _stage_figures(stages: list[Tempering]) -> list[tuple[str, str]]:
    count = round(sum(len(set(one.betas.tolist())) - 1 for one in stages) / len(stages))
    moves = round(sum(int(one.moves.sum()) for one in stages) / len(stages))
    return [("stages", f"{count:,}, with {plural(moves, 'move')} for each particle")]


def _ladder_figures(ladders: list[Ladder]) -> list[tuple[str, str]]:
    barrier = sum(ladder.barrier for ladder in ladders) / len(ladders)
    suitable = max(ladder.suitable_temperatures for ladder in ladders)
    count = f"{len(ladders[0].betas):,} temperatures"
    return [
        ("ladder", f"{count}, with a barrier of {barrier:.1f}; about {suitable:,} would suit"),
        ("round trips", f"{sum(ladder.round_trips for ladder in ladders):,}"),
    ]


def _figures(result: Pool) -> list[tuple[str, str]]:
    outcomes = [outcome for outcome in result._outcomes if not outcome.died]
    total = result.particles * len(result._outcomes)
    rows = [_log_z(result)]
    if len(outcomes) > 1:
        logs = [outcome.log_z for outcome in outcomes]
        rows.append(("per sweep", f"{min(logs):.4f} to {max(logs):.4f}, sd {result.log_z_sd:.4f}"))
    if result.temperings:
        rows += _stage_figures(result.temperings)
    elif outcomes:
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
    if result.ladders:
        rows = [_log_z(result), *rows, *_ladder_figures(result.ladders)]
    mixed = {name: m for name, m in result._mixing.items() if not math.isnan(m.r_hat)}
    if mixed:
        worst = max(mixed, key=lambda name: mixed[name].r_hat)
        least = min(mixed, key=lambda name: mixed[name].ess_bulk)
        rows.append(("R-hat", f"at most {mixed[worst].r_hat:.3f} ({printable(worst)})"))
        rows.append(("ESS", f"at least {mixed[least].ess_bulk:,.0f} ({printable(least)})"))
    rows += gradients.figures(result.trajectories)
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
    shown = sorted(rows, key=lambda row: -row.proposed)[:_MOST_MOVES]
    cells = [
        [_place(row.location, row.source_line), row.kind, f"{row.proposed:,}", f"{row.rate:.1%}"]
        for row in rows
        if row in shown
    ]
    return Table([["moves at", "kind", "proposed", "accepted"], *cells])


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *rest = (max(map(_width, column)) for column in zip(*rows, strict=True))
    return [
        name + " " * (first - _width(name)) + "".join(map(str.rjust, cells, (w + 2 for w in rest)))
        for name, *cells in rows
    ]


def _width(text: str) -> int:
    """In a terminal, where a combining sign takes no column and a Chinese character two."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)
