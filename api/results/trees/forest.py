"""The trees that one field has in all samples, and whether they are dated or unrooted."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ....runtime.values.samples import Samples
from ....runtime.values.words import Words
from ..weighted import Floats
from .shapes import has_names
from .table import Table

_LEVEL = 1e-4
"""Tips whose distances from the root differ by no more than this share are of one age."""


class Node(NamedTuple):
    children: Sequence[int]
    lengths: Sequence[float | None]
    """Of the branch to each child."""
    name: str
    age: float | None = None


class Nodes(Protocol):
    def __getitem__(self, number: int, /) -> Node: ...


class _Nodes:
    """A table's, for writing as text, so without ages. To keep millions would cost more time."""

    def __init__(self, table: Table) -> None:
        (self.names, codes), (values, known) = table.names, table.lengths
        lengths = values.astype(object)
        lengths[~known] = None
        self.children, self.lengths = table.children.tolist(), lengths.tolist()
        self.codes, self.firsts = codes.tolist(), [*table.firsts.tolist(), len(values)]

    def __getitem__(self, number: int) -> Node:
        own = slice(self.firsts[number], self.firsts[number + 1])
        return Node(self.children[own], self.lengths[own], self.names[self.codes[number]])


class Forest:
    def __init__(self, name: str, samples: Samples) -> None:
        self.name = name
        self.samples = samples
        self.has_names = has_names(samples.type, samples.variants)

    def take(self, indices: Words | slice) -> Forest:
        return Forest(self.name, self.samples.take(indices))

    @cached_property
    def table(self) -> Table:
        return Table(self.samples)

    @cached_property
    def roots(self) -> list[int]:
        return self.table.roots.tolist()

    @cached_property
    def nodes(self) -> Nodes:
        return _Nodes(self.table)

    @property
    def denies_ages(self) -> bool:
        """Whether its inner nodes have ages, and all ages are 0."""
        ages, known = self.table.ages
        return bool(known[self.table.counts > 0].any() and not ages.any())

    @cached_property
    def is_unrooted(self) -> bool:
        """Rooted trees can have three children at the top too, so the ages must be 0."""
        table = self.table
        return bool(table.size and (table.counts[table.roots] == 3).all() and self.denies_ages)

    @property
    def ages(self) -> Floats | None:
        """The nodes' own, or what the lengths give if all tips are level."""
        return None if self.is_unrooted else self._heights

    @cached_property
    def _heights(self) -> Floats | None:
        table = self.table
        ages, known = table.ages[0].copy(), table.ages[1] & (not self.denies_ages)
        for level in reversed(table.levels):
            if not (unknown := ~known[level.forks]).any():
                continue
            lengths, has_length = (column[level.branches] for column in table.lengths)
            with np.errstate(all="ignore"):
                heights = np.where(has_length, ages[level.children] + lengths, np.nan)
                low, high = (f.reduceat(heights, level.starts) for f in (np.minimum, np.maximum))
            if not (low >= high * (1 - _LEVEL))[unknown].all():
                return None
            ages[level.forks[unknown]] = high[unknown]
        return ages if ages.any() else None
