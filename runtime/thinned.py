"""A bounded share of a chain's states, which its diagnostics use in place of them all. Internal."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .values.layouts import converted
from .values.samples import Samples

_LEAST_KEPT = 1000
"""Ten times the effective sample size that a chain must show."""


def stride_for(states: int) -> int:
    return max(states // _LEAST_KEPT, 1)


class Thinned(NamedTuple):
    samples: Samples
    """States 0, `stride`, 2 * `stride` and so on."""
    stride: int


def every(stride: int, samples: Samples, first: int = 0) -> Samples:
    """The kept ones of some states, which start at number `first`, in memory of their own."""
    kept = samples.take(np.arange(-first % stride, len(samples), stride))
    return converted(kept, kept.type, kept.variants)
