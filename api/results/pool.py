"""The sweeps of a run, pooled: log Z, the samples and their statistics."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import UsageError
from ...runtime.values.samples import Columns, Samples
from ...runtime.values.words import type_text
from . import weighted
from .diagnostics import require_survivors, warnings_for
from .fields import nested
from .outcome import About, Outcome
from .weighted import Evidence, Floats


class Pool:
    """All of `Result` but its reports, which read this."""

    def __init__(self, about: About, outcomes: Sequence[Outcome]) -> None:
        self._about = about
        self._outcomes = tuple(outcomes)
        self._evidence = Evidence.of([outcome.log_z for outcome in outcomes])

    @property
    def method(self) -> str:
        return self._about.method

    @property
    def particles(self) -> int:
        """In each sweep."""
        return self._about.particles

    @property
    def seed(self) -> int:
        return self._about.seed

    @property
    def seconds(self) -> float:
        """The time of inference alone, summed over the sweeps."""
        return sum(outcome.seconds for outcome in self._outcomes)

    @property
    def log_z(self) -> float:
        """The log of the mean of the sweeps' estimates of Z."""
        return self._evidence.log_z

    @property
    def log_z_per_sweep(self) -> Floats:
        return np.array([outcome.log_z for outcome in self._outcomes])

    @property
    def log_z_sd(self) -> float:
        """The standard deviation of log Z over the sweeps where it is finite; NaN for one."""
        return self._evidence.sd

    @property
    def log_z_error(self) -> float:
        """The standard error of `log_z`, from the spread of the sweeps; NaN for one."""
        return self._evidence.error

    @property
    def ess(self) -> float:
        """The effective sample size of the final weights: one over the sum of their squares."""
        return self._evidence.pooled([o.ess[-1] if len(o.ess) else 0 for o in self._outcomes])

    @property
    def ess_per_step(self) -> list[Floats]:
        """For each sweep, the effective sample size at the end of each step."""
        return [outcome.ess for outcome in self._outcomes]

    @property
    def ancestors(self) -> int:
        """How many particles of a first step have a descendant among the samples."""
        return sum(outcome.ancestors for outcome in self._outcomes if not outcome.died)

    @property
    def warnings(self) -> list[str]:
        """Reasons not to trust the estimate, as `ppl-run` prints them."""
        return warnings_for(self._about, self._outcomes)

    @cached_property
    def samples(self) -> Any:
        """An array whose first axis runs over the samples, or a dict or tuple of them."""
        pool = self._pool
        return nested(pool.type, self._columns, lambda: np.fromiter([()] * len(pool), object))

    def values(self) -> list[Any]:
        """The samples one by one, as Python values."""
        return self._pool.values(arrays=True)

    @cached_property
    def log_weights(self) -> Floats:
        self._require_samples()
        if len(self._outcomes) == 1:
            return self._outcomes[0].log_weights
        # From the largest log Z, so that no precision is lost when log Z is far from 0.
        top = max(outcome.log_z for outcome in self._outcomes)
        parts = [o.log_weights + (o.log_z - top) for o in self._outcomes if not o.died]
        if not parts:
            return np.empty(0)
        return np.concatenate(parts) + np.log(self._evidence.shares.max())

    @cached_property
    def weights(self) -> Floats:
        """They sum to 1."""
        return np.exp(self.log_weights)

    def mean(self) -> Any:
        """The weighted mean, in the shape of one sample. A field that is no number gets None."""
        return self._statistic("mean", weighted.mean)

    def std(self) -> Any:
        """The weighted standard deviation, shaped like `mean()`."""
        return self._statistic("standard deviation", weighted.deviation)

    def quantile(self, q: ArrayLike) -> Any:
        """The least sample at which the cumulative weight reaches `q`. Several `q` add an axis."""
        levels = np.asarray(q)
        if levels.dtype.kind not in "iuf" or not ((levels >= 0) & (levels <= 1)).all():
            raise UsageError(f"a quantile's level must be from 0 to 1, not {q!r}")
        return self._statistic("quantile", lambda x, w: weighted.quantile(x, w, levels))

    @cached_property
    def _pool(self) -> Samples:
        self._require_samples()
        return Samples.concatenate([outcome.samples for outcome in self._outcomes])

    @cached_property
    def _columns(self) -> Columns:
        return self._pool.columns()

    def _require_samples(self) -> None:
        if not self._about.has_samples:
            raise UsageError("this result has no samples: it was run with keep_samples=False")

    def _numeric_columns(self, purpose: str) -> Columns:
        require_survivors(self._outcomes)
        numeric = {key: x for key, x in self._columns.items() if x.dtype.kind in "bif"}
        if not numeric:
            raise UsageError(
                f"a result of type {type_text(self._pool.type)} has no {purpose}: that takes "
                "numbers, or sequences of them that have one length in all samples"
            )
        return numeric

    def _statistic(self, name: str, function: Callable[[np.ndarray, Floats], Any]) -> Any:
        found: dict[tuple[str, ...], Any] = dict.fromkeys(self._columns)
        for labels, column in self._numeric_columns(name).items():
            value = function(column, self.weights)
            found[labels] = value if np.ndim(value) else value.item()
        return nested(self._pool.type, found, lambda: None)
