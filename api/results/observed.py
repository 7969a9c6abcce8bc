"""What `--observations` keeps.

A sample has a record of sequences, one for each name. An element has a log `density` and, if it is
made of numbers, the `observed` value and a `replicate`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...runtime.tracks import LEVELS
from ...runtime.values.samples import Samples
from .weighted import Floats, quantile


class Observed(NamedTuple):
    """The observations of one name, in the order in which the model makes them.

    A value that is a record has an entry for each field, under a name such as `ys.cases`, and all
    of them have the record's log density.
    """

    log_density: Floats
    """A row for each sample, and a column for each observation."""
    data: np.ndarray | None
    """The observed values. None if they are no numbers, or differ between the samples."""
    replicates: np.ndarray | None
    """For each sample, a draw from each observation's distribution. None for values that are no
    numbers, or are sequences of several lengths."""


def observed_in(samples: Samples) -> dict[str, Observed]:
    found: dict[str, Observed] = {}
    columns = samples.columns()
    for name in dict.fromkeys(labels[0] for labels in columns):
        if (density := columns.get((name, "density"))) is None or not density.size:
            continue
        numeric = (
            k for k, x in columns.items() if k[:2] == (name, "replicate") and x.dtype != object
        )
        for _, _, *inner in (fields := list(numeric)):
            data = columns[name, "observed", *inner]
            is_steady = data.dtype != object and bool((data == data[:1]).all())
            replicates = columns[name, "replicate", *inner]
            found[".".join((name, *inner))] = Observed(
                density, data[0].copy() if is_steady else None, replicates
            )
        if not fields:
            found[name] = Observed(density, None, None)
    return found


def distinct_densities(found: dict[str, Observed]) -> dict[str, Floats]:
    """Each observation's once, under the name of its first field."""
    names = {id(one.log_density): name for name, one in reversed(found.items())}
    return {name: one.log_density for name, one in found.items() if name in names.values()}


def log_predictive(log_density: Floats, log_weights: Floats) -> float:
    """The sum over the observations of the log of the mean density."""
    terms = log_density + log_weights[:, None]
    top = np.where(np.isfinite(top := terms.max(axis=0)), top, 0)
    with np.errstate(divide="ignore"):
        return float((top + np.log(np.exp(terms - top).sum(axis=0))).sum())


def bands(one: Observed, weights: Floats) -> Floats | None:
    """Of the replicates: a row for each of the `LEVELS`, and a column for each number."""
    if one.replicates is None or not one.replicates.size:
        return None
    flat = one.replicates.reshape(len(weights), -1).astype(float)
    return quantile(flat, weights, LEVELS)
