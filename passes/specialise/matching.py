"""Compiles a nested pattern to flat tests, and to the projections that bind its variables.

The two are separate so that the `else` branch is written once. The projections that they share are
merged later.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from xdsl.dialects.builtin import i1
from xdsl.ir import SSAValue

from ...dialects import anf
from ...dialects import patterns as p
from ...dialects.types import SeqType, flatten
from ..cursor import Cursor
from .monotypes import Monotypes, assemble, field, like, word
from .values import Value

_Part = tuple[p.Pattern, Callable[[], Value]]


def _binds(pattern: p.Pattern) -> bool:
    match pattern:
        case p.Bind(index):
            return index is not None
        case p.Fields(fields):
            return any(_binds(inner) for _, inner in fields)
        case p.Constructor(_, payload):
            return _binds(payload)
        case p.Elements(prefix, middle, suffix):
            return any(map(_binds, (*prefix, middle or p.Bind(None), *suffix)))
        case p.And(left, right) | p.Or(left, right):
            return _binds(left) or _binds(right)
        case _:
            return False


class Matcher:
    def __init__(
        self, cursor: Cursor, types: Monotypes, as_words: Callable[[Value], Sequence[SSAValue]]
    ) -> None:
        self.cursor = cursor
        self.types = types
        self.as_words = as_words

    def test(self, pattern: p.Pattern, value: Value) -> SSAValue | None:
        """Whether the value matches; None if it always does."""
        at = self.cursor
        match pattern:
            case p.Literal(True) if word(value).type == i1:
                return word(value)
            case p.Literal(number):
                return at.compare("eq", word(value), number)
            case p.Not(inner):
                matches = self.test(inner, value) or at.constant(True, i1)
                return at.compare("eq", matches, False)
            case p.Or(left, right):
                if (first := self.test(left, value)) is None:
                    return None
                return at.branch(
                    first,
                    lambda: [at.constant(True, i1)],
                    lambda: [self.test(right, value) or at.constant(True, i1)],
                )[0]
            case _:
                inner_tests = [
                    lambda inner=inner, get=get: self.test(inner, get())
                    for inner, get in self._parts(pattern, value)
                    if not isinstance(inner, p.Bind)
                ]
                return at.all_of([lambda: self._outer_test(pattern, value), *inner_tests])

    def bind(self, pattern: p.Pattern, value: Value) -> dict[int, Value]:
        """The variables of a pattern that is known to match."""
        if not _binds(pattern):
            return {}
        if isinstance(pattern, p.Bind):
            assert pattern.index is not None
            return {pattern.index: value}
        if isinstance(pattern, p.Or):
            return self._bind_either(pattern, value)
        bound: dict[int, Value] = {}
        for inner, get in self._parts(pattern, value):
            if _binds(inner):
                bound |= self.bind(inner, get())
        return bound

    def _bind_either(self, pattern: p.Or, value: Value) -> dict[int, Value]:
        bound: dict[int, Value] = {}

        def side(chosen: p.Pattern) -> list[SSAValue]:
            bound.update(self.bind(chosen, value))
            return [w for index in sorted(bound) for w in self.as_words(bound[index])]

        first = self.test(pattern.left, value) or self.cursor.constant(True, i1)
        left, right = partial(side, pattern.left), partial(side, pattern.right)
        words = iter(self.cursor.branch(first, left, right))
        return {index: like(bound[index], words) for index in sorted(bound)}

    def _outer_test(self, pattern: p.Pattern, value: Value) -> SSAValue | None:
        match pattern:
            case p.Constructor(name, _):
                is_only = len(self.types.payloads[word(value).type]) == 1
                return None if is_only else self.cursor.value(anf.IsOp(name, word(value)))
            case p.Elements(prefix, middle, suffix):
                length = self.cursor.length(word(value))
                least = len(prefix) + len(suffix)
                return self.cursor.compare("eq" if middle is None else "sge", length, least)
            case _:
                return None

    def _parts(self, pattern: p.Pattern, value: Value) -> Iterator[_Part]:
        """The patterns one level down, each with a way to get its value after the outer test."""
        match pattern:
            case p.Fields(fields):
                for label, inner in fields:
                    yield inner, partial(field, value, label)
            case p.Constructor(name, payload):
                yield payload, partial(self._unpack, name, word(value))
            case p.Elements(prefix, middle, suffix):
                for index, inner in (*enumerate(prefix), *enumerate(suffix, -len(suffix))):
                    yield inner, partial(self._element, word(value), index)
                if middle is not None:
                    yield middle, partial(self._middle, word(value), len(prefix), len(suffix))
            case p.And(left, right):
                yield left, lambda: value
                yield right, lambda: value
            case _:
                pass

    def _unpack(self, name: str, variant: SSAValue) -> Value:
        payload = self.types.payloads[variant.type][name]
        op = self.cursor.add(anf.UnpackOp(name, variant, flatten(payload)))
        return assemble(payload, iter(op.words))

    def _element(self, sequence: SSAValue, index: int) -> Value:
        at, type = self.cursor, sequence.type
        assert isinstance(type, SeqType)
        position = at.constant(index) if index >= 0 else at.offset(at.length(sequence), index)
        words = at.make(anf.GetOp, [sequence, position], flatten(type.element))
        return assemble(type.element, iter(words))

    def _middle(self, sequence: SSAValue, before: int, after: int) -> Value:
        at = self.cursor
        count = at.offset(at.length(sequence), -before - after)
        return at.make(anf.SliceOp, [sequence, at.constant(before), count], [sequence.type])[0]
