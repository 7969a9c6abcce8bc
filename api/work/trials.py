"""Judges a run by its own diagnostics, and sizes the next."""

from __future__ import annotations

import math

from ..results import chains, diagnostics
from ..results.pool import Pool
from .candidates import Candidate

MOST_GROWTH = 16
_LEAST_SIZE = 400
"""In independent draws, for each number of the result."""
_MOST_ERROR = 0.1
"""Of log Z."""


def nearness_of(pool: Pool) -> tuple[float, str]:
    """The share of the work that it needs, which is 1 once it passes, and what holds it back."""
    outcomes = pool._outcomes
    if all(outcome.died for outcome in outcomes):
        return 0.0, "every particle died"
    if pool._chains:
        mixed = [m for m in pool._mixing.screened.values() if m.r_hat > 0]
        whole_ = [m for m in pool._mixing.values() if m.r_hat > 0]
        size = min((min(m.ess_bulk, m.ess_tail) for m in whole_ or mixed), default=math.inf)
    else:
        size = pool._evidence.pooled([diagnostics.support(outcome).size for outcome in outcomes])
        error = pool.log_z_error
        size = min(size, _LEAST_SIZE * (_MOST_ERROR / error) ** 2) if error > 0 else size
    nearness = min(size / _LEAST_SIZE, 1)
    if diagnostics.doubts(pool._about, outcomes, pool._mixing):
        return min(nearness, 1 / 2) / 2, "its diagnostics failed"
    return nearness, f"it was as good as only {size:.0f} draws"


def grow(candidate: Candidate, pool: Pool, nearness: float) -> float:
    """Sets the next trial. Gives how many times the last one's work that is."""
    given, factor = candidate.given, min(max(1.5 / max(nearness, 1e-9), 2), MOST_GROWTH)
    work = factor
    noise, suitable = chains.noise(pool._outcomes)
    if suitable and noise > 1.5:
        more = min(suitable / given["particles"], MOST_GROWTH)
        given["particles"], factor, work = math.ceil(given["particles"] * more), 2, 2 * more
    if pool.divergences:
        given["target_accept"] = 0.99 if "target_accept" in given else 0.95
    given[candidate.knob] = int(float(f"{given[candidate.knob] * factor:.2g}"))
    return work
