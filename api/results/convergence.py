"""Split R-hat and effective sample sizes on ranks (Vehtari, Gelman, Simpson, Carpenter and
Bürkner 2021). Draws have a row for each chain. Each function takes O(n log n).

The figures of a run's summary take O(n) past `_MOST_RANKED` draws, and are then approximate.

The private ones work on many numbers at once: their arrays are numbers by chains by draws.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from . import grades
from .weighted import Floats

_LEAST_DRAWS = 4
_CELLS = 2**16
"""So many draws at a time stay in the cache."""

_MOST_RANKED = 2**17
_MOST_CROWDING = 0.01
"""Past it, as with narrow modes far apart, grades would hide how the chains differ within one."""
_BATCHES = 2**15
"""Of consecutive draws, in all chains. Only their means go through Fourier's transform."""

_Measure = Callable[[Floats, Floats, Floats], Floats]
"""Takes the draws, the chains' halves, and their normal scores."""


def r_hat(draws: np.ndarray) -> float:
    """The greater of that of the ranks and that of the ranks of the distance from the median."""
    return _table(draws[None], [_r_hat]).item()


def ess_bulk(draws: np.ndarray) -> float:
    return _table(draws[None], [_ess_bulk]).item()


def ess_tail(draws: np.ndarray) -> float:
    """The lesser of the effective sizes for the 5% and the 95% quantile."""
    return _table(draws[None], [_ess_tail]).item()


def measures(draws: np.ndarray) -> Floats:
    """A row of those three for each of many numbers, over which the first axis runs."""
    return _table(draws, [_r_hat, _ess_bulk, _ess_tail])


def measures_of(chains: Sequence[np.ndarray]) -> Floats:
    """Those three of one number, whose chains have one length."""
    if len(chains) * len(chains[0]) <= _MOST_RANKED or len(chains[0]) < 2 * _LEAST_DRAWS:
        return measures(np.stack(chains)[None])[0]
    if any(np.isnan(chain.max()) for chain in chains):
        return np.full(3, math.nan)
    half = len(chains[0]) // 2
    batch = min(max(2 * len(chains) * half // _BATCHES, 1), half // _LEAST_DRAWS)
    count = half // batch * batch
    halves = [part for chain in chains for part in (chain[:count], chain[-count:])]
    sample = grades.spaced(np.concatenate([grades.spaced(chain) for chain in chains]))
    graded = grades.Grades.fitted(sample)
    if graded.crowding(sample) > _MOST_CROWDING:
        return measures(np.stack(chains)[None])[0]
    tables = _by_grade(np.sort(sample), graded)
    found = zip(*(_batched(part, graded, tables, batch) for part in halves), strict=True)
    means, variances, batches = (np.stack(x, axis=1) for x in found)
    with np.errstate(all="ignore"):
        within, between = variances.mean(axis=1), means.var(axis=1, ddof=1)
        still = np.where(np.ptp(means, axis=1), math.inf, math.nan)
        ratios = np.where(within > 0, np.sqrt((between / within + 1) * (1 - 1 / count)), still)
        # The batches give the variance of the mean, and the draws their own.
        of_batches = batches.var(axis=2).mean(axis=1) + batches.mean(axis=2).var(axis=1, ddof=1)
        sizes = _effective(batches) * (within + between) / of_batches
    total = count * len(halves)
    sizes = np.where(within + between > 0, np.fmin(sizes, total * math.log10(total)), total)
    return np.array([np.fmax(*ratios[:2]), sizes[0], sizes[2:].min()])


def _by_grade(sample: np.ndarray, graded: grades.Grades) -> Floats:
    """Rows of normal scores, of those of the distance, and of being in either tail.

    Each grade takes its rank from the sample, which is sorted.
    """

    def ranks(ordered: np.ndarray, values: np.ndarray) -> np.ndarray:
        ends = (np.searchsorted(ordered, values, side) for side in ("left", "right"))
        return np.clip(np.add(*ends) - 1, 0, 2 * len(sample) - 2)

    own, every, scores = graded.of(sample), np.arange(grades.COUNT), _normal_scores(len(sample))
    with np.errstate(all="ignore"):
        middles = sample[(at := ranks(own, every)) // 2].astype(float)
        distances = np.nan_to_num(np.abs(middles - np.median(sample)), nan=0.0)
    folded = scores[ranks(np.sort(distances[own]), distances)]
    tails = every <= np.quantile(own, [[0.05], [0.95]], method="lower")
    return np.vstack([scores[at], folded, tails.astype(float)])


def _batched(
    draws: np.ndarray, graded: grades.Grades, tables: Floats, batch: int
) -> tuple[Floats, Floats, Floats]:
    """For each table's values of the draws: the mean, the variance and the batches' means."""
    counts, batches = np.zeros(grades.COUNT, np.intp), list[Any]()
    for part in grades.chunks(len(draws), batch):
        codes = graded.of(draws[part])
        counts += np.bincount(codes, minlength=grades.COUNT)
        batches.append([table[codes].reshape(-1, batch).mean(axis=1) for table in tables])
    shares = counts[used := np.flatnonzero(counts)] / len(draws)
    own = tables[:, used]
    means = np.clip((own * shares).sum(axis=1), own.min(axis=1), own.max(axis=1))
    return means, ((own - means[:, None]) ** 2 * shares).sum(axis=1), np.hstack(batches)


def _table(draws: np.ndarray, columns: Sequence[_Measure]) -> Floats:
    count, chains, length = draws.shape
    found, half = np.full((count, len(columns)), math.nan), length // 2
    if length < _LEAST_DRAWS:
        return found
    step = max(_CELLS // (chains * length), 1)
    for at in range(0, count, step):
        values = draws[at : at + step].astype(float, order="C")
        halves = np.concatenate([values[..., :half], values[..., -half:]], axis=1)
        scores = _scores(halves)
        with np.errstate(all="ignore"):
            rows = np.transpose([measure(values, halves, scores) for measure in columns])
        rows[np.isnan(values).any(axis=(1, 2))] = math.nan
        found[at : at + step] = rows
    return found


def _r_hat(_: Floats, halves: Floats, scores: Floats) -> Floats:
    distances = np.abs(halves - np.median(_flat(halves), axis=1)[:, None, None])
    return np.fmax(_ratio(scores), _ratio(_scores(np.nan_to_num(distances, nan=0.0))))


def _ess_bulk(_: Floats, __: Floats, scores: Floats) -> Floats:
    return _effective(scores)


def _ess_tail(values: Floats, halves: Floats, _: Floats) -> Floats:
    bounds = np.quantile(_flat(values), [0.05, 0.95], axis=1)[..., None, None]
    return np.minimum(*(_effective((halves <= bound).astype(float)) for bound in bounds))


def _flat(values: Floats) -> Floats:
    return values.reshape(len(values), -1)


@lru_cache(maxsize=4)
def _normal_scores(count: int) -> Floats:
    """For the ranks 1, 1.5, 2 and so on, as ties share the mean of theirs."""
    levels = (np.arange(2, count + 2) / 2 - 0.375) / (count + 0.25)
    lower = np.array(list(map(NormalDist().inv_cdf, levels.tolist())))
    return np.concatenate([lower, -lower[-2::-1]])


def _scores(values: Floats) -> Floats:
    count = values[0].size
    order = (np.argsort(_flat(values)) + np.arange(0, values.size, count)[:, None]).ravel()
    ordered = values.ravel()[order]
    is_first = np.concatenate(([True], ordered[1:] != ordered[:-1]))
    is_first[::count] = True
    firsts = np.flatnonzero(is_first)
    ties = np.diff(firsts, append=values.size)
    scores = np.empty(values.size)
    scores[order] = np.repeat(_normal_scores(count)[2 * (firsts % count) + ties - 1], ties)
    return scores.reshape(values.shape)


def _ratio(values: Floats) -> Floats:
    count = values.shape[2]
    between, within = values.mean(axis=2).var(axis=1, ddof=1), values.var(axis=2, ddof=1).mean(1)
    still = np.where(np.ptp(values[..., 0], axis=1), math.inf, math.nan)
    moves = np.ptp(values, axis=2).any(axis=1)
    return np.where(moves, np.sqrt(between / within + (count - 1) / count), still)


def _effective(values: Floats) -> Floats:
    """By Geyer's initial monotone sequence."""
    count, size, means = values.shape[2], values[0].size, values.mean(axis=2)
    padded = 1 << (2 * count - 1).bit_length()
    spectrum = np.fft.rfft(values - means[..., None], padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    covariance = np.fft.irfft(power, padded)[:, :count] / count
    within = covariance[:, :1] * count / (count - 1)
    total = covariance[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    correlation = 1 - (within - covariance) / total
    correlation[:, 0] = 1
    last, each = max((count - 3) // 2, 0), np.arange(len(values))
    pairs = correlation[:, : 2 * last + 2 : 2] + correlation[:, 1 : 2 * last + 2 : 2]
    used = ((pairs <= 0) | (np.arange(last + 1) == last)).argmax(axis=1)
    rest = correlation[each, 2 * used]
    rest = np.where(pairs[each, used] >= 0, rest, np.maximum(rest, 0))
    falling = np.minimum.accumulate(pairs, axis=1)
    time = 2 * falling.sum(axis=1, where=np.arange(last + 1) < used[:, None]) - 1 + rest
    sizes = size / np.maximum(time, 1 / math.log10(size))
    return np.where(np.ptp(_flat(values), axis=1) == 0, size, sizes)
