"""A request on its way to outcomes: as one job, from a state file, or as a race of methods."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ...base.errors import PplError, UsageError
from ...runtime.engine import OnSamples
from ...runtime.methods import AUTO, POSITIVE
from ..builds import Builds
from ..job import Job, Outcomes
from ..progress import Progress
from .request import Request
from .sweeps import run_sweeps

if TYPE_CHECKING:
    from distributed import Client


class Work:
    def __init__(
        self,
        request: Request,
        builds: Builds,
        state: str | None = None,
        seconds: float | None = None,
    ) -> None:
        self.request, self.builds, self.state, self.race = request, builds, None, None
        limit = request.spelt("time_limit")
        if request.method == AUTO:
            from .auto import Race

            if state is not None:
                raise UsageError(
                    f"{request.spelt('state')} does not apply to {AUTO}, whose choice depends on "
                    "time; give the flags that it names"
                )
            self.race = Race(
                request, builds, seconds if seconds is None else POSITIVE.check(limit, seconds)
            )
        elif seconds is not None:
            raise UsageError(f"{limit} applies only to the method {AUTO}")
        elif state is not None:
            from .state import State

            self.state = State(state)
            self._job = self.state.job(request, builds)
        else:
            self._job = request.job(builds)

    @property
    def job(self) -> Job:
        """Under `auto`, that of its latest trial, and in the end that of the outcomes."""
        return self.race.job if self.race else self._job

    def sweeps(
        self,
        progress: Progress,
        client: Client | None,
        on_samples: OnSamples | None = None,
        threads: int | None = None,
    ) -> Outcomes:
        """`threads` is a sweep's share of a cluster's machines."""

        def run(job: Job, shown: Progress = progress) -> Outcomes:
            settings = job.settings._replace(threads=threads or job.settings.threads)
            return run_sweeps(
                self.builds, job._replace(settings=settings), shown, client, on_samples
            )

        if self.race:
            return self.race.sweeps(run, progress)
        return self.state.sweeps(self.job, run, client is None) if self.state else run(self.job)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except PplError as error:
            if error.is_zero_weight:
                from .impossible import name_datum

                name_datum(error, self.builds, self.job, self.request.inputs())
            raise
