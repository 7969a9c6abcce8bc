"""Gives a model's samples their own type back, if its code gives them in another."""

from __future__ import annotations

import time
from contextlib import AbstractContextManager

from ..runtime.engine import (
    Drawn,
    Engine,
    Evaluator,
    OnOutput,
    OnProgress,
    OnSamples,
    Settings,
    Sweep,
)
from ..runtime.program import Program
from ..runtime.snapshots import Snapshot
from ..runtime.values.layouts import converted
from ..runtime.values.samples import Samples
from ..runtime.values.words import leaves


class LayoutEngine(Engine):
    """See `Program.stored`."""

    def __init__(self, program: Program, inner: Engine) -> None:
        super().__init__(program)
        self.inner = inner

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        return self._finished(self.inner.sweep(inputs, settings, on_progress, on_output))

    def series(self) -> AbstractContextManager[object]:
        return self.inner.series()

    def chain(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
        on_samples: OnSamples | None = None,
    ) -> Sweep:
        def forward(drawn: Drawn) -> None:
            assert on_samples is not None
            on_samples(drawn._replace(samples=self._restored(drawn.samples)))

        def save(snapshot: Snapshot, sweep: Sweep | None) -> None:
            assert saving is not None
            saving.save(snapshot, sweep and self._finished(sweep))

        saving = settings.saving
        settings = settings._replace(saving=saving and saving._replace(save=save))
        callbacks = on_progress, on_output, forward if on_samples else None
        return self._finished(self.inner.chain(inputs, settings, *callbacks))

    def density(self, inputs: bytes, settings: Settings) -> Evaluator:
        density = self.inner.density(inputs, settings)
        density.restore = self._restored
        return density

    def _finished(self, sweep: Sweep) -> Sweep:
        start, samples = time.perf_counter(), self._restored(sweep.samples)
        if thinned := sweep.thinned:
            sweep = sweep._replace(
                thinned=thinned._replace(samples=self._restored(thinned.samples))
            )
        return sweep._replace(samples=samples, seconds=sweep.seconds + time.perf_counter() - start)

    def _restored(self, samples: Samples) -> Samples:
        return converted(samples, self.program.result, self.program.variants)


class ObservingEngine(LayoutEngine):
    """See `Program.observed`."""

    def _finished(self, sweep: Sweep) -> Sweep:
        pairs, program = sweep.samples, self.program
        assert program.observed is not None
        rows = pairs.rows[len(leaves(program.result)) :]
        observations = Samples(program.observed, pairs.variants, rows, pairs.heap)
        return super()._finished(sweep)._replace(observations=observations)

    def _restored(self, samples: Samples) -> Samples:
        rows = samples.rows[: len(leaves(self.program.result))]
        return super()._restored(Samples(self.program.result, samples.variants, rows, samples.heap))
