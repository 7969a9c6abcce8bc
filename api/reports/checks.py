"""Shows what `--observations` and `--track` have kept: as tables, as a file and as panels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...runtime.tracks import LEVELS, Track
from ..results import observed
from ..results.marginals import printable
from ..results.observed import Observed
from ..results.weighted import Floats
from .panels import PLAIN, ribbon
from .posterior import Section, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..results.pool import Pool

_MOST_STEPS, _MOST_POINTS = 60, 2000
TRACK_COLUMNS = ("mean", "sd", *(f"{100 * level:g}%" for level in LEVELS))


def sections(result: Pool) -> Iterator[Section]:
    if result._has_observations:
        rows = [_checked(name, one, result) for name, one in result.observations.items()]
        yield Table(
            [["observations", "count", "log predictive", "in 50% band", "in 95% band"], *rows]
        )
    if result._has_track:
        yield from _track_tables(result.track)


def _checked(name: str, one: Observed, result: Pool) -> list[str]:
    shares = ["", ""]
    if one.data is not None and (bands := observed.bands(one, result._weights)) is not None:
        data = one.data.ravel()
        shares = [f"{((bands[k] <= data) & (data <= bands[-1 - k])).mean():.0%}" for k in (1, 0)]
    total = observed.log_predictive(one.log_density, result.log_weights)
    return [printable(name), f"{one.log_density.shape[1]:,}", f"{total:.2f}", *shares]


def track_figures(track: Track, column: int) -> Floats:
    """A row for each step, of the `TRACK_COLUMNS`."""
    return np.column_stack([track.mean[:, column], track.sd[:, column], track.quantiles[:, column]])


def _track_tables(track: Track) -> Iterator[Section]:
    steps = len(track.log_z)
    shown = range(steps - 1, -1, -math.ceil(steps / _MOST_STEPS))[::-1]
    for column, name in enumerate(track.names):
        figures = track_figures(track, column)
        rows = [
            [f"step {k + 1:,}", f"{track.log_z[k]:.3f}", *(f"{x:.5g}" for x in figures[k])]
            for k in shown
        ]
        yield Table([[printable(name), "log Z", *TRACK_COLUMNS], *rows])
    if len(shown) < steps:
        yield [f"{len(shown)} of {steps:,} steps are shown; the format `track` has all"]


def track_rows(track: Track) -> Iterator[tuple[int, str, Floats]]:
    """For each step and name: the step's share of log Z, and the `TRACK_COLUMNS`."""
    tables = [
        np.column_stack([track.log_z, track_figures(track, k)]) for k in range(len(track.names))
    ]
    for step in range(len(track.log_z)):
        yield from (
            (step + 1, name, table[step]) for name, table in zip(track.names, tables, strict=True)
        )


def replicates(axes: Axes, name: str, one: Observed, weights: Floats) -> None:
    axes.set_title(f"Data and replicates of {printable(name, 60)}", loc="left", **PLAIN)
    if (bands := observed.bands(one, weights)) is not None:
        at = np.arange(0, bands.shape[1], math.ceil(bands.shape[1] / _MOST_POINTS))
        ribbon(axes, at + 1, bands[:, at])
        if one.data is not None:
            axes.plot(
                at + 1, one.data.ravel()[at], "o", color="black", ms=3 if len(at) < 200 else 1
            )
    axes.set_xlabel("observation")


def tracked(axes: Axes, track: Track, column: int) -> None:
    axes.set_title(f"Filter of {printable(track.names[column], 60)}", loc="left", **PLAIN)
    ribbon(axes, np.arange(len(track.log_z)) + 1, track.quantiles[:, column].T)
    axes.set_xlabel("step")


def shares(axes: Axes, track: Track) -> None:
    axes.set_title("Each step's share of log Z", loc="left")
    axes.plot(np.arange(len(track.log_z)) + 1, track.log_z, ".-", color="black", lw=0.5, ms=3)
    axes.set_xlabel("step")
    axes.locator_params(axis="x", integer=True)
