"""Splits source text into tokens, and gives the parser a cursor over them."""

from __future__ import annotations

import re

from ..coreppl import lexer
from ..coreppl.lexer import Token
from ..syntax.sources import Mistake

_RESERVED = (
    "alias assume debug drift else false for function if import in is let logWeight model observe "
    "resample return to true type weight _"
)
KEYWORDS = frozenset(_RESERVED.split())

_TOKEN = re.compile(
    r"""(?:(?u:\s)+|//[^\n]*)*+(?:
      (?P<lower>[a-z_]\w*)
    | (?P<comment>/\*)
    | (?P<symbol>=>|[<>=!]=|&&|\|\||[*+]@|\$\*|\*\$|[-+*/^()\[\]{},;.:=|!<>~])
    | (?P<float>\d+(?:\.\d*(?:[eE][+-]?\d+)?|[eE][+-]?\d+))
    | (?P<int>\d+)
    | (?P<upper>[A-Z]\w*)
    | (?P<string>"(?:[^"\\]+|\\.)*+")
    | (?P<eof>\Z)
    | (?P<stray>.)
    )""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")


def _comment_end(text: str, offset: int, position: int) -> int:
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, offset):
        depth += 1 if mark[0] == "/*" else -1
        if depth == 0:
            return mark.end()
    raise Mistake(
        position, "this comment is never closed; comments nest, so each `/*` needs a `*/`"
    )


class Cursor(lexer.Cursor):
    def __init__(self, text: str, start: int) -> None:
        """`start` is the position of the file's first character."""
        tokens: list[Token] = []
        self.ends: list[int] = []
        offset = 0
        while (found := _TOKEN.match(text, offset)) and (kind := found.lastgroup or "") != "eof":
            word, offset = found[kind], found.end()
            position = start + offset - len(word)
            if kind == "comment":
                offset = _comment_end(text, offset, position)
                continue
            if kind == "symbol" or (kind == "lower" and word in KEYWORDS):
                kind = word
            elif kind == "string":
                word = lexer.unescape(word[1:-1], position + 1)
            elif word == '"':
                raise Mistake(position, 'this string is never closed; end it with `"`')
            tokens.append(Token(kind, word, position))
            self.ends.append(start + offset)
        super().__init__([*tokens, Token("eof", "", start + len(text.rstrip()))], text, start)

    def position_ahead(self, distance: int) -> int:
        return self.tokens[min(self.index + distance, len(self.tokens) - 1)].position

    def label(self) -> Token:
        """A keyword can be a field's name: nothing else could stand there."""
        return self.name("a field's name, with a small letter", "lower", *KEYWORDS)

    def end_statement(self) -> None:
        if self.accept(";"):
            return
        end = self.ends[self.index - 1]
        between = self.text[end - self.start : self.token.position - self.start]
        if self.token.kind != "stray" and ("\n" in between or self.token.kind in ("}", "eof")):
            raise Mistake(end, "`;` is missing here; every statement ends with one")
        raise self.unexpected("`;`")

    def unexpected(self, wanted: str) -> Mistake:
        kind, text, position = self.token
        shown = f"`{text[:40]}`" if text.isascii() else f"`{text}` (U+{ord(text[0]):04X})"
        found = {"eof": "the end of the file", "string": "a string"}.get(kind, shown)
        return Mistake(position, f"expected {wanted}, found {found}")
