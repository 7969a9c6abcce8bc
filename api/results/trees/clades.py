"""What weighted trees have in common: the support of each clade, and which clades sum them up.

A set of tips is an integer with a bit for each. The clades of unrooted trees are their splits, each
as the side that lacks the first tip, the *outgroup*. That roots them all beside that tip.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ....base.errors import UsageError, escaped
from ....runtime.values.words import Words
from ..weighted import Floats
from .forest import Forest
from .newick import in_order
from .shapes import no_names
from .summary_tree import KINDS, Clade, Estimate, SummaryTree
from .table import spans


class Clades:
    def __init__(self, forest: Forest, weights: Floats) -> None:
        self.forest, table = forest, forest.table
        names, codes = table.names
        used = np.flatnonzero(np.bincount(codes[table.counts == 0]))
        self.taxa = in_order({names[code] for code in used.tolist()})
        self.all = (1 << len(self.taxa)) - 1
        self.repeated: set[int] = set()
        """Sets of tips whose names stand twice in a tree."""
        sets, kinds = self._sets()
        self.lacking = {self.all - sets[kind] for kind in np.unique(kinds[table.roots]).tolist()}
        self.outgroup = 0
        """As a set, which is empty for rooted trees."""
        if forest.is_unrooted and not self.obstacle:
            self.outgroup = out = 1
            sets = [self.all - s if s & out and s not in (out, self.all) else s for s in sets]
        self.numbers = {tips: k for k, tips in enumerate(dict.fromkeys(sets))}
        self.clade: Words = np.array([self.numbers[tips] for tips in sets], np.int64)[kinds]
        """For each node, the number of its set."""
        self.reach = table.reach(weights)
        below = self.clade[table.children]
        counted = self.reach[table.parents] * (below != self.clade[table.parents])
        totals = np.bincount(below, counted, len(self.numbers)).tolist()
        pairs = zip(self.numbers, totals, strict=True)
        self.support = {tips: total for tips, total in pairs if total and tips & (tips - 1)}
        """Of each clade that is no tip or tree."""

    def _sets(self) -> tuple[list[int], Words]:
        """Sets of tips, and the place of each node's. One node stands for all with its key."""
        table, bits = self.forest.table, {name: 1 << k for k, name in enumerate(self.taxa)}
        (names, codes), (keys, kinds) = table.names, np.unique(table.keys, return_inverse=True)
        tips = np.flatnonzero(table.counts == 0)
        upward = np.concatenate([tips, *(level.forks for level in reversed(table.levels))])
        firsts = np.full(len(keys), len(upward))
        np.minimum.at(firsts, kinds[upward], np.arange(len(upward)))
        examples = upward[np.sort(firsts)]
        counts = table.counts[examples]
        below = iter(kinds[table.children[spans(table.firsts[examples], counts)]].tolist())
        sets, rows = [0] * len(keys), (kinds[examples], counts, codes[examples])
        for kind, count, code in zip(*(row.tolist() for row in rows), strict=True):
            own = 0 if count else bits[names[code]]
            for child in islice(below, count):
                if own & sets[child]:
                    self.repeated.add(own & sets[child])
                own |= sets[child]
            sets[kind] = own
        return sets, kinds

    def names(self, tips: int) -> tuple[str, ...]:
        return tuple(n for n, bit in zip(self.taxa, f"{tips:b}"[::-1], strict=False) if bit == "1")

    def ranked(self) -> list[tuple[int, float]]:
        """The likeliest first."""
        support = self.support
        order = sorted(support, key=lambda tips: (-round(support[tips], 9), tips.bit_count(), tips))
        return [(tips, min(support[tips], 1.0)) for tips in order]

    @property
    def obstacle(self) -> UsageError | None:
        """Why there is no summary tree."""
        if not self.forest.has_names:
            return no_names(self.forest.samples.type)
        for sets, need, fault in (
            (self.repeated, "a name of its own for each tip", "stands twice in a tree"),
            (self.lacking, "the same tips in all trees", "is missing from some"),
        ):
            if tips := max(sets, default=0):
                name = escaped(self.names(tips)[0])
                return UsageError(f"a summary tree needs {need}, but `{name}` {fault}")
        return None

    def summary_tree(self, kind: str) -> SummaryTree:
        if not isinstance(kind, str) or kind not in KINDS:
            raise UsageError(f"a summary tree's kind is `mcc` or `majority`, not {kind!r}")
        if error := self.obstacle:
            raise error
        # A clade of just half, but for rounding, could stand beside one that contradicts it.
        majority = (tips for tips, support in self.support.items() if support > 0.5 + 1e-9)
        chosen = {*(self._most_credible() if kind == "mcc" else majority)}
        chosen |= {self.all, *(1 << k for k in range(len(self.taxa)))}
        order = sorted(chosen, key=lambda tips: (tips.bit_count(), tips))
        clades = dict(zip(order, self.described(order), strict=True))
        return SummaryTree(kind, clades, not self.outgroup)

    def _most_credible(self) -> Iterator[int]:
        """The clades of the sampled tree in which the product of their supports is greatest."""
        table, sets = self.forest.table, list(self.numbers)
        logs = np.log([self.support.get(tips, 1.0) for tips in sets])
        scores = table.totals(logs[self.clade] * (table.counts > 1))
        roots = table.roots[self.reach[table.roots] > 0]
        pending = [int(roots[scores[roots].argmax()])]
        while pending:
            yield sets[self.clade[at := pending.pop()]]
            pending += table.below(at)

    @property
    def root_age(self) -> Estimate | None:
        """Over the trees that have all tips."""
        return self._ages([self.all])[0] if self.all in self.numbers else None

    def described(self, sets: Sequence[int]) -> list[Clade]:
        table, of_ages = self.forest.table, self._ages(sets)
        weights = self._weights[table.parents] * table.lengths[1]
        of_lengths = self._estimates(sets, self.clade[table.children], self._lengths, weights)
        return [
            Clade(self.names(tips), min(self.support.get(tips, 1.0), 1.0), age, length)
            for tips, age, length in zip(sets, of_ages, of_lengths, strict=True)
        ]

    @property
    def _weights(self) -> Floats:
        """A node with one child is only a point on a branch."""
        return self.reach * (self.forest.table.counts != 1)

    def _ages(self, sets: Sequence[int]) -> list[Estimate | None]:
        if (ages := self.forest.ages) is None:
            return [None] * len(sets)
        return self._estimates(sets, self.clade, ages, self._weights)

    def _estimates(
        self, sets: Sequence[int], clades: Words, values: Floats, weights: Floats
    ) -> list[Estimate | None]:
        rows = np.full(len(self.numbers), -1)
        rows[[self.numbers[tips] for tips in sets]] = np.arange(len(sets))
        used = np.flatnonzero((rows[clades] >= 0) & (weights > 0))
        own = rows[clades[used]]
        ends = np.cumsum(np.bincount(own, minlength=len(sets)))
        parts = np.split(used[np.argsort(own)], ends[:-1])
        return [Estimate.of(values[at], weights[at]) if len(at) else None for at in parts]

    @property
    def _lengths(self) -> Floats:
        """Of each branch, on to the next node that has not just one child."""
        table = self.forest.table
        lengths, rest = table.lengths[0].copy(), np.zeros(table.size)
        for level in reversed(table.levels) if (table.counts == 1).any() else ():
            lengths[level.branches] += rest[level.children]
            points = level.forks[table.counts[level.forks] == 1]
            rest[points] = lengths[table.firsts[points]]
        return lengths
