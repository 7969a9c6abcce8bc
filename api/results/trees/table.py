"""The nodes of many trees as arrays, read from the samples' heap a generation at a time.

What samples share is one node, so a node can have several parents. Nothing here recurses on the
depth of a tree, and nothing takes a step of Python for each node.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....runtime.values.samples import Samples
from ....runtime.values.words import ELEMENTS, LENGTH, TAG_SHIFT, Words, text_of
from ..weighted import Floats
from .shapes import Case, Slot, cases_of

Mask = NDArray[np.bool_]


class Level(NamedTuple):
    """Inner nodes whose parents are all in earlier levels, with their branches in a row."""

    forks: Words
    starts: Words
    branches: Words
    children: Words


class Table:
    """Nodes and branches are numbered. Those of a node are in a row, from left to right."""

    def __init__(self, samples: Samples) -> None:
        self._heap, self._cases = samples.heap, cases_of(samples.type, samples.variants)
        self._floats = samples.heap.view(np.float64)
        numbers = np.zeros(len(samples.heap), np.int32)  # one more than that of the node there
        places, found, count = list[Words](), list[tuple[np.ndarray, ...]](), 0
        met = [np.zeros(0, np.int64), samples.rows[0]]
        while len(fresh := np.concatenate(met)):
            fresh = _distinct(fresh[numbers[fresh] == 0], numbers)
            numbers[fresh] = np.arange(count + 1, (count := count + len(fresh)) + 1)
            places.append(fresh)
            found += (new := list(self._branches(fresh)))
            met[1:] = (children for _, children, *_ in new)
        self._places = np.concatenate([met[0], *places])
        none = met[0], met[0], np.zeros(0), np.zeros(0, bool)
        above, below, lengths, known = map(np.concatenate, zip(none, *found, strict=True))
        order = np.argsort(parents := numbers[above] - np.int64(1), kind="stable")

        self.size = count
        self.roots: Words = numbers[samples.rows[0]] - np.int64(1)
        """For each sample."""
        self.parents: Words = parents[order]
        self.children: Words = numbers[below[order]] - np.int64(1)
        self.counts: Words = np.bincount(self.parents, minlength=count)
        """How many children each node has."""
        self.firsts: Words = np.cumsum(self.counts) - self.counts
        self._own = lengths[order], known[order]

    def _by_case(self, places: Words) -> Iterator[tuple[Case, Words]]:
        tags = self._heap[places] >> TAG_SHIFT
        return ((case, np.flatnonzero(tags == tag)) for tag, case in enumerate(self._cases))

    def _branches(self, places: Words) -> Iterator[tuple[Words, Words, Floats, Mask]]:
        """The places of their two ends, and the lengths that stand beside the children."""
        for case, which in self._by_case(places):
            for branch in case.branches if len(which) else ():
                parents = places[which]
                starts = parents + 1
                if branch.sequence:
                    arrays = self._pointer(starts, branch.sequence)
                    counts = self._heap[arrays + LENGTH]
                    parents = np.repeat(parents, counts)
                    starts = spans(arrays + ELEMENTS, counts, branch.width)
                lengths = np.zeros(len(starts))
                if branch.length:
                    lengths = self._floats[self._place(starts, branch.length)]
                known = np.full(len(starts), bool(branch.length))
                yield parents, self._pointer(starts, branch.child), lengths, known

    def _place(self, starts: Words, slot: Slot) -> Words:
        for offset in slot.hops:
            starts = starts + self._heap[starts + offset] + (offset + 1)
        return starts + slot.offset

    def _pointer(self, starts: Words, slot: Slot) -> Words:
        at = self._place(starts, slot)
        return at + self._heap[at]

    def _column(self, slots: list[Slot | None]) -> tuple[Floats, Mask]:
        """Takes a field of each constructor. Gives its values, or 0, and which nodes have it."""
        values, known = np.zeros(self.size), np.zeros(self.size, bool)
        for (_, which), slot in zip(self._by_case(self._places), slots, strict=True):
            if slot:
                values[which] = self._floats[self._place(self._places[which] + 1, slot)]
                known[which] = True
        return values, known

    @cached_property
    def ages(self) -> tuple[Floats, Mask]:
        """The nodes' own, or 0, and which have one."""
        return self._column([case.age for case in self._cases])

    @cached_property
    def lengths(self) -> tuple[Floats, Mask]:
        """Of the branches, or 0, and which have one."""
        (beside, is_beside), (ages, is_dated) = self._own, self.ages
        own, is_own = self._column([case.length for case in self._cases])
        own, is_own = own[self.children], is_own[self.children]
        by_age = is_dated[self.parents] & ~is_own
        with np.errstate(all="ignore"):
            own[by_age] = ages[self.parents[by_age]] - ages[self.children[by_age]]
        return np.where(is_beside, beside, own), is_beside | is_own | by_age

    @cached_property
    def names(self) -> tuple[list[str], Words]:
        """Some names, and the place of each node's among them. Inner nodes have the empty one."""
        tips, names = np.flatnonzero(self.counts == 0), [""]
        codes = np.zeros(self.size, np.int64)
        for case, which in self._by_case(self._places[tips]):
            if case.name and len(nodes := tips[which]):
                starts = self._places[nodes] + 1
                if case.name.type == "Int":
                    own = self._heap[self._place(starts, case.name)]
                    numbers, inverse = np.unique(own, return_inverse=True)
                    texts = list(map(str, numbers.tolist()))
                else:
                    texts, inverse = self._texts(self._pointer(starts, case.name))
                codes[nodes] = inverse + len(names)
                names += texts
        return names, codes

    def _texts(self, strings: Words) -> tuple[list[str], Words]:
        """Samples may each have a copy of a name, so the copies are told by a hash."""
        places, copy = np.unique(strings, return_inverse=True)
        sizes, hashes = self._heap[places + LENGTH], np.zeros(len(places), np.int64)
        for size in np.unique(sizes).tolist():
            own, factors = sizes == size, np.array([_hash(f"{size} {k}") for k in range(size)], int)
            hashes[own] = self._heap[places[own, None] + (ELEMENTS + np.arange(size))] @ factors
        distinct, inverse = np.unique(hashes, return_inverse=True)
        examples = np.empty(len(distinct), np.int64)
        examples[inverse] = places
        heap = self._heap
        texts = [text_of(heap[at + ELEMENTS :][: heap[at + LENGTH]]) for at in examples.tolist()]
        return texts, inverse[copy]

    @cached_property
    def keys(self) -> Words:
        """For each node, the sum of the hashes of its tips' names: the same in any table."""
        names, codes = self.names
        hashes = np.array(list(map(_hash, names)), np.int64)
        return self.totals(hashes[codes] * (self.counts == 0))

    @cached_property
    def levels(self) -> list[Level]:
        """From the roots down."""
        waiting, found = np.bincount(self.children, minlength=self.size), list[Level]()
        scratch, ready = np.empty(self.size, np.int32), np.flatnonzero(waiting == 0)
        while len(forks := ready[self.counts[ready] > 0]):
            counts = self.counts[forks]
            children = self.children[branches := spans(self.firsts[forks], counts)]
            found.append(Level(forks, np.cumsum(counts) - counts, branches, children))
            np.subtract.at(waiting, children, 1)
            ready = _distinct(children[waiting[children] == 0], scratch)
        return found

    def totals(self, own: np.ndarray) -> np.ndarray:
        """Adds to each node's value those of all nodes below it, in place."""
        for level in reversed(self.levels):
            own[level.forks] += np.add.reduceat(own[level.children], level.starts)
        return own

    def reach(self, weights: Floats) -> Floats:
        """For each node, the weight of the samples that have it."""
        found = np.bincount(self.roots, weights, self.size).astype(float)
        for level in self.levels:
            np.add.at(found, level.children, found[self.parents[level.branches]])
        return found

    def below(self, node: int) -> list[int]:
        return self.children[self.firsts[node] :][: self.counts[node]].tolist()


def spans(firsts: Words, counts: Words, step: int = 1) -> Words:
    """So many numbers from each of `firsts` on."""
    bases = np.repeat(firsts - step * (np.cumsum(counts) - counts), counts)
    return bases + step * np.arange(len(bases))


def _distinct(places: Words, scratch: NDArray[np.int32]) -> Words:
    """Without sorting. It writes to `scratch` at those places."""
    scratch[places] = order = np.arange(len(places))
    return places[scratch[places] == order]


def _hash(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(), digest_size=8).digest(), "little", signed=True)
