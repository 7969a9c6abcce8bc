"""What a sweep's results rest on, from a thousand of its particles, evenly spaced by weight.

A *family* is the particles that descend from one particle of the first step. Families are nearly
independent, so the spread between them gives the variance of log Z and of any mean (Lee and
Whiteley 2018). A variance is given as a *size*: the number of independent draws that would have it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...runtime.engine import Sweep
from ...runtime.mcmc.mixing import STATES_A_CHAIN
from ...runtime.values.samples import Samples
from .marginals import Field, fields_of
from .trees.forest import Forest
from .trees.shapes import has_names, is_tree
from .trees.splits import LEAST_FREQUENCY, frequencies_in
from .weighted import Floats

CAUSES = ("", "parameter", "tail")
_AMPLE = 160
"""No size is below one over the largest family's share. From this on, none needs measuring."""
_MOST_GROUPS = 16
_HEAVY = 6
"""The ESS over the sum of the weights, in units of the largest, from which their tail is heavy.
Under a likelihood that is Gaussian in d dimensions, it is 2^(d/2)."""
_TAIL_WORTH = 0.7
"""The size that such a step leaves, for each unit of that sum."""


class Support(NamedTuple):
    families: float
    """Their effective number. One over it is about the variance of log Z, or more."""
    size: float = math.inf
    """The least of the result's numbers."""
    name: str = ""
    """Of that number."""
    numbers: int = 1
    """How many were measured."""
    cause: str = ""
    """`tail`: the last weights have a heavy tail; `parameter`: the number's whole field
    comes from the first step, and resampling has only thinned it."""


class _Families(NamedTuple):
    """Of picks that are sorted by family."""

    starts: NDArray[np.intp]
    shares: Floats

    @property
    def effective(self) -> float:
        return float(1 / (self.shares**2).sum())


def support_of(sweep: Sweep) -> Support | None:
    if not sweep.picks.size:
        return None
    indices, origins = sweep.picks[:, np.argsort(sweep.picks[1], kind="stable")]
    edges = np.flatnonzero(np.concatenate(([True], origins[1:] != origins[:-1], [True])))
    families = _Families(edges[:-1], np.diff(edges) / len(origins))
    if not len(sweep.samples):
        return Support(families.effective)
    if (bound := float(1 / families.shares.max())) >= _AMPLE:
        return Support(families.effective, bound)
    rows = list(_by_field(sweep.samples.take(indices), families, bool(sweep.tempering)))
    least = min(rows, key=lambda row: row.size, default=Support(families.effective))
    least = least._replace(numbers=max(sum(row.numbers for row in rows), 1))
    if sweep.tempering:
        return least._replace(size=_over_all_stages(sweep, least.size, families), cause="")
    if (size := _under_heavy_tail(sweep, least.size)) < least.size:
        return least._replace(size=size, cause="tail")
    return least if sweep.resampled.any() else least._replace(cause="")


def _over_all_stages(sweep: Sweep, size: float, families: _Families) -> float:
    """Tempered SMC's families go back only some stages. What the moves do not mix, such as the
    weights of modes, has drifted in the earlier ones too, by about as much as log Z has.

    That is the part of the variance beyond what the last stage's short chains would leave.
    """
    assert sweep.tempering
    factor = families.effective * sweep.tempering.log_z_error**2
    chains = min(len(sweep.samples), sweep.picks.shape[1]) / STATES_A_CHAIN
    unmixed = 1 / size - 1 / chains if size else 0
    return 1 / (1 / size + unmixed * (factor - 1)) if factor > 1 and unmixed > 0 else size


def _under_heavy_tail(sweep: Sweep, size: float) -> float:
    """There the spread seen so far is too low, and the largest weight tells more.

    The weights before the last resampling have been tested by those after it.
    """
    thinning = np.flatnonzero(sweep.resampled & (sweep.ess > 1.001 * sweep.sums))
    steps = slice(thinning[-1] if len(thinning) else 0, None)
    ess, sums = sweep.ess[steps], sweep.sums[steps]
    return float(_TAIL_WORTH * sums.min(where=(ess > _HEAVY * sums) & (ess > size), initial=np.inf))


def _by_field(picked: Samples, families: _Families, is_moved: bool) -> Iterator[Support]:
    for field in fields_of(picked):
        if not field.part.size:
            continue
        kind = field.part.type, picked.variants
        is_walked = is_moved and field.part.size == 1 and is_tree(*kind) and has_names(*kind)
        if is_walked and len(families.starts) > 1 and (whole := field.marginal().whole) is not None:
            yield _of_splits(Forest(field.name, whole), families)
            continue
        if _is_opaque(field):  # any part of it may come from the first step
            name = field.names(np.zeros(1, np.int64))[0].removeprefix("length " * field.is_length)
            yield Support(families.effective, families.effective, name)
            continue
        parts = [_sizes(field.block(elements), families) for elements in field.part.pieces()]
        sizes = np.concatenate([sizes for sizes, _ in parts])
        [name] = field.names(np.array([sizes.argmin()]))
        cause = "parameter" * all(is_first for _, is_first in parts)
        yield Support(families.effective, float(sizes.min()), name, len(sizes), cause)


def _of_splits(forest: Forest, families: _Families) -> Support:
    """Moves change a tree after the first step, so its open splits tell more than its families."""
    count = len(forest.samples)
    starts = families.starts[:: -(-len(families.starts) // _MOST_GROUPS)].tolist()
    groups = [forest.take(slice(*ends)) for ends in pairwise([*starts, count])]
    sizes = np.diff(starts, append=count)
    rows, _ = frequencies_in(groups, [np.full(size, 1 / size) for size in sizes])
    shares = sizes[:, None] / count
    means = (shares * rows).sum(axis=0)
    is_open = (means > LEAST_FREQUENCY) & (means < 1 - LEAST_FREQUENCY)
    moves = (shares * (rows - means) / (1 - shares))[:, is_open]
    variance = (moves**2).sum()
    size = (means * (1 - means))[is_open].sum() / variance if variance else math.inf
    return Support(families.effective, float(size), forest.name)


def _is_opaque(field: Field) -> bool:
    """Whether its numbers tell only a part of it, as for a tree or a path of random length."""
    is_scalar = isinstance(field.part.type, str)
    return field.is_text or (not is_scalar and field.marginal().whole is not None)


def _sizes(values: np.ndarray, families: _Families) -> tuple[Floats, bool]:
    """The size of each column, and whether all are constant within each family."""
    count, firsts = len(values), families.starts[1:] - 1
    changes = values[1:] != values[:-1]
    # Resampling puts copies side by side. A value that two families share is no copy, but one of
    # the few that the number can take.
    at = np.arange(1, count, dtype=np.int32)[:, None]
    pairs = (at - np.maximum.accumulate(changes * at)).sum(axis=0)
    distinct = np.where(changes[firsts].all(axis=0), count**2 / (count + 2 * pairs), np.inf)
    # Where the weights peak in the middle, a mean is as good as one of twice as many draws.
    sizes = np.fmin(2 * distinct, _jackknife(values, families)) if len(firsts) else distinct
    return sizes, bool(changes.sum() == changes[firsts].sum())


def _jackknife(values: np.ndarray, families: _Families) -> Floats:
    """From how far each column's mean moves without each family. NaN if it is constant."""
    with np.errstate(all="ignore"):
        centred = np.subtract(values, values[0], dtype=float)
        centred /= np.abs(centred).max(axis=0)  # so that no square overflows or underflows
        centred -= centred.mean(axis=0)
        rest = len(values) * (1 - families.shares)
        moves = np.add.reduceat(centred, families.starts) / rest[:, None]
        return (centred**2).sum(axis=0) / (len(values) - 1) / (moves**2).sum(axis=0)
