"""What is kept of a sweep: it stands without the compiled model, on any machine."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import Location
from ...runtime.engine import Chain, Sweep
from ...runtime.program import Program, Remark
from ...runtime.values.samples import Samples
from .marginals import marginals

MOST_TRACES = 200


class Place(NamedTuple):
    location: Location | None = None
    source_line: str | None = None


class About(NamedTuple):
    """What the sweeps of one run have in common."""

    model: str
    method: str
    particles: int
    seed: int
    has_samples: bool


class Outcome(NamedTuple):
    number: int
    """Which of the seed's sweeps this is, from 0."""
    log_z: float
    seconds: float
    samples: Samples
    log_weights: NDArray[np.float64]
    ess: NDArray[np.float64]
    """At the end of each step."""
    ancestors: int
    weakest: Place
    """Where the ESS was lowest, or where the last particles died if all did."""
    remarks: tuple[Remark, ...] = ()
    """Those of the compiler that bear on this sweep."""
    chain: Chain | None = None
    """If set, the samples are a chain's states in order, and `log_z` is NaN."""
    kept_traces: dict[str, np.ndarray] | None = None

    @classmethod
    def of(cls, sweep: Sweep, number: int, program: Program) -> Outcome:
        site = sweep.death_site
        if sweep.log_z > -np.inf and len(sweep.ess):
            site = int(sweep.weight_sites[sweep.ess.argmin()])
        place = Place()
        if 0 <= site < len(program.sites):
            place = Place(program.sites[site].location, program.sites[site].source_line)
        return cls(
            number,
            float(sweep.log_z),
            float(sweep.seconds),
            sweep.samples,
            sweep.log_weights,
            sweep.ess,
            int(sweep.ancestors),
            place,
            tuple(r for r in program.remarks if r.kind != "resampled" or sweep.resampled.any()),
            sweep.chain,
        )

    @property
    def died(self) -> bool:
        return self.log_z == -np.inf

    @property
    def lowest_ess(self) -> float:
        return float(self.ess.min()) if len(self.ess) else 0.0

    def without_samples(self) -> Outcome:
        old = self.samples
        none = Samples(old.type, old.variants, old.rows[:, :0].copy(), old.heap[:0].copy())
        kept = self.traces() if self.chain else None
        return self._replace(samples=none, log_weights=np.empty(0), kept_traces=kept)

    def traces(self) -> dict[str, np.ndarray]:
        """The first numbers of the samples, by name, which a chain's diagnostics look at."""
        if self.kept_traces is not None or not len(self.samples):
            return self.kept_traces or {}
        numbers = (field for field in marginals(self.samples) if field.is_ordered)
        return {field.name: field.values.copy() for field in islice(numbers, MOST_TRACES)}
