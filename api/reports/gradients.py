"""What the reports say of NUTS: its figures, and which draws have gradients."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence

import numpy as np

from ...runtime.engine import TRAJECTORY, Chain, Trajectories
from ...runtime.program import Draw
from ..results.chains import side_by_side
from ..results.marginals import printable

_MOST_NAMED = 8


def figures(runs: Sequence[Trajectories]) -> list[tuple[str, str]]:
    """Rows of the summary. Each chain has its own tuning, so a figure may be a span."""
    if not (followed := sum(run.followed for run in runs)):
        return []
    gradients = sum(run.gradients for run in runs) / followed
    step = _span([run.step_size for run in runs], ".3g")
    metrics = dict.fromkeys(
        f"of rank {_span([r.rank for r in runs if r.metric == 'low-rank'])}"
        if run.metric == "low-rank"
        else run.metric
        for run in runs
    )
    size = _span([run.coordinates for run in runs])
    metric = f"{' or '.join(metrics)}, for {size} coordinate{'s' * (size != '1')}"
    if any(run.non_centred for run in runs):
        metric += f", {_span([run.non_centred for run in runs])} of them non-centred"
    saturated = sum(run.saturated for run in runs)
    rows = [
        ("steps", f"{gradients:,.1f} gradients an iteration, with a step size of {step}"),
        ("metric", metric),
        ("divergences", f"{sum(run.divergences for run in runs):,} of {followed:,} trajectories"),
        ("saturated", f"{saturated:,}, at the depth of {runs[0].max_depth}"),
    ]
    if known := [run.bfmi for run in runs if not math.isnan(run.bfmi)]:
        rows.append(("E-BFMI", _span(known, ".2f")))
    return rows


def _span(values: Sequence[float], style: str = ",") -> str:
    return " to ".join(dict.fromkeys(f"{value:{style}}" for value in (min(values), max(values))))


def listing(draws: Sequence[Draw]) -> list[str]:
    """A line for the draws that have gradients, and one for each reason to have none."""
    smooth = [draw for draw in draws if not draw.lack]
    return [f"gradients for {_named(smooth)}"] * bool(smooth) + lacking(draws)


def lacking(draws: Sequence[Draw]) -> list[str]:
    reasons = dict.fromkeys(draw.lack for draw in draws if draw.lack)
    return [
        f"no gradient for {_named(d for d in draws if d.lack == reason)}: {printable(reason, 200)}"
        for reason in reasons
    ]


def _named(draws: Iterable[Draw]) -> str:
    names = list(dict.fromkeys(map(_name, draws)))
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest:,} more" * (rest > 0)


def _name(draw: Draw) -> str:
    name = f"`{printable(draw.name)}`" if draw.name else "a draw"
    if draw.location is None:
        return name
    return f"{name} ({printable(os.path.basename(draw.location.file))}:{draw.location.line})"


def sample_stats(chains: Sequence[Chain]) -> dict[str, np.ndarray]:
    """Under ArviZ's names and types. A state that no trajectory led to has 0 steps."""
    if not (runs := [chain.trajectories for chain in chains if chain.trajectories]):
        return {}
    parts = side_by_side(
        [
            c.trajectories.states
            if c.trajectories
            else np.full(len(c.log_likelihood), math.nan, TRAJECTORY)
            for c in chains
        ]
    )
    states = np.stack(parts)
    found = {name: states[name].copy() for name in ("energy", "step_size", "acceptance_rate")}
    for name, kind in ("tree_depth", np.int64), ("n_steps", np.int64), ("diverging", bool):
        found[name] = np.nan_to_num(states[name]).astype(kind)
    return found | {"reached_max_treedepth": found["tree_depth"] >= runs[0].max_depth}
