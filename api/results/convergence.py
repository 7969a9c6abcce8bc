"""Split R-hat and effective sample sizes on ranks (Vehtari, Gelman, Simpson, Carpenter and
Bürkner 2021). Draws have a row for each chain. Each function takes O(n log n).
"""

from __future__ import annotations

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from .weighted import Floats

_LEAST_DRAWS = 4


def r_hat(draws: np.ndarray) -> float:
    """The greater of that of the ranks and that of the ranks of the distance from the median."""
    if (halves := _halves(draws)) is None:
        return math.nan
    with np.errstate(all="ignore"):
        folded = np.nan_to_num(np.abs(halves - np.median(halves)), nan=0.0)
        return float(np.fmax(_ratio(_scores(halves)), _ratio(_scores(folded))))


def ess_bulk(draws: np.ndarray) -> float:
    halves = _halves(draws)
    return math.nan if halves is None else _effective(_scores(halves))


def ess_tail(draws: np.ndarray) -> float:
    """The lesser of the effective sizes for the 5% and the 95% quantile."""
    if (halves := _halves(draws)) is None:
        return math.nan
    with np.errstate(all="ignore"):
        bounds = np.quantile(draws.astype(float), [0.05, 0.95])
    return min(_effective((halves <= bound).astype(float)) for bound in bounds)


def _halves(draws: np.ndarray) -> Floats | None:
    values, half = draws.astype(float), draws.shape[1] // 2
    if draws.shape[1] < _LEAST_DRAWS or np.isnan(values).any():
        return None
    return np.concatenate([values[:, :half], values[:, -half:]])


@lru_cache(maxsize=1)
def _normal_scores(count: int) -> Floats:
    """For the ranks 1, 1.5, 2 and so on, as ties share the mean of theirs."""
    levels = (np.arange(2, count + 2) / 2 - 0.375) / (count + 0.25)
    lower = np.array(list(map(NormalDist().inv_cdf, levels.tolist())))
    return np.concatenate([lower, -lower[-2::-1]])


def _scores(values: Floats) -> Floats:
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    doubled = 2 * np.cumsum(sizes) - sizes + 1
    return _normal_scores(values.size)[doubled - 2][group].reshape(values.shape)


def _ratio(values: Floats) -> float:
    if not np.ptp(values, axis=1).any():
        return math.inf if np.ptp(values) else math.nan
    count = values.shape[1]
    between, within = values.mean(axis=1).var(ddof=1), values.var(axis=1, ddof=1).mean()
    return math.sqrt(between / within + (count - 1) / count)


def _effective(values: Floats) -> float:
    """By Geyer's initial monotone sequence."""
    if not np.ptp(values):
        return float(values.size)
    count, means = values.shape[1], values.mean(axis=1)
    padded = 1 << (2 * count - 1).bit_length()
    power = (np.abs(np.fft.rfft(values - means[:, None], padded)) ** 2).mean(axis=0)
    covariance = np.fft.irfft(power, padded)[:count] / count
    within = covariance[0] * count / (count - 1)
    correlation = 1 - (within - covariance) / (covariance[0] + means.var(ddof=1))
    correlation[0] = 1
    last = max((count - 3) // 2, 0)
    pairs = correlation[: 2 * last + 2].reshape(-1, 2).sum(axis=1)
    used = int(np.argmax(np.append(pairs[:last] <= 0, True)))
    rest = correlation[2 * used] if pairs[used] >= 0 else max(correlation[2 * used], 0)
    time = 2 * np.minimum.accumulate(pairs[:used]).sum() - 1 + rest
    return float(values.size / max(time, 1 / math.log10(values.size)))
