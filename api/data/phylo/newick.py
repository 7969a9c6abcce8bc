"""Reads Newick trees of any depth, and keeps where each node stood."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial

from ..messages import Document
from .choice import Entry
from .tokens import END, WORD, Tokens
from .trees import Tree

_LENGTH = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SECOND_TREE = re.compile(r"\)[^(),]*+\(")
_NOTE = r'([^\s={0}]++)\s*+=\s*+(\{{[^}}]*+\}}|"[^"]*+"|[^{0}]*+)'
_NOTES, _NHX_NOTES = re.compile(_NOTE.format(",")), re.compile(_NOTE.format(":"))


def read(document: Document) -> Iterator[Entry[Tree]]:
    tokens = Tokens(document)
    while tokens.kind != END:
        if tokens.kind == "(":
            start, end = tokens.offset, tokens.semicolon()
            yield Entry(None, partial(parse, document, start, None, tokens.take_comments()))
            check_one(document, start, end)
            tokens.seek(end)
        elif not tokens.accept(";"):
            raise tokens.expected("a tree, which starts with `(`, `#NEXUS` or `{`")


def check_one(document: Document, start: int, end: int) -> None:
    """A tree that is passed over is parsed only if a lost `;` may hide the next one in it."""
    text = document.text
    if text.find("\n", start, end) >= 0 and _SECOND_TREE.search(text, start, end):
        parse(document, start)


def parse(
    document: Document, start: int, limit: int | None = None, marks: Sequence[str] = ()
) -> Tree:
    """One tree, up to its semicolon. `marks` are the comments before it."""
    tokens = Tokens(document, start, limit)
    offsets: list[int] = []
    comments: dict[int, list[tuple[int, int]]] = {}
    tree = Tree(lambda message, node: document.error(message, offsets[node]))
    tree.notes = lambda node: _notes(document.text[a:b] for a, b in comments.get(node, ()))
    tree.warn = lambda message: document.warn(message, start)
    said = set(map(str.upper, marks))
    tree.is_rooted = False if "[&U]" in said else True if "[&R]" in said else None
    tree.weight = next((m[3:-1].strip() for m in marks if m[:4].upper() == "[&W "), None)
    open_: list[int] = []
    if tokens.kind != "(":
        raise tokens.expected("`(` to start the tree")
    while True:
        node = tree.add(open_[-1] if open_ else None)
        offsets.append(tokens.offset)
        if tokens.kind == "(":
            tokens.comments.clear()
            tokens.advance()
            open_.append(node)
            continue
        while True:
            if tokens.kind == WORD:
                tree.labels[node] = tokens.name()
            if tokens.accept(":"):
                tree.lengths[node] = _length(tokens)
            if tokens.comments:
                comments[node], tokens.comments = tokens.comments, []
            if not open_:
                if tokens.kind not in (";", END):
                    raise tokens.expected("`;` after the tree")
                return tree
            if tokens.accept(","):
                break
            if not tokens.accept(")"):
                in_name = tree.lengths[node] is None and tokens.kind not in (";", END)
                hint = "; put a name with spaces or punctuation in single quotes"
                raise tokens.expected("`,` or `)`", hint if in_name else "")
            node = open_.pop()


def _length(tokens: Tokens) -> float:
    text = tokens.word.replace("\N{MINUS SIGN}", "-")
    if not _LENGTH.fullmatch(text):
        raise tokens.expected("a branch length after `:`")
    tokens.advance()
    return float(text)


def _notes(comments: Iterator[str]) -> dict[str, str]:
    """What `[&rate=2,range={1,3}]` and `[&&NHX:rate=2]` say."""
    notes: dict[str, str] = {}
    for comment in comments:
        if comment.startswith("[&&NHX"):
            notes.update(_NHX_NOTES.findall(comment[6:-1]))
        elif comment.startswith("[&"):
            notes.update(_NOTES.findall(comment[2:-1]))
    return notes
