"""`--track`: sums up what a filter's particles report at each checkpoint.

A report is words of the model's output: the step from 1, the particle's log weight, and a Float for
each of `Program.tracked`. So it comes off a GPU, and out of an alive filter, as printed text does.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .values.words import Words

LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_Floats = NDArray[np.float64]


class Track(NamedTuple):
    """Some numbers' distributions at each step of a filter, given the data up to that step.

    An array has a row for each step and a column for each name. It is NaN where no particle has
    given the variable a value.
    """

    names: tuple[str, ...]
    log_z: _Floats
    """Each step's share, so that they sum to log Z: the log predictive density of its data."""
    mean: _Floats
    sd: _Floats
    quantiles: _Floats
    """A last axis runs over `levels`."""

    @property
    def levels(self) -> tuple[float, ...]:
        return LEVELS


def _figures(values: _Floats, log_weights: _Floats) -> _Floats:
    known = ~np.isnan(values)
    if not known.any():
        return np.full(2 + len(LEVELS), np.nan)
    order = np.flatnonzero(known)[np.argsort(values[known])]
    weights = np.exp(log_weights[order] - log_weights[order].max())
    values, weights = values[order][weights > 0], weights[weights > 0] / weights.sum()
    mean = np.clip((values * weights).sum(), values[0], values[-1])
    sd = np.sqrt(((values - mean) ** 2 * weights).sum())
    return np.array([mean, sd, *values[np.searchsorted(weights.cumsum(), LEVELS)]])


class Tracker:
    """Holds the reports of one step at a time."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names = names
        self.step, self.held = 0, list[_Floats]()
        self.rows: dict[int, _Floats] = {}

    def take(self, words: Words) -> None:
        reports = words.reshape(-1, 2 + len(self.names))
        for part in np.split(reports, np.flatnonzero(np.diff(reports[:, 0])) + 1):
            if part[0, 0] != self.step:
                self._close_step()
                self.step = int(part[0, 0])
            self.held.append(part[:, 1:].copy().view(np.float64))

    def _close_step(self) -> None:
        if self.held:
            weights, *columns = np.concatenate(self.held).T
            with np.errstate(all="ignore"):
                self.rows[self.step] = np.array([_figures(column, weights) for column in columns])
            self.held = []

    def track(self, steps: NDArray[np.void]) -> Track | None:
        """Of a sweep's `native.STEP`s. A last step without weight would repeat the one before."""
        if not self.names:
            return None
        self._close_step()
        count = len(steps) - (len(steps) > 1 and steps["weight_site"][-1] < 0)
        table = np.full((count, len(self.names), 2 + len(LEVELS)), np.nan)
        for step in filter(self.rows.__contains__, range(1, count + 1)):
            table[step - 1] = self.rows[step]
        shares = np.diff(steps["log_z"][:count], prepend=0)
        return Track(self.names, shares, table[..., 0], table[..., 1], table[..., 2:])


def pooled(tracks: Sequence[Track]) -> Track:
    """At each step a sweep counts by its Z so far. The quantiles are means of the sweeps'."""
    if len(tracks) == 1:
        return tracks[0]
    steps = max(len(track.log_z) for track in tracks)

    def padded(arrays: Sequence[_Floats], fill: float) -> _Floats:
        shape = arrays[0].shape[1:]
        return np.array([np.append(x, np.full((steps - len(x), *shape), fill), 0) for x in arrays])

    so_far = padded([track.log_z for track in tracks], 0).cumsum(axis=1)
    means, sds, quantiles = (padded(own, np.nan) for own in list(zip(*tracks, strict=True))[2:])
    with np.errstate(all="ignore"):
        total = np.logaddexp.reduce(so_far)
        weights = np.where(np.isnan(means), 0, np.exp(so_far - total)[..., None])
        weights /= weights.sum(axis=0)

        def average(values: _Floats, weights: _Floats) -> _Floats:
            return np.where(weights == 0, 0, values * weights).sum(axis=0)

        mean = average(means, weights)
        sd = np.sqrt(average(sds**2 + (means - mean) ** 2, weights))
        shares = np.diff(total - np.log(len(tracks)), prepend=0)
        return Track(tracks[0].names, shares, mean, sd, average(quantiles, weights[..., None]))
