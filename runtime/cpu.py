"""The CPU engine: starts a sweep on native threads, and waits for it without the GIL."""

from __future__ import annotations

import ctypes
import os

import numpy as np

from ..errors import InternalError, LimitError, PplError
from . import engine, machine, native
from .engine import Engine, OnOutput, OnProgress, Output, Settings, Sweep
from .methods import method_named
from .native import Status, words_at
from .program import Program
from .values.encoding import Image
from .values.samples import Samples
from .values.words import CHARACTER, LENGTH, Words, text_of

_SLICE_MILLISECONDS = 50
_LARGEST = 2**62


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
        layout = program.layout
        self._keep_alive = keep_alive
        self._library = library or native.library()
        self._live = np.array([live[:3] for live in layout.live], np.int64)
        self._model = native.Model(advance_address, *layout[:5], self._live.ctypes.data)
        constants = Image.read(program.constants)
        self._constants = constants.placed()[: constants.roots]
        self._result_rows = engine.result_rows(program)
        self._last_inputs: tuple[bytes, Words] | None = None

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        settings.check()
        library, output = self._library, Output(on_output)
        input_roots = self._place(inputs)
        roots = np.concatenate((self._constants, input_roots))
        request = self._request(roots, settings)
        if not (handle := library.ppl_sweep_new(request)):
            raise LimitError("there is not enough memory to start a sweep")
        try:
            library.ppl_sweep_start(handle)
            while not (outcome := library.ppl_sweep_wait(handle, _SLICE_MILLISECONDS)):
                self._drain(handle, output)
                if on_progress:
                    on_progress(library.ppl_sweep_steps(handle))
            self._drain(handle, output)
            if outcome.contents.status != Status.DONE:
                raise self._error(outcome.contents, settings, request.memory_limit)
            return self._sweep(outcome.contents, output)
        finally:
            library.ppl_sweep_free(handle)

    def _place(self, inputs: bytes) -> Words:
        """The inputs' roots, as a view that keeps their heap alive. Sweeps never write to it."""
        last = self._last_inputs
        if last is None or last[0] != inputs:
            image = Image.read(inputs)
            last = self._last_inputs = (inputs, image.placed()[: image.roots])
        return last[1]

    def _request(self, roots: Words, settings: Settings) -> native.Request:
        threads = min(settings.threads or machine.usable_cores(), engine.MOST_THREADS)
        allowance = machine.allowance(threads)
        return native.Request(
            model=ctypes.pointer(self._model),
            globals=roots.ctypes.data,
            particles=settings.particles,
            method=native.ENTRIES.index(method_named(settings.method).entry),
            resample_frac=settings.resample_frac,
            seed=int(settings.seed) % 2**64,
            sweep=settings.sweep,
            threads=threads,
            most_attempts=min(int(settings.max_attempts) * (int(settings.particles) + 1), _LARGEST),
            keep_samples=settings.keep_samples,
            memory_limit=min(settings.max_memory or allowance.memory, _LARGEST),
            stack_bytes=allowance.stack,
            collect_always=settings.collect_always or os.getenv("PPLC_COLLECT_ALWAYS") == "1",
        )

    def _drain(self, handle: int, output: Output) -> None:
        words, at = self._library.ppl_sweep_output(handle).contents.view(), 0
        while at < len(words):
            stream, length = words[at : at + 2].tolist()
            at += 2 + length
            output.emit(stream, text_of(words[at - length : at]))

    def _read_string(self, address: int) -> str:
        text = np.empty(words_at(address, LENGTH + 1)[LENGTH], np.int64)
        self._library.ppl_seq_read(text.ctypes.data, CHARACTER, address, 0, len(text))
        return text_of(text)

    def _error(self, outcome: native.Outcome, settings: Settings, memory_limit: int) -> PplError:
        program, site, detail = self.program, outcome.site, outcome.detail[0]
        match outcome.status:
            case Status.FAULT:
                return engine.fault(program, site, list(outcome.detail), self._read_string)
            case Status.OVERFLOW:
                return engine.stack_overflow(program, site, detail)
            case Status.OUT_OF_MEMORY:
                return engine.out_of_memory(program, site, detail, is_part=detail < memory_limit)
            case Status.TOO_MANY:
                return engine.too_many_particles(settings.particles, detail, memory_limit)
            case Status.GAVE_UP:
                return engine.gave_up(program, site, settings, detail)
            case Status.BAD_WEIGHT:
                return engine.bad_weight(program, site)
            case _:
                return LimitError("the system refused the thread, or the stack, that a sweep needs")

    def _sweep(self, outcome: native.Outcome, output: Output) -> Sweep:
        program, count = self.program, outcome.samples
        rows = np.empty((len(self._result_rows), count), np.int64)
        for i, row in enumerate(self._result_rows if count else ()):
            rows[i] = words_at(outcome.state + 8 * row * outcome.stride, count)
        steps = outcome.steps.view().view(native.STEP)
        return Sweep(
            log_z=outcome.log_z,
            log_weights=words_at(outcome.log_weights, count).view(np.float64).copy(),
            samples=Samples(program.result, program.variants, rows, outcome.heap.view().copy()),
            seconds=outcome.seconds,
            ess=steps["ess"].copy(),
            resampled=steps["resampled"] != 0,
            weight_sites=steps["weight_site"].astype(np.int64),
            ancestors=outcome.ancestors,
            death_site=outcome.site,
            tests_passed=output.passed,
            tests_failed=tuple(output.failed),
        )
