"""A job's Markov chains, side by side on this machine's threads."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import Empty, Queue

from ..base.errors import LimitError
from ..runtime import machine
from ..runtime.engine import Drawn, Engine, OnSamples, Settings
from ..runtime.room import Room
from .job import Job, Outcomes
from .progress import Progress
from .results.outcome import Outcome

_POLL_SECONDS = 0.05
_MOST_WAITING = 16


def local_chains(
    job: Job, engine: Engine, progress: Progress, on_samples: OnSamples | None = None
) -> Outcomes:
    """The chains in order. On Ctrl-C, each that has kept a state follows, cut short.

    With `on_samples` they run one after another, so that their samples do not mix.
    """
    chains = _Chains(job, engine, progress, on_samples)
    try:
        for number in job.numbers:
            while number not in chains.ended:
                chains.attend()
            yield chains.ended.pop(number)
    except KeyboardInterrupt:
        chains.stop()
        for _, outcome in sorted(chains.ended.items()):
            if not outcome.is_empty:
                yield outcome
        raise
    finally:
        chains.on_samples = None
        chains.stop()


class _Chains:
    """The chains' threads hand all that touches the caller to its thread, as calls in a queue."""

    def __init__(
        self, job: Job, engine: Engine, progress: Progress, on_samples: OnSamples | None
    ) -> None:
        self.job, self.engine, self.progress, self.on_samples = job, engine, progress, on_samples
        self.calls: Queue[Callable[[], object]] = Queue(_MOST_WAITING)
        self.ended: dict[int, Outcome] = {}
        self.moves = dict.fromkeys(job.numbers, 0)
        self.numbers = iter(job.numbers)
        self.stopping = False
        cores = job.settings.threads or machine.usable_cores()
        together = (
            1 if on_samples or job.options.target != "cpu" else min(len(self.moves), cores) or 1
        )
        memory = job.settings.max_memory or machine.allowance(cores).memory
        self.room = Room(engine.program, job.settings, memory, job.sweeps)
        if shortfall := self.room.shortfall():
            if job.settings.max_memory:
                raise LimitError(shortfall)
            # A chain that is far too long may be meant to run until Ctrl-C.
            progress.output(2, f"warning: {shortfall}\n")
        own = job.settings._replace(threads=cores // together, max_memory=memory // together or 1)
        settings = job.settings if together == 1 else own
        self.threads = [
            threading.Thread(target=self.work, args=(settings,), name="pplc chain", daemon=True)
            for _ in range(together)
        ]
        for thread in self.threads:
            thread.start()

    def attend(self) -> None:
        with suppress(Empty):
            self.calls.get(timeout=_POLL_SECONDS)()
        settings = self.job.settings
        warming = any(0 < moves < settings.warmup_moves for moves in self.moves.values())
        total = (settings.warmup_moves + settings.iterations) * len(self.moves)
        made = sum(self.moves.values())
        stage = "finding a start" if not made else "warm-up" if warming else "sampling"
        self.progress.bar(made / total, stage)

    def stop(self) -> None:
        self.stopping = True
        while any(thread.is_alive() for thread in self.threads) or not self.calls.empty():
            with suppress(Empty):
                self.calls.get(timeout=_POLL_SECONDS / 50)()

    def deliver(self, call: Callable[..., object], *arguments: object) -> None:
        self.calls.put(partial(call, *arguments))

    def work(self, settings: Settings) -> None:
        on_output = partial(self.deliver, self.progress.output)
        on_samples = self.take if self.on_samples or settings.keep_samples else None
        try:
            for number in self.numbers:
                if self.stopping:
                    return
                given, step = self.job.of_sweep(number, settings), partial(self.step, number)
                sweep = self.engine.chain(*given, step, on_output, on_samples)
                self.moves[number] = settings.warmup_moves + settings.iterations
                self.deliver(
                    self.ended.update,
                    {number: self.job.outcome(sweep, number, self.engine.program)},
                )
                del sweep
        except BaseException as error:
            self.deliver(self.fail, error)

    def step(self, number: int, moves: int) -> None:
        self.moves[number] = moves
        if self.stopping:
            raise KeyboardInterrupt

    def take(self, drawn: Drawn) -> None:
        self.room.take(drawn)
        if self.on_samples:
            self.deliver(self.stream, drawn)

    def stream(self, drawn: Drawn) -> None:
        if self.on_samples:
            self.on_samples(drawn)

    def fail(self, error: BaseException) -> None:
        if not self.stopping:
            raise error
