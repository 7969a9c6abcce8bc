"""Compiles a model or finds it in the cache, and loads it into an engine.

Nothing heavy is imported until a model must really be compiled.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from ..backends.engines import load_engine
from ..base.errors import LimitError
from ..runtime.program import Program, Signature
from ..runtime.values.schema import RecordOf
from . import cache
from .files import Files
from .options import Options, Source

if TYPE_CHECKING:
    from ..passes.manager import Manager
    from ..runtime.engine import Engine
    from .compilation import Compilation

_Made = TypeVar("_Made", Signature, Program)


class Compiler:
    """Of one source. A compilation that has given a signature is kept, to go on to the program.

    A `manager` is there to watch the passes, so a program is then always compiled, from the start.
    """

    def __init__(self, source: Source, manager: Manager | None = None) -> None:
        self.source = source
        """Holds the includes once it has been read, so that edits on disk do not reach it."""
        self.manager = manager
        self.saved = b""
        """What `save` gave in another process, to go on from."""
        self._begun: Compilation | None = None

    def signature(self, options: Options) -> Signature:
        def make() -> tuple[Signature, Files]:
            begun = self._begin(options, None)
            signature, self._begun = begun.signature(options), begun
            return signature, begun.files

        try:
            return self._cached(cache.Entry(Signature, self.source, options), make)
        except Exception:
            if self.manager is not None:
                self.program(options)  # fails in the same way, but in the manager's sight
            raise

    def program(self, options: Options) -> Program:
        def make() -> tuple[Program, Files]:
            begun = self._begin(options, self.manager)
            return begun.finish(options), begun.files

        entry = cache.Entry(Program, self.source, options)
        program = self._cached(entry, make, afresh=self.manager is not None)
        self._begun = None
        return program

    def save(self) -> bytes:
        """The compilation that has given a signature and no program yet, if there is one."""
        from .deep_recursion import on_deep_stack

        with suppress(LimitError):
            return on_deep_stack(self._begun.save) if self._begun else b""
        return b""

    def _begin(self, options: Options, manager: Manager | None) -> Compilation:
        from .compilation import begin, resume

        # Taken away first, as one that fails or is interrupted is of no more use.
        begun, self._begun = self._begun, None
        if begun is None and self.saved:
            begun = resume(self.saved, Files(self.source))
        if begun is not None and manager is None and begun.suits(options):
            return begun
        return begin(Files(self.source), options, manager)

    def _cached(
        self,
        entry: cache.Entry[_Made],
        make: Callable[[], tuple[_Made, Files]],
        afresh: bool = False,
    ) -> _Made:
        files = Files(self.source)
        if afresh or (made := entry.fetch(files)) is None:
            from .deep_recursion import on_deep_stack

            made, files = on_deep_stack(make)
            entry.store(files, made)
        self.source = self.source._replace(files=files.seen)
        return made


def build(source: Source, options: Options) -> tuple[Program, Source]:
    """Compiles a model, or finds it in the cache. The source comes back with its includes."""
    compiler = Compiler(source)
    return compiler.program(options), compiler.source


def load(program: Program) -> Engine:
    if program.observed is not None:
        from .layout_engine import ObservingEngine

        pair = RecordOf(("0", "1"), (program.result, program.observed))
        return ObservingEngine(program, load(program._replace(result=pair, observed=None)))
    if program.stored is not None:
        from .layout_engine import LayoutEngine

        result, variants = program.stored
        inner = program._replace(result=result, variants=variants, stored=None)
        return LayoutEngine(program, load(inner))
    if program.setup is None:
        return load_engine(program)
    from .setup_engine import StagedEngine

    return StagedEngine(load_engine(program.setup), load_engine(program))
