"""A source and what has been compiled from it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from ..base.errors import CompileError, LimitError
from ..driver import build as driver
from ..driver.options import Options, Source
from ..runtime.engine import Engine, Settings
from ..runtime.methods import method_named
from ..runtime.program import Program, Signature
from ..runtime.snapshots import trace_stamp
from .job import Job
from .once import run_once

if TYPE_CHECKING:
    from ..passes.manager import Manager


class Builds:
    """One source, compiled once for each set of options that is asked for."""

    def __init__(
        self, source: Source, include_dirs: tuple[str, ...], manager: Manager | None = None
    ) -> None:
        self.compiler = driver.Compiler(source, manager)
        self.include_dirs = include_dirs
        self.signatures: dict[Options, Signature] = {}
        self.programs: dict[Options, Program] = {}
        self.engines: dict[Options, Engine] = {}
        self.lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        # Machine code stays behind: the other side compiles for its own CPU.
        return Builds, (self.source, self.include_dirs)

    @property
    def source(self) -> Source:
        return self.compiler.source

    def signature(self, options: Options) -> Signature:
        with self.lock:
            if options not in self.signatures:
                # The sizes decide what is aligned, so no optimisation may have a say in them.
                disabled = tuple(name for name in options.disabled if name == "kernels")
                given = options._replace(include_dirs=self.include_dirs, disabled=disabled)
                self.signatures[options] = self.compiler.signature(given)
            return self.signatures[options]

    def program(self, options: Options) -> Program:
        with self.lock:
            if options not in self.programs:
                given = options._replace(include_dirs=self.include_dirs)
                self.programs[options] = self.compiler.program(given)
            return self.programs[options]

    def engine(self, options: Options) -> Engine:
        with self.lock:
            if options not in self.engines:
                self.engines[options] = driver.load(self.program(options))
            return self.engines[options]

    def job(
        self, options: Options, settings: Settings, sweeps: int, data: Mapping[str, Any]
    ) -> Job:
        """The job's options name the program to run, which may be one for the data's sizes."""
        signature, inputs = self.signature(options), b""
        if signature.runs_once:
            settings = run_once(settings)
        if signature.inputs or data:
            from .data import bind

            inputs = bind(signature.inputs, signature.variants, data, signature.treeppl)
        if signature.sizes:
            from .sizes import require_sizes

            require_sizes(signature, inputs)
        elif signature.dimensions:
            from .sizes import sizes_of

            if sizes := sizes_of(signature, inputs):
                # Unrolling can pass a limit that the general program keeps.
                with suppress(CompileError, LimitError):
                    self.program(options._replace(sizes=sizes))
                    options = options._replace(sizes=sizes)
        if (program := self.program(options)).inputs != signature.inputs:
            from .sizes import laid_out

            inputs = laid_out(inputs, signature, program)
        if method_named(settings.method).is_chain:
            has_wishes = bool(options.asked.init or options.asked.init_if)
            settings = settings._replace(has_wishes=has_wishes, stamp=trace_stamp(program, inputs))
        return Job(self.source.name, options, inputs, settings, sweeps)
