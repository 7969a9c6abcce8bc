"""Parses JSON of any depth, and finds where in the text an element stands.

The standard library's parser recurses, so a deep tree makes it fail, or crash a thread with a small
stack. Here it gets only scalars and containers of scalars, and a loop does the nesting.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from typing import Any

from .messages import Document, quote

_STRING = r'"(?:[^"\\]++|\\.)*+"'
_FLAT = re.compile(rf'[\[{{](?:[^\[\]{{}}"]++|{_STRING})*+[\]}}]')
_TO_BRACKET = re.compile(rf'(?:[^\[\]{{}}"]++|{_STRING})*+(.)', re.DOTALL)
_SPACE = re.compile(r"[ \t\n\r]*+")
_CLOSERS = {"[": "]", "{": "}"}


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError("a repeated key")
    return result


def parse(document: Document) -> Any:
    return _Parser(document).parse()


def offset_of(document: Document, path: Iterable[str | int]) -> int:
    """Where the element at a path of keys and indices starts, or else its nearest ancestor."""
    parser = _Parser(document)
    parser.peek()
    for step in path:
        parent = parser.at
        if not parser.descend(step):
            # Paths leave out the `__data__` of a variant.
            parser.at = parent
            if not (parser.descend("__data__") and parser.descend(step)):
                return parent
    return parser.at


class _Parser:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.text = document.text
        self.at = 0
        self.decode = json.JSONDecoder(object_pairs_hook=_object).raw_decode

    def peek(self) -> str:
        """Skips spaces and gives the next character, or "" at the end."""
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.text[self.at : self.at + 1]

    def expected(self, what: str) -> Exception:
        found = quote(self.peek()) if self.peek() else "the end of the text"
        at = self.at if self.peek() else len(self.text.rstrip())
        if self.peek() in ("/", "#"):
            found += "; JSON has no comments"
        elif self.peek() in ("]", "}") and self.text[:at].rstrip().endswith(","):
            found += "; remove the comma before it"
        return self.document.error(f"this is not JSON: expected {what}, found {found}", at)

    def parse(self) -> Any:
        top: list[Any] = []
        open_: list[Any] = [top]
        while True:
            parent = open_[-1]
            if isinstance(parent, dict):
                key = self.key(parent)
                value, is_open = self.value()
                parent[key] = value
            else:
                value, is_open = self.value()
                parent.append(value)
            if is_open:
                open_.append(value)
                if self.peek() != ("]" if isinstance(value, list) else "}"):
                    continue
            while len(open_) > 1 and not self.more(open_[-1]):
                open_.pop()
            if len(open_) == 1:
                if self.peek():
                    raise self.expected("nothing after the value")
                return top[0]

    def more(self, container: object) -> bool:
        """Passes the comma before another element, or the container's closing bracket."""
        closer = "]" if isinstance(container, list) else "}"
        found = self.peek()
        if found not in (",", closer):
            raise self.expected(f"`,` or `{closer}`")
        self.at += 1
        return found == ","

    def key(self, taken: dict[str, Any]) -> str:
        if self.peek() != '"':
            raise self.expected("a key in double quotes")
        start = self.at
        key = self.scalar()
        if key in taken:
            raise self.document.error(f"the key {quote(key)} is repeated", start)
        if self.peek() != ":":
            raise self.expected("`:`")
        self.at += 1
        return key

    def value(self) -> tuple[Any, bool]:
        """The next value, and whether it is a container whose elements are still to come."""
        first = self.peek()
        if first not in _CLOSERS:
            return self.scalar(), False
        if flat := _FLAT.match(self.text, self.at):
            try:
                value, length = self.decode(flat[0])
            except ValueError:
                pass  # The loop finds the fault again, and says where it is.
            else:
                self.at += length
                return value, False
        self.at += 1
        return [] if first == "[" else {}, True

    def scalar(self) -> Any:
        try:
            value, self.at = self.decode(self.text, self.at)
        except json.JSONDecodeError as error:
            if self.peek() != '"':
                raise self.expected("a value") from None
            problem = "a string is not closed on its line, or has a tab or a stray `\\` in it"
            raise self.document.error(f"this is not JSON: {problem}", error.pos) from None
        except ValueError:
            raise self.document.error("this number has too many digits", self.at) from None
        return value

    def descend(self, step: str | int) -> bool:
        """Moves from the start of a value in valid text to the start of one of its elements."""
        opener = self.peek()
        if opener not in _CLOSERS:
            return False
        self.at += 1
        index = 0
        while self.peek() != _CLOSERS[opener]:
            if str(step) == (self.key({}) if opener == "{" else str(index)):
                self.peek()
                return True
            self.skip()
            self.at += self.peek() == ","
            index += 1
        return False

    def skip(self) -> None:
        if self.peek() not in _CLOSERS:
            self.scalar()
            return
        depth = 0
        for bracket in _TO_BRACKET.finditer(self.text, self.at):
            depth += 1 if bracket[1] in _CLOSERS else -1
            if depth == 0:
                self.at = bracket.end()
                return
