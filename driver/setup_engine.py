"""Runs a model's set-up once for each set of inputs, and its sweeps on the outcome."""

from __future__ import annotations

from ..runtime.chains import run_chain, with_setup
from ..runtime.cpu import CpuEngine
from ..runtime.engine import Engine, OnOutput, OnProgress, OnSamples, Settings, Sweep
from ..runtime.methods import DRAW_SITE


class StagedEngine(Engine):
    """See `passes/decompose/split_setup.py`."""

    def __init__(self, setup: Engine, rest: Engine) -> None:
        super().__init__(rest.program)
        self.setup = setup
        self.rest = rest
        self._last: tuple[bytes, bytes] | None = None

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        staged, seconds = self._staged(inputs, settings, on_progress)
        sweep = self.rest.sweep(staged, settings, on_progress, on_output)
        return sweep._replace(seconds=sweep.seconds + seconds)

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
        staged, seconds = self._staged(inputs, settings, on_progress)
        sweep = self.rest.chain(staged, settings, *callbacks)
        return sweep._replace(seconds=sweep.seconds + seconds)

    def _staged(
        self, inputs: bytes, settings: Settings, on_progress: OnProgress | None
    ) -> tuple[bytes, float]:
        """The inputs and the set-up's outcome, and the time that it took if it had to run."""
        settings.check()
        last, seconds = self._last, 0.0
        if last is None or last[0] != inputs:
            alone = Settings(1, "is-lw", threads=1, max_memory=settings.max_memory)
            done = self.setup.sweep(inputs, alone, on_progress and (lambda _: on_progress(0)))
            last = self._last = inputs, with_setup(inputs, done.samples)
            seconds = done.seconds
        return last[1], seconds
