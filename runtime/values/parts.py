"""A type's parts, as arrays over all samples: the one walk that every view of a result shares.

It goes through records, through sequences and matrices that have one shape in all samples, and
through variants with one constructor. A part is read on demand and in pieces, as samples that
share a long sequence would fill the memory if it were spelt out for each.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .matrices import Dense, dense
from .schema import Named, RecordOf, SeqOf, Type, Variants
from .words import ELEMENTS, LENGTH, STRING, Words, leaves, stored_words

Labels = tuple[str, ...]

_PIECE = 2**21
"""How many words are read at once."""


def fields(of: Type) -> list[tuple[Labels, Type, slice]]:
    """What lies within nested records, and the words of each. A matrix is one field."""
    found: list[tuple[Labels, Type, slice]] = []
    pending: list[tuple[Labels, Type]] = [((), of)]
    while pending:
        labels, part = pending.pop()
        if isinstance(part, RecordOf) and not dense(part):
            for k in reversed(range(len(part.labels))):
                pending.append(((*labels, part.labels[k]), part.types[k]))
        else:
            start = found[-1][2].stop if found else 0
            found.append((labels, part, slice(start, start + len(leaves(part)))))
    return found


def payload(of: Type, variants: Variants) -> Type | None:
    """What a variant stands for if it only wraps it: it has one constructor, and is no tree."""
    if not isinstance(of, Named) or len(variants[of.name]) != 1:
        return None
    [inner] = variants[of.name].values()
    seen, pending = set[str](), list[Type]([inner])
    while pending:
        for leaf in leaves(pending.pop()):
            if isinstance(leaf.type, SeqOf):
                pending.append(leaf.type.element)
            elif isinstance(leaf.type, Named) and leaf.type.name not in seen:
                seen.add(leaf.type.name)
                pending += variants[leaf.type.name].values()
    return inner if leaves(inner) and of.name not in seen else None


class Part(NamedTuple):
    type: Type
    samples: int
    """How many there are, which decides the size of a piece."""
    read: Callable[[Words, Words], list[Words]]
    """Takes the rows of some samples, and elements numbered in row-major order.

    Gives an array of samples by elements for each word of the type.
    """
    outer: Labels = ()
    """The labels that lead to it, or to the first sequence that it is in."""
    inner: Labels = ()
    """The labels from there on."""
    shape: tuple[int, ...] = ()
    is_wrapped: bool = False
    """Whether it lies within a variant."""

    @property
    def labels(self) -> Labels:
        return self.outer + self.inner

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def pieces(self) -> Iterator[Words]:
        """The numbers of all elements, as many at a time as are safe to read."""
        step = max(_PIECE // max(self.samples, 1), 1)
        return (np.arange(at, min(at + step, self.size)) for at in range(0, self.size, step))


class Walk(NamedTuple):
    variants: Variants
    rows: Words
    heap: Words
    unwrap: bool
    """Whether to go through variants with one constructor."""
    fewest: float
    """It goes through the sequences and matrices that have at least so many elements."""

    def parts(self, of: Type) -> Iterator[Part]:
        def read(rows: Words, elements: Words) -> list[Words]:
            return [np.broadcast_to(row[:, None], (len(row), len(elements))) for row in rows]

        return self._within(Part(of, self.rows.shape[1], read))

    def _within(self, whole: Part) -> Iterator[Part]:
        for labels, of, words in fields(whole.type):
            part = _narrowed(whole, labels, of, words)
            inside = self._unwrapped(part) if self.unwrap else None
            if inside is None and self.fewest < math.inf and self.rows.size and part.size:
                kind = dense(of)
                spread = self._cells(part, kind) if kind else self._elements(part)
                inside = spread if spread and spread.size >= self.fewest else None
            yield from [part] if inside is None else self._within(inside)

    def _unwrapped(self, part: Part) -> Part | None:
        if (of := payload(part.type, self.variants)) is None:
            return None

        def read(rows: Words, elements: Words) -> list[Words]:
            return stored_words(self.heap, of, part.read(rows, elements)[0] + 1)

        return part._replace(type=of, read=read, is_wrapped=True)

    def _elements(self, part: Part) -> Part | None:
        if not isinstance(part.type, SeqOf) or part.type == STRING:
            return None
        of, width = part.type.element, len(leaves(part.type.element))
        length = self._same(part, lambda words: self.heap[words[0] + LENGTH])
        if length is None or not width:
            return None

        def read(rows: Words, elements: Words) -> list[Words]:
            which, index = np.divmod(elements, max(length, 1))
            return stored_words(
                self.heap, of, part.read(rows, which)[0] + (ELEMENTS + width * index)
            )

        return part._replace(type=of, read=read, shape=(*part.shape, length))

    def _cells(self, part: Part, kind: Dense) -> Part | None:
        if not kind.is_numeric:
            return None
        row = {leaf.labels[-1]: k for k, leaf in enumerate(leaves(part.type))}

        def same(label: str, offset: int | None = None) -> int | None:
            k = row[label]
            return self._same(part, lambda w: w[k] if offset is None else self.heap[w[k] + offset])

        if kind.kind == "Tensor":
            if (rank := same("_shape", LENGTH)) is None:
                return None
            sizes = [same("_shape", ELEMENTS + axis) for axis in range(rank)]
        else:
            sizes = [same("_cells", LENGTH), *(same(label) for label in "mn" if label in row)]
        if len(shape := tuple(size for size in sizes if size is not None)) < len(sizes):
            return None
        if kind.kind == "Mat":  # `m` and `n` are public, so a program can put anything there
            shape = shape[1:] if min(shape) >= 0 and math.prod(shape[1:]) == shape[0] else shape[:1]

        def read(rows: Words, elements: Words) -> list[Words]:
            which, index = np.divmod(elements, max(math.prod(shape), 1))
            words = part.read(rows, which)
            start = words[row["_offset"]] if "_offset" in row else 0
            return [self.heap[words[row["_cells"]] + (ELEMENTS + start + index)]]

        return part._replace(type=kind.element, read=read, shape=part.shape + shape)

    def _same(self, part: Part, measure: Callable[[list[Words]], Words]) -> int | None:
        """What `measure` gives for every element of every sample, or None if that varies."""
        first = None
        for elements in part.pieces():
            found = measure(part.read(self.rows, elements))
            first = int(found.flat[0]) if first is None else first
            if (found != first).any():
                return None
        return first


def _narrowed(whole: Part, labels: Labels, of: Type, words: slice) -> Part:
    part = whole._replace(type=of, read=lambda rows, elements: whole.read(rows, elements)[words])
    if whole.shape:
        return part._replace(inner=whole.inner + labels)
    return part._replace(outer=whole.outer + labels)
