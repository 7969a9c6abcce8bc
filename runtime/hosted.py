"""A model's machine code in the hands of the native engine: what sweeps and chains share."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..base.errors import DataError, InternalError, LimitError, PplError
from . import engine, machine, native, rejections
from .engine import Output, Settings
from .methods import method_named
from .native import Status, words_at
from .program import Program
from .values.encoding import Image
from .values.words import CHARACTER, LENGTH, Words, text_of

_SLICE_MILLISECONDS = 50
_LARGEST = 2**62
MODEL_SHIFT = 32
"""See `c/smc/run/request.h`."""


class Hosted:
    def __init__(self, program: Program, advance_address: int, library: ctypes.CDLL) -> None:
        layout = program.layout
        self.program = program
        self.library = library
        self._live = np.array([live[:3] for live in layout.live], np.int64)
        self.model = native.Model(advance_address, *layout[:5], self._live.ctypes.data)
        constants = Image.read(program.constants)
        self._constants = constants.placed()[: constants.roots]
        self._last_inputs: tuple[bytes, Words] | None = None
        self.gradient: Hosted | None = None
        self.link(())

    def link(self, inferred: Sequence[Hosted]) -> None:
        """Gives the model those of its `infer`s, which its code names by position."""
        self._inferred = inferred
        rows = [
            (ctypes.pointer(one.model), one._constants.ctypes.data, len(one._constants))
            for one in inferred
        ]
        self._inferred_rows = (native.Inferred * len(rows))(*rows)

    def roots(self, inputs: bytes) -> tuple[Words, Words]:
        """The globals, and a view that keeps the inputs' heap alive. Sweeps never write to that."""
        last = self._last_inputs
        if last is None or last[0] != inputs:
            image = Image.read(inputs)
            last = self._last_inputs = (inputs, image.placed()[: image.roots])
        return self.globals_with(last[1]), last[1]

    def globals_with(self, inputs: Words) -> Words:
        return np.concatenate((self._constants, inputs))

    def run_request(self, settings: Settings) -> native.RunRequest:
        threads = min(settings.threads or machine.usable_cores(), engine.MOST_THREADS)
        allowance = machine.allowance(threads)
        return native.RunRequest(
            seed=int(settings.seed) % 2**64,
            sweep=settings.sweep,
            threads=threads,
            memory_limit=min(settings.max_memory or allowance.memory, _LARGEST),
            stack_bytes=allowance.stack,
            collect_always=settings.collect_always or os.getenv("PPLC_COLLECT_ALWAYS") == "1",
            inferred=self._inferred_rows,
        )

    def filter_request(self, roots: Words, settings: Settings) -> native.FilterRequest:
        return native.FilterRequest(
            model=ctypes.pointer(self.model),
            globals=roots.ctypes.data,
            particles=settings.particles,
            method=native.ENTRIES.index(method_named(settings.method).entry),
            resample_frac=settings.resample_frac,
            most_attempts=min(int(settings.max_attempts) * (int(settings.particles) + 1), _LARGEST),
            keep_samples=settings.keep_samples,
        )

    @contextmanager
    def started(self, handle: int | None) -> Iterator[int]:
        """Takes a new run, and frees it."""
        if not handle:
            raise LimitError("there is not enough memory to start a sweep")
        try:
            self.library.ppl_run_start(handle)
            yield handle
        finally:
            self.library.ppl_run_free(handle)

    def wait(self, handle: int, output: Output) -> native.Ending | None:
        """For a moment. Hands on what the model has printed."""
        ending = self.library.ppl_run_wait(handle, _SLICE_MILLISECONDS)
        self._drain(handle, output)
        return ending.contents if ending else None

    def _drain(self, handle: int, output: Output) -> None:
        words, at = self.library.ppl_run_output(handle).contents.view(), 0
        while at < len(words):
            stream, length = words[at : at + 2].tolist()
            at += 2 + length
            output.take(stream, words[at - length : at])

    def _read_string(self, address: int) -> str:
        text = np.empty(words_at(address, LENGTH + 1)[LENGTH], np.int64)
        self.library.ppl_seq_read(text.ctypes.data, CHARACTER, address, 0, len(text))
        return text_of(text)

    def error(self, ending: native.Ending, settings: Settings, memory_limit: int) -> PplError:
        program, site, detail = self.program, ending.site, ending.detail[0]
        if site >> MODEL_SHIFT > 0:
            model, site = divmod(site, 2**MODEL_SHIFT)
            program = (self, *self._inferred)[model - 1].program
            _, particles, memory_limit = ending.detail
            settings = Settings(particles, "mcmc", on_fault="")
        match ending.status:
            case Status.FAULT:
                error = engine.fault(program, site, list(ending.detail), self._read_string)
                if settings.on_fault == "stop" and program.sites[site].is_numerical:
                    error.hint = rejections.HINT
                return error
            case Status.OVERFLOW:
                return engine.stack_overflow(program, site, detail)
            case Status.OUT_OF_MEMORY:
                return engine.out_of_memory(program, site, detail, is_part=detail < memory_limit)
            case Status.TOO_MANY:
                return engine.too_many_particles(settings.particles, detail, memory_limit)
            case Status.GAVE_UP:
                return engine.gave_up(program, site, settings, detail)
            case Status.NO_START:
                return engine.no_start(program, site, settings, detail)
            case Status.UNALIGNED:
                return InternalError("two runs of the model met different checkpoints")
            case Status.NO_GRADIENT:
                error = engine.no_gradient(program, site, detail)
                error.blames_method = True
                return error
            case Status.NO_RESTORE:
                return DataError("the saved state does not fit this run, or memory has run out")
            case Status.BAD_WEIGHT:
                return engine.bad_weight(program, site)
            case _:
                return LimitError("the system refused the thread, or the stack, that a sweep needs")
