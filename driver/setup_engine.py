"""Runs a model's set-up once for each set of inputs, and its sweeps on the outcome."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

from ..runtime.cpu import CpuEngine
from ..runtime.engine import Engine, Evaluator, OnOutput, OnProgress, OnSamples, Settings, Sweep
from ..runtime.mcmc.chains import run_chain, with_setup
from ..runtime.methods import DRAW_SITE


class StagedEngine(Engine):
    """See `passes/decompose/split_setup.py`."""

    def __init__(self, setup: Engine, rest: Engine) -> None:
        super().__init__(rest.program)
        self.setup = setup
        self.rest = rest
        self._last: tuple[bytes, bytes, tuple[str, ...]] | None = None

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        rest = partial(self.rest.sweep, on_progress=on_progress, on_output=on_output)
        return self._staged(rest, inputs, settings, on_progress)

    def series(self) -> AbstractContextManager[object]:
        return self.rest.series()

    def chain(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
        on_samples: OnSamples | None = None,
    ) -> Sweep:
        callbacks = on_progress, on_output, on_samples
        if any(site.message == DRAW_SITE for site in self.setup.program.sites):
            # It draws the parameters: see `passes/chains/parameters.py`.
            assert isinstance(self.setup, CpuEngine)
            rest = self.rest.hosted if isinstance(self.rest, CpuEngine) else self.rest
            return run_chain(self.setup.hosted, rest, inputs, settings, *callbacks)
        return self._staged(
            lambda given, chosen: self.rest.chain(given, chosen, *callbacks),
            inputs,
            settings,
            on_progress,
        )

    def _staged(
        self,
        rest: Callable[[bytes, Settings], Sweep],
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None,
    ) -> Sweep:
        """The set-up's time counts if it had to run, and its warnings always."""
        settings.check()
        given, warned, seconds = self._set_up(inputs, settings, on_progress)
        sweep = rest(given, settings)
        return sweep._replace(seconds=sweep.seconds + seconds, warned=warned + sweep.warned)

    def density(self, inputs: bytes, settings: Settings) -> Evaluator:
        return self.rest.density(self._set_up(inputs, settings, None)[0], settings)

    def _set_up(
        self, inputs: bytes, settings: Settings, on_progress: OnProgress | None
    ) -> tuple[bytes, tuple[str, ...], float]:
        last, seconds = self._last, 0.0
        if last is None or last[0] != inputs:
            alone = Settings(1, "is-lw", threads=1, max_memory=settings.max_memory, on_fault="")
            done = self.setup.sweep(inputs, alone, on_progress and (lambda _: on_progress(0)))
            last = self._last = inputs, with_setup(inputs, done.samples), done.warned
            seconds = done.seconds
        return last[1], last[2], seconds
