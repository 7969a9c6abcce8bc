"""Runs a model's set-up once for each set of inputs, and its sweeps on the outcome."""

from __future__ import annotations

from ..runtime.engine import Engine, OnOutput, OnProgress, Settings, Sweep
from ..runtime.values.encoding import encode, joined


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
        settings.check()
        last, seconds = self._last, 0.0
        if last is None or last[0] != inputs:
            alone = Settings(1, "is-lw", threads=1, max_memory=settings.max_memory)
            done = self.setup.sweep(inputs, alone, on_progress and (lambda _: on_progress(0)))
            program, [value] = self.setup.program, done.samples.values()
            derived = encode([("setup", program.result, value)], program.variants)
            last = self._last = inputs, joined(inputs, derived)
            seconds = done.seconds
        sweep = self.rest.sweep(last[1], settings, on_progress, on_output)
        return sweep._replace(seconds=sweep.seconds + seconds)
