"""How values are written, in JSON or as in CorePPL. `spelling.py` applies that to samples."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import orjson

from ...runtime.values.matrices import Dense, dense
from ...runtime.values.schema import Named, RecordOf, SeqOf, Type
from ...runtime.values.words import STRING, is_tuple

UNIT = RecordOf((), ())
_EXPONENTIAL = re.compile(rb"(?<![\d.])(?:0\.0000\d+|[\d.]+e[-+]?\d+)")


def numbers(values: np.ndarray) -> bytes:
    """Ints, Bools or Floats with commas between. What is not finite comes out as `null`."""
    return orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]


class Notation(ABC):
    comma: bytes

    @abstractmethod
    def real(self, value: float) -> bytes: ...

    @abstractmethod
    def text(self, value: str, of: Type) -> bytes:
        """A String or a Char."""

    @abstractmethod
    def record(self, of: RecordOf) -> list[bytes]:
        """What stands before each field, and after the last."""

    @abstractmethod
    def variant(self, constructor: str, payload: Type) -> tuple[bytes, bytes]:
        """What stands before and after the payload."""

    def flat_matrix(self, kind: Dense) -> RecordOf | None:
        """The record that is written for a matrix, unless that is sequences within sequences."""
        return None

    def order(self, label: str) -> Any:
        """The sort key of a field within a value. `frame` keeps the type's own order."""
        return 0

    def numerals(self, text: bytes) -> bytes:
        """What `numbers` wrote, in this notation."""
        return text

    def scalars(self, values: np.ndarray) -> list[bytes]:
        cells = self.numerals(numbers(values)).split(b",")
        for at in np.flatnonzero(~np.isfinite(values)).tolist():
            cells[at] = self.real(float(values[at]))
        return cells

    def frame(self, of: Type) -> list[bytes]:
        """What stands before each field that is no record, however nested, and after the last."""
        if not isinstance(of, RecordOf) or dense(of):
            return [b"", b""]
        first, *rest = self.record(of)
        found = [first]
        for part, after in zip(of.types, rest, strict=True):
            head, *tail = self.frame(part)
            found[-1] += head
            found += tail
            found[-1] += after
        return found


class Json(Notation):
    """TreePPL's form."""

    comma = b","

    def real(self, value: float) -> bytes:
        return orjson.dumps(value if math.isfinite(value) else {"__float__": str(value)})

    def text(self, value: str, of: Type) -> bytes:
        return orjson.dumps(value)

    def record(self, of: RecordOf) -> list[bytes]:
        if of.labels and is_tuple(of):
            return _around(b"[", [b""] * len(of.labels), self.comma, b"]")
        return _around(b"{", [orjson.dumps(label) + b":" for label in of.labels], self.comma, b"}")

    def flat_matrix(self, kind: Dense) -> RecordOf | None:
        types = "Int", "Int", SeqOf(kind.element)
        return RecordOf(("m", "n", "arr"), types) if kind.kind == "Mat" else None

    def variant(self, constructor: str, payload: Type) -> tuple[bytes, bytes]:
        return b'{"__constructor__":%s,"__data__":' % orjson.dumps(constructor), b"}"


class CorePpl(Notation):
    comma, equals = b", ", b" = "

    def real(self, value: float) -> bytes:
        return self.numerals(orjson.dumps(value)) if math.isfinite(value) else str(value).encode()

    def numerals(self, text: bytes) -> bytes:
        return (text + b",").replace(b".0,", b".,")[:-1]

    def text(self, value: str, of: Type) -> bytes:
        quote = '"' if of == STRING else "'"
        escapes = {"\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r", quote: f"\\{quote}"}
        return f"{quote}{value.translate(str.maketrans(escapes))}{quote}".encode()

    def record(self, of: RecordOf) -> list[bytes]:
        if is_tuple(of):
            close = b",)" if len(of.labels) == 1 else b")"
            return _around(b"(", [b""] * len(of.labels), self.comma, close)
        keys = [self.name("label", label) + self.equals for label in of.labels]
        return _around(b"{", keys, self.comma, b"}")

    def name(self, kind: str, text: str) -> bytes:
        """Quoted if it has a space or punctuation, as in `#label"body mass"`."""
        is_plain = text.isprintable() and re.fullmatch(r"[\w'\x80-\U0010ffff]+", text)
        return text.encode() if is_plain else b"#%s%s" % (kind.encode(), self.text(text, STRING))

    def variant(self, constructor: str, payload: Type) -> tuple[bytes, bytes]:
        name = self.name("con", constructor)
        return (name + b" (", b")") if isinstance(payload, Named) else (name + b" ", b"")


class Cppl(CorePpl):
    """What Miking's `cppl` prints: a sample holds no space, and an exponent two digits or more."""

    comma, equals = b",", b"="

    def numerals(self, text: bytes) -> bytes:
        if b"0.0000" in text or re.search(rb"e[-+\d]", text):
            text = _EXPONENTIAL.sub(lambda found: repr(float(found[0])).encode(), text)
        return super().numerals(text)

    def text(self, value: str, of: Type) -> bytes:
        return super().text(value, of).replace(b" ", rb"\x20")

    def variant(self, constructor: str, payload: Type) -> tuple[bytes, bytes]:
        if isinstance(payload, RecordOf | SeqOf) and payload != STRING:
            return self.name("con", constructor), b""
        return self.name("con", constructor) + b"(", b")"


def _around(first: bytes, keys: list[bytes], comma: bytes, last: bytes) -> list[bytes]:
    if not keys:
        return [first + last]
    return [first + keys[0], *(comma + key for key in keys[1:]), last]
