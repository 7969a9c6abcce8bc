"""How often each split or clade, known by a hash of its tips, occurs in sets of trees."""

from __future__ import annotations

import numpy as np

from ....runtime.values.words import Words
from ..weighted import Floats
from .forest import Forest

LEAST_FREQUENCY = 0.1


def frequencies_in(forests: list[Forest], weights: list[Floats]) -> tuple[Floats, float]:
    """Of the splits that count, with a row for each run; and the greatest difference in any."""
    wholes = np.unique(np.concatenate([f.table.keys[f.table.roots] for f in forests]))
    is_unrooted = len(wholes) == 1 and all(forest.is_unrooted for forest in forests)
    own: list[tuple[Words, np.ndarray]] = []
    for forest, shares in zip(forests, weights, strict=True):
        table = forest.table
        tips = table.totals((table.counts == 0).astype(float))
        inner = (tips[table.children] > 1) & (table.counts[table.parents] > 1)
        keys = table.keys[table.children[inner]]
        if is_unrooted:
            keys = np.minimum(keys, wholes - keys)
        distinct, which = np.unique(keys, return_inverse=True)
        own.append((distinct, np.bincount(which, table.reach(shares)[table.parents[inner]])))
    splits = np.unique(np.concatenate([keys for keys, _ in own]))
    columns = [(np.searchsorted(splits, keys), shares) for keys, shares in own]
    # There may be millions of rare splits, so these get no column of their own.
    highest, lowest = np.zeros(len(splits)), np.ones(len(splits))
    for at, shares in columns:
        row = np.bincount(at, shares, len(splits))
        highest, lowest = np.maximum(highest, row), np.minimum(lowest, row)
    # Where names repeat, a clade can stand several times in a tree. Its count is no frequency.
    is_share = highest <= 1 + 1e-6
    is_common = is_share & (highest >= LEAST_FREQUENCY - 1e-9)
    rows = [np.bincount(at, shares, len(splits))[is_common] for at, shares in columns]
    return np.array(rows, float), float((highest - lowest)[is_share].max(initial=0))
