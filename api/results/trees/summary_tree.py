"""One tree that stands for many, with what is known of each of its clades, and its files."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...files import Path, path_text, replacing
from ..weighted import Floats
from .forest import Node
from .newick import newick, nexus_file

KINDS = {"mcc": "maximum clade credibility", "majority": "majority rule"}
_MASS = 0.95


class Estimate(NamedTuple):
    """An age or a length, over the trees that have the clade."""

    mean: float
    median: float
    low: float
    """The shortest interval that holds 95% runs from here to `high`."""
    high: float

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> Estimate:
        order = np.argsort(values)
        values, weights = values[order], weights[order]
        total = np.cumsum(weights := weights / weights.sum())
        ends = np.searchsorted(total, total - weights + (_MASS - 1e-12))
        ends = ends[ends < len(values)]
        with np.errstate(all="ignore"):
            first = int((values[ends] - values[: len(ends)]).argmin())
            mean = np.clip((values * weights).sum(), values[0], values[-1])
        median = values[np.searchsorted(total, 0.5 - 1e-12)]
        return cls(*map(float, (mean, median, values[first], values[ends[first]])))


class Clade(NamedTuple):
    tips: tuple[str, ...]
    support: float
    age: Estimate | None
    """None unless the trees are dated."""
    length: Estimate | None
    """Of the branch above it. None for the root, or if the trees have no lengths."""


class SummaryTree:
    """One tree for a posterior of trees. Made by `Result.summary_tree`.

    A dated node stands at its median age, or at its oldest child's if that is greater. Other
    branches have their median length.
    """

    def __init__(self, kind: str, clades: dict[int, Clade], is_rooted: bool = True) -> None:
        """Internal: takes nested sets of tips, each with a bit for a tip, the smallest first."""
        self.kind = kind
        self.is_rooted = is_rooted
        self._clades = clades
        self._nodes: dict[int, Node] = {}
        self._root = max(clades)
        largest: dict[int, int] = {}  # the largest clade so far that starts with each tip
        for tips, clade in clades.items():
            children, rest = list[int](), tips if len(clade.tips) > 1 else 0
            while rest:
                children.append(largest[rest & -rest])
                rest -= children[-1]
            largest[tips & -tips] = tips
            if clade.age is None:
                age, lengths = None, [n and n.median for n in (clades[c].length for c in children)]
            else:
                below = [self._nodes[child].age or 0.0 for child in children]
                age = max([clade.age.median, *below])
                lengths = [age - other for other in below]
            self._nodes[tips] = Node(children, lengths, "" if children else min(clade.tips), age)

    def __repr__(self) -> str:
        return f"<pplc.SummaryTree by {KINDS[self.kind]}, {self._root.bit_count():,} tips>"

    @property
    def clades(self) -> list[Clade]:
        """Every node, from the tips to the root."""
        return list(self._clades.values())

    def to_newick(self) -> str:
        """Each inner node has its support as a label."""
        notes = {at: f"{c.support:.4g}" * (len(c.tips) > 1) for at, c in self._clades.items()}
        return newick(self._nodes, self._root, notes=notes)

    def to_nexus(self) -> str:
        """Each node has its support, age and length under the names that TreeAnnotator uses."""
        notes = {at: _annotations(clade) for at, clade in self._clades.items()}
        pieces = nexus_file(self._nodes, [self._root], [self.kind], self.is_rooted, notes)
        return b"".join(pieces).decode()

    def save(self, path: Path) -> None:
        """Writes Newick if the name ends in `.nwk` or `.newick`, and else NEXUS."""
        with replacing(path := path_text(path)) as file:
            file.write(self._content(path))

    def _content(self, path: str) -> bytes:
        is_newick = path.lower().endswith((".nwk", ".newick"))
        return (self.to_newick() + "\n" if is_newick else self.to_nexus()).encode()


def _annotations(clade: Clade) -> str:
    found = [f"posterior={round(clade.support, 12)!r}"] * (len(clade.tips) > 1)
    for name, estimate in ("height", clade.age), ("length", clade.length):
        if estimate:
            mean, median, low, high = estimate
            interval = f"{name}_95%_HPD={{{low!r},{high!r}}}"
            found += f"{name}={mean!r}", f"{name}_median={median!r}", interval
    return f"[&{','.join(found)}]" if found else ""
