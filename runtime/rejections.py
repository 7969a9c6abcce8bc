"""`--on-fault reject`: numerical faults count as weight zero, and are tallied by place."""

from __future__ import annotations

from collections import Counter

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

    def found(self) -> Rejected:
        counts = Counter[tuple[Location | None, str | None]]()
        for program, table in self.tables:
            for site in np.flatnonzero(table > 0).tolist():
                counts[program.sites[site][:2]] += int(table[site])
        return tuple((*place, count) for place, count in counts.items())
