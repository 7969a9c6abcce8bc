"""Gathers a model, the files that it imports and the bundled libraries."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...base.errors import LIBRARY
from ..coreppl.includes import Loader, Read, files_on_demand, library_files, source_text
from ..syntax import tree as s
from ..syntax.sources import Mistake, Sources, too_deep
from . import nodes as n
from .parser import parse_file

_FOLDER = Path(__file__).parent / "library"
_FOUNDATIONS = ("prelude.mc", "seq.mc", "ext/mat-ext.mc")
_AUTOMATIC = "treeppl::auto-import/"
TYPES_OF = {"phylo.tppl": ("Phylogeny", "Taxon", "Substitution")}
"""The files of `stdlib::` that stand for one of CorePPL, each with the types that it brings."""


class Module(NamedTuple):
    """A file of TreePPL. Files are known by their real path."""

    identity: str
    file: n.File
    imports: list[str]


class Modules:
    def __init__(self, sources: Sources, folders: Sequence[str], read: Read) -> None:
        self.sources = sources
        self.core = Loader(sources, folders, read)
        self.library = n.File()
        self.order: list[Module | s.Statement] = []
        """The user's TreePPL files and CorePPL declarations, each after those that it needs."""
        self._open: dict[str, str] = {}
        self._done: set[str] = set()
        for name in _FOUNDATIONS:
            self.core.bundled(name)
        for path in sorted(_FOLDER.glob("*.tppl")):
            text = path.read_text("utf-8")
            start = sources.add(f"{LIBRARY}treeppl/{path.relative_to(_FOLDER).as_posix()}", text)
            file = parse_file(text, start, is_library=True)
            self.library.variants += file.variants
            self.library.aliases += file.aliases
            self.library.functions += file.functions

    def load(self, content: bytes, name: str) -> int:
        """Reads a file of TreePPL, and gives the position of its start."""
        text = source_text(content, name)
        start = self.sources.add(name, text)
        file = parse_file(text, start)
        words = " ".join(
            ["Empirical"] * ("Empirical" in text) + ["assumeDrift"] * ("drift" in text)
        )
        for needed in files_on_demand(words):
            self.core.bundled(needed)
        identity = identity_of(name)
        self._open[identity] = name
        imports: list[str] = []
        for path, position in file.imports:
            try:
                if not (path.startswith(_AUTOMATIC) and path.endswith(".tppl")):
                    imports.append(self._import(path, position, os.path.dirname(name)))
            except RecursionError:
                raise too_deep(position) from None
        del self._open[identity]
        self._done.add(identity)
        self.order.append(Module(identity, file, imports))
        return start

    def _import(self, path: str, position: int, beside: str) -> str:
        if not path.endswith((".tppl", ".mc", ".cppl")):
            message = f"cannot import `{path}`; the name must end in `.tppl`, `.mc` or `.cppl`"
            raise Mistake(position, message)
        folders = [""] if "::" in path else [beside, *self.core.folders]
        bundled = path.removeprefix("stdlib::")
        if bundled != path and bundled in TYPES_OF:
            self.core.bundled(bundled.removesuffix("tppl") + "mc")
            return LIBRARY + bundled
        if bundled == path or bundled not in library_files():
            for folder in folders:
                if (content := self.core.read(name := os.path.join(folder, path))) is not None:
                    return self._found(content, name, position)
        if bundled in library_files():
            self.core.bundled(bundled)
            return LIBRARY + bundled
        if "::" in path:
            root = path.partition("::")[0]
            hint = f"set `MCORE_LIBS={root}=FOLDER` to say where `{root}::` is"
        else:
            hint = f"a path starts from the importing file's folder, `{beside or '.'}`"
        raise Mistake(position, f"cannot find `{path}`; {hint}")

    def _found(self, content: bytes, name: str, position: int) -> str:
        identity = identity_of(name)
        if not name.endswith(".tppl"):
            known = len(self.core.declarations)
            self.core.found(content, name, position)
            self.order += self.core.declarations[known:]
        elif identity in self._open:
            cycle = " -> ".join(
                [*list(self._open.values())[list(self._open).index(identity) :], name]
            )
            hint = "move what the files share into one of its own"
            raise Mistake(position, f"the imports form a cycle: {cycle}; {hint}")
        elif identity not in self._done:
            self.load(content, name)
        return identity

    def files(self) -> list[n.File]:
        return [module.file for module in self.order if isinstance(module, Module)]

    def models(self) -> list[n.Definition]:
        return [each for file in self.files() for each in file.functions if each.is_model]


def identity_of(name: str) -> str:
    return name if name.startswith(LIBRARY) else os.path.realpath(name)
