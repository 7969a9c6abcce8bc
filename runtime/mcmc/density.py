"""A model's log density and gradient, evaluated on request. See `c/mcmc/drivers/queries.c`."""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable
from contextlib import ExitStack
from threading import Lock

import numpy as np

from ...base.errors import ModelError, UsageError
from .. import engine, native
from ..engine import DENSITIES, Output, Settings
from ..hosted import Hosted
from ..native import Answer, Asked
from ..values.samples import Samples
from .chains import chain_request, samples_in
from .mixing import Floats

_SLICE_MILLISECONDS = 50


class Density:
    """Internal. Draws without a gradient are held at their values in one run of the prior."""

    def __init__(self, hosted: Hosted, inputs: bytes, settings: Settings) -> None:
        self.hosted, self.settings = hosted, settings._replace(threads=1, on_fault="")
        self.draws = hosted.program.draws
        self._request, self._roots = chain_request(hosted, inputs, self.settings)
        self._lock, self._exit, self._handle = Lock(), ExitStack(), 0
        weakref.finalize(self, self._exit.close)
        self.restore: Callable[[Samples], Samples] = lambda samples: samples
        """To the result's own type, from the layout in which the code gives it."""
        self.start: Floats = np.empty(0)
        self.sites: list[int] = []
        self.held = sum(not draw.is_forecast for draw in self.draws)
        if hosted.gradient is not None:
            first = self._ask(native.Query(Asked.START))
            self.start, self.held = np.empty(first.size), first.held
            self.sites = native.words_at(first.coordinates, first.size).view(np.int32)[::2].tolist()
            self._ask(native.Query(Asked.START, position=self.start.ctypes.data))

    def _ask(self, query: native.Query) -> native.Query:
        """A run that has failed, or was interrupted, is replaced at the next query."""
        hosted, library = self.hosted, self.hosted.library
        if hosted.gradient is None:
            raise UsageError("no draw of this model has a gradient")
        run = hosted.run_request(self.settings) if not self._handle else None
        if run is not None:
            self._limit = run.memory_limit
            new = library.ppl_density_new(run, self._request)
            self._handle = self._exit.enter_context(hosted.started(new))
        try:
            state = library.ppl_density_ask(self._handle, query, _SLICE_MILLISECONDS)
            while state == Answer.PENDING:
                state = library.ppl_density_ask(self._handle, None, _SLICE_MILLISECONDS)
            if state == Answer.ANSWERED:
                return query
            ending = hosted.wait(self._handle, Output(lambda *_: None))
            assert ending is not None
            raise hosted.error(ending, self.settings, self._limit)
        except BaseException:
            self._handle = 0
            self._exit.close()
            raise

    def _query(self, kind: Asked, x: Floats, repeats: int = 1, **rows: Floats) -> native.Query:
        position = np.ascontiguousarray(x, np.float64)
        assert position.shape == self.start.shape
        addresses = {name: row.ctypes.data for name, row in rows.items()}
        return self._ask(native.Query(kind, repeats, position.ctypes.data, **addresses))

    def evaluate(self, x: Floats) -> tuple[float, Floats]:
        gradient = np.full(len(self.start), math.nan)
        with self._lock:
            return self._query(Asked.DENSITY, x, gradient=gradient).density, gradient

    def drawn(self, x: Floats) -> Floats:
        drawn = np.full(len(self.start), math.nan)
        with self._lock:
            self._query(Asked.DENSITY, x, drawn=drawn)
        return drawn

    def seconds(self, x: Floats, repeats: int) -> float:
        """That so many evaluations take in all."""
        with self._lock:
            return self._query(Asked.DENSITY, x, repeats).seconds

    def sample(self, x: Floats) -> Samples:
        program = self.hosted.program
        with self._lock:
            if (found := self._query(Asked.SAMPLE, x)).density == -math.inf:
                place = engine.place_of(program.gradient, found.fault_site)
                raise ModelError("the model has no density at this point", *place)
            batch = self.hosted.library.ppl_chain_take(self._handle).contents
            return self.restore(
                samples_in(program, batch.rows.view()[None, DENSITIES:], batch.heap)
            )
