"""Spells samples in a notation, from their words: all objects of one type and depth together.

A value of a shallow type becomes its text. Any other becomes a *rope*, a list of texts and ropes,
which is made empty when first met and filled in later. So nothing recurses on the depth of a value,
no text is copied once for each level of a tree, and what samples share at one depth is spelt once.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice, pairwise, repeat
from typing import Any, cast

import numpy as np

from ...runtime.values.layouts import element_starts
from ...runtime.values.matrices import Dense, dense
from ...runtime.values.samples import Samples, checking_damage, scalars
from ...runtime.values.schema import Named, RecordOf, SeqOf, Type
from ...runtime.values.words import (
    ELEMENTS,
    LENGTH,
    NUMBERS,
    STRING,
    TAG_SHIFT,
    Words,
    leaves,
    stored_words,
    text_of,
)
from .notation import CorePpl, Notation, numbers

Rope = bytes | list[Any]
_Column = bytes | list[Rope]
"""A text that all values have, or each one's."""

_SHALLOW = 4
"""Levels of sequences and variants."""


def cells(notation: Notation, field: Samples) -> list[bytes]:
    """The text of each sample."""
    speller = _Speller(notation, field, _SHALLOW)
    ropes = speller.samples() if len(field) else []
    if speller.is_text(field.type):
        return cast(list[bytes], ropes)
    distinct = {id(rope): rope for rope in ropes}
    texts = {key: b"".join(_texts(rope)) for key, rope in distinct.items()}
    return [texts[id(rope)] for rope in ropes]


def beginning(field: Samples, index: int, parts: int) -> str:
    """The start of one sample, as CorePPL writes it."""
    with checking_damage():
        [rope] = _Speller(CorePpl(), field.take([index]), 0).samples(parts)
    return b"".join(islice(_texts(rope), parts)).decode()


def _texts(rope: Rope) -> Iterator[bytes]:
    pending = [iter([rope])]
    while pending:
        for part in pending[-1]:
            if isinstance(part, bytes):
                yield part
            else:
                pending.append(iter(part))
                break
        else:
            pending.pop()


def _pick(items: Sequence[Rope], indices: Words) -> list[Rope]:
    return list(map(items.__getitem__, indices.tolist()))


class _Speller:
    def __init__(self, notation: Notation, field: Samples, shallow: int) -> None:
        self.notation, self.field, self.heap, self.shallow = notation, field, field.heap, shallow
        self.ropes: dict[Type, dict[int, list[Any]]] = {}
        self.unfilled: dict[SeqOf | Named, list[int]] = {}
        self.is_within = cache(self._is_within)

    def samples(self, depth: float = math.inf) -> list[Rope]:
        """The ropes below `depth` stay empty."""
        found = self.values(self.field.type, list(self.field.rows), len(self.field))
        while self.unfilled and (depth := depth - 1) >= 0:
            level, self.unfilled = self.unfilled, {}
            for of, places in level.items():
                for place, rope in zip(places, self.objects(of, np.array(places)), strict=True):
                    self.ropes[of][place].append(rope)
        return found

    def _is_within(self, of: Type, levels: int) -> bool:
        for leaf in leaves(of):
            if isinstance(leaf.type, SeqOf):
                inside = [leaf.type.element]
            elif isinstance(leaf.type, Named):
                inside = list(self.field.variants[leaf.type.name].values())
            else:
                continue
            if not levels or not all(self.is_within(part, levels - 1) for part in inside):
                return False
        return True

    def is_text(self, of: Type) -> bool:
        return self.is_within(of, self.shallow)

    def values(
        self, of: Type, words: list[Words], count: int, around: tuple[bytes, bytes] = (b"", b"")
    ) -> list[Rope]:
        columns: list[_Column] = []
        for column in (around[0], *self.columns(of, words), around[1]):
            if isinstance(column, bytes) and columns and isinstance(last := columns[-1], bytes):
                columns[-1] = last + column
            elif column:
                columns.append(column)
        if len(columns) == 1 and isinstance(only := columns[0], list):
            return only
        rows: Any = zip(*(repeat(x, count) if isinstance(x, bytes) else x for x in columns))  # noqa: B905
        return list(map(b"".join if self.is_text(of) else list, rows))

    def columns(self, of: Type, words: list[Words]) -> Iterator[_Column]:
        notation = self.notation
        if kind := dense(of):
            own = {leaf.labels[-1]: word for leaf, word in zip(leaves(of), words, strict=True)}
            if flat := notation.flat_matrix(kind):
                yield from self.columns(
                    flat, [own[x if x in own else "_cells"] for x in flat.labels]
                )
            else:
                yield self.arrays(kind, own)
        elif isinstance(of, RecordOf):
            ends = pairwise(np.cumsum([0, *(len(leaves(part)) for part in of.types)]).tolist())
            fields = zip(of.labels, of.types, (words[a:b] for a, b in ends), strict=True)
            ordered = sorted(fields, key=lambda field: notation.order(field[0]))
            shown = RecordOf(tuple(x[0] for x in ordered), tuple[Type, ...](x[1] for x in ordered))
            first, *rest = notation.record(shown)
            yield first
            for (_, part, own), after in zip(ordered, rest, strict=True):
                yield from (*self.columns(part, own), after)
        elif of in NUMBERS:
            # Equal in all, as are the sizes of matrices.
            is_same = len(words[0]) > 1 and bool((words[0] == words[0][0]).all())
            texts: list[Any] = notation.scalars(
                scalars(str(of), words[0][: 1 if is_same else None])
            )
            yield texts[0] if is_same else texts
        elif isinstance(of, str):
            yield [notation.text(character, of) for character in text_of(words[0])]
        elif self.is_text(of):
            places, which = np.unique(words[0], return_inverse=True)
            yield _pick(self.objects(of, places), which)
        else:
            made, places = self.ropes.setdefault(of, {}), words[0].tolist()
            if new := [at for at in dict.fromkeys(places) if at not in made]:
                made.update((at, []) for at in new)
                self.unfilled.setdefault(of, []).extend(new)
            yield [made[at] for at in places]

    def stored(
        self, of: Type, starts: Words, around: tuple[bytes, bytes] = (b"", b"")
    ) -> list[Rope]:
        words = stored_words(self.heap, of, starts)
        return self.values(of, words, len(starts), around) if len(starts) else []

    def objects(self, of: SeqOf | Named, places: Words) -> list[Rope]:
        if isinstance(of, SeqOf):
            return self.sequences(of, places)
        tags, found = self.heap[places] >> TAG_SHIFT, list[Rope]()
        cases = list(self.field.variants[of.name].items())
        for tag in sorted(kinds := set(tags.tolist())):
            around = self.notation.variant(*cases[tag])
            found += self.stored(cases[tag][1], places[tags == tag] + 1, around)
        return (
            _pick(found, np.argsort(np.argsort(tags, kind="stable"))) if len(kinds) > 1 else found
        )

    def lengths(self, of: SeqOf, places: Words) -> Words:
        lengths = self.heap[places + LENGTH]
        if leaves(of.element) and lengths.max(initial=0) > len(self.heap):
            raise ValueError("a sequence is longer than the heap")
        return lengths

    def sequences(self, of: SeqOf, places: Words) -> list[Rope]:
        notation, heap, lengths = self.notation, self.heap, self.lengths(of, places)
        if of == STRING:
            spans = zip((places + ELEMENTS).tolist(), lengths.tolist(), strict=True)
            return [notation.text(text_of(heap[at : at + size]), of) for at, size in spans]
        starts, ends = element_starts(places, lengths, of), np.cumsum(lengths)
        is_numeric = of.element in NUMBERS and lengths.all()
        if is_numeric and np.isfinite(values := scalars(str(of.element), heap[starts])).all():
            return self.vectors(values, ends)
        items, is_text = self.stored(of.element, starts), self.is_text(of.element)
        return [self.listed(items[a:b], is_text) for a, b in pairwise([0, *ends.tolist()])]

    def vectors(self, values: np.ndarray, ends: Words) -> list[Any]:
        """With no Python object for a number."""
        text = bytearray(self.notation.numerals(numbers(values)))
        characters = np.frombuffer(text, np.uint8)
        characters[np.flatnonzero(characters == ord(","))[ends[:-1] - 1]] = ord("\n")
        whole = b"[%s]" % text.replace(b"\n", b"]\n[")
        return whole.replace(b",", self.notation.comma).split(b"\n")

    def listed(self, items: list[Any], is_text: bool) -> Rope:
        comma = self.notation.comma
        if is_text:
            return b"[%s]" % comma.join(items)
        return [b"[", *islice(chain.from_iterable(zip(repeat(comma), items)), 1, None), b"]"]

    def arrays(self, kind: Dense, own: dict[str, Words]) -> list[Rope]:
        """As sequences within sequences."""
        of, heap, is_text = SeqOf(kind.element), self.heap, self.is_text(kind.element)
        rows, which = np.unique(np.column_stack(list(own.values())), axis=0, return_inverse=True)
        own = dict(zip(own, rows.T, strict=True))
        lengths, width = self.lengths(of, own["_cells"]), len(leaves(kind.element))
        shapes, starts = list[tuple[int, ...]](), [np.zeros(0, np.int64)]
        for k, length in enumerate(lengths.tolist()):
            value: dict[str, Any] = {label: int(words[k]) for label, words in own.items()}
            if (at := value.get("_shape")) is not None:
                value["_shape"] = heap[at + ELEMENTS :][: heap[at + LENGTH]]
            # A tensor may show only a part of its buffer.
            buffer = {"_cells": range(length)}
            shape, shown = kind.parts(value | buffer | {"arr": buffer, "_buffer": buffer})
            shapes.append(shape)
            starts.append(value["_cells"] + ELEMENTS + width * np.arange(shown.start, shown.stop))
        items, found = iter(self.stored(kind.element, np.concatenate(starts))), list[Rope]()
        for shape, elements in zip(shapes, starts[1:], strict=True):
            level = list(islice(items, len(elements)))
            for axis in reversed(range(len(shape))):
                size, groups = shape[axis], range(math.prod(shape[:axis]))
                level = [self.listed(level[g * size : (g + 1) * size], is_text) for g in groups]
            found += level
        return _pick(found, which.ravel())
