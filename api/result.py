"""`Result`: a pool of sweeps, with its reports and its file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..base.errors import UsageError
from .files import Path, path_text, replacing
from .job import count
from .results.pool import Pool

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .results.selection import Names


class Result(Pool):
    """Weighted samples of a model's result, and an estimate of its normalising constant Z.

    Several sweeps are pooled, each in proportion to its Z. Particles of zero weight are left out.
    Made by `Model.run` and `Result.load`.
    """

    def __repr__(self) -> str:
        from .reports.summary import size

        lead = self.method if math.isnan(self.log_z) else f"log Z {self.log_z:.3f}"
        return f"<pplc.Result of {self._about.model}: {lead}, {size(self)}>"

    def _repr_html_(self) -> str:
        from .reports.summary import html

        return html(self)

    @cached_property
    def sweeps(self) -> tuple[Result, ...]:
        """Each sweep, or each chain, as a result of its own."""
        return tuple(Result(self._about, [outcome]) for outcome in self._outcomes)

    def summary(self, var_names: Names = None) -> str:
        """The report that `ppl-run` prints, with the warnings. `var_names` chooses its fields."""
        from .reports.summary import summary

        return summary(self, with_warnings=True, var_names=var_names)

    def plot(self, path: Path | None = None, var_names: Names = None) -> Figure:
        """Draws the posterior and the health of the run, and saves it if given a path."""
        from .reports.plot import draw, save

        figure = draw(self, var_names)
        if path is not None:
            save(figure, path_text(path))
        return figure

    def to_pandas(self) -> DataFrame:
        """A row for each sample, with the columns `sweep`, `weight` and one for each field."""
        from .reports.export import to_pandas

        return to_pandas(self)

    def track_to_pandas(self) -> DataFrame:
        """`track` as a table, with a row for each step and each number."""
        from .reports.export import track_to_pandas

        return track_to_pandas(self)

    def to_tracer(self, path: Path) -> None:
        """Writes the chains as a log that Tracer opens."""
        from .reports.formats import Tracer

        self._require_chains("a log for Tracer")
        write = Tracer()
        with replacing(path_text(path)) as file:
            for at, outcome in enumerate(self._outcomes):
                file.writelines(write(outcome, True, not at))

    def to_nexus(self, path: Path, draws: int | None = None, field: str | None = None) -> None:
        """Writes equally weighted trees: every state of the chains, or `draws` of the particles."""
        from .reports.formats import nexus
        from .results.selection import forest_of

        if draws is not None and self._chains:
            raise UsageError("draws is for weighted particles; to keep fewer states, use thin")
        draws = None if draws is None else count("draws", draws)
        with replacing(path_text(path)) as file:
            file.writelines(nexus(self, forest_of(self._pool, field), draws))

    def to_arviz(
        self,
        draws: int = 1000,
        coords: Mapping[str, Iterable[Any]] | None = None,
        dims: Mapping[str, Iterable[str]] | None = None,
    ) -> Any:
        """The numeric fields, as `InferenceData` or, from ArviZ 1, as a `DataTree`.

        Markov chains go as they are. Weighted samples become one chain of `draws` equal ones.
        `dims` names the axes of a field, and `coords` labels the places along an axis.
        A run with `observations` also gives its log likelihoods, replicates and data.
        """
        from .reports.export import to_arviz

        return to_arviz(self, count("draws", draws), {} if coords is None else coords, dims or {})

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
