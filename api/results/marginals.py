"""The posterior of each field on its own, as the summary and the plot show it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import escaped
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Named, RecordOf, SeqOf
from ...runtime.values.words import LENGTH, STRING, TAG_SHIFT, leaves
from . import weighted
from .fields import element_name, split, split_names
from .weighted import Floats

_LONGEST_SEQUENCE = 200
_MOST_ELEMENTS = 2**26
_MOST_PARTS = 10_000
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
        totals = np.bincount(self.values, weights, len(names))
        order = np.argsort(-totals, kind="stable")
        found = [(names[at], float(totals[at])) for at in order[:most].tolist()]
        if len(order) > most:
            found.append((f"({len(order) - most:,} others)", float(totals[order[most:]].sum())))
        return found

    def histogram(self, weights: Floats, most: int) -> tuple[Floats, Floats] | None:
        """Round edges of at most `most` bins, and the weight in each. Far tails are left out.

        A bin holds its left edge, and a Float's last bin also its right. An Int's edges are whole.
        """
        finite = np.isfinite(self.values) & (weights > 0)
        values, weights = self.values[finite].astype(float), weights[finite]
        if not len(values):
            return None
        low, high = weighted.quantile(values, weights, [_TAIL, 1 - _TAIL]).tolist()
        whole = self.values.dtype.kind == "i"
        span = max(high - low, 1.0) if whole else high - low
        if not max(abs(low), abs(high), 1e-280) * 1e-12 < span < 1e300:
            return None
        power = math.floor(math.log10(max(span / most, whole)))
        choices = (_edges(low, high, factor, power, whole) for factor in (1, 2, 5, 10, 20, 50))
        edges = next(edges for edges in choices if len(edges) <= most + 1)
        inside = (edges[0] <= values) & (values < edges[-1] if whole else values <= edges[-1])
        bins = np.searchsorted(edges[1:-1], values[inside], "right")
        return edges, np.bincount(bins, weights[inside], len(edges) - 1).astype(float)


def _edges(low: float, high: float, factor: int, power: int, whole: bool) -> Floats:
    """Multiples of a round width. Each is the Float of its label: 0.3, and not 3 * 0.1."""
    width = factor * 10.0**power
    steps = range(math.floor(low / width) - 1, math.ceil(high / width) + 3)
    edges = np.array([float(f"{step * factor}e{power}") for step in steps])
    first = np.searchsorted(edges, low, "right") - 1
    return edges[first : np.searchsorted(edges, high, "right" if whole else "left") + 1]


def marginals(samples: Samples) -> Iterator[Marginal]:
    """A long sequence, or one of several lengths, gives its length; a variant its constructor."""
    names = split_names(samples.type)
    for name, field in zip(names, split(samples), strict=True):
        of, words = field.type, field.rows[0]
        if isinstance(of, Named):
            cases = field.variants[of.name]
            whole = field if any(map(leaves, cases.values())) else None
            yield Marginal(name, field.heap[words] >> TAG_SHIFT, list(cases), whole)
        elif isinstance(of, SeqOf | RecordOf) and of != STRING:  # a matrix starts with its cells
            yield from _of_sequence(name, field, field.heap[words + LENGTH])
        else:
            yield _of_column(name, field.columns()[()])


def _of_sequence(name: str, field: Samples, lengths: np.ndarray) -> Iterator[Marginal]:
    longest = int(lengths.max())
    columns = {}
    if lengths.min() == longest <= min(_LONGEST_SEQUENCE, _MOST_ELEMENTS // len(field)):
        columns = {k: x for k, x in field.columns().items() if x.size and x.dtype.kind != "O"}
    if not columns:
        yield Marginal(f"length {name}", lengths, whole=field)
    for labels, column in columns.items():
        for index in islice(np.ndindex(column.shape[1:]), _MOST_PARTS):
            yield _of_column(".".join((element_name(name, index), *labels)), column[:, *index])


def _of_column(name: str, column: np.ndarray) -> Marginal:
    if column.dtype.kind == "b":
        return Marginal(name, column.astype(np.intp), ["false", "true"])
    if column.dtype.kind in "if":
        return Marginal(name, column)
    codes: dict[str, int] = {}
    values = np.array([codes.setdefault(text, len(codes)) for text in column.tolist()])
    return Marginal(name, values, [f'"{text}"' for text in codes], is_fixed=False)


def printable(text: str, most: int = 40) -> str:
    """Users' text on one short line, with nothing in it that a terminal would obey."""
    shown = escaped(text[: most + 1])
    return shown if len(shown) <= most else f"{shown[: most - 3]}..."
