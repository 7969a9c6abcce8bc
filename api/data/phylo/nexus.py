"""Goes through a NEXUS file's commands for its trees and its matrices of characters."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

from ....errors import DataError
from ..messages import Document, closest, quote
from . import characters, newick
from .alignments import Alignment, name_key
from .choice import Entry
from .tokens import END, WORD, Tokens
from .trees import Tree


class _Taxa(NamedTuple):
    """The tips that the trees of a block may have."""

    names: list[str]
    translation: dict[str, str]
    alignment: Callable[[], Alignment | None]


def read_trees(document: Document) -> Iterator[Entry[Tree]]:
    return _File(document).entries("TREES")  # type: ignore


def read_alignments(document: Document) -> Iterator[Entry[Alignment]]:
    return _File(document).entries("CHARACTERS")  # type: ignore


class _File:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.tokens = Tokens(document)
        self.block = ""
        self.title: str | None = None
        self.settings: dict[str, str] = {}
        self.blocks_of_taxa: dict[str, list[str]] = {}
        self.taxa = _Taxa([], {}, lambda: None)

    def entries(self, wanted: str) -> Iterator[Entry[Tree] | Entry[Alignment]]:
        tokens = self.tokens
        tokens.advance()
        while tokens.kind != END:
            command = tokens.word.upper()
            if tokens.accept(";"):
                continue
            if command == "MATRIX" and self.block == "CHARACTERS":
                start = tokens.offset + len(command)
                arguments = self.document, start, self.settings, self.taxa.names
                matrix = Entry(self.title, partial(characters.parse, *arguments))
                self.taxa = self.taxa._replace(alignment=cache(partial(_if_readable, matrix)))
                if wanted == self.block:
                    yield matrix
                tokens.seek(tokens.semicolon())
            elif command in ("TREE", "UTREE") and self.block == wanted == "TREES":
                yield self._tree()
                newick.skip(tokens)
            else:
                tokens.advance()
                self._command(command, wanted)

    def _command(self, command: str, wanted: str) -> None:
        tokens = self.tokens
        in_trees = self.block == wanted == "TREES"
        if command in ("BEGIN", "END", "ENDBLOCK"):
            block = tokens.word.upper() if command == "BEGIN" else ""
            self.block = "CHARACTERS" if block == "DATA" else block
            self.title, self.settings = None, {}
            self.taxa = self.taxa._replace(translation={})
        elif command == "TITLE" and tokens.kind == WORD:
            self.title = tokens.name()
        elif command == "TAXLABELS":
            self.taxa = self.taxa._replace(names=self._labels())
            self.blocks_of_taxa[name_key(self.title or "")] = self.taxa.names
        elif command == "LINK":
            if names := self.blocks_of_taxa.get(name_key(self._settings().get("TAXA", "?"))):
                self.taxa = self.taxa._replace(names=names)
        elif command in ("DIMENSIONS", "FORMAT") and self.block == wanted == "CHARACTERS":
            self.settings |= self._settings()
        elif command in ("DIMENSIONS", "FORMAT") and self.block == "CHARACTERS":
            with suppress(DataError):
                self.settings |= self._settings()
        elif in_trees and command == "TRANSLATE":
            self.taxa = self.taxa._replace(translation=self._translation())
        while in_trees and tokens.kind not in (";", END):
            if tokens.is_keyword("TREE") and command not in ("TITLE", "LINK"):
                raise tokens.expected("`;` before the next command")
            tokens.advance()
        if tokens.kind not in (";", END):
            tokens.seek(tokens.semicolon())

    def _settings(self) -> dict[str, str]:
        """The `KEY = value` and `KEY` of a command. A value in double quotes loses its spaces."""
        tokens, settings = self.tokens, {}
        while tokens.kind not in (";", END):
            key, value = tokens.word.upper(), ""
            if key == "MATRIX":
                raise tokens.expected("`;` before the next command")
            tokens.advance()
            if tokens.accept("="):
                is_quoted = tokens.accept('"')
                while tokens.kind not in (";", '"', END) and (is_quoted or not value):
                    value += tokens.word
                    tokens.advance()
            settings[key] = value
        return settings

    def _labels(self) -> list[str]:
        names: dict[str, None] = {}
        while self.tokens.kind == WORD:
            if (name := self.tokens.spelling()) in names:
                raise self.document.error(f"{quote(name)} is listed twice", self.tokens.offset)
            names[self.tokens.name()] = None
        return list(names)

    def _translation(self) -> dict[str, str]:
        tokens, table = self.tokens, dict(self.taxa.translation)
        declared = {name_key(name) for name in self.taxa.names}
        declared |= {str(number + 1) for number in range(len(declared))}
        while tokens.kind != ";":
            if (key := tokens.spelling("a taxon's number")) in table:
                raise self.document.error(f"{quote(key)} is translated twice", tokens.offset)
            tokens.advance()
            name = tokens.spelling("a taxon's name")
            if declared and name_key(name) not in declared:
                problem = f"{quote(name)} is not in the TAXA block{_hint(name, self.taxa.names)}"
                raise self.document.error(problem, tokens.offset)
            table[key] = tokens.name()
            if tokens.kind != ";" and not tokens.accept(","):
                raise tokens.expected("`,` or `;` in the TRANSLATE table")
        return table

    def _tree(self) -> Entry[Tree]:
        tokens = self.tokens
        tokens.advance()
        if tokens.is_keyword("*"):
            tokens.advance()
        name = tokens.word.removeprefix("*")
        tokens.name("the tree's name")
        if not tokens.accept("="):
            raise tokens.expected("`=` after the tree's name")
        return Entry(name, partial(_tree, self.document, tokens.offset, self.taxa))


def _if_readable(matrix: Entry[Alignment]) -> Alignment | None:
    """A fault in the characters need not stop the use of the trees."""
    with suppress(DataError):
        return matrix.load()


def _hint(name: str, known: list[str]) -> str:
    guess = closest(name, known)
    return f"; did you mean {quote(guess)}?" if guess else ""


def _tree(document: Document, start: int, taxa: _Taxa) -> Tree:
    """A tree with its tips' full names, each of which must be declared, if any are."""
    tree = newick.parse(document, start)
    names, places = taxa.names, "neither TAXA nor TRANSLATE"
    tree.alignment = taxa.alignment
    if not names and (alignment := tree.alignment()):
        names, places = alignment.names, "neither the MATRIX nor TRANSLATE"
    tree.taxa = names or list(taxa.translation.values())
    known = {name_key(name) for name in (*names, *taxa.translation.values())}
    # A tree may refer to a taxon by its place in the list.
    numbered = {str(i): name for i, name in enumerate(names, 1) if str(i) not in known}
    seen: set[str] = set()
    for tip in tree.tips() if known else ():
        label = tree.labels[tip] or ""
        name = tree.labels[tip] = taxa.translation.get(label, numbered.get(label, label))
        if name_key(name) not in known:
            problem = f"{tree.describe(tip)} is in {places}{_hint(name, tree.taxa)}"
            raise tree.error(problem, tip)
        if name in seen:
            raise tree.error(f"{tree.describe(tip)} is in the tree twice", tip)
        seen.add(name)
    return tree
