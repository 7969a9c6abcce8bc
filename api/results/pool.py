"""The sweeps of a run, pooled: log Z, the samples and their statistics."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...base.errors import UsageError
from ...runtime import tracks
from ...runtime.engine import Ladder, Tempering, Trajectories
from ...runtime.program import Draw
from ...runtime.tracks import Track
from ...runtime.values.parts import Part
from ...runtime.values.samples import Samples
from ...runtime.values.words import NUMBERS, type_text
from . import chains, convergence, tempering, trajectories, weighted
from .diagnostics import require_survivors, warnings_for
from .fields import nested
from .marginals import Marginal, printable
from .observed import Observed, observed_in
from .outcome import About, Outcome
from .selection import forest_of
from .split_deviation import Runs, SplitDeviation
from .trees.shapes import no_names
from .weighted import Evidence, Floats

if TYPE_CHECKING:
    from .trees.clades import Clades
    from .trees.summary_tree import SummaryTree


class Pool:
    """All of `Result` but its reports, which read this."""

    def __init__(self, about: About, outcomes: Sequence[Outcome]) -> None:
        self._about = about
        self._outcomes = tuple(outcomes)
        self._chains = chains.chains_of(outcomes)
        known = [outcome.log_z for outcome in outcomes if not math.isnan(outcome.log_z)]
        self._evidence = Evidence.of(known)
        if self._chains and not known:
            self._evidence = self._evidence._replace(log_z=math.nan)

    @property
    def method(self) -> str:
        return self._about.method

    @property
    def particles(self) -> int:
        """In each sweep."""
        return self._about.particles

    @property
    def seed(self) -> int:
        return self._about.seed

    @property
    def seconds(self) -> float:
        """The time of inference alone, summed over the sweeps."""
        return sum(outcome.seconds for outcome in self._outcomes)

    @property
    def log_z(self) -> float:
        """The log of the mean of the sweeps' estimates of Z."""
        return self._evidence.log_z

    @property
    def log_z_per_sweep(self) -> Floats:
        return np.array([outcome.log_z for outcome in self._outcomes])

    @property
    def log_z_sd(self) -> float:
        """The standard deviation of log Z over the sweeps where it is finite; NaN for one."""
        return self._evidence.sd

    @property
    def log_z_error(self) -> float:
        """The standard error of `log_z`, from the spread of the sweeps; NaN for one.

        Tempered SMC and ladders have one from a single run too, and then the larger counts.
        """
        return float(np.fmax(self._evidence.error, tempering.own_error(self._outcomes)))

    @property
    def ladders(self) -> list[Ladder]:
        """For each chain with several temperatures: its betas, barrier and round trips."""
        return tempering.ladders_of(self._outcomes)

    @property
    def temperings(self) -> list[Tempering]:
        """For each sweep of smc-tempered: its betas, and how its moves mixed at each."""
        return tempering.temperings_of(self._outcomes)

    @property
    def ess(self) -> float:
        """The effective sample size of the final weights: one over the sum of their squares.

        For chains, the least `ess_bulk` of the result's numbers and the log likelihood.
        """
        if self._chains:
            return float(np.fmin.reduce([mixed.ess_bulk for mixed in self._mixing.values()]))
        return self._evidence.pooled([o.ess[-1] if len(o.ess) else 0 for o in self._outcomes])

    @property
    def ess_per_step(self) -> list[Floats]:
        """For each sweep, the effective sample size at the end of each step."""
        return [outcome.ess for outcome in self._outcomes]

    @property
    def ancestors(self) -> int:
        """How many particles of a first step have a descendant among the samples."""
        return sum(outcome.ancestors for outcome in self._outcomes if not outcome.died)

    @property
    def warnings(self) -> list[str]:
        """Reasons not to trust the estimate, as `ppl-run` prints them."""
        return list(self._warnings)

    @cached_property
    def _warnings(self) -> list[str]:
        return warnings_for(self._about, self._outcomes, self._mixing)

    @cached_property
    def samples(self) -> Any:
        """An array whose first axis runs over the samples, or a dict or tuple of them."""
        pool = self._pool
        return nested(pool, pool.columns(), lambda: np.fromiter([()] * len(pool), object))

    def values(self) -> list[Any]:
        """The samples one by one, as Python values."""
        return self._pool.values(arrays=True)

    @cached_property
    def log_weights(self) -> Floats:
        self._require_samples()
        if self._chains:
            return np.full(len(self._pool), -math.log(max(len(self._pool), 1)))
        if len(self._outcomes) == 1:
            return self._outcomes[0].log_weights
        # From the largest log Z, so that no precision is lost when log Z is far from 0.
        top = max(outcome.log_z for outcome in self._outcomes)
        parts = [o.log_weights + (o.log_z - top) for o in self._outcomes if not o.died]
        if not parts:
            return np.empty(0)
        return np.concatenate(parts) + np.log(self._evidence.shares.max())

    @cached_property
    def weights(self) -> Floats:
        """They sum to 1."""
        return np.exp(self.log_weights)

    @property
    def _weights(self) -> Floats:
        """The same for reports, for which a chain's need no memory."""
        return weighted.equal_weights(len(self._pool)) if self._chains else self.weights

    @cached_property
    def observations(self) -> dict[str, Observed]:
        """By the data's name, for a run with `observations`. Its rows go with `weights`."""
        if not self._has_observations:
            raise UsageError("this result has no observations: run with observations=True")
        kept = [o.observations for o in self._outcomes if o.observations is not None]
        return observed_in(Samples.concatenate(kept))

    @cached_property
    def track(self) -> Track:
        """The filter's distributions of the variables that a run was asked to `track`."""
        if not self._has_track:
            raise UsageError("this result tracks no variable: run a filter with track=")
        return tracks.pooled([outcome.track for outcome in self._outcomes if outcome.track])

    @property
    def _has_observations(self) -> bool:
        kept = [outcome.observations for outcome in self._outcomes]
        return self._about.has_samples and None not in kept and any(map(bool, kept))

    @property
    def _has_track(self) -> bool:
        return any(outcome.track for outcome in self._outcomes)

    def mean(self) -> Any:
        """The weighted mean, in the shape of one sample. A field that is no number gets None."""
        return self._statistic("mean", weighted.mean)

    def std(self) -> Any:
        """The weighted standard deviation, shaped like `mean()`."""
        return self._statistic("standard deviation", weighted.deviation)

    def quantile(self, q: ArrayLike) -> Any:
        """The least sample at which the cumulative weight reaches `q`. Several `q` add an axis."""
        levels = np.asarray(q)
        if levels.dtype.kind not in "iuf" or not ((levels >= 0) & (levels <= 1)).all():
            raise UsageError(f"a quantile's level must be from 0 to 1, not {q!r}")
        return self._statistic("quantile", lambda x, w: weighted.quantile(x, w, levels))

    def clades(self, field: str | None = None) -> dict[tuple[str, ...], float]:
        """The probability of each clade of the first tree, or of `field`, by its tips' names.

        Those of unrooted trees are their splits, each named by its side without the first tip.
        """
        found = self._clades(field)
        return {found.names(tips): support for tips, support in found.ranked()}

    def summary_tree(self, kind: str = "mcc", field: str | None = None) -> SummaryTree:
        """The tree of maximum clade credibility, or with `kind="majority"` of majority rule."""
        return self._clades(field).summary_tree(kind)

    def split_deviation(self, field: str | None = None) -> SplitDeviation:
        """How far the chains, or the sweeps of smc-tempered, differ on the splits of a tree."""
        if not (runs := Runs(self._outcomes)):
            self._require_samples()
            raise UsageError(
                "the deviation of split frequencies is for Markov chains of two states or more, "
                "and for several sweeps of smc-tempered"
            )
        forest = forest_of(runs.runs[0].samples, field)
        if not forest.has_names:
            raise no_names(forest.samples.type, "the deviation of split frequencies")
        if (found := runs.deviation(forest.name)) is None:
            raise UsageError(f"`{printable(forest.name)}` is not in all of {runs.name}")
        return found

    def to_newick(self, field: str | None = None) -> list[str]:
        """Each sample's tree, in the order of `weights`."""
        from .trees.newick import each_newick

        return each_newick(forest_of(self._pool, field))

    def _clades(self, field: str | None) -> Clades:
        from .trees.clades import Clades

        require_survivors(self._outcomes)
        return Clades(forest_of(self._pool, field), self.weights)

    def _resampled(self, draws: int) -> NDArray[np.intp]:
        """Equally weighted samples: the same ones for the same result."""
        require_survivors(self._outcomes)
        return weighted.systematic(self.weights, draws, np.random.default_rng(self.seed % 2**64))

    def r_hat(self) -> Any:
        """The chains' split R-hat on ranks, shaped like `mean()`."""
        return self._of_chains("R-hat", convergence.r_hat)

    def ess_bulk(self) -> Any:
        """The chains' effective sample size for the centre of the posterior."""
        return self._of_chains("effective sample size", convergence.ess_bulk)

    def ess_tail(self) -> Any:
        """The chains' effective sample size for the 5% and 95% quantiles."""
        return self._of_chains("effective sample size", convergence.ess_tail)

    @property
    def acceptance(self) -> list[chains.Acceptance]:
        """For chains, a row for each `assume` and kind of move."""
        return chains.acceptance(self._outcomes)

    @property
    def trajectories(self) -> list[Trajectories]:
        """For each chain of nuts: its tuning, and how its trajectories ended."""
        return trajectories.trajectories_of(self._outcomes)

    @property
    def divergences(self) -> int:
        """How many trajectories of nuts diverged after the warm-up, in all chains."""
        return sum(run.divergences for run in self.trajectories)

    @property
    def assumes(self) -> list[Draw]:
        """Under nuts, each `assume`, with why it has no gradient if it has none."""
        return trajectories.draws_of(self._outcomes)

    @property
    def log_z_noise(self) -> float:
        """Under particle MCMC, the deviation of a sweep's log Z at fixed parameters; else NaN."""
        return chains.noise(self._outcomes)[0]

    @cached_property
    def _mixing(self) -> chains.Mixings:
        return chains.mixing(self._outcomes) if self._chains else chains.Mixings()

    def _mixing_of(self, shown: Marginal) -> chains.Mixing:
        if found := self._mixing.get(shown.name):
            return found
        return chains.mixing_of(self._split(shown.values))

    def _split(self, column: np.ndarray) -> list[np.ndarray]:
        return np.split(column, np.cumsum([len(o.samples) for o in self._outcomes[:-1]], dtype=int))

    def _by_chain(self, column: np.ndarray) -> np.ndarray:
        return np.stack(chains.side_by_side(self._split(column)))

    def _require_chains(self, what: str) -> None:
        if not self._chains:
            raise UsageError(f"{what} is for Markov chains, and {self.method} makes none")

    def _of_chains(self, name: str, measure: Callable[[np.ndarray], float]) -> Any:
        def of_column(column: np.ndarray, _: Floats) -> Any:
            draws, found = self._by_chain(column), np.empty(column.shape[1:])
            for index in np.ndindex(found.shape):
                found[index] = measure(draws[:, :, *index])
            return found

        self._require_chains(f"this {name}")
        return self._statistic(name, of_column)

    @cached_property
    def _pool(self) -> Samples:
        self._require_samples()
        return Samples.concatenate([outcome.samples for outcome in self._outcomes])

    @cached_property
    def _parts(self) -> list[Part]:
        return self._pool.parts()

    def _require_samples(self) -> None:
        if not self._about.has_samples:
            raise UsageError("this result has no samples: it was run with keep_samples=False")

    def _numeric_parts(self, purpose: str) -> list[Part]:
        require_survivors(self._outcomes)
        numeric = [part for part in self._parts if part.type in NUMBERS]
        if not numeric:
            raise UsageError(
                f"a result of type {type_text(self._pool.type)} has no {purpose}: that takes "
                "numbers, or sequences of them that have one length in all samples"
            )
        return numeric

    def _statistic(self, name: str, function: Callable[[np.ndarray, Floats], Any]) -> Any:
        found: dict[tuple[str, ...], Any] = dict.fromkeys(part.labels for part in self._parts)
        for part in self._numeric_parts(name):
            pieces = [*part.pieces()] or [np.arange(0)]
            blocks = (self._pool.block(part, at) for at in pieces)
            flat = np.concatenate([function(block, self._weights) for block in blocks], axis=-1)
            value = flat.reshape((*flat.shape[:-1], *part.shape))
            found[part.labels] = value if value.ndim else value.item()
        return nested(self._pool, found, lambda: None)
