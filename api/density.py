"""`Density`: a model's log density and gradient, for optimisers and other samplers."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import UsageError
from ..runtime.program import Draw
from .builds import Builds
from .job import Job
from .reports.gradients import lacking
from .results.trajectories import without_gradient
from .results.weighted import Floats


class Density:
    """The joint density of a model's draws and data, on the scale on which no draw has bounds.

    It includes the Jacobian of that change of scale, so it integrates to Z. Made by
    `Model.density`. Threads may share one, and it can be pickled.
    """

    def __init__(self, builds: Builds, job: Job) -> None:
        if not isinstance(builds, Builds):
            raise UsageError("make a Density with Model.density")
        self._builds, self._job = builds, job
        self._native = builds.engine(job.options).density(job.inputs, job.settings)
        if self._native.held:
            reasons = "; ".join(lacking(without_gradient(self._native.draws)))
            raise UsageError(
                f"a density needs a gradient for every draw, and there is {reasons}. Sum such "
                'draws out, by hand or with `delay="auto"`, or run the method `nuts`'
            )
        if not self.size:
            raise UsageError(
                "this model has no density: only the draws before its last `weight` or `observe` "
                "count, and there are none"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return Density, (self._builds, self._job)

    def __repr__(self) -> str:
        return f"<pplc.Density of {self._job.model}: size {self.size:,}>"

    @property
    def size(self) -> int:
        """The number of coordinates."""
        return len(self._native.start)

    @property
    def names(self) -> list[str]:
        """Of each coordinate: its draw's, with an index if several have that name."""
        draws = [_name(draw) for draw in self._native.draws]
        names = [draws[site] for site in self._native.sites]
        totals, seen, found = Counter(names), Counter[str](), list[str]()
        for name in names:
            found.append(f"{name}[{seen[name]}]" if totals[name] > 1 else name)
            seen[name] += 1
        return found

    @property
    def start(self) -> Floats:
        """A point that has a density: a run of the prior, chosen by the seed."""
        return self._native.start.copy()

    def __call__(self, x: ArrayLike) -> tuple[float, Floats]:
        """The log density and its gradient. Where there is no density, -inf and NaNs."""
        return self._native.evaluate(self._checked(x))

    def log_density(self, x: ArrayLike) -> float:
        return self(x)[0]

    def gradient(self, x: ArrayLike) -> Floats:
        return self(x)[1]

    def constrained(self, x: ArrayLike) -> Floats:
        """The draws' own values at a point."""
        return self._native.drawn(self._checked(x))

    def result(self, x: ArrayLike) -> Any:
        """What the model returns at a point, as one of `Result.values()`.

        Raises `ModelError` where there is no density.
        """
        [value] = self._native.sample(self._checked(x)).values(arrays=True)
        return value

    def _checked(self, x: ArrayLike) -> Floats:
        try:
            point = np.asarray(x)
        except ValueError:
            point = np.asarray(None)
        if point.dtype.kind not in "iuf":
            raise UsageError("a point must be a vector of real numbers")
        if point.shape != (self.size,):
            raise UsageError(f"a point must have the shape ({self.size},), not {point.shape}")
        return np.ascontiguousarray(point, np.float64)


def _name(draw: Draw) -> str:
    return draw.name or (f"line {draw.location.line}" if draw.location else "draw")
