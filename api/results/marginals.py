"""The posterior of each field on its own, as the summary and the plot show it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.errors import escaped
from ...runtime.values.parts import Part
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Named, RecordOf, SeqOf
from ...runtime.values.words import LENGTH, NUMBERS, STRING, TAG_SHIFT, Words, leaves
from . import grades, weighted
from .fields import distinct, element_name, field_names
from .weighted import Floats

_TAIL = 0.001


class Marginal(NamedTuple):
    name: str
    values: np.ndarray
    """A number for each sample, or an index into `categories` if there are any."""
    categories: list[str] | None = None
    whole: Samples | None = None
    """The field itself, if `values` tell only a part of it."""
    is_fixed: bool = True
    """Whether the categories come from the type, and not from the samples."""

    @property
    def is_ordered(self) -> bool:
        """Whether `values` mean the same in every sweep, and their order tells all."""
        return self.categories is None or (self.is_fixed and len(self.categories) <= 2)

    def shares(self, weights: Floats, most: int) -> list[tuple[str, float]]:
        """The likeliest categories, and then the rest as one."""
        names = self.categories or []
        totals = np.zeros(len(names))
        for part in grades.chunks(len(weights)):
            totals += np.bincount(self.values[part], weights[part], len(names))
        order = np.argsort(-totals, kind="stable")
        found = [(names[at], float(totals[at])) for at in order[:most].tolist()]
        if len(order) > most:
            found.append((f"({len(order) - most:,} others)", float(totals[order[most:]].sum())))
        return found

    def histogram(self, weights: Floats, most: int) -> tuple[Floats, Floats] | None:
        """Round edges of at most `most` bins, and the weight in each. Far tails are left out.

        A bin holds its left edge, and a Float's last bin also its right. An Int's edges are whole.
        """
        values, finite = self.values, np.isfinite(self.values) & (weights > 0)
        if not finite.all():
            values, weights = values[finite], weights[finite]
        if not len(values):
            return None
        low, high = weighted.quantile(values, weights, [_TAIL, 1 - _TAIL]).astype(float).tolist()
        whole = self.values.dtype.kind == "i"
        span = max(high - low, 1.0) if whole else high - low
        if not max(abs(low), abs(high), 1e-280) * 1e-12 < span < 1e300:
            return None
        power = math.floor(math.log10(max(span / most, whole)))
        choices = (_edges(low, high, factor, power, whole) for factor in (1, 2, 5, 10, 20, 50))
        edges = next(edges for edges in choices if len(edges) <= most + 1)
        totals = np.zeros(len(edges) - 1)
        for part in grades.chunks(len(values)):
            own = values[part]
            inside = (edges[0] <= own) & (own < edges[-1] if whole else own <= edges[-1])
            # Comparisons are quicker than a search among so few edges.
            bins = np.sum(own >= edges[1:-1, None], axis=0, dtype=np.uint16)
            totals += np.bincount(bins, weights[part] * inside, len(totals))
        return edges, totals


def _edges(low: float, high: float, factor: int, power: int, whole: bool) -> Floats:
    """Multiples of a round width. Each is the Float of its label: 0.3, and not 3 * 0.1."""
    width = factor * 10.0**power
    steps = range(math.floor(low / width) - 1, math.ceil(high / width) + 3)
    edges = np.array([float(f"{step * factor}e{power}") for step in steps])
    first = np.searchsorted(edges, low, "right") - 1
    return edges[first : np.searchsorted(edges, high, "right" if whole else "left") + 1]


class Field(NamedTuple):
    """A part of the result under its name: one value, or an array of them, in each sample.

    A sequence of several lengths counts as its length, and a variant as its constructor.
    """

    samples: Samples
    part: Part
    head: str
    tail: str

    @property
    def name(self) -> str:
        return self.head + self.tail

    @property
    def heads(self) -> list[str]:
        """A sequence that counts as its length also answers to its own name."""
        return [self.head, *[self.head.removeprefix("length ")] * self.is_length]

    @property
    def is_length(self) -> bool:
        return _is_length(self.part)

    @property
    def is_number(self) -> bool:
        return self.part.type in NUMBERS or self.is_length

    @property
    def is_text(self) -> bool:
        return self.part.type in ("Char", STRING)

    @property
    def categories(self) -> list[str] | None:
        """Those that the type has."""
        if isinstance(self.part.type, Named):
            return list(self.samples.variants[self.part.type.name])
        return ["false", "true"] if self.part.type == "Bool" else None

    def take(self, indices: Words) -> Field:
        """The same field in some of the samples, even if their sequences have one length."""
        part = self.part._replace(samples=len(indices))
        return self._replace(samples=self.samples.take(indices), part=part)

    def names(self, elements: Words) -> list[str]:
        shape = self.part.shape
        indices = np.transpose(np.unravel_index(elements, shape)).tolist() if shape else [()]
        return [element_name(self.head, index) + self.tail for index in indices]

    def block(self, elements: Words) -> np.ndarray:
        """Floats or Ints, samples by elements, unless it is text."""
        if self.part.type in NUMBERS or self.is_text:
            found = self.samples.block(self.part, elements)
            return found.astype(np.int64) if self.part.type == "Bool" else found
        heap, words = self.samples.heap, self.part.read(self.samples.rows, elements)[0]
        # A matrix starts with its cells.
        return heap[words + LENGTH] if self.is_length else heap[words] >> TAG_SHIFT

    def marginal(self, index: int = 0) -> Marginal:
        elements, of = np.array([index]), self.part.type
        [name], values = self.names(elements), self.block(elements)[:, 0]
        if self.is_text:
            codes: dict[str, int] = {}
            values = np.array([codes.setdefault(text, len(codes)) for text in values.tolist()])
            return Marginal(name, values, [f'"{text}"' for text in codes], is_fixed=False)
        cases = self.samples.variants[of.name].values() if isinstance(of, Named) else ()
        is_partial = self.is_length or any(map(leaves, cases))
        whole = self.samples.element(self.part, index) if is_partial else None
        return Marginal(name, values, self.categories, whole)


def fields_of(samples: Samples) -> list[Field]:
    parts = samples.parts(fewest=1)
    heads = ["length " * _is_length(part) + field_names([part.outer])[0] for part in parts]
    tails = ["".join(f".{label}" for label in part.inner) for part in parts]
    names = distinct(list(zip(heads, tails, strict=True)), parts)
    return [Field(samples, part, *name) for part, name in zip(parts, names, strict=True)]


def _is_length(part: Part) -> bool:
    return isinstance(part.type, SeqOf | RecordOf) and part.type != STRING


class Numbers(NamedTuple):
    field: Field
    names: list[str]
    values: np.ndarray
    """Floats or Ints: a row for each sample, and a column for each name. Not to be written to."""


def numbers(samples: Samples) -> Iterator[Numbers]:
    """Every number of a result, under the name that the summary gives it.

    A long sequence comes in several blocks, each of a bounded size. A Bool is 0 or 1, as is a
    variant with two constructors. A sequence of several lengths gives its length.
    """
    for field in fields_of(samples) if len(samples) else ():
        if not field.is_text and len(field.categories or "01") == 2:
            for elements in field.part.pieces():
                yield Numbers(field, field.names(elements), field.block(elements))


def printable(text: str, most: int = 40) -> str:
    """Users' text on one short line, with nothing in it that a terminal would obey."""
    # Indic scripts and Persian are spelt with the two joiners.
    shown = "".join(c if c in "\u200c\u200d" else escaped(c) for c in text[: most + 1])
    return shown if len(shown) <= most else f"{shown[: most - 3]}..."
