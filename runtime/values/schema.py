"""The types of the values that cross between Python and native code: inputs, constants, results.

In Python, a sequence is a list (or a NumPy array), a `[Char]` a str, a record a dict, a tuple a
tuple, `()` the empty tuple, and a variant a `Variant`.
"""

from __future__ import annotations

from typing import Any, Literal, NamedTuple


class SeqOf(NamedTuple):
    element: Type


class RecordOf(NamedTuple):
    """Its fields in the order of their words. A tuple has the labels "0", "1", ..."""

    labels: tuple[str, ...]
    types: tuple[Type, ...]


class Named(NamedTuple):
    """A variant type, a key of `Variants`: "Tree", or "Option Float" if it has parameters."""

    name: str


Type = Literal["Int", "Float", "Bool", "Char"] | SeqOf | RecordOf | Named

Variants = dict[str, dict[str, Type]]
"""The payload type of each constructor of each variant type. A tag is a position."""


class Variant:
    """A constructor applied to its payload, such as `Variant("Leaf", {"age": 0.0})`."""

    __slots__ = ("constructor", "data")

    def __init__(self, constructor: str, data: Any = ()) -> None:
        self.constructor = constructor
        self.data = data

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Variant):
            return NotImplemented
        return self.constructor == other.constructor and self.data == other.data

    def __repr__(self) -> str:
        return f"Variant({self.constructor!r}, {self.data!r})"
