"""A source and what has been compiled from it."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any

from ..driver import build as driver
from ..driver.options import Options, Source
from ..errors import CompileError, LimitError
from ..runtime.engine import Engine, Settings
from ..runtime.program import Program
from .job import Job


class Builds:
    """One source, compiled once for each set of options that is asked for."""

    def __init__(self, source: Source, include_dirs: tuple[str, ...]) -> None:
        self.source = source
        self.include_dirs = include_dirs
        self.programs: dict[Options, Program] = {}
        self.engines: dict[Options, Engine] = {}
        self.lock = threading.RLock()

    def __reduce__(self) -> tuple[Any, ...]:
        # Machine code stays behind: the other side compiles for its own CPU.
        return Builds, (self.source, self.include_dirs)

    def program(self, options: Options) -> Program:
        with self.lock:
            if options not in self.programs:
                # From here on `source` holds the includes, so edits on disk do not reach it.
                self.programs[options], self.source = driver.build(
                    self.source, options._replace(include_dirs=self.include_dirs)
                )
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
        program, inputs = self.program(options), b""
        if program.inputs or data:
            from ..runtime.values.encoding import encode
            from .data.bindings import read_inputs
            from .data.language import speaking
            from .sizes import fitted, sizes_of

            with speaking(program.treeppl):
                values = read_inputs(program.inputs, program.variants, data)
            sizes = sizes_of(dict(program.dimensions), program.inputs, values)
            options = self._if_it_compiles(options._replace(sizes=sizes)) or options
            sized = self.program(options)
            inputs = encode(
                [
                    (name, layout, fitted(values[name], program.inputs[name], layout))
                    for name, layout in sized.inputs.items()
                ],
                sized.variants,
            )
        return Job(self.source.name, options, inputs, settings, sweeps)

    def _if_it_compiles(self, options: Options) -> Options | None:
        try:
            self.program(options)
        except (CompileError, LimitError):
            # The general program runs the same data, and may be all that a launcher holds.
            return None
        return options
