"""SMC on a GPU. The filters' steps run there, by `c/device/control.h`; the host fetches results."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import perf_counter
from typing import NamedTuple

import numpy as np

from .. import engine
from ..engine import Engine, OnOutput, OnProgress, OnSamples, Output, Settings, Sweep
from ..mcmc.chains import run_chain
from ..program import Program
from ..values.samples import Samples
from .device import Module
from .queue import launches
from .stepper import Stepper

_CENSUS = ("ppl_mark_living", "ppl_count_living", "ppl_pick")


class _Idle(NamedTuple):
    kind: tuple[object, ...]
    stepper: Stepper
    closing: ExitStack


class GpuEngine(Engine):
    def __init__(self, program: Program, module: Module) -> None:
        super().__init__(program)
        self.module = module
        self._lock = threading.Lock()
        self._series = 0
        self._idle: list[_Idle] = []

    @contextmanager
    def series(self) -> Iterator[None]:
        with ExitStack() as leaving:
            with self._lock:
                self._series += 1
            try:
                yield
            finally:
                with self._lock:
                    self._series -= 1
                    while self._idle and not self._series:
                        leaving.push(self._idle.pop().closing)

    @contextmanager
    def _stepper(self, settings: Settings) -> Iterator[Stepper]:
        """One that an earlier sweep of the series has left, or a new one."""
        kind = Stepper.kind(settings)
        with self._lock:
            idle = self._idle.pop() if self._idle else None
        if idle and idle.kind != kind:
            idle.closing.close()
            idle = None
        with idle.closing if idle else ExitStack() as closing:
            seed = int(settings.seed) + settings.sweep
            device = idle.stepper.device if idle else closing.enter_context(self.module.open(seed))
            with device.current():
                stepper = idle.stepper if idle else Stepper(device, self.program, settings)
                yield stepper
                if self._series:
                    stepper.collector.prepare_for_more()
            with self._lock:
                if self._series:
                    self._idle.append(_Idle(kind, stepper, closing.pop_all()))

    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        settings.check()
        output, began = Output(on_output, self.program.tracked), perf_counter()
        with self._stepper(settings) as stepper:
            board = stepper.board
            steps = stepper.run(inputs, settings, on_progress, output)
            log_weights, samples, picks = self._results(stepper, settings.keep_samples)
            return Sweep(
                log_z=board.log_z,
                log_weights=log_weights,
                samples=samples,
                seconds=perf_counter() - began,
                ess=steps["ess"].copy(),
                resampled=steps["resampled"] != 0,
                weight_sites=steps["weight_site"].astype(np.int64),
                ancestors=board.ancestors,
                death_site=-1 if board.sum else board.death_site,
                tests_passed=output.passed,
                tests_failed=tuple(output.failed),
                warned=tuple(output.warned.values()),
                sums=steps["sum"].copy(),
                picks=picks,
                far_site=board.far_site,
                track=output.tracker.track(steps),
            )

    def chain(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
        on_samples: OnSamples | None = None,
    ) -> Sweep:
        return run_chain(None, self, inputs, settings, on_progress, on_output, on_samples)

    def _results(
        self, stepper: Stepper, keep_samples: bool
    ) -> tuple[np.ndarray, Samples, np.ndarray]:
        """The live particles' log weights and values, and the picks."""
        board, program, count = stepper.board, self.program, stepper.board.particles
        picks = np.empty((2, board.picks if board.sum else 0), np.int64)
        census = launches(_CENSUS, count)
        if not (board.sum and keep_samples):
            if board.sum:
                stepper.queue.run(census, [(board.picked, picks)])
            return np.empty(0), engine.no_samples(program), picks
        places, lanes = engine.result_rows(program), board.source
        are_pointers = np.array(places, np.int64) >= program.layout.scalar_rows
        if are_pointers.any():
            stepper.collector.keep_only_results()
        weights, rows = np.empty(count), np.empty((len(places), count), np.int64)
        objects = np.empty(board.heap_used if are_pointers.any() else 0, np.int64)
        fetches = [(board.picked, picks), (lanes.weight, weights), (board.heap.words, objects)]
        fetches += zip((lanes.state + 8 * row * lanes.stride for row in places), rows, strict=True)
        stepper.queue.run(census, fetches)
        alive = weights > -np.inf
        rows = rows.compress(alive, axis=1)
        pointers = np.ascontiguousarray(rows[are_pointers])
        heap = stepper.heap.pack(pointers, objects)
        rows[are_pointers] = pointers
        log_weights = weights[alive] - board.largest - math.log(board.sum)
        return log_weights, Samples(program.result, program.variants, rows, heap), picks
