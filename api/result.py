"""`Result`: a pool of sweeps, with its reports and its file."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from .files import Path, path_text
from .job import count
from .results.pool import Pool

if TYPE_CHECKING:
    from arviz import InferenceData
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result(Pool):
    """Weighted samples of a model's result, and an estimate of its normalising constant Z.

    Several sweeps are pooled, each in proportion to its Z. Particles of zero weight are left out.
    Made by `Model.run` and `Result.load`.
    """

    def __repr__(self) -> str:
        sweeps = f"{len(self._outcomes):,} sweeps of " * (len(self._outcomes) > 1)
        size = f"{sweeps}{self.particles:,} particles"
        return f"<pplc.Result of {self._about.model}: log Z {self.log_z:.3f}, {size}>"

    @cached_property
    def sweeps(self) -> tuple[Result, ...]:
        """Each sweep as a result of its own."""
        return tuple(Result(self._about, [outcome]) for outcome in self._outcomes)

    def summary(self) -> str:
        """The report that `ppl-run` prints, with the warnings."""
        from .reports.summary import summary

        return summary(self, with_warnings=True)

    def plot(self, path: Path | None = None) -> Figure:
        """Draws the posterior, ESS per step and log Z per sweep, and saves it if given a path."""
        from .reports.plot import draw, save

        figure = draw(self)
        if path is not None:
            save(figure, path_text(path))
        return figure

    def to_pandas(self) -> DataFrame:
        """A row for each sample, with the columns `sweep`, `weight` and one for each field."""
        from .reports.export import to_pandas

        return to_pandas(self)

    def to_arviz(self, draws: int = 1000) -> InferenceData:
        """One chain of equally weighted draws from the pooled posterior's numeric fields."""
        from .reports.export import to_arviz

        return to_arviz(self, count("draws", draws))

    def save(self, path: Path) -> None:
        """Writes a file that `Result.load` reads, in this and every later release."""
        from .results.store import save

        save(path_text(path), self._about, self._outcomes)

    @staticmethod
    def load(path: Path) -> Result:
        from .results.store import load

        return Result(*load(path_text(path)))


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `Model.run`. `result` has the sweeps that had finished, or is None."""

    def __init__(self, result: Result | None) -> None:
        super().__init__()
        self.result = result
