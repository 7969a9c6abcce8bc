"""Sweeps on a Dask cluster.

A task is one sweep. It carries source and data, never machine code or a path, and its random
numbers depend on the seed and its number alone: any worker may run it, or run it again.
"""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from ..base.errors import PplError, UsageError
from ..runtime.methods import method_named
from .builds import Builds
from .extras import version
from .job import Job, Outcomes
from .progress import Progress
from .results.outcome import Outcome

if TYPE_CHECKING:
    from distributed import Client, Future

_POLL_SECONDS = 0.1
_REPORT_SECONDS, _LAST_WORD_SECONDS = 0.5, 5
_LEAST_IN_FLIGHT, _IN_FLIGHT_PER_SLOT = 128, 4

_Reply = tuple[Outcome | PplError, list[tuple[int, str]]]
"""How a sweep ended, and what the model printed."""


def remote_sweeps(builds: Builds, job: Job, client: Client, progress: Progress) -> Outcomes:
    """The sweeps in order. On Ctrl-C, those that finished ahead of their turn follow, and
    chains that have kept a state, cut short."""
    if not hasattr(client, "nthreads"):
        raise UsageError(f"client must be a distributed.Client, not a {type(client).__name__}")
    # Dask runs a sweep in each of a worker's threads, so each takes one core unless told.
    job = job._replace(settings=job.settings._replace(threads=job.settings.threads or 1))
    tasks = _Tasks(client, _Parcel(builds, job))
    try:
        for turn in range(job.sweeps - len(job.numbers), job.sweeps):
            while (reply := tasks.next_reply()) is None:
                progress.finished = turn + len(tasks.finished())
                if tasks.moves:
                    total = (job.settings.warmup_moves + job.settings.iterations) * job.sweeps
                    progress.bar(sum(list(tasks.moves.values())) / total, "on the cluster")
                    continue
                progress.show(f"{tasks.slots:,} at a time" if tasks.slots else "no workers yet")
            yield _opened(reply, progress)
            progress.finished = max(progress.finished, turn + 1)
            if not tasks.moves:
                progress.show("")
    except KeyboardInterrupt:
        tasks.stop_chains()
        for future in tasks.finished():
            with suppress(PplError):
                outcome = _opened(future.result(), progress)
                if not outcome.is_empty:
                    yield outcome
        raise
    finally:
        tasks.release()


class _Parcel:
    """What a worker needs. It is no tuple, because Dask would search that for tasks."""

    def __init__(self, builds: Builds, job: Job) -> None:
        self.builds = builds
        self.job = job
        self.version = version()
        self.name = f"pplc-{uuid4().hex}"
        """Also that of the topic on which chains report, and of the event that stops them."""
        self.is_chain = method_named(job.settings.method).is_chain


class _Tasks:
    """Keeps enough sweeps submitted to fill the cluster, but not all: results take memory."""

    def __init__(self, client: Client, parcel: _Parcel) -> None:
        self.client = client
        self.name, self.is_chain = parcel.name, parcel.is_chain
        self.moves: dict[int, int] = {}
        """By chain, as last reported."""
        self.numbers = iter(parcel.job.numbers)
        self.waiting: deque[Future] = deque()
        self.slots = 0
        self.counted = 0.0
        with _translated():
            # A task, because scattered data would be lost with the worker that held it.
            self.parcel = client.submit(_deliver, parcel, key=self.name)
            if self.is_chain:
                client.subscribe_topic(self.name, lambda event: self.moves.update([event[1]]))

    def next_reply(self) -> _Reply | None:
        """That of the next sweep in order, or None if it does not come within a moment."""
        from distributed import wait

        with _translated():
            room = max(_LEAST_IN_FLIGHT, _IN_FLIGHT_PER_SLOT * self.slots) - len(self.waiting)
            self.waiting += (
                self.client.submit(_sweep, self.parcel, n, key=(self.name, n), priority=-n)
                for n in islice(self.numbers, max(room, 0))
            )
            first = self.waiting[0]
            # `result` with a timeout would also give up on a large result that is on its way.
            with self.client.as_current(), suppress(TimeoutError):
                wait([first], timeout=_POLL_SECONDS)
            if not first.done():
                self._count_slots()
                return None
            reply = first.result()
            self.waiting.popleft().release()
            return reply

    def finished(self) -> list[Future]:
        return [future for future in self.waiting if future.status == "finished"]

    def stop_chains(self) -> None:
        """Asks them to hand in what they have, and waits a little for that."""
        from distributed import Event, wait

        if self.moves:
            with suppress(PplError), _translated(), self.client.as_current():
                Event(self.name, self.client).set()
                wait(list(self.waiting), timeout=_LAST_WORD_SECONDS)

    def release(self) -> None:
        if self.is_chain:
            with suppress(PplError), _translated():
                self.client.unsubscribe_topic(self.name)
        for future in (*self.waiting, self.parcel):
            future.release()

    def _count_slots(self) -> None:
        if time.monotonic() > self.counted + 1:
            threads: Any = self.client.nthreads()
            self.slots, self.counted = sum(threads.values()), time.monotonic()


def _opened(reply: _Reply, progress: Progress) -> Outcome:
    outcome, printed = reply
    for stream, text in printed:
        progress.output(stream, text)
    if isinstance(outcome, PplError):
        raise outcome
    return outcome


@contextmanager
def _translated() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise PplError(
            "every worker that took up a sweep died: check that the workers have enough memory, "
            "and that pplc is installed there"
        ) from None
    except (CancelledError, ClosedClientError, OSError):
        raise PplError(
            "the cluster was lost: its scheduler has gone, or cannot be reached"
        ) from None
    except Exception as error:
        raise PplError(
            f"the cluster could not run a sweep ({type(error).__name__}: {error}); the scheduler "
            "and the workers need the same release of pplc as this machine"
        ) from error


# The rest runs on a worker.


def _deliver(parcel: _Parcel) -> _Parcel:
    return parcel


def _sweep(parcel: _Parcel, number: int) -> _Reply:
    from distributed import Event, Reschedule, get_worker

    worker, job = get_worker(), parcel.job
    key = worker.get_current_task()
    printed: list[tuple[int, str]] = []
    report_at = 0.0

    def stop_if_unwanted(steps: int) -> None:
        nonlocal report_at
        # Dask cannot stop a running task, and this one may never end.
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed"):
            raise Reschedule
        if parcel.is_chain and steps and time.monotonic() > report_at:
            report_at = time.monotonic() + _REPORT_SECONDS
            worker.log_event(parcel.name, (number, steps))
            if Event(parcel.name).is_set():
                raise KeyboardInterrupt  # which `Engine.chain` takes as the order to end

    try:
        if parcel.version != version():
            raise PplError(
                f"the worker {worker.address} has pplc {version()}, but the run was started with "
                f"{parcel.version}: install the same release on both"
            )
        engine = parcel.builds.engine(job.options)
        run = engine.chain if parcel.is_chain else engine.sweep
        sweep = run(
            *job.of_sweep(number, job.settings), stop_if_unwanted, lambda *s: printed.append(s)
        )
        return job.outcome(sweep, number, engine.program), printed
    except PplError as error:
        return error, printed
