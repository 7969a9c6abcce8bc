"""Sorts millions of numbers into grades in one pass, for what would else need their order.

A grade holds the numbers whose distances from a centre agree in their first eight bits. So the
grades rise with the numbers, and are fine near the centre, at any scale and for any tails.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

COUNT = 2**16
SAMPLE = 2**15
_CHUNK = 2**16
"""So many numbers at a time stay in the cache."""


def chunks(count: int, multiple: int = 1) -> Iterator[slice]:
    step = max(_CHUNK // multiple, 1) * multiple
    return (slice(at, min(at + step, count)) for at in range(0, count, step))


def spaced(values: np.ndarray, count: int = SAMPLE) -> np.ndarray:
    return values[np.linspace(0, len(values) - 1, count).astype(np.intp)]


class Grades(NamedTuple):
    centre: float
    scale: float
    """So that a 32-bit float has room on both sides of the usual distance."""

    @classmethod
    def fitted(cls, sample: np.ndarray) -> Grades:
        """About the median or an end, whichever tells most numbers apart."""
        finite = sample[np.isfinite(sample)].astype(float)
        choices = [cls(0, 1)]
        for centre in np.quantile(finite, [0.5, 0, 1], method="lower") if len(finite) else ():
            with np.errstate(over="ignore"):
                distances = np.append(np.abs(finite[finite != centre] - centre), 1)
            usual = np.clip(np.quantile(distances, 0.5, method="lower"), 1e-300, 1e300)
            choices.append(cls(float(centre), float(1 / usual)))
        return min(choices, key=lambda one: (np.bincount(one.of(sample)) ** 2).sum())

    def crowding(self, sample: np.ndarray) -> float:
        """The share of pairs that differ, and have one grade."""
        ties = np.unique(sample, return_counts=True)[1]
        return float((np.bincount(self.of(sample)) ** 2).sum() - (ties**2).sum()) / len(sample) ** 2

    def of(self, values: np.ndarray) -> NDArray[np.intp]:
        """From 0 to `COUNT`."""
        with np.errstate(over="ignore"):
            distances = np.add(values, 0.0 - self.centre, dtype=float)  # which leaves no -0
            bits = np.multiply(distances, self.scale, out=distances).astype(np.float32)
        top = bits.view(np.int32) >> 16
        top ^= (top >> 15) & 0x7FFF
        return np.add(top, COUNT // 2, dtype=np.intp)
