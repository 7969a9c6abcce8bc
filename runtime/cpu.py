"""The CPU engine: starts a sweep on native threads, and waits for it without the GIL."""

from __future__ import annotations

import ctypes

import numpy as np

from ..base.errors import InternalError
from . import engine, native
from .engine import Engine, OnOutput, OnProgress, OnSamples, Output, Settings, Sweep
from .hosted import Hosted
from .mcmc.chains import run_chain
from .mcmc.density import Density
from .mcmc.tempered import run_tempered
from .methods import method_named
from .native import Status, words_at
from .program import Program
from .rejections import Rejections
from .values.samples import Samples


def symbol_address(name: str) -> int:
    """Where a function of `model.h`, `maths.h`, `distributions.h` or `lanes.h` is.

    The C library's functions, such as `memcpy`, are found too.
    """
    try:
        return ctypes.cast(native.library()[name], ctypes.c_void_p).value or 0
    except AttributeError:
        raise InternalError(f"the runtime has no function {name}") from None


class CpuEngine(Engine):
    """`keep_alive` is whatever owns the code of `ppl_advance` at `advance_address`."""

    def __init__(
        self,
        program: Program,
        advance_address: int,
        keep_alive: object,
        library: ctypes.CDLL | None = None,
    ) -> None:
        super().__init__(program)
        self._keep_alive = keep_alive
        self.hosted = Hosted(program, advance_address, library or native.library())
        self._result_rows = engine.result_rows(program)

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        settings.check()
        hosted, output = self.hosted, Output(on_output, self.program.tracked)
        if method_named(settings.method).entry == "population":
            return run_tempered(hosted, inputs, settings, on_progress, output)
        roots, _heap = hosted.roots(inputs)
        library, run = hosted.library, hosted.run_request(settings)
        request = hosted.filter_request(roots, settings)
        rejections = Rejections(settings.on_fault)
        request.picks, request.rejections = settings.picks, rejections.table_for(self.program)
        with hosted.started(library.ppl_filter_new(run, request)) as handle:
            while (ending := hosted.wait(handle, output)) is None:
                if on_progress:
                    on_progress(library.ppl_filter_steps(handle))
            if ending.status != Status.DONE:
                raise hosted.error(ending, settings, run.memory_limit)
            sweep = self._sweep(library.ppl_filter_outcome(handle).contents, ending.seconds, output)
            return sweep._replace(rejected=rejections.found())

    def chain(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
        on_samples: OnSamples | None = None,
    ) -> Sweep:
        is_filter = method_named(settings.method).uses_filter
        parts = (None, self.hosted) if is_filter else (self.hosted, None)
        return run_chain(*parts, inputs, settings, on_progress, on_output, on_samples)

    def density(self, inputs: bytes, settings: Settings) -> Density:
        return Density(self.hosted, inputs, settings)

    def _sweep(self, outcome: native.Outcome, seconds: float, output: Output) -> Sweep:
        program, count = self.program, outcome.samples
        rows = np.empty((len(self._result_rows), count), np.int64)
        for i, row in enumerate(self._result_rows if count else ()):
            rows[i] = words_at(outcome.state + 8 * row * outcome.stride, count)
        steps = outcome.steps.view().view(native.STEP)
        return Sweep(
            log_z=outcome.log_z,
            log_weights=words_at(outcome.log_weights, count).view(np.float64).copy(),
            samples=Samples(program.result, program.variants, rows, outcome.heap.view().copy()),
            seconds=seconds,
            ess=steps["ess"].copy(),
            resampled=steps["resampled"] != 0,
            weight_sites=steps["weight_site"].astype(np.int64),
            ancestors=outcome.ancestors,
            death_site=outcome.death_site,
            tests_passed=output.passed,
            tests_failed=tuple(output.failed),
            warned=tuple(output.warned.values()),
            sums=steps["sum"].copy(),
            picks=outcome.picks.view().reshape(2, -1).copy(),
            far_site=outcome.far_site,
            track=output.tracker.track(steps),
        )
