"""The results of many particles, kept as words and decoded on demand.

`Samples.to_bytes` writes version 1 of this form, which every later release reads:

    b"PPLS", the version (32 bits), the length of the description (64 bits); all little-endian
    description   JSON: {"type": T, "variants": {name: [[constructor, T], ...]}, "count": n},
                  padded with spaces to whole words. T is "Int", "Float", "Bool", "Char",
                  {"seq": T}, {"record": [[label, T], ...]} or {"named": name}
    rows          for each word of the type, in plain flattened order, n words
    heap          to the end: variants and arrays

A variant is a header with its constructor's position from bit 40 up, then its payload. An array is
a header, its length, an unused word, then its elements. In a payload or an element the pointers
come first. A pointer in a row is an index into the heap; one in the heap is the distance in words
from itself to its object.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...base.errors import DataError
from .matrices import dense
from .parts import Labels, Part, Walk
from .schema import Named, RecordOf, SeqOf, Type, Variant, Variants
from .words import (
    ELEMENTS,
    LENGTH,
    STRING,
    TAG_SHIFT,
    Words,
    is_tuple,
    leaves,
    stored_words,
    text_of,
)

_PREFIX = struct.Struct("<4sIQ")
_MAGIC, _VERSION = b"PPLS", 1

Columns = dict[Labels, np.ndarray]


def drained(parts: list[np.ndarray]) -> np.ndarray:
    """Joins arrays along their last axis, and takes each off the list once it is copied."""
    end = sum(part.shape[-1] for part in parts)
    whole = np.empty((*parts[0].shape[:-1], end), parts[0].dtype)
    while parts:
        start = end - parts[-1].shape[-1]
        whole[..., start:end], end = parts.pop(), start
    return whole


class Samples:
    """One value of `type` for each particle. `rows` has a row for each word of that type."""

    def __init__(self, type: Type, variants: Variants, rows: Words, heap: Words) -> None:
        self.type: Type = type
        self.variants = variants
        self.rows = rows
        self.heap = heap

    def __len__(self) -> int:
        return self.rows.shape[1]

    def take(self, indices: Any) -> Samples:
        """The samples that a slice, a mask or an array of indices picks."""
        return Samples(self.type, self.variants, self.rows[:, indices], self.heap)

    @staticmethod
    def concatenate(parts: Sequence[Samples]) -> Samples:
        """One or more sets of samples of one type, in order."""
        return Samples.drained(list(parts))

    @staticmethod
    def drained(parts: list[Samples]) -> Samples:
        """The same, but it empties the list as it goes, so that the parts can be freed."""
        if len(parts) == 1:
            return parts.pop()
        type, variants = parts[0].type, parts[0].variants
        counts, starts = list(map(len, parts)), np.cumsum([0, *(len(x.heap) for x in parts[:-1])])
        rows, heaps = [part.rows for part in parts], [part.heap for part in parts]
        parts.clear()
        whole = Samples(type, variants, drained(rows), drained(heaps))
        if pointers := [i for i, leaf in enumerate(leaves(type)) if leaf.is_pointer]:
            whole.rows[pointers] += np.repeat(starts, counts)
        return whole

    def parts(self, unwrap: bool = True, fewest: float = 0) -> list[Part]:
        """See `Walk`."""
        return list(Walk(self.variants, self.rows, self.heap, unwrap, fewest).parts(self.type))

    def element(self, part: Part, index: int = 0) -> Samples:
        """The samples of one element of a part, or of a part that is in no sequence."""
        rows = np.array([row[:, 0] for row in part.read(self.rows, np.array([index]))], np.int64)
        return Samples(part.type, self.variants, rows, self.heap)

    def block(self, part: Part, elements: Words) -> np.ndarray:
        """Some elements of a part, with a row for each sample.

        A scalar gives int64, float64, bool or U1, and all else Python objects.
        """
        rows = part.read(self.rows, elements)
        if isinstance(part.type, str):
            return scalars(part.type, rows[0])
        size, flat = rows[0].size, [row.ravel() for row in rows]
        values = _Decoder(self, arrays=True).values(part.type, flat, size)
        return np.fromiter(values, object, size).reshape(rows[0].shape)

    def column(self, part: Part) -> np.ndarray:
        """A whole part. The first axis runs over the samples."""
        found = self.block(part, np.arange(part.size)).reshape(len(self), *part.shape)
        return found if found.flags.writeable else found.copy()

    def columns(self) -> Columns:
        """An array for each part, keyed by the labels that lead to it. Variants stay whole."""
        return {part.labels: self.column(part) for part in self.parts(unwrap=False)}

    def values(self, arrays: bool = False) -> list[Any]:
        """The samples as Python values. What particles shared is one object here too.

        With `arrays`, a matrix or tensor is a NumPy array, and not the record that holds it.
        """
        return _Decoder(self, arrays).values(self.type, list(self.rows), len(self))

    def to_bytes(self) -> bytes:
        import json

        variants = {name: _pairs(cases.items()) for name, cases in self.variants.items()}
        described = {"type": _to_json(self.type), "variants": variants, "count": len(self)}
        text = json.dumps(described).encode()
        text += b" " * (-len(text) % 8)
        prefix = _PREFIX.pack(_MAGIC, _VERSION, len(text))
        return b"".join((prefix, text, self.rows.tobytes(), self.heap.tobytes()))

    @staticmethod
    def from_bytes(content: bytes) -> Samples:
        import json

        with checking_damage():
            magic, version, length = _PREFIX.unpack_from(content)
            if magic != _MAGIC:
                raise ValueError(magic)
            if version > _VERSION:
                raise DataError("these samples were saved by a newer version of pplc")
            described = json.loads(content[_PREFIX.size : _PREFIX.size + length])
            of, count = _from_json(described["type"]), described["count"]
            variants: Variants = {
                name: {constructor: _from_json(payload) for constructor, payload in cases}
                for name, cases in described["variants"].items()
            }
            words = np.frombuffer(content, np.int64, offset=_PREFIX.size + length)
            width = len(leaves(of))
            rows = words[: width * count].reshape(width, count)
        return Samples(of, variants, rows, words[width * count :])


_DAMAGE = (struct.error, ValueError, LookupError, TypeError, AttributeError, OverflowError)


@contextmanager
def checking_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise DataError("these saved samples are damaged") from None


def scalars(of: str, words: Words) -> np.ndarray:
    if of == "Char":
        return np.array(list(text_of(words.ravel())), "U1").reshape(words.shape)
    return words != 0 if of == "Bool" else words.view(np.float64) if of == "Float" else words


class _Decoder:
    """Decodes all objects of one type and depth together.

    A list or a variant is made empty when first met and filled in later, so nothing recurses on
    the depth of a value.
    """

    def __init__(self, samples: Samples, arrays: bool) -> None:
        self.samples = samples
        self.arrays = arrays
        self.heap = samples.heap
        self.variants = samples.variants
        self.made: dict[Type, dict[int, Any]] = {}
        self.unfilled: dict[SeqOf | Named, list[int]] = {}

    def values(self, of: Type, rows: list[Words], count: int) -> list[Any]:
        with checking_damage():
            values = self._build(of, rows[::-1], count)
            while self.unfilled:
                of, places = self.unfilled.popitem()
                if isinstance(of, SeqOf):
                    self._fill_sequences(of, places)
                else:
                    self._fill_variants(of, places)
        return values

    def _build(self, of: Type, rows: list[Words], count: int) -> list[Any]:
        """Takes its rows from the end of `rows`."""
        if self.arrays and (kind := dense(of)):
            own = [rows.pop() for _ in leaves(of)]
            whole = _Decoder(self.samples, arrays=False).values(of, own, count)
            return list(map(kind.to_array, whole))
        if isinstance(of, RecordOf):
            if not of.labels:
                return [()] * count
            parts = [self._build(part, rows, count) for part in of.types]
            if is_tuple(of):
                ordered = (parts[of.labels.index(str(i))] for i in range(len(parts)))
                return list(zip(*ordered, strict=True))
            return [dict(zip(of.labels, row, strict=True)) for row in zip(*parts, strict=True)]
        words = rows.pop()
        if isinstance(of, str):
            return list(text_of(words)) if of == "Char" else scalars(of, words).tolist()
        made, places = self.made.setdefault(of, {}), words.tolist()
        new = [at for at in dict.fromkeys(places) if at not in made]
        if of == STRING:
            for at in new:
                made[at] = text_of(self.heap[at + ELEMENTS :][: self.heap[at + LENGTH]])
        elif new:
            made.update((at, [] if isinstance(of, SeqOf) else Variant("")) for at in new)
            self.unfilled.setdefault(of, []).extend(new)
        return [made[at] for at in places]

    def _stored(self, of: Type, starts: Words) -> list[Any]:
        return self._build(of, stored_words(self.heap, of, starts)[::-1], len(starts))

    def _fill_sequences(self, of: SeqOf, places: list[int]) -> None:
        at, width = np.array(places), len(leaves(of.element))
        lengths = self.heap[at + LENGTH]
        if width and lengths.sum(dtype=float) > len(self.heap):
            raise ValueError("the sequences are longer than the heap")
        ends = np.cumsum(lengths)
        firsts = np.repeat(at + ELEMENTS - width * (ends - lengths), lengths)
        elements = self._stored(of.element, firsts + width * np.arange(len(firsts)))
        made = self.made[of]
        for place, end, length in zip(places, ends.tolist(), lengths.tolist(), strict=True):
            made[place] += elements[end - length : end]

    def _fill_variants(self, of: Named, places: list[int]) -> None:
        at, made = np.array(places), self.made[of]
        tags, cases = self.heap[at] >> TAG_SHIFT, list(self.variants[of.name].items())
        for tag in set(tags.tolist()):
            (constructor, payload), chosen = cases[tag], at[tags == tag]
            for place, data in zip(chosen.tolist(), self._stored(payload, chosen + 1), strict=True):
                made[place].constructor, made[place].data = constructor, data


def _pairs(pairs: Any) -> list[list[Any]]:
    return [[name, _to_json(of)] for name, of in pairs]


def _to_json(of: Type) -> Any:
    if isinstance(of, RecordOf):
        return {"record": _pairs(zip(of.labels, of.types, strict=True))}
    if isinstance(of, SeqOf):
        return {"seq": _to_json(of.element)}
    return {"named": of.name} if isinstance(of, Named) else of


def _from_json(item: Any) -> Type:
    if item in ("Int", "Float", "Bool", "Char"):
        return item
    if "seq" in item:
        return SeqOf(_from_json(item["seq"]))
    if "named" in item:
        return Named(item["named"])
    pairs = item["record"]
    return RecordOf(tuple(f[0] for f in pairs), tuple(_from_json(f[1]) for f in pairs))
