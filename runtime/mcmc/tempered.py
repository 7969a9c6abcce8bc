"""Tempered SMC: the schedule, the weights and the resampling. `c/mcmc/drivers/` makes the moves.

A round takes some particles as the starts of short chains, and keeps several states of each (Dau
and Chopin 2022). The next beta is about the highest at which their weights are still even.
"""

from __future__ import annotations

import json
import math
from collections.abc import Generator, Iterator
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import engine, native
from ..engine import DENSITIES, OnProgress, Output, Settings, Sweep, Tempering
from ..hosted import Hosted
from ..rejections import Rejections
from ..snapshots import ENGINE, Snapshot, engine_words
from ..values.samples import Samples
from . import mixing
from .chains import chain_request, samples_in
from .mixing import Floats, Integers
from .rounds import Planner

_ESS_SHARE = 0.7
_DRAWS, _TRACE, _COORDINATES = range(DENSITIES, DENSITIES + 3)
"""In a state's row: see `STATE_DRAWS` in `c/mcmc/request.h`."""
_LEAST_BYTES = 4 * 8 * (_COORDINATES + 1)
"""Of the memory limit, for a particle without draws: see `room_of_brood`."""
_HISTORIES = ("ess", "errors", "parents")
_LEEWAY = 1.7
_MOST_REPEATS = 3
_LEAST_GROWTH = 1e-4
"""Of beta in a stage, so that the stages end."""


class _States(NamedTuple):
    """What a round has kept, by particle."""

    rows: Floats
    traces: NDArray[np.int64]
    """All in a row. A particle's `_TRACE` is its place here."""
    attempts: int


class _Starts(NamedTuple):
    """By chain."""

    particles: Integers
    rows: Floats
    traces: NDArray[np.int64]
    places: NDArray[np.int64]


def _ess_share(weights: Floats, counts: Floats) -> float:
    return float((weights @ counts) ** 2 / (weights**2 @ counts))


def _next_beta(beta: float, likelihoods: Floats, counts: Floats) -> float:
    gaps, high = likelihoods - likelihoods.max(), math.log1p(-beta)
    if _ess_share(np.exp(gaps * (1 - beta)), counts) >= _ESS_SHARE:
        return 1.0
    # At this step no weight is under 0.9 of another.
    low = min(math.log(max(-0.1 / gaps.min(), 1e-320)), high)
    while high - low > 0.01:
        middle = (low + high) / 2
        is_even = _ess_share(np.exp(gaps * math.exp(middle)), counts) >= _ESS_SHARE
        low, high = (middle, high) if is_even else (low, middle)
    return min(beta + max(math.exp(low), beta * _LEAST_GROWTH), 1.0)


def _planned_beta(beta: float, planned: float, likelihoods: Floats, counts: Floats) -> float:
    """Particles that choose their own step take a long one when they have missed the likelihood's
    upper tail, which makes log Z too low. So those before them plan it, unless that is far off."""
    own = _next_beta(beta, likelihoods, counts)
    return planned if 1 / _LEEWAY < (planned - beta) / (own - beta) < _LEEWAY else own


class _Population:
    """The particles of one round after another, and what their weights have shown."""

    def __init__(self, particles: int, chance: np.random.Generator) -> None:
        self.chance, self.chains = chance, mixing.chains_for(particles)
        self.firsts = np.arange(self.chains + 1) * particles // self.chains
        self.chain_of = np.repeat(np.arange(self.chains), np.diff(self.firsts))
        self.counts = 1 / (self.chains * np.diff(self.firsts)[self.chain_of])
        """What each particle counts for, so that all chains count the same."""
        self.states = _States(np.empty(0), np.empty(0, np.int64), 0)
        self.weights, self.log_z, self.survival = self.counts, 0.0, 1.0
        self.ess: list[float] = []
        self.errors: list[Floats] = []
        self.parents: list[Integers] = []

    def snapshot(self) -> Snapshot:
        rows, traces, _ = self.states
        lists = {name: np.array(getattr(self, name)) for name in _HISTORIES}
        figures, chance = np.array([self.log_z, self.survival]), self.chance.bit_generator.state
        return lists | {
            "rows": rows,
            "traces": traces,
            "z": figures,
            "chance": np.array(json.dumps(chance)),
        }

    def restore(self, saved: Snapshot) -> None:
        self.states = _States(saved["rows"], saved["traces"], 0)
        self.log_z, self.survival = saved["z"].tolist()
        self.ess, self.errors, self.parents = (list(saved[name]) for name in _HISTORIES)
        self.chance.bit_generator.state = json.loads(saved["chance"].item())

    def take_prior(self) -> None:
        """Drawn until so many had weight, their share is unbiased with one left out."""
        particles, attempts = len(self.counts), self.states.attempts
        self.survival = (particles - 1) / (attempts - 1) if attempts > 1 else 1.0
        self.log_z = math.log(self.survival) if self.survival else -math.inf

    def resample(self, rise: float) -> _Starts:
        rows, traces, _ = self.states
        top = rows[:, 0].max()
        weights = self.counts * np.exp(rise * (rows[:, 0] - top))
        self.log_z += rise * top + math.log(weights.sum())
        self.weights = weights / weights.sum()
        self.ess.append(1 / float(self.weights @ self.weights))
        self.errors.append(np.bincount(self.chain_of, self.weights).astype(float) - 1 / self.chains)
        points = (self.chance.random() + np.arange(self.chains)) / self.chains
        chosen = np.minimum(np.searchsorted(np.cumsum(self.weights), points), len(rows) - 1)
        if not rise:
            chosen = self.firsts[1:] - 1  # each chain simply goes on
        self.parents.append(self.chain_of[chosen])
        begins = rows[chosen, _TRACE].astype(np.int64)
        sizes = traces[begins]
        places = np.cumsum(sizes) - sizes
        words = traces[np.repeat(begins - places, sizes) + np.arange(sizes.sum())]
        return _Starts(chosen, rows[chosen], words, places)


class _Stages(Planner):
    def __init__(self, hosted: Hosted, settings: Settings) -> None:
        super().__init__()
        self.program, self.settings, self.round = hosted.program, settings, native.Generation()
        chance = np.random.default_rng([settings.seed % 2**64, settings.sweep])
        self.own = _Population(settings.particles, chance)
        self.tutor = _Population(settings.particles, chance) if settings.is_tutored else self.own
        self.round.particles, self.round.chains = settings.particles, self.own.chains
        self.history: list[tuple[float, int, float]] = [(0.0, 0, 0.0)]
        self.samples = engine.no_samples(self.program)
        self.library, self.handle = hosted.library, 0
        self.rejections = Rejections(settings.on_fault)
        self.began = perf_counter()
        self.seconds_before = 0.0

    @property
    def beta(self) -> float:
        return self.round.beta

    def rounds(self) -> Iterator[object]:
        tutor, populations = self.tutor, dict.fromkeys((self.own, self.tutor))
        saving, repeats, planned = self.settings.saving, 0, 0.0
        if saving and saving.earlier:
            pace, repeats, planned = self._restore(saving.earlier)
        else:
            for population in populations:
                yield from self._run(population, None)
                population.take_prior()
            pace = mixing.Pace(self._draws(), tutor.chains, self.round.swept)
        while self.beta < 1 or repeats:
            if saving and saving.is_due():
                saving.save(self._snapshot(pace, repeats, planned), None)
            beta = self.beta
            if not repeats:
                self.round.beta = _planned_beta(
                    beta, planned, tutor.states.rows[:, 0], tutor.counts
                )
            starts = {one: one.resample(self.beta - beta) for one in populations}
            if self.beta < 1:
                planned = _next_beta(self.beta, tutor.states.rows[:, 0], tutor.weights)
            held = self._tune(starts[tutor])
            self.round.moves = moves = pace.moves(self._draws(), self.round.coordinates)
            self.round.keeps_samples = self.beta == 1 and self.settings.keep_samples
            for population in populations:
                yield from self._run(population, starts[population])
                self.round.typical = None
            del held
            shown = [0, 1, *range(_COORDINATES, starts[tutor].rows.shape[1])]
            paths = starts[tutor].rows[:, shown], tutor.states.rows[:, shown], tutor.firsts
            correlation = mixing.correlation_of(*paths)
            self.history.append((self.beta, moves, correlation))
            is_short = pace.adapt(correlation) and repeats < _MOST_REPEATS
            repeats = repeats + 1 if is_short else 0

    def _snapshot(self, pace: mixing.Pace, repeats: int, planned: float) -> Snapshot:
        seconds = self.seconds_before + perf_counter() - self.began
        return {
            ENGINE: engine_words(self.library, self.handle),
            "plan": np.array([self.beta, pace.wanted, pace.most, repeats, planned, seconds]),
            "history": np.array(self.history),
            "rejections": self.rejections.tallies(),
            **self.own.snapshot(),
        }

    def _restore(self, saved: Snapshot) -> tuple[mixing.Pace, int, float]:
        self.own.restore(saved)
        self.rejections.restore(saved["rejections"])
        self.history = [(beta, int(moves), rest) for beta, moves, rest in saved["history"].tolist()]
        pace = mixing.Pace(self._draws(), self.own.chains, self.round.swept)
        plan = saved["plan"].tolist()
        self.round.beta, pace.wanted, pace.most, repeats, planned, self.seconds_before = plan
        return pace, int(repeats), planned

    def _draws(self) -> float:
        return float(self.tutor.states.rows[:, _DRAWS].mean())

    def _tune(self, starts: _Starts) -> object:
        """Gives what must outlive the round."""
        tutor = self.tutor
        folds = tutor.chain_of * mixing.FOLDS // tutor.chains
        fits = mixing.moments(tutor.states.rows[:, _COORDINATES:], tutor.weights, folds)
        held = (*map(np.ascontiguousarray, fits), folds[starts.particles])
        middle = np.argsort(starts.rows[:, _DRAWS], kind="stable")[len(starts.rows) // 2]
        self.round.typical = starts.traces[starts.places[middle] :].ctypes.data
        self.round.examples = starts.traces.ctypes.data
        self.round.means, self.round.covariances, self.round.folds = (x.ctypes.data for x in held)
        return held

    def _run(self, population: _Population, starts: _Starts | None) -> Generator[None]:
        asked = self.round
        if starts is not None:
            asked.traces, asked.starts = starts.traces.ctypes.data, starts.places.ctypes.data
        population.states = population.states._replace(traces=np.empty(0, np.int64))
        yield
        broods, width = asked.broods[: asked.brood_count], _COORDINATES + asked.coordinates
        parts = [brood.states.view().view(np.float64).reshape(-1, width) for brood in broods]
        rows, sizes = np.concatenate(parts), np.array([brood.traces.count for brood in broods])
        rows[:, _TRACE] += np.repeat(np.cumsum(sizes) - sizes, list(map(len, parts)))
        traces = np.concatenate([brood.traces.view() for brood in broods])
        population.states = _States(rows, traces, sum(brood.attempts for brood in broods))
        if asked.keeps_samples and population is self.own:
            batches = (
                (brood.samples, len(part)) for brood, part in zip(broods, parts, strict=True)
            )
            self.samples = Samples.concatenate(
                [
                    samples_in(self.program, b.rows.view().reshape(n, -1)[:, DENSITIES:], b.heap)
                    for b, n in batches
                ]
            )

    def sweep(self, seconds: float, output: Output) -> Sweep:
        own, steps = self.own, len(self.history)
        betas, moves, correlation = map(np.array, zip(*self.history, strict=True))
        variance = mixing.variance_of(own.errors, own.parents)
        error = math.sqrt(variance + (1 - own.survival) / len(own.counts))
        ancestors = mixing.ancestors_of(own.parents)[own.chain_of]
        picked = np.arange(self.settings.picks) * len(ancestors) // self.settings.picks
        return Sweep(
            log_z=own.log_z,
            log_weights=np.log(own.counts[: len(self.samples)]),
            samples=self.samples,
            seconds=self.seconds_before + seconds,
            ess=np.array([*own.ess, 1 / (own.counts @ own.counts)]),
            resampled=np.arange(steps) < steps - 1,
            weight_sites=np.full(steps, -1),
            ancestors=len(np.unique(ancestors)),
            tests_passed=output.passed,
            tests_failed=tuple(output.failed),
            warned=tuple(output.warned.values()),
            picks=np.array([picked, ancestors[picked]]),
            tempering=Tempering(betas, moves, correlation, error, own.survival),
            rejected=self.rejections.found(),
        )


def run_tempered(
    hosted: Hosted,
    inputs: bytes,
    settings: Settings,
    on_progress: OnProgress | None,
    output: Output,
) -> Sweep:
    library, run = hosted.library, hosted.run_request(settings)
    if (needed := settings.particles * _LEAST_BYTES) > run.memory_limit:
        raise engine.too_many_particles(settings.particles, needed, run.memory_limit)
    stages = _Stages(hosted, settings)
    request, _roots = chain_request(hosted, inputs, settings)
    request.rejections = stages.rejections.table_for(hosted.program)
    request.thin, request.warmup = engine.MOST_ITERATIONS, 0
    request.most_attempts = min(settings.max_attempts, engine.MOST_ITERATIONS)
    stages.handle = library.ppl_population_new(run, request, stages.plan, stages.round) or 0
    with hosted.started(stages.handle) as handle:
        while (ending := hosted.wait(handle, output)) is None:
            if on_progress:
                reached = engine.Reached(len({beta for beta, _, _ in tuple(stages.history)}))
                reached.beta = stages.beta
                on_progress(reached)
        if stages.error:
            raise stages.error
        if ending.status != native.Status.DONE:
            raise hosted.error(ending, settings, run.memory_limit)
        return stages.sweep(ending.seconds, output)
