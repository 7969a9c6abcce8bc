"""What a population's short chains show: how well they mix, and how much log Z varies."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

FOLDS = 4
STATES_A_CHAIN = 8
"""And up to twice that in a large population, as each chain must first run its trace again."""
STUCK = 0.7
"""A round whose moves leave more correlation than this has not mixed."""
_AIM = 0.3
_PER_TRAJECTORY = 16
"""The draws of the trajectories count as so many, which gives each state about one trajectory."""
_LAG = 8
"""The rounds over which a chain's error is taken to last in its descendants."""


def chains_for(particles: int) -> int:
    states = min(max(particles // 250, STATES_A_CHAIN), 2 * STATES_A_CHAIN)
    return -(-particles // states)


def _mean_step(steps: Floats) -> Floats:
    """By coordinate. A step to or from infinity counts as none."""
    steps[~(steps < np.inf)] = 0
    return steps.reshape(len(steps), -1).mean(axis=0).reshape(steps.shape[1:]).mean(axis=0)


def correlation_of(starts: Floats, states: Floats, firsts: Integers) -> float:
    """The correlation of states some way apart in a chain: the greatest of the log likelihood's,
    the log prior's and the coordinates'. Chain c has the states from `firsts[c]` on.

    It compares how far a chain gets in twice that way. So a chain that has mixed within its mode
    counts as mixed, however far apart the modes are: their weights are the resampling's work.
    """
    length = int(np.diff(firsts).min())
    if length < 2:
        return math.nan
    paths = np.concatenate([starts[:, None], states[firsts[:-1, None] + np.arange(length)]], axis=1)
    lag = max(1, min(3, length // 2))
    with np.errstate(all="ignore"):
        steps = (abs(paths[:, k:] - paths[:, :-k]) for k in (lag, 2 * lag))
        near, far = map(_mean_step, steps)
        found = np.where(near > 0, (far / near) ** 2 - 1, 1.0)
        found = np.where(np.ptp(states, axis=0) > 0, found, np.nan)
    known = found[2:][~np.isnan(found[2:])]
    noise = 3.6 / math.sqrt(len(paths))
    of_all = (known.mean(), known.max() - noise) if len(known) else ()
    return float(np.clip(np.nanmax([0, *found[:2], *of_all]), 0, 1))


class Pace:
    """Chooses the number of moves between two states."""

    def __init__(self, draws: float, chains: int, swept: int = 0) -> None:
        """A trajectory moves so many of the draws at once."""
        self.swept = swept
        self.noise = 1.3 / math.sqrt(chains)
        """Of a correlation, and twice its bias as the greatest of several."""
        self.wanted = self.most = max(1.0, min(draws, draws - swept + _PER_TRAJECTORY) / 4)

    def moves(self, draws: float, coordinates: int) -> int:
        """A chain moves each draw about twice, but for those whose mixing is measured."""
        self.most = max(256.0, 16 * draws)
        unmeasured = min(draws - coordinates, draws - self.swept + _PER_TRAJECTORY)
        self.wanted = min(max(self.wanted, 1, unmeasured / 4), self.most)
        return round(self.wanted)

    def adapt(self, correlation: float) -> bool:
        """Returns whether the round had better be run on, with more moves."""
        if math.isnan(correlation):
            return False
        could_grow = self.wanted < self.most
        excess = (correlation - self.noise / 2 - _AIM) / (1 + (self.noise / 0.25) ** 2)
        self.wanted *= min(math.exp(2.2 * excess), 3)
        return could_grow and correlation > STUCK


def moments(coordinates: Floats, weights: Floats, folds: Integers) -> tuple[Floats, Floats]:
    """For each fold, of the states of the others: moves that are fitted to their own starts make
    log Z too high. `folds` is sorted. Without BLAS, whose threads change bits."""
    finite = np.isfinite(coordinates).all(axis=1)
    points, weights = coordinates[finite], weights[finite]
    cuts = np.searchsorted(folds[finite], np.arange(1, FOLDS))
    with np.errstate(all="ignore"):
        centre = np.einsum("n,ni->i", weights, points) / weights.sum()
        rows = np.column_stack([np.ones(len(points)), points - centre]) * np.sqrt(weights)[:, None]
        sums = np.array([np.einsum("ni,nj->ij", part, part) for part in np.split(rows, cuts)])
        others = sums.sum(axis=0) - sums
        others /= others[:, :1, :1]
        means = others[:, 0, 1:]
        return centre + means, others[:, 1:, 1:] - means[:, :, None] * means[:, None]


def variance_of(errors: Sequence[Floats], parents: Sequence[Integers]) -> float:
    """Of log Z, from each chain's share of a round's weight, less its due, and from who descends
    from whom. A chain's error counts together with its descendants' (Olsson and Douc 2019)."""
    chains, total, apart = len(errors[0]), 0.0, 0.0
    if chains < 2:
        return math.nan
    later = np.zeros((_LAG, chains))  # row k: each chain's error, with k generations after it
    for own, parent in zip(reversed(errors), reversed(parents), strict=True):
        sums = np.array([own, *(own + np.bincount(parent, row, chains) for row in later)])
        total += (sums[-1] ** 2).sum() - (later[-1] ** 2).sum()
        later, apart = sums[:-1], apart + (own**2).sum()
    return float(max(total, apart)) * chains / (chains - 1)


def ancestors_of(parents: Sequence[Integers]) -> Integers:
    """Of each of the last round's chains, some rounds back."""
    found = np.arange(len(parents[-1]))
    for parent in parents[: -_LAG - 1 : -1]:
        found = parent[found]
    return found
