"""The health of Markov chains: whether they agree, and how their moves fared."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import Location
from ...runtime.engine import Chain
from . import convergence
from .outcome import Outcome, Place

MOST_R_HAT = 1.05
LEAST_ESS = 100
MOST_NOISE = 2.0
"""The deviation of log Z above which particle MCMC sticks."""
LIKELIHOOD, PRIOR = "log likelihood", "log prior"
_TRIALS = 200
"""So many proposals without one acceptance are no chance."""


class Mixing(NamedTuple):
    r_hat: float
    ess_bulk: float
    ess_tail: float


class Acceptance(NamedTuple):
    """How the proposals of one kind fared at one `assume`, in all chains."""

    location: Location | None
    source_line: str | None
    kind: str
    proposed: int
    accepted: int

    @property
    def rate(self) -> float:
        return self.accepted / self.proposed


def chains_of(outcomes: Sequence[Outcome]) -> list[Chain]:
    return [outcome.chain for outcome in outcomes if outcome.chain]


def side_by_side(parts: Sequence[np.ndarray]) -> np.ndarray:
    """A row for each chain, cut to one length. One that was stopped early may be left out."""
    longest = max(map(len, parts))
    kept = [part for part in parts if 2 * len(part) >= longest]
    length = min(map(len, kept))
    return np.stack([part[:length] for part in kept])


def traces(outcomes: Sequence[Outcome]) -> dict[str, list[np.ndarray]]:
    """Each number that all chains have, with its path in each."""
    own = [outcome.traces() for outcome in outcomes]
    own = [one for one in own if one] or [{}]
    found = {name: [one[name] for one in own] for name in own[0] if all(name in o for o in own)}
    return found | {LIKELIHOOD: [chain.log_likelihood for chain in chains_of(outcomes)]}


def mixing(outcomes: Sequence[Outcome]) -> dict[str, Mixing]:
    measures = convergence.r_hat, convergence.ess_bulk, convergence.ess_tail
    return {
        name: Mixing(*(measure(side_by_side(parts)) for measure in measures))
        for name, parts in traces(outcomes).items()
    }


def acceptance(outcomes: Sequence[Outcome]) -> list[Acceptance]:
    totals: dict[tuple[Location | None, str | None, str], tuple[int, int]] = {}
    for move in (move for chain in chains_of(outcomes) for move in chain.moves if move.proposed):
        key = move.location, move.source_line, move.kind
        proposed, accepted = totals.get(key, (0, 0))
        totals[key] = proposed + move.proposed, accepted + move.accepted
    rows = [Acceptance(*key, *counts) for key, counts in totals.items()]
    return sorted(rows, key=lambda row: (row.location is None, row.location or (), row.kind))


def noise(outcomes: Sequence[Outcome]) -> tuple[float, int]:
    """Under particle MCMC, the deviation of log Z and the particles that would suit; else NaN."""
    known = [chain for chain in chains_of(outcomes) if not math.isnan(chain.log_z_sd)]
    if not known:
        return math.nan, 0
    middle = sorted(known, key=lambda chain: chain.log_z_sd)[len(known) // 2]
    return middle.log_z_sd, middle.suitable_particles


def doubts(outcomes: Sequence[Outcome], mixed: dict[str, Mixing]) -> list[tuple[Place, str]]:
    found = _stuck(outcomes)
    sd, suitable = noise(outcomes)
    if sd > MOST_NOISE:
        remedy = f"about {suitable:,} particles would suit" if suitable else "use more particles"
        message = f"log Z varies by {sd:.2g} between sweeps, so the chain sticks; {remedy}"
        found.append((Place(), message))
    subject = "the chains disagree" if len(outcomes) > 1 else "the chain's two halves disagree"
    if bad := {name: m.r_hat for name, m in mixed.items() if m.r_hat > MOST_R_HAT}:
        name = max(bad, key=bad.__getitem__)
        message = (
            f"{subject}: R-hat is {bad[name]:.3g} for {_among(name, len(bad))}, and should be "
            f"under {MOST_R_HAT}, so the posterior is not to be trusted; use more iterations and "
            "a longer warm-up"
        )
        found.append((Place(), message))
    sizes = {name: min(m.ess_bulk, m.ess_tail) for name, m in mixed.items() if m.r_hat > 0}
    if few := {name: size for name, size in sizes.items() if size < LEAST_ESS}:
        name = min(few, key=few.__getitem__)
        message = (
            f"the effective sample size is only {few[name]:.0f} for {_among(name, len(few))}, "
            f"and should be at least {LEAST_ESS}; use more iterations"
        )
        found.append((Place(), message))
    return found


def _among(name: str, count: int) -> str:
    return f"`{name}`" + f" (the worst of {count:,})" * (count > 1)


def _stuck(outcomes: Sequence[Outcome]) -> list[tuple[Place, str]]:
    rows, chains = acceptance(outcomes), chains_of(outcomes)
    placed = [row for row in rows if row.location]
    still = sum(1 for chain in chains if chain.iterations and not chain.changes)
    if still and rows:
        busiest = max(placed or rows, key=lambda row: row.proposed)
        which = f"{still} of {len(chains)} chains" if len(chains) > 1 else "the chain"
        message = f"{which} never moved: no proposal changed the state, so the samples are not "
        return [(Place(busiest.location, busiest.source_line), message + "from the posterior")]
    found: list[tuple[Place, str]] = []
    together = any(row.accepted for row in rows if not row.location)
    for place in () if together else dict.fromkeys(Place(*row[:2]) for row in placed):
        here = [row for row in placed if row.location == place.location]
        if (tried := sum(r.proposed for r in here)) >= _TRIALS and not any(
            r.accepted for r in here
        ):
            message = f"this draw never moved: none of its {tried:,} proposals was accepted"
            found.append((place, message))
    return found
