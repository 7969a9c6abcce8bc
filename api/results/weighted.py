"""Statistics of weighted samples. The first axis runs over the samples, and weights sum to 1."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import grades

Floats = NDArray[np.float64]
_MOST_SORTED, _MOST_LEVELS = 2**16, 64


class Evidence(NamedTuple):
    """What several independent, unbiased estimates of Z say together."""

    log_z: float
    """The log of the mean of Z. The mean of log Z would be too low."""
    shares: Floats
    """Each estimate over their sum."""
    sd: float
    """Of the finite estimates of log Z; NaN with fewer than two."""
    error: float
    """The standard error of the mean of Z over that mean, which is about that of `log_z`."""

    @classmethod
    def of(cls, log_zs: ArrayLike) -> Evidence:
        logs = np.asarray(log_zs, np.float64)
        finite = logs[logs > -np.inf]
        if not len(finite):
            return cls(-math.inf, np.zeros(len(logs)), math.nan, math.nan)
        top = float(finite.max())
        scaled = np.exp(logs - top)
        with np.errstate(all="ignore"):
            sd = float((finite - top).std(ddof=1)) if len(finite) > 1 else math.nan
        spread = float(scaled.std(ddof=1) / scaled.mean()) if len(logs) > 1 else math.nan
        error = spread / math.sqrt(len(logs))
        return cls(top + math.log(scaled.mean()), scaled / scaled.sum(), sd, error)

    def pooled(self, sizes: ArrayLike) -> float:
        """The effective size of the pool, given that of each sweep."""
        used = self.shares > 0
        with np.errstate(divide="ignore"):
            total = (self.shares[used] ** 2 / np.asarray(sizes, np.float64)[used]).sum()
            return float(1 / total) if used.any() else 0.0


def equal_weights(count: int) -> Floats:
    """They take no memory, and cannot be written to."""
    return np.broadcast_to(1 / max(count, 1), count)


def mean(values: np.ndarray, weights: Floats) -> Any:
    values, weights = _weighty(values, weights)
    with np.errstate(all="ignore"):
        # Rounding must not move the mean of equal values off that value.
        low, high = values.min(axis=0).astype(float), values.max(axis=0).astype(float)
        return np.clip(_average(lambda part: part, values, weights), low, high)


def deviation(values: np.ndarray, weights: Floats) -> Any:
    values, weights = _weighty(values, weights)
    with np.errstate(all="ignore"):
        centre = mean(values, weights)
        farthest = np.maximum(values.max(axis=0) - centre, centre - values.min(axis=0))
        scale = np.maximum(farthest, np.finfo(float).tiny)
        return scale * np.sqrt(
            _average(lambda part: ((part - centre) / scale) ** 2, values, weights)
        )


def quantile(values: np.ndarray, weights: Floats, levels: ArrayLike) -> Any:
    """The least sample at which the cumulative weight reaches each level; NaN if a sample is."""
    values, weights = _weighty(values, weights)

    def of_column(column: np.ndarray) -> np.ndarray:
        if np.isnan(column.max()):
            return np.full(np.shape(levels), math.nan)
        if len(column) <= _MOST_SORTED or np.size(levels) > _MOST_LEVELS:
            return _reached(column, weights, lambda total: np.multiply(levels, total))
        return _graded_quantile(column, weights, np.ravel(levels)).reshape(np.shape(levels))

    if not values.size:
        return np.empty(np.shape(levels) + values.shape[1:])
    return np.apply_along_axis(of_column, 0, values)


def _reached(column: np.ndarray, weights: Floats, aims: Callable[[float], ArrayLike]) -> np.ndarray:
    """`aims` takes the total weight."""
    order = np.argsort(column)
    total = np.cumsum(weights[order])
    return column[order[np.minimum(np.searchsorted(total, aims(total[-1])), len(order) - 1)]]


def _graded_quantile(column: np.ndarray, weights: Floats, levels: np.ndarray) -> np.ndarray:
    """Sorts only the grades in which a level lies."""
    graded, totals = grades.Grades.fitted(grades.spaced(column)), np.zeros(grades.COUNT)
    codes = np.empty(len(column), np.uint16)
    for part in grades.chunks(len(column)):
        codes[part] = own = graded.of(column[part])
        totals += np.bincount(own, weights[part], grades.COUNT)
    ends = np.cumsum(totals[used := np.flatnonzero(totals)])
    within = np.searchsorted(ends, aims := levels * ends[-1])
    found = np.empty(len(levels), column.dtype)
    for k in set(within.tolist()):
        inside, rest = codes == used[k], aims[within == k] - (ends[k - 1] if k else 0)
        own = column[inside]
        is_one = own.min() == own.max()
        found[within == k] = (
            own[0] if is_one else _reached(own, weights[inside], lambda _, x=rest: x)
        )
    return found


def systematic(weights: Floats, draws: int, random: np.random.Generator) -> NDArray[np.intp]:
    """The indices of `draws` equally weighted samples, in random order."""
    total = np.cumsum(weights)
    points = (np.arange(draws) + random.random()) * (total[-1] / draws)
    return random.permutation(np.minimum(np.searchsorted(total, points, "right"), len(total) - 1))


def _weighty(values: np.ndarray, weights: Floats) -> tuple[np.ndarray, Floats]:
    """Without the samples whose weight underflowed: an infinite one would give 0 * inf."""
    is_whole = not len(weights) or weights.min() > 0
    return (values, weights) if is_whole else (values[weights > 0], weights[weights > 0])


def _average(term: Callable[[np.ndarray], np.ndarray], values: np.ndarray, weights: Floats) -> Any:
    # Not a matrix product, whose last bits depend on the BLAS and its threads.
    column = weights.reshape(-1, *[1] * (values.ndim - 1))
    parts = [(term(values[at]) * column[at]).sum(axis=0) for at in grades.chunks(len(values))]
    return np.sum(parts, axis=0) / weights.sum()
