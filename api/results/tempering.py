"""The health of tempered SMC and of ladders: whether their moves mix, and their log Z agree."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...runtime.engine import Ladder, Tempering
from ...runtime.mcmc.mixing import STUCK
from .outcome import Outcome

MOST_ERROR = 0.7
"""Of log Z. Past it, the error itself is not known well."""
LEAST_ROUND_TRIPS = 10
LEAST_SURVIVAL = 1e-3
_AMPLE, _FROZEN = 600, 0.9
"""Many particles make up for slow moves: while so many are renewed, and up to that correlation."""
_MOST_DEVIATIONS, _LEAST_GAP = 3.5, 0.3
"""How far a run's log Z may lie from the others': in its standard errors, and at any rate."""


def ladders_of(outcomes: Sequence[Outcome]) -> list[Ladder]:
    return [o.chain.ladder for o in outcomes if o.chain and o.chain.ladder]


def temperings_of(outcomes: Sequence[Outcome]) -> list[Tempering]:
    return [outcome.tempering for outcome in outcomes if outcome.tempering]


def own_error(outcomes: Sequence[Outcome]) -> float:
    """Of the combined log Z, from the errors that the runs give for themselves; else NaN."""
    errors = [run.log_z_error for run in (*ladders_of(outcomes), *temperings_of(outcomes))]
    return math.hypot(*errors) / len(errors) if errors else math.nan


def doubts(outcomes: Sequence[Outcome], particles: int) -> Iterator[str]:
    ladders, temperings = ladders_of(outcomes), temperings_of(outcomes)
    if not (runs := [*ladders, *temperings]):
        return
    more = "more iterations or temperatures" if ladders else "more particles"
    if ladders:
        yield from _of_ladders(ladders)
    else:
        yield from _of_populations(temperings, particles)
    logs = np.array([o.log_z for o in outcomes if not math.isnan(o.log_z)])
    if (error := own_error(outcomes)) > MOST_ERROR:
        yield f"log Z has a standard error of {error:.2g}, and may be far off; use {more}"
    elif len(logs) > 1:
        usual = own_error(outcomes) * math.sqrt(len(logs) - 1)
        if np.abs(logs - logs.mean()).max() > max(_MOST_DEVIATIONS * usual, _LEAST_GAP):
            yield (
                f"log Z runs from {logs.min():.2f} to {logs.max():.2f}, which the runs' own errors "
                f"do not explain, so it and the posterior are not to be trusted; use {more}"
            )
    if (survival := min(run.survival for run in runs)) < LEAST_SURVIVAL:
        share = f"only 1 in {1 / survival:,.0f}" if survival else "none"
        yield (
            f"{share} of the prior's runs had any weight, and log Z rests on that share; a filter "
            "such as `-m smc-apf` suits such a model better"
        )


def _of_ladders(ladders: list[Ladder]) -> Iterator[str]:
    if (trips := sum(ladder.round_trips for ladder in ladders)) < LEAST_ROUND_TRIPS:
        suitable = max(ladder.suitable_temperatures for ladder in ladders)
        is_short = suitable > len(ladders[0].betas)
        remedy = f"about {suitable:,} temperatures" if is_short else "more iterations"
        yield (
            f"the states made only {trips} round trips between the prior and the posterior, and "
            f"should make {LEAST_ROUND_TRIPS}, so the weights of separate modes and log Z are not "
            f"to be trusted; use {remedy}"
        )


def _of_populations(temperings: list[Tempering], particles: int) -> Iterator[str]:
    """Only the last round at each beta counts, as the others were run on for this very reason."""
    if any(math.isnan(one.log_z_error) for one in temperings):
        yield (
            "there are too few particles to measure the error of log Z, so it and the posterior "
            "are not to be trusted; use more particles"
        )
    most = min(max(1 - _AMPLE / particles, STUCK), _FROZEN)
    lasts = [(one, np.diff(one.betas, append=2) > 0) for one in temperings]
    stuck = np.concatenate(
        [one.betas[is_last & (one.correlation > most)] for one, is_last in lasts]
    )
    if len(stuck):
        stages = sum(int(is_last.sum()) - 1 for _, is_last in lasts)
        yield (
            f"the moves did not mix in {len(stuck):,} of {stages:,} stages, first at beta "
            f"{stuck.min():.2g}, so log Z and the posterior are not to be trusted; use more "
            "particles, or write draws that depend closely on each other as independent ones"
        )
