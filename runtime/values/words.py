"""How each type lies in 64-bit words. It mirrors `c/model.h` and `c/support/values/object.h`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .matrices import dense
from .schema import Named, RecordOf, SeqOf, Type

Words = NDArray[np.int64]

STRING = SeqOf("Char")
NUMBERS = ("Int", "Float", "Bool")

# A header's low byte: the object's kind, and its age.
RECORD, ARRAY = 0, 1
STATIC = 0x30

CHARACTER = 1 << 24
"""The shape of a string's elements."""

TAG_SHIFT = 40
LENGTH, ELEMENTS = 1, 3
"""Where an array has its length, and its first element."""


class Leaf(NamedTuple):
    """One word of a value."""

    labels: tuple[str, ...]
    """The record fields that lead to it."""
    type: Type
    offset: int
    """Its place in a heap object's payload or an array's element, where pointers come first."""

    @property
    def is_pointer(self) -> bool:
        return not isinstance(self.type, str)


def leaves(of: Type) -> list[Leaf]:
    """A value's words in plain flattened order."""
    found: list[tuple[tuple[str, ...], Type]] = []
    pending: list[tuple[tuple[str, ...], Type]] = [((), of)]
    while pending:
        labels, part = pending.pop()
        if isinstance(part, RecordOf):
            for i in reversed(range(len(part.labels))):
                pending.append(((*labels, part.labels[i]), part.types[i]))
        else:
            found.append((labels, part))
    stored = sorted(range(len(found)), key=lambda i: isinstance(found[i][1], str))
    offsets = {index: offset for offset, index in enumerate(stored)}
    return [Leaf(labels, part, offsets[i]) for i, (labels, part) in enumerate(found)]


def stored_words(heap: Words, of: Type, starts: Words) -> list[Words]:
    """The words of the payloads or elements that start there, with pointers as indices."""
    places = ((leaf, starts + leaf.offset) for leaf in leaves(of))
    return [heap[at] + at if leaf.is_pointer else heap[at] for leaf, at in places]


def header(kind: int, tag: int, contents: list[Leaf]) -> int:
    """The header of an object that the collector leaves alone."""
    pointers = sum(leaf.is_pointer for leaf in contents)
    return tag << TAG_SHIFT | len(contents) << 24 | pointers << 8 | STATIC | kind


def is_tuple(record: RecordOf) -> bool:
    return set(record.labels) == {str(i) for i in range(len(record.labels))}


def text_of(code_points: Words) -> str:
    """A model's string. What is no Unicode character becomes U+FFFD."""
    valid = np.minimum(code_points.view(np.uint64), 0x110000)
    return valid.astype("<u4").tobytes().decode("utf-32-le", "replace")


def type_text(of: Type) -> str:
    """A type as CorePPL writes it."""
    if isinstance(of, str):
        return of
    if isinstance(of, Named):
        return of.name
    if isinstance(of, SeqOf):
        return "String" if of == STRING else f"[{type_text(of.element)}]"
    if kind := dense(of):
        return kind.text(type_text(kind.element))
    fields = dict(zip(of.labels, map(type_text, of.types), strict=True))
    if is_tuple(of):
        return f"({', '.join(fields[str(i)] for i in range(len(fields)))})"
    return f"{{{', '.join(f'{label}: {text}' for label, text in fields.items())}}}"
