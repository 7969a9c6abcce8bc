"""What is kept of a sweep: it stands without the compiled model, on any machine."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import Location
from ...runtime import warned
from ...runtime.engine import Chain, Sweep, Tempering
from ...runtime.program import Program, Remark
from ...runtime.rejections import Rejected
from ...runtime.thinned import Thinned, every, stride_for
from ...runtime.tracks import Track
from ...runtime.values.samples import Samples
from .support import Support, support_of
from .trees.shapes import holds_named_tree
from .weighted import systematic

_TEMPERED_TREES = 250
"""So many of a sweep's trees, at least, are kept to compare it with the others."""


class Place(NamedTuple):
    location: Location | None = None
    source_line: str | None = None

    @classmethod
    def of(cls, site: int, program: Program) -> Place:
        return cls(*program.sites[site][:2]) if 0 <= site < len(program.sites) else cls()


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
    """Those of the compiler that bear on this sweep, and the warnings that the model gave."""
    chain: Chain | None = None
    """If set, the samples are a chain's states in order, and `log_z` is NaN but for a ladder."""
    thinned: Thinned | None = None
    """What the diagnostics need if the samples are not kept: of a chain, or of tempered trees."""
    support: Support | None = None
    """None for a chain, for a sweep that died, and for one saved in version 1 or 2."""
    far: Place | None = None
    """Where a log weight first grew so large that it rounded others away."""
    tempering: Tempering | None = None
    rejected: Rejected = ()
    observations: Samples | None = None
    """Each sample's, if they were asked for: see `observed.py`."""
    track: Track | None = None

    @classmethod
    def of(cls, sweep: Sweep, number: int, program: Program) -> Outcome:
        site = sweep.death_site
        if sweep.log_z > -np.inf and len(sweep.ess):
            site = int(sweep.weight_sites[sweep.ess.argmin()])
        bearing = (r for r in program.remarks if r.kind != "resampled" or sweep.resampled.any())
        return cls(
            number,
            float(sweep.log_z),
            float(sweep.seconds),
            sweep.samples,
            sweep.log_weights,
            sweep.ess,
            int(sweep.ancestors),
            Place.of(site, program),
            (*bearing, *warned.remarks(program, sweep.warned)),
            sweep.chain,
            sweep.thinned,
            support_of(sweep),
            Place.of(sweep.far_site, program) if sweep.far_site >= 0 else None,
            sweep.tempering,
            sweep.rejected,
            sweep.observations,
            sweep.track,
        )

    @property
    def died(self) -> bool:
        return self.log_z == -np.inf

    @property
    def is_empty(self) -> bool:
        """Whether it is a chain that was stopped before it had kept a state."""
        return self.chain is not None and not len(self.chain.log_likelihood)

    @property
    def lowest_ess(self) -> float:
        return float(self.ess.min()) if len(self.ess) else 0.0

    def without_samples(self) -> Outcome:
        old = self.samples
        none = Samples(old.type, old.variants, old.rows[:, :0].copy(), old.heap[:0].copy())
        thinned = self.thinned
        if self.chain and len(old):
            thinned = Thinned(every(stride := stride_for(len(old)), old), stride)
        elif self.tempering and len(old) and holds_named_tree(old.type, old.variants):
            stride, weights = max(len(old) // _TEMPERED_TREES, 1), np.exp(self.log_weights)
            picks = systematic(weights, len(old) // stride, np.random.default_rng(0))
            thinned = Thinned(every(1, old.take(picks)), stride)
        bare = self._replace(samples=none, log_weights=np.empty(0), observations=None)
        return bare._replace(thinned=thinned)

    def after(self, earlier: Outcome) -> Outcome:
        """Of a chain that has gone on from a snapshot. Its counts are those of both already."""
        assert self.chain is not None and earlier.chain is not None
        old, new, join = earlier.chain, self.chain, Samples.concatenate
        run = new.trajectories
        if run and old.trajectories:
            run = run._replace(states=np.concatenate([old.trajectories.states, run.states]))
        chain = new._replace(
            log_likelihood=np.concatenate([old.log_likelihood, new.log_likelihood]),
            log_prior=np.concatenate([old.log_prior, new.log_prior]),
            trajectories=run,
        )
        samples, thinned, seen = (
            join([earlier.samples, self.samples]),
            self.thinned,
            self.observations,
        )
        if thinned and earlier.thinned:
            thinned = thinned._replace(samples=join([earlier.thinned.samples, thinned.samples]))
        if seen is not None and earlier.observations is not None:
            seen = join([earlier.observations, seen])
        return self._replace(
            seconds=earlier.seconds + self.seconds,
            samples=samples,
            log_weights=np.broadcast_to(-math.log(len(samples) or 1), len(samples)),
            remarks=tuple(dict.fromkeys((*earlier.remarks, *self.remarks))),
            chain=chain,
            thinned=thinned,
            far=earlier.far or self.far,
            observations=seen,
        )
