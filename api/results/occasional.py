"""The numbers that only some samples have, for the diagnostics of chains.

They lie in variants and in sequences of several lengths, where `marginals.numbers` stops. Of a tree
only the root counts, as the order of its children may mean nothing.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...runtime.values.samples import Samples
from ...runtime.values.schema import Named, SeqOf, Type
from ...runtime.values.words import (
    ELEMENTS,
    LENGTH,
    NUMBERS,
    STRING,
    TAG_SHIFT,
    Words,
    leaves,
    stored_words,
)
from .marginals import fields_of
from .weighted import Floats

_LEAST_SHARE = 0.1
"""A place that fewer samples have is left out."""

Numbers = Iterator[tuple[str, Floats]]


def occasional_numbers(samples: Samples) -> Numbers:
    """Each is NaN where it is absent. Being a certain constructor or text counts as 1."""
    everyone, walk = np.arange(len(samples)), _Walk(samples)
    for field in fields_of(samples):
        for index in range(field.part.size if field.part.type not in NUMBERS else 0):
            if field.is_text:
                text = field.marginal(index)
                yield from walk.kinds(text.name, text.categories or [], text.values, everyone)
                continue
            [name], one = field.names(np.array([index])), samples.element(field.part, index)
            for place, values in walk.value(
                name.removeprefix("length " * field.is_length), one.type, list(one.rows), everyone
            ):
                if place != name:
                    yield place, values


class _Walk:
    """`where` has the samples that have a place, and its words are those of just these."""

    def __init__(self, samples: Samples) -> None:
        self.heap, self.variants, self.count = samples.heap, samples.variants, len(samples)
        self.least = max(_LEAST_SHARE * self.count, 1)

    def spread(self, values: np.ndarray, where: Words) -> Floats:
        found = np.full(self.count, np.nan)
        found[where] = values
        return found

    def kinds(self, name: str, kinds: list[str], codes: Words, where: Words) -> Numbers:
        if len(kinds) == 2:
            yield name, self.spread(codes, where)
        elif len(kinds) > 2:
            for code in np.flatnonzero(np.bincount(codes) >= self.least).tolist():
                yield f"{name} is {kinds[code]}", self.spread(codes == code, where)

    def value(
        self, name: str, of: Type, words: list[Words], where: Words, above: tuple[Type, ...] = ()
    ) -> Numbers:
        for leaf, word in zip(leaves(of), words, strict=True):
            place = ".".join((name, *leaf.labels))
            if leaf.type in NUMBERS:
                numbers = word.view(np.float64) if leaf.type == "Float" else word
                yield place, self.spread(numbers, where)
            elif isinstance(leaf.type, SeqOf) and leaf.type != STRING:
                yield from self._sequence(place, leaf.type.element, word, where, above)
            elif isinstance(leaf.type, Named) and leaf.type not in above:
                yield from self._variant(place, leaf.type, word, where, (*above, leaf.type))

    def _sequence(
        self, name: str, of: Type, at: Words, where: Words, above: tuple[Type, ...]
    ) -> Numbers:
        lengths, width = self.heap[at + LENGTH], len(leaves(of))
        yield f"length {name}", self.spread(lengths, where)
        for index in range(lengths.max() if width else 0):
            if (has := lengths > index).sum() < self.least:
                break
            words = stored_words(self.heap, of, at[has] + (ELEMENTS + width * index))
            yield from self.value(f"{name}[{index}]", of, words, where[has], above)

    def _variant(
        self, name: str, of: Named, at: Words, where: Words, above: tuple[Type, ...]
    ) -> Numbers:
        cases, tags = self.variants[of.name], self.heap[at] >> TAG_SHIFT
        yield from self.kinds(name, list(cases), tags, where)
        for tag, (constructor, payload) in enumerate(cases.items()):
            if (has := tags == tag).sum() >= self.least:
                words = stored_words(self.heap, payload, at[has] + 1)
                yield from self.value(f"{name}.{constructor}", payload, words, where[has], above)
