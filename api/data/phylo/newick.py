"""Reads Newick and NEXUS trees from DendroPy's tokens.

DendroPy's own readers recurse once per level of a tree, take quadratic time over a TRANSLATE table,
never return from a TAXA block that is cut short, and forget where each node stood. So the grammar
is a loop here.
"""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

from dendropy.dataio.nexusprocessing import NexusTokenizer

from ....errors import DataError
from ..messages import Document, quote
from .trees import Tree

_LENGTH = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_WORD, _END = "word", "end"


def read(document: Document) -> Iterator[Tree]:
    """The trees of a file, each parsed when it is asked for."""
    tokens = _Tokens(document)
    if tokens.is_keyword("#NEXUS"):
        tokens.advance()
        yield from _nexus(tokens)
        return
    while tokens.kind != _END:
        if tokens.kind == "(":
            yield _tree(tokens, None, {})
        elif not tokens.accept(";"):
            raise tokens.expected("a tree, which starts with `(`, `#NEXUS` or `{`")


class _Tokens(NexusTokenizer):
    """The current token's `kind` is `_WORD`, `_END` or a punctuation mark."""

    def __init__(self, document: Document) -> None:
        # With a line end after it, a comment or word is complete before the stream runs out.
        self.stream = io.StringIO(document.text + "\n")
        super().__init__(self.stream, preserve_unquoted_underscores=True)
        self.uncaptured_delimiters = {*self.uncaptured_delimiters, *"\v\f\xa0\ufeff"}
        self.capture_comments = False
        self.document = document
        self.kind = self.word = ""
        self.offset = 0
        self.advance()

    def _skip_to_significant_char(self) -> None:
        # The base class recurses over a run of comments, and misses a quote that follows one.
        super()._skip_to_significant_char()
        while self._cur_char == "[":
            self._handle_comment()
            super()._skip_to_significant_char()
        self.offset = self.stream.tell() - 1

    def _handle_comment(self) -> None:
        start = self.stream.tell() - 1
        super()._handle_comment()
        if self.is_eof():
            raise self.document.error("this comment has no closing `]`", start)

    def advance(self) -> None:
        try:
            token = self.next_token()
        except self.UnterminatedQuoteError:
            raise self.document.error("this name has no closing `'`", self.offset) from None
        self.word = token or ""
        if token is None:
            self.kind, self.offset = _END, len(self.document.text.rstrip())
        else:
            is_mark = token in self.captured_delimiters and not self.is_token_quoted
            self.kind = token if is_mark else _WORD

    def accept(self, kind: str) -> bool:
        found = self.kind == kind
        if found:
            self.advance()
        return found

    def is_keyword(self, *keywords: str) -> bool:
        return self.kind == _WORD and self.word.upper() in keywords

    def name(self, what: str = "a name") -> str:
        """Takes a name. Outside quotes, both formats write a space as an underscore."""
        if self.kind != _WORD:
            raise self.expected(what)
        name = self.word if self.is_token_quoted else self.word.replace("_", " ")
        self.advance()
        return name

    def expected(self, what: str, hint: str = "") -> DataError:
        found = "the end of the text" if self.kind == _END else quote(self.word)
        return self.document.error(f"expected {what}, found {found}{hint}", self.offset)


def _nexus(tokens: _Tokens) -> Iterator[Tree]:
    in_trees = False
    taxa: dict[str, str] = {}
    translation: dict[str, str] = {}
    while tokens.kind != _END:
        command = tokens.word.upper()
        if tokens.accept(";"):
            continue
        tokens.advance()
        if command in ("BEGIN", "END", "ENDBLOCK"):
            in_trees = command == "BEGIN" and tokens.is_keyword("TREES")
            translation = dict(taxa)
        elif command == "TAXLABELS":
            taxa = _taxa(tokens)
        elif in_trees and command == "TRANSLATE":
            translation |= _translation(tokens)
        elif in_trees and command in ("TREE", "UTREE"):
            if tokens.is_keyword("*"):
                tokens.advance()
            name = tokens.word.removeprefix("*")
            tokens.name("the tree's name")
            if not tokens.accept("="):
                raise tokens.expected("`=` after the tree's name")
            yield _tree(tokens, name, translation)
            continue
        while tokens.kind not in (";", _END):
            if in_trees and tokens.is_keyword("TREE") and command not in ("TITLE", "LINK"):
                raise tokens.expected("`;` before the next command")
            tokens.advance()


def _taxa(tokens: _Tokens) -> dict[str, str]:
    """Names by number, since a tree may refer to a taxon by its place in the list."""
    names = []
    while tokens.kind == _WORD:
        names.append(tokens.name())
    taken = set(names)
    return {str(i): name for i, name in enumerate(names, 1) if str(i) not in taken}


def _translation(tokens: _Tokens) -> dict[str, str]:
    table = {}
    while tokens.kind != ";":
        key = tokens.name("a taxon's number")
        table[key] = tokens.name("a taxon's name")
        if tokens.kind != ";" and not tokens.accept(","):
            raise tokens.expected("`,` or `;` in the TRANSLATE table")
    return table


def _tree(tokens: _Tokens, name: str | None, translation: dict[str, str]) -> Tree:
    """Parses one tree, up to its semicolon."""
    offsets: list[int] = []
    tree = Tree(name, lambda message, node: tokens.document.error(message, offsets[node]))
    open_: list[int] = []
    if tokens.kind != "(":
        raise tokens.expected("`(` to start the tree")
    while True:
        node = tree.add(open_[-1] if open_ else None)
        offsets.append(tokens.offset)
        if tokens.accept("("):
            open_.append(node)
            continue
        while True:
            if tokens.kind == _WORD:
                label = tokens.name()
                tree.labels[node] = label if tree.children[node] else translation.get(label, label)
            if tokens.accept(":"):
                tree.lengths[node] = _length(tokens)
            if not open_:
                if tokens.kind not in (";", _END):
                    raise tokens.expected("`;` after the tree")
                return tree
            if tokens.accept(","):
                break
            if not tokens.accept(")"):
                in_name = tree.lengths[node] is None and tokens.kind not in (";", _END)
                hint = "; put a name with spaces or punctuation in single quotes"
                raise tokens.expected("`,` or `)`", hint if in_name else "")
            node = open_.pop()


def _length(tokens: _Tokens) -> float:
    text = tokens.word.replace("\N{MINUS SIGN}", "-")
    if not _LENGTH.fullmatch(text):
        raise tokens.expected("a branch length after `:`")
    tokens.advance()
    return float(text)
