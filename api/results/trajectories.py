"""The health of NUTS: which draws it moves, and how its trajectories ended."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...runtime.engine import Trajectories
from ...runtime.program import Draw
from .outcome import Outcome, Place

LEAST_BFMI = 0.3
MOST_SATURATED = 0.01
"""A share of the trajectories. A few that are cut off cost little, and bias nothing."""
_TARGETS = (0.95, 0.99)

_NO_GRADIENT = (
    "no draw has a gradient, so nuts made only mcmc's moves; use `-m mcmc`, with many more "
    "iterations"
)
_REWRITE = "give the scales tighter priors, or compare with `-m smc-tempered`"


def trajectories_of(outcomes: Sequence[Outcome]) -> list[Trajectories]:
    return [o.chain.trajectories for o in outcomes if o.chain and o.chain.trajectories]


def draws_of(outcomes: Sequence[Outcome]) -> list[Draw]:
    """In the order of the source. The copies that inlining makes of an `assume` count once."""
    found = dict.fromkeys(draw for o in outcomes if o.chain for draw in o.chain.draws)
    return sorted(found, key=lambda draw: (draw.location is None, draw.location or ()))


def without_gradient(draws: Sequence[Draw]) -> list[Draw]:
    """Those that need other moves. A forecast needs none, as each kept state draws it anew."""
    return [draw for draw in draws if draw.lack and not draw.is_forecast]


def doubts(outcomes: Sequence[Outcome]) -> Iterator[tuple[Place, str]]:
    if without_gradient(draws := draws_of(outcomes)) and all(draw.lack for draw in draws):
        yield Place(), _NO_GRADIENT
    runs = trajectories_of(outcomes)
    followed, saturated = sum(r.followed for r in runs), sum(r.saturated for r in runs)
    if any(run.divergences for run in runs):
        yield _divergences(runs, followed)
    if saturated > MOST_SATURATED * followed:
        depth = runs[0].max_depth
        message = (
            f"{saturated:,} of {followed:,} trajectories were cut off at the depth of {depth}, so "
            f"the chain moves slowly; use `--max-depth {max(depth + 2, 10)}` or a longer `--warmup`"
        )
        yield Place(), message
    if low := [run.bfmi for run in runs if run.bfmi < LEAST_BFMI]:
        which = f" in {len(low)} of {len(runs)} chains" * (len(runs) > 1)
        message = (
            f"E-BFMI is as low as {min(low):.2g}{which}, and should be at least {LEAST_BFMI}, so "
            f"the tails of the posterior may be missed; use more `--iterations`, {_REWRITE}"
        )
        yield Place(), message


def _divergences(runs: list[Trajectories], followed: int) -> tuple[Place, str]:
    count, faults = sum(run.divergences for run in runs), sum(run.faults for run in runs)
    claim = f"{count:,} of {followed:,} trajectories diverged"
    risk = "so the chain may miss a narrow part of the posterior"
    higher = [target for target in _TARGETS if target > runs[0].target_accept]
    remedy = f"use `--target-accept {higher[0]}`" if higher else _REWRITE
    if not faults:
        return Place(), f"{claim}, {risk}; {remedy}"
    worst = max(runs, key=lambda run: (bool(run.fault_text), run.faults))
    place = Place(*worst.fault)
    if worst.fault_text:
        return place, (
            f"{claim}, some of them at a fault here: {worst.fault_text}. The samples leave out all "
            f"such points, so if the model is meant to get there, mend it; else {remedy}"
        )
    message = (
        f"{claim}, {'all' if faults == count else f'{faults:,}'} of them at a weight of "
        f"zero{', as here' * bool(place.location)}; at a bound that is meant, this costs only "
        f"speed, which a distribution that ends there regains; else {remedy}"
    )
    return place, message
