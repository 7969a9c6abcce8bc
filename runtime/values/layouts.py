"""Moves values between their type and a layout of it that `anf-scalarise` has chosen. Internal.

A layout is a type of the same structure, but for three things:

    a sequence of n elements         a tuple of n
    a variant with one constructor   a record with that one label
    an Int, Bool or Char that is 4   {`=4` : ()}, which takes no word

All objects of one type and depth move together, and what was shared stays so.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from .samples import Samples
from .schema import Named, RecordOf, SeqOf, Type, Variants
from .words import ARRAY, ELEMENTS, LENGTH, RECORD, TAG_SHIFT, Words, header, leaves, stored_words

KNOWN = "="
"""Starts the label of a known number."""
_AT_ONCE = 1024
"""Objects, whose words then stay in the cache."""


def element_starts(arrays: Words, lengths: Words, of: SeqOf) -> Words:
    width, before = len(leaves(of.element)), np.cumsum(lengths) - lengths
    firsts = np.repeat(arrays + ELEMENTS - width * before, lengths)
    return firsts + width * np.arange(len(firsts))


def converted(
    samples: Samples, type: Type, variants: Variants, pointers: list[Words] | None = None
) -> Samples:
    """The samples in another layout. `pointers` gets the places in their heap that hold one."""
    mover = _Mover(samples, variants, pointers)
    words = mover.convert(samples.type, type, iter(samples.rows), len(samples))
    while mover.unfilled:
        (old, new), groups = mover.unfilled.popitem()
        pairs = np.concatenate(groups)
        for at in range(0, len(pairs), _AT_ONCE):
            mover.fill(old, new, pairs[at : at + _AT_ONCE])
    rows = np.array(words, np.int64).reshape(len(words), len(samples))
    mover.heap.resize(mover.size, refcheck=False)
    return Samples(type, variants, rows, mover.heap)


class _Mover:
    def __init__(self, samples: Samples, variants: Variants, pointers: list[Words] | None) -> None:
        self.old, self.old_variants, self.variants = samples.heap, samples.variants, variants
        self.heap, self.size = np.zeros(0, np.int64), 0
        self.pointers = pointers
        self.moved: dict[tuple[Type, Type], dict[int, int]] = {}
        self.unfilled: dict[tuple[Type, Type], list[Words]] = {}
        """Pairs of an old and a new place."""

    def convert(self, old: Type, new: Type, words: Iterator[Words], count: int) -> list[Words]:
        """Takes the words of `count` values, and gives their new ones."""
        if not isinstance(old, RecordOf):
            given = next(words)
            if isinstance(old, str):
                return [given] if isinstance(new, str) else []
            if isinstance(new, RecordOf):
                assert isinstance(old, SeqOf)
                return self.open(old, new, given)
            return [self.move(old, new, given)]
        if isinstance(new, RecordOf):
            pairs = zip(old.types, new.types, strict=True)
            return [word for pair in pairs for word in self.convert(*pair, words, count)]
        if isinstance(new, str) or not count:
            for _ in leaves(old):
                next(words)
            return [np.full(count, int(old.labels[0][len(KNOWN) :]) if count else 0, np.int64)]
        if isinstance(new, Named):
            starts, payload = self.records(new, old.labels[0], count)
            self.store(payload, starts + 1, self.convert(old.types[0], payload, words, count))
            return [starts]
        starts, width = self.arrays(new, np.full(count, len(old.types))), len(leaves(new.element))
        for k, part in enumerate(old.types):
            element = self.convert(part, new.element, words, count)
            self.store(new.element, starts + ELEMENTS + k * width, element)
        return [starts]

    def open(self, old: SeqOf, new: RecordOf, arrays: Words) -> list[Words]:
        width, words = len(leaves(old.element)), list[Words]()
        for k, part in enumerate(new.types):
            element = stored_words(self.old, old.element, arrays + ELEMENTS + k * width)
            words += self.convert(old.element, part, iter(element), len(arrays))
        return words

    def move(self, old: SeqOf | Named, new: Type, places: Words) -> Words:
        """Makes room for the objects that have none yet."""
        moved = self.moved.setdefault((old, new), {})
        distinct, inverse = np.unique(places, return_inverse=True)
        fresh = np.array([at for at in distinct.tolist() if at not in moved], np.int64)
        if isinstance(new, SeqOf):
            starts = self.arrays(new, self.old[fresh + LENGTH])
        else:
            assert isinstance(new, Named)
            starts, tags = np.empty_like(fresh), self.old[fresh] >> TAG_SHIFT
            for tag in set(tags.tolist()):
                constructor = list(self.variants[new.name])[tag]
                starts[tags == tag] = self.records(new, constructor, int((tags == tag).sum()))[0]
        if len(fresh):
            moved.update(zip(fresh.tolist(), starts.tolist(), strict=True))
            self.unfilled.setdefault((old, new), []).append(np.stack((fresh, starts), axis=1))
        return np.array([moved[at] for at in distinct.tolist()], np.int64)[inverse]

    def fill(self, old: Type, new: Type, pairs: Words) -> None:
        places, starts = pairs.T
        if isinstance(old, SeqOf) and isinstance(new, SeqOf):
            lengths = self.old[places + LENGTH]
            sides = element_starts(places, lengths, old), element_starts(starts, lengths, new)
            self.copy(old.element, new.element, *sides)
            return
        assert isinstance(old, Named) and isinstance(new, Named)
        tags = self.old[places] >> TAG_SHIFT
        before, after = self.old_variants[old.name], self.variants[new.name]
        for tag in set(tags.tolist()):
            name, chosen = list(before)[tag], tags == tag
            self.copy(before[name], after[name], places[chosen] + 1, starts[chosen] + 1)

    def copy(self, old: Type, new: Type, places: Words, starts: Words) -> None:
        words = iter(stored_words(self.old, old, places))
        self.store(new, starts, self.convert(old, new, words, len(places)))

    def store(self, of: Type, starts: Words, words: Sequence[Words]) -> None:
        for leaf, word in zip(leaves(of), words, strict=True):
            at = starts + leaf.offset
            self.heap[at] = word - at if leaf.is_pointer else word
            if leaf.is_pointer and self.pointers is not None:
                self.pointers.append(at)

    def allocate(self, head: int, sizes: Words) -> Words:
        starts = self.size + np.cumsum(sizes) - sizes
        self.size += int(sizes.sum())
        if self.size > len(self.heap):
            self.heap.resize(self.size + self.size // 4, refcheck=False)
        self.heap[starts] = head
        return starts

    def arrays(self, of: SeqOf, lengths: Words) -> Words:
        contents = leaves(of.element)
        starts = self.allocate(header(ARRAY, 0, contents), ELEMENTS + len(contents) * lengths)
        self.heap[starts + LENGTH] = lengths
        return starts

    def records(self, of: Named, constructor: str, count: int) -> tuple[Words, Type]:
        payloads = self.variants[of.name]
        contents = leaves(payloads[constructor])
        head = header(RECORD, list(payloads).index(constructor), contents)
        return self.allocate(head, np.full(count, 1 + len(contents))), payloads[constructor]
