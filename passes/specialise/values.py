"""What the specialiser knows of a value: its outer structure, around words known at run time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from xdsl.dialects.builtin import LocationAttr
from xdsl.ir import Attribute, OpResult, SSAValue

from ...dialects import ppl
from ...dialects.traversal import fixed_key
from ..cursor import Cursor

_DEEPEST = 8
"""Closures nested deeper than this in an argument are passed as data."""


class Record(NamedTuple):
    labels: tuple[str, ...]


class Function(NamedTuple):
    """A lambda or a builtin. Its parts are what it captures, then the arguments it has so far."""

    code: ppl.LambdaOp | str
    type: Attribute
    """What is left of its type after those arguments."""
    bindings: tuple[tuple[str, Attribute], ...] = ()
    captured: int = 0
    site: LocationAttr | None = None
    """For library code: the user's call, at which its faults are reported."""


class Dist(NamedTuple):
    name: str
    type: Attribute


class Known(NamedTuple):
    head: Record | Function | Dist
    parts: tuple[Value, ...]


Value = SSAValue | Known
UNIT = Known(Record(()), ())


class Fixed(NamedTuple):
    """A constant, by what tells it from all others."""

    op: str
    result: int


class Node(NamedTuple):
    head: Record | Function | Dist
    parts: tuple[Shape, ...]


Shape = Attribute | Fixed | Node
"""A value with its run-time words replaced by their types. Functions are specialised to shapes."""


class Shapes:
    """Splits values into shapes and words, and puts them together again.

    There are finitely many shapes, which is why specialisation ends: a closure that holds its own
    lambda, as in a loop that wraps a continuation, is turned into data by `reify`.
    """

    def __init__(self, reify: Callable[[Known], SSAValue]) -> None:
        self._reify = reify
        self.repeats = 1
        """How often one lambda may stand within itself."""
        self._fixed: dict[Fixed, OpResult] = {}

    def split(
        self,
        value: Value,
        words: list[SSAValue],
        keep_fixed: bool = False,
        within: tuple[object, ...] = (),
        deepest: int = _DEEPEST,
    ) -> Shape:
        """Appends the value's words to `words`. Captured constants stay in the shape."""
        if isinstance(value, Known):
            head = value.head
            if isinstance(head, Record):
                kept = len(value.parts) if keep_fixed else 0
            else:
                code, kept = (head.code, head.captured) if isinstance(head, Function) else (head, 0)
                if within.count(code) >= self.repeats or len(within) >= deepest:
                    return self.split(self._reify(value), words)
                within = (*within, code)
            parts = enumerate(value.parts)
            return Node(
                head, tuple(self.split(v, words, k < kept, within, deepest) for k, v in parts)
            )
        if keep_fixed and (identity := fixed_key(value)):
            assert isinstance(value, OpResult)
            key = Fixed(*identity)
            self._fixed[key] = value
            return key
        words.append(value)
        return value.type

    def join(self, shape: Shape, words: Iterator[SSAValue], cursor: Cursor) -> Value:
        if isinstance(shape, Node):
            return Known(shape.head, tuple(self.join(part, words, cursor) for part in shape.parts))
        if isinstance(shape, Fixed):
            return cursor.add(self._fixed[shape].op.clone_without_regions()).results[shape.result]
        return next(words)
