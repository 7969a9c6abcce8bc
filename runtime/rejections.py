"""`--on-fault reject`: numerical faults count as weight zero, and are tallied by place."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..base.errors import Location
from .program import Program

HINT = "if few runs get here, `--on-fault reject` counts those as weight zero"
_STOPS = -1

Rejected = tuple[tuple[Location | None, str | None, int], ...]
"""Places, their source lines, and the faults at each."""


class Rejections:
    """The tallies of one run, which the engine writes to: see `Host.rejections`."""

    def __init__(self, on_fault: str) -> None:
        self.is_asked = on_fault == "reject"
        self.tables: list[tuple[Program, NDArray[np.int64]]] = []

    def table_for(self, program: Program) -> int | None:
        if not self.is_asked:
            return None
        table = np.array([0 if site.is_numerical else _STOPS for site in program.sites], np.int64)
        self.tables.append((program, table))
        return table.ctypes.data

    def tallies(self) -> NDArray[np.int64]:
        """All tables in a row, for a snapshot."""
        return np.concatenate([np.empty(0, np.int64), *(table for _, table in self.tables)])

    def restore(self, tallies: NDArray[np.int64]) -> None:
        for _, table in self.tables:
            table[:], tallies = tallies[: len(table)], tallies[len(table) :]

    def found(self) -> Rejected:
        return added(
            (*program.sites[site][:2], int(table[site]))
            for program, table in self.tables
            for site in np.flatnonzero(table > 0).tolist()
        )


def added(rows: Iterable[tuple[Location | None, str | None, int]]) -> Rejected:
    counts = Counter[tuple[Location | None, str | None]]()
    for location, line, count in rows:
        counts[location, line] += count
    return tuple((*place, count) for place, count in counts.items())
