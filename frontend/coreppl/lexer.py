"""Splits source text into tokens, and gives the parser a cursor over them."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ..syntax.sources import Mistake

T = TypeVar("T")

_RESERVED = (
    "all case con dive else end external false if in include lam lang let match mexpr never "
    "prerun recursive sem switch syn then true type use using utest with _"
)
KEYWORDS = frozenset(_RESERVED.split())

_TOKEN = re.compile(
    r"""(?:(?u:\s)+|--[^\n]*)*+(?:
      (?P<lower>[a-z_]\w*)
    | (?P<comment>/-)
    | (?P<symbol>->|::|\+\+|[()\[\]{},;.:=|&!<>+])
    | (?P<float>-?\d+(?:\.\d*(?:[eE][+-]?\d+)?|[eE][+-]?\d+))
    | (?P<int>-?\d+)
    | (?P<upper>[A-Z]\w*)
    | (?P<string>"(?:[^"\\]+|\\.)*+")
    | (?P<char>'(?:\\.|.)')
    | (?P<quoted>\#(?:var|con|type|label|frozen)"(?:[^"\\]+|\\.)*+")
    | (?P<eof>\Z)
    | (?P<stray>.)
    )""",
    re.VERBOSE | re.ASCII | re.DOTALL,
)
_COMMENT_MARK = re.compile("/-|-/")
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPES = dict(zip("'\"?\\abfnrtv", "'\"?\\\a\b\f\n\r\t\v", strict=True))
_NO_OPERATORS = "there are no infix operators: write `addi a b`, `mulf x y`, `lti a b` and so on"


class Token(NamedTuple):
    kind: str
    """A keyword or symbol itself, a group of `_TOKEN`, or `#var` and the like."""
    text: str
    position: int


def tokenize(text: str, start: int) -> list[Token]:
    """The tokens of a file whose first character is at the position `start`."""
    tokens: list[Token] = []
    offset = 0
    while found := _TOKEN.match(text, offset):
        kind = found.lastgroup or "stray"
        word, offset = found[kind], found.end()
        position = start + offset - len(word)
        if kind == "symbol" or (kind == "lower" and word in KEYWORDS):
            kind = word
        elif kind == "eof":
            break
        elif kind == "comment":
            offset = _comment_end(text, offset, position)
            continue
        elif kind == "char" and word == r"'\'":
            raise Mistake(position, r"a backslash is written '\\', and a quote '\''")
        elif kind in ("string", "char"):
            word = unescape(word[1:-1], position + 1)
        elif kind == "quoted":
            kind, _, word = word.partition('"')
            word = unescape(word[:-1], position + len(kind) + 1)
        elif kind == "stray":
            raise Mistake(position, _stray(word))
        tokens.append(Token(kind, word, position))
    tokens.append(Token("eof", "", start + len(text.rstrip())))
    return tokens


def _comment_end(text: str, offset: int, position: int) -> int:
    depth = 1
    for mark in _COMMENT_MARK.finditer(text, offset):
        depth += 1 if mark[0] == "/-" else -1
        if depth == 0:
            return mark.end()
    raise Mistake(position, "this comment is never closed with `-/`")


def unescape(body: str, position: int) -> str:
    def replace(escape: re.Match[str]) -> str:
        if escape[1] not in _ESCAPES:
            raise Mistake(position + escape.start(), f"unknown escape `{escape[0].strip()}`")
        return _ESCAPES[escape[1]]

    return _ESCAPE.sub(replace, body)


def _stray(character: str) -> str:
    if character == '"':
        return "this string is never closed"
    if character == "'":
        return "single quotes hold exactly one character; a string takes double quotes"
    if character in "-*/%^":
        return f"unexpected `{character}`; {_NO_OPERATORS}"
    shown = f"`{character}` " if character.isprintable() else ""
    return f"unexpected character {shown}(U+{ord(character):04X})"


class Cursor:
    """The parser's place in a file's tokens. `token` is the next one to be read."""

    def __init__(self, tokens: list[Token], text: str = "", start: int = 0) -> None:
        self.text = text
        self.start = start
        self.tokens = tokens
        self.index = 0
        self.token = self.tokens[0]

    def ahead(self, distance: int) -> str:
        """The kind of a later token."""
        return self.tokens[min(self.index + distance, len(self.tokens) - 1)].kind

    def advance(self) -> Token:
        token = self.token
        if token.kind != "eof":
            self.index += 1
            self.token = self.tokens[self.index]
        return token

    def accept(self, kind: str) -> bool:
        if self.token.kind != kind:
            return False
        self.advance()
        return True

    def expect(self, kind: str) -> Token:
        if self.token.kind != kind:
            raise self.unexpected(f"`{kind}`")
        return self.advance()

    def name(self, what: str, *kinds: str) -> Token:
        if self.token.kind not in kinds:
            raise self.unexpected(what)
        return self.advance()

    def label(self) -> Token:
        return self.name("a field's name", "lower", "upper", "#label")

    def integer(self) -> int:
        _, text, position = self.advance()
        # Python refuses to convert thousands of digits.
        digits = text.lstrip("-0")[:20] or "0"
        value = -int(digits) if text[0] == "-" else int(digits)
        if not -(2**63) <= value < 2**63:
            raise Mistake(position, "this integer does not fit in 64 bits")
        return value

    def listed(self, item: Callable[[Cursor], T], closing: str) -> list[T]:
        """Items between commas, and the bracket that closes them."""
        items: list[T] = []
        while not self.accept(closing):
            if items and not self.accept(","):
                raise self.unexpected(f"`,` or `{closing}`")
            items.append(item(self))
        return items

    def parenthesised(self, item: Callable[[Cursor], T]) -> T | dict[str, T]:
        """After `(`: the item in `(a)`, or the fields of the tuple `()`, `(a,)` or `(a, b)`."""
        if self.accept(")"):
            return {}
        first = item(self)
        if self.accept(")"):
            return first
        if not self.accept(","):
            raise self.unexpected("`)`")
        return {str(i): part for i, part in enumerate([first, *self.listed(item, ")")])}

    def fields(self, separator: str, item: Callable[[Cursor], T]) -> dict[str, T]:
        """After `{`: the fields of a record, in the order written."""
        fields: dict[str, T] = {}

        def field(_: Cursor) -> None:
            label = self.label()
            if label.text in fields:
                raise Mistake(label.position, f"the field `{label.text}` is given twice")
            self.expect(separator)
            fields[label.text] = item(self)

        self.listed(field, "}")
        return fields

    def unexpected(self, wanted: str) -> Mistake:
        kind, text, position = self.token
        described = {"eof": "the end of the file", "string": "a string", "char": "a character"}
        message = f"expected {wanted}, found {described.get(kind, f'`{text[:40]}`')}"
        return Mistake(
            position, message + (f"; {_NO_OPERATORS}" if kind in ("+", "<", ">") else "")
        )
