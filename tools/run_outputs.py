"""Where one run of `ppl-run` writes: each output has a format, and a file or standard output."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from itertools import chain, count
from typing import TYPE_CHECKING, BinaryIO

from ..api.result import Result
from ..api.results.selection import forest_of
from .common import open_output

if TYPE_CHECKING:
    from ..api.reports.formats import Format


class Output:
    """`stream` writes each sweep as it ends. Without one, the format needs all of them at once."""

    def __init__(self, format: str, path: str | None, var_names: list[str] | None) -> None:
        self.format = format
        self.path = path
        self.stream: Format | None = None
        if format != "summary":
            from ..api.reports.formats import new_format

            self.stream = new_format(format, var_names)
        self.written = 0
        """The bytes that make whole sweeps."""
        self.kept_in: str | None = None
        self.stack = ExitStack()
        """Closing it puts the file in its place, unless there is an exception."""

    def open(self, salvage: Callable[[Output, str], None]) -> ExitStack:
        opened = open_output(self.path, lambda draft: salvage(self, draft))
        self.file: BinaryIO = self.stack.enter_context(opened)
        return self.stack

    @property
    def is_stdout(self) -> bool:
        if self.path in (None, "-"):
            return True
        with suppress(OSError):
            return os.path.sameopenfile(self.file.fileno(), 1)
        return False

    def write(self, pieces: Iterable[bytes]) -> None:
        size = sum(map(self.file.write, pieces))
        self.file.flush()
        self.written += size

    def write_whole(self, result: Result, var_names: list[str] | None, draws: int | None) -> None:
        if self.format == "result":
            from ..api.results import store

            store.write(self.file, result._about, result._outcomes)
        elif self.format == "track":
            from ..api.reports.formats import track

            self.write(track(result))
        else:
            self._write_trees(result, var_names, draws)

    def _write_trees(self, result: Result, var_names: list[str] | None, draws: int | None) -> None:
        from ..api.reports.formats import nexus
        from ..api.results.trees.clades import Clades

        forest = forest_of(result._pool, var_names, or_first=True)
        if self.format == "nexus":
            self.write(nexus(result, forest, draws))
        else:
            tree = Clades(forest, result.weights).summary_tree(self.format)
            self.write([tree._content(self.path or "")])

    def keep(self, draft: str, was_interrupted: bool) -> None:
        """Keeps the finished sweeps of a run that was cut short, never over an earlier file."""
        if not self.written or self.path is None:
            return
        partials = (f"{self.path}.partial{n or ''}" for n in count())
        names = chain([self.path] * was_interrupted, partials)
        name = next(name for name in names if not os.path.lexists(name))
        with suppress(OSError):
            os.truncate(draft, self.written)
            os.rename(draft, name)
            self.kept_in = name
