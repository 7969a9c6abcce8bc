"""Runs a Markov chain in the native engine, and collects its samples as they come."""

from __future__ import annotations

import ctypes
import math
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from threading import Event, Lock
from time import perf_counter

import numpy as np

from ...base.errors import UsageError
from .. import engine, native, streams
from ..engine import (
    DENSITIES,
    METRICS,
    MOVE,
    TRAJECTORY,
    Chain,
    Drawn,
    Engine,
    Moves,
    OnOutput,
    OnProgress,
    OnSamples,
    Output,
    Particles,
    Settings,
    Sweep,
    Trajectories,
)
from ..hosted import Hosted
from ..methods import DRAW_SITE, method_named
from ..native import Status
from ..program import Layout, Live, Program
from ..rejections import Rejections
from ..room import Room
from ..snapshots import ENGINE, Trace, engine_words, give_snapshot
from ..thinned import Thinned, every, stride_for
from ..values.encoding import encode, joined, samples_of
from ..values.samples import Samples, drained
from ..values.schema import RecordOf, SeqOf, Type
from ..values.words import Words, leaves
from .ladder import Rungs
from .steered import Steered

_LEAST_SWEEPS = 1000
_LAST_PAUSE_SECONDS = 2
_DEPTH_AMONG_MOVES = 6
"""Of a trajectory under tempering, where one metric may have to serve several modes."""
_BEST_VARIANCE = 1.2
"""Of log Z, for the least work per effective sample (Doucet, Pitt, Deligiannidis and Kohn 2015)."""


def with_setup(inputs: bytes, outcome: Samples) -> bytes:
    """The inputs of a model whose set-up has given this one sample."""
    if not len(outcome):
        # It died. The last word is its log weight, so the model will too. Kernels may still
        # run for the dead lanes, so each pointer gets an empty sequence.
        words: list[tuple[str, Type, object]] = [
            ("setup", "Float", 0.0) if isinstance(word.type, str) else ("setup", SeqOf("Int"), ())
            for word in leaves(outcome.type)[:-1]
        ]
        return joined(inputs, encode([*words, ("setup", "Float", -math.inf)], {}))
    [value] = outcome.values()
    return joined(inputs, encode([("setup", outcome.type, value)], outcome.variants))


def _row_words(program: Program) -> list[int]:
    """Where each word of the result lies in the row of a `Sample` of `c/mcmc/request.h`."""
    first, stop = program.layout.scalar_rows, program.layout.live[0]
    return [r if r < first else r - first + stop.scalars for r in engine.result_rows(program)]


def samples_in(program: Program, rows: Words, heap: native.Buffer) -> Samples:
    words = np.ascontiguousarray(rows[:, _row_words(program)].T)
    return Samples(program.result, program.variants, words, heap.view().copy())


def _particles_at(program: Program, heap: Words, at: int) -> Particles:
    """Reads a `KeptSweep` of `c/mcmc/request.h`."""
    stop, (_, count, heap_words) = program.layout.live[0], heap[at : at + 3].tolist()
    words = heap[at + 3 :][: (1 + stop.scalars + stop.pointers) * count].reshape(-1, count)
    rows, own = words[1:][_row_words(program)], heap[at - heap_words : at].copy()
    samples = Samples(program.result, program.variants, rows, own)
    return Particles(samples, words[0].copy().view(np.float64))


def _no_parameters() -> Hosted:
    layout = Layout(False, 1, 0, 0, 0, (Live(1, 0, 0, -1),) * 2)
    program = Program("cpu", b"", layout, (), encode([], {}), {}, RecordOf((), ()), {})
    return Hosted(program, 0, native.library())


def chain_request(
    drawer: Hosted, inputs: bytes, settings: Settings
) -> tuple[native.ChainRequest, object]:
    """And what must outlive it."""
    roots, density = drawer.roots(inputs), drawer.gradient
    is_nuts = method_named(settings.method).has_trajectories
    request = native.ChainRequest(
        model=ctypes.pointer(drawer.model),
        globals=roots[0].ctypes.data,
        iterations=settings.iterations,
        warmup=settings.warmup_moves,
        thin=min(settings.thin, settings.iterations + 1),
        keep_first=settings.keep_first,
        wants_samples=1,
        log_moves=settings.log_moves,
        most_attempts=_most_attempts(settings),
        global_prob=math.nan if settings.global_prob is None else settings.global_prob,
        drift=settings.drift,
        keeps_sweeps=settings.keeps_sweeps,
        follows_gradient=is_nuts,
        has_other_draws=any(draw.lack and not draw.is_forecast for draw in drawer.program.draws),
        most_depth=settings.max_depth if is_nuts else _DEPTH_AMONG_MOVES,
        acceptance=settings.target_accept,
        horizon=settings.horizon,
        has_wishes=settings.has_wishes,
    )
    give_snapshot(request, settings.saving and settings.saving.earlier)
    if density is None:
        return request, roots
    own = density.globals_with(roots[1])
    request.density, request.density_globals = ctypes.pointer(density.model), own.ctypes.data
    return request, (roots, own)


class _Server:
    """Runs the chain's sweeps on another engine, in the chain's thread."""

    def __init__(self, head: Program, sweeps: Engine, inputs: bytes, settings: Settings) -> None:
        self.head, self.sweeps, self.inputs = head, sweeps, inputs
        self.settings = settings._replace(method="smc-bpf", keep_samples=True)
        self.samples: dict[int, Particles] = {}
        """One or all of the particles of each sweep that the chain may yet name."""
        self.printed: deque[tuple[int, str]] = deque()
        self.error: BaseException | None = None
        self.death_site = -1
        self.stopping = False
        self.callback = native.Serve(self.serve)

    def serve(
        self, given: ctypes._Pointer[native.Sample], seed: int, number: int, now: int
    ) -> float:
        try:
            if number - 1 != now:
                self.samples.pop(number - 1, None)
            return self.sweep(given.contents, seed, number)
        except BaseException as error:
            self.error = error
            return math.nan

    def sweep(self, given: native.Sample, seed: int, number: int) -> float:
        inputs, settings = self.inputs, self.settings._replace(seed=seed)
        if self.head.code:
            inputs = with_setup(inputs, samples_in(self.head, given.row.view()[None], given.heap))
        sweep = self.sweeps.sweep(inputs, settings, self.check, lambda *s: self.printed.append(s))
        self.printed.extend((streams.WARNED, text) for text in sweep.warned)
        if sweep.log_z == -math.inf:
            self.death_site = sweep.death_site
            return sweep.log_z
        if settings.keeps_sweeps:
            self.samples[number] = Particles(sweep.samples, sweep.log_weights)
            return sweep.log_z
        noise = np.random.default_rng(seed).gumbel(size=len(sweep.log_weights))
        one = sweep.samples.take([np.argmax(sweep.log_weights + noise)])
        self.samples[number] = Particles(
            samples_of(one.type, one.values(), one.variants), np.zeros(1)
        )
        return sweep.log_z

    def check(self, steps: int) -> None:
        if self.stopping:
            raise KeyboardInterrupt

    def take(self, numbers: list[int]) -> list[Particles]:
        taken = [self.samples[number] for number in numbers]
        for number in [number for number in list(self.samples) if number < numbers[-1]]:
            self.samples.pop(number, None)
        return taken


class _Run:
    def __init__(
        self, drawer: Hosted, sweeps: Hosted | Engine | None, inputs: bytes, settings: Settings
    ) -> None:
        self.planner = Rungs(settings) if settings.temperatures > 1 else None
        if settings.steer:
            self.planner = Steered(settings, self.hand_on)
        self.handle, self.taking = 0, Lock()
        self.on_samples: OnSamples | None = None
        self.last_sweep: tuple[int, Particles] | None = None
        self.drawer, self.sweeps, self.settings = drawer, sweeps, settings
        self.program = (sweeps or drawer).program
        self.host = sweeps if isinstance(sweeps, Hosted) else drawer
        self.server = None
        self.parts: list[Drawn] = []
        self.stride, self.states = stride_for(settings.iterations // settings.thin), 0
        self.earlier = settings.saving and settings.saving.earlier
        if self.earlier:
            self.stride, self.states = self.earlier["states"].tolist()
        self.thinned = [engine.no_samples(self.program)]
        self.chain, self.roots = chain_request(drawer, inputs, settings)
        self.chain.keeps_trace = bool(settings.stamp) and not settings.keeps_sweeps
        if settings.first_trace is not None:
            self.chain.first_trace = settings.first_trace.ctypes.data
        self.has_paused = Event()
        self.failure: BaseException | None = None
        if settings.saving:
            self.chain.on_pause = native.Plan(self.pause)
        self.rejections = Rejections(settings.on_fault)
        self.chain.rejections = self.rejections.table_for(drawer.program)
        self.chain.has_filter = sweeps is not None
        own = settings._replace(keep_samples=settings.keeps_sweeps)
        if isinstance(sweeps, Hosted):
            self.words = np.array(_row_words(drawer.program), np.int64)
            self.filter_roots = sweeps.roots(inputs)
            self.chain.filter_words = len(self.filter_roots[0])
            self.chain.parameter_words = self.words.ctypes.data
            self.chain.parameter_count = len(self.words)
            request = sweeps.filter_request(self.filter_roots[0], own)
            request.rejections = self.rejections.table_for(sweeps.program)
            self.chain.filter = ctypes.pointer(request)
        elif self.planner is None:
            own = own._replace(threads=1)
        if isinstance(sweeps, Engine):
            self.server = _Server(drawer.program, sweeps, inputs, settings)
            self.chain.serve = self.server.callback
        self.request = self.host.run_request(own)
        self.room = Room(self.program, settings, self.request.memory_limit)

    def run(
        self, on_progress: OnProgress | None, output: Output, on_samples: OnSamples | None
    ) -> Sweep:
        library, cut_short, is_done = self.host.library, False, False
        self.chain.wants_samples = 1 if self.settings.keep_samples or on_samples else self.stride
        self.handle, self.on_samples = self.open() or 0, on_samples
        self.output, self.began, saving = output, perf_counter(), self.settings.saving
        with self.host.started(self.handle) as handle:
            try:
                while (ending := self.collect(output)) is None:
                    if on_progress:
                        on_progress(library.ppl_chain_moves(handle))
                    if saving and saving.is_due():
                        library.ppl_chain_ask(handle)
                is_done = ending.status == Status.DONE  # `stop` changes it
            except KeyboardInterrupt:
                cut_short = True
                self.await_pause()
                self.stop(handle)
                while (ending := self.collect(output)) is None:
                    pass
            finally:
                self.stop(handle)
            record = library.ppl_chain_outcome(handle).contents
            if self.planner and self.planner.error:
                raise self.planner.error
            if self.failure:
                raise self.failure
            has_run_all = record.iterations >= self.settings.iterations
            is_whole = is_done if self.settings.steer else has_run_all
            if not (cut_short or is_whole):
                raise self.error(ending, record)
            return self.sweep(ending.seconds, record, is_whole)

    def open(self) -> int | None:
        library, ladder = self.host.library, self.planner
        if ladder is None:
            return library.ppl_chain_new(self.request, self.chain)
        rungs = len(ladder.betas)
        return library.ppl_ladder_new(self.request, self.chain, rungs, ladder.plan, ladder.round)

    def pause(self) -> bool:
        """On the engine's thread, between two moves."""
        try:
            self.save()
        except BaseException as error:
            self.failure = error
        self.has_paused.set()
        return not self.failure

    def save(self) -> None:
        library, saving = self.host.library, self.settings.saving
        assert saving is not None
        if self.earlier:
            self.rejections.restore(self.earlier["rejections"])
            self.earlier = None
        self.hand_on()
        snapshot = {
            ENGINE: engine_words(library, self.handle),
            "states": np.array([self.stride, self.states]),
            "rejections": self.rejections.tallies(),
            **(self.planner.snapshot() if self.planner else {}),
        }
        record = library.ppl_chain_outcome(self.handle).contents
        is_whole = record.iterations >= self.settings.iterations
        saving.save(snapshot, self.sweep(perf_counter() - self.began, record, is_whole))

    def await_pause(self) -> None:
        """So that a chain which is stopped loses nothing, unless a move takes long."""
        self.has_paused.clear()
        self.host.library.ppl_chain_ask(self.handle)
        end = perf_counter() + _LAST_PAUSE_SECONDS * bool(self.settings.saving)
        while perf_counter() < end and not self.has_paused.is_set():
            if self.collect(self.output) is not None:
                return

    def stop(self, handle: int) -> None:
        if self.server:
            self.server.stopping = True
        self.host.library.ppl_run_stop(handle)

    def collect(self, output: Output) -> native.Ending | None:
        ending = self.host.wait(self.handle, output)
        while self.server and self.server.printed:
            output.emit(*self.server.printed.popleft())
        self.hand_on()
        return ending

    def hand_on(self) -> None:
        """A chain that is steered or saved calls this on the engine's thread too."""
        with self.taking:
            batch = self.host.library.ppl_chain_take(self.handle).contents
            if not (batch.rows.count or batch.moves.count):
                return
            drawn = self.drawn(batch)
            if self.on_samples:
                self.on_samples(drawn)
            if not (self.settings.steer or self.settings.keeps_sweeps):
                self.keep(drawn)

    def keep(self, drawn: Drawn) -> None:
        self.room.take(drawn)
        if not self.settings.keep_samples:
            self.thinned.append(every(self.stride, drawn.samples, self.states))
            self.states += len(drawn.samples)
            drawn = drawn._replace(samples=engine.no_samples(self.program))
        self.parts.append(drawn._replace(moves=np.empty(0, MOVE)))

    def drawn(self, batch: native.Batch) -> Drawn:
        stop, keeps_sweeps = self.program.layout.live[0], self.settings.keeps_sweeps
        width = 1 if self.server or keeps_sweeps else stop.scalars + stop.pointers
        rows = batch.rows.view().reshape(-1, DENSITIES + width)
        samples, sweeps = engine.no_samples(self.program), list[Particles]()
        if len(rows) and keeps_sweeps:
            sweeps = self.whole_sweeps(rows[:, DENSITIES].tolist(), batch.heap.view())
        elif len(rows) and self.server:
            taken = self.server.take(rows[:, DENSITIES].tolist())
            samples = Samples.concatenate([one.samples for one in taken])
        elif len(rows):
            samples = samples_in(self.program, rows[:, DENSITIES:], batch.heap)
        likelihood, prior = (rows[:, k].copy().view(np.float64) for k in range(DENSITIES))
        moves, trajectories = batch.moves.view().copy(), batch.trajectories.view().copy()
        return Drawn(
            samples, likelihood, prior, moves.view(MOVE), sweeps, trajectories.view(TRAJECTORY)
        )

    def whole_sweeps(self, names: list[int], heap: Words) -> list[Particles]:
        if self.server:
            return self.server.take(names)
        sweeps: list[Particles] = []
        for at in names:
            # Each rung of a ladder numbers its own sweeps.
            if self.planner or not self.last_sweep or self.last_sweep[0] != heap[at]:
                self.last_sweep = int(heap[at]), _particles_at(self.program, heap, at)
            sweeps.append(self.last_sweep[1])
        return sweeps

    def error(self, ending: native.Ending, record: native.ChainOutcome) -> BaseException:
        if self.server and self.server.error:
            return self.server.error
        if self.server and ending.status == Status.NO_START:
            site, attempts = self.server.death_site, ending.detail[0]
            return engine.no_start(self.program, site, self.settings, attempts)
        at_fault = self.host if record.filter_failed else self.drawer
        return at_fault.error(ending, self.settings, self.request.memory_limit)

    def moves(self, record: native.ChainOutcome) -> Iterator[Moves]:
        totals: dict[tuple[int, str], tuple[int, int]] = {}
        for site, kind, proposed, accepted, name in record.rates.view().view(native.RATE).tolist():
            before = totals.get(key := (site, name or native.MOVE_KINDS[kind]), (0, 0))
            totals[key] = before[0] + proposed, before[1] + accepted
        for (site, kind), counts in totals.items():
            yield Moves(*engine.place_of(self.drawer.program, site), kind, *counts)

    def trajectories(self, record: native.ChainOutcome, states: np.ndarray) -> Trajectories | None:
        if not (self.chain.follows_gradient and record.coordinates):
            return None
        totals, tuned = record.trajectories, record.tuned
        density, wall, text = self.program.gradient, totals.wall, ""
        if density and wall.status == Status.FAULT:
            # A message that the model has built is gone by now.
            fault = engine.fault(density, wall.site, wall.detail, lambda _: "`error` is called")
            text = fault.message
        return Trajectories(
            states,
            *(totals.followed, totals.divergences, totals.saturated, totals.gradients),
            bfmi=totals.jumps / totals.squares if totals.squares > 0 else math.nan,
            coordinates=record.coordinates,
            step_size=tuned.step_size,
            metric=METRICS[tuned.metric],
            rank=tuned.rank,
            non_centred=tuned.non_centred,
            target_accept=self.settings.target_accept,
            max_depth=self.settings.max_depth,
            faults=totals.walls,
            fault=engine.place_of(density, wall.site if totals.walls else -1),
            fault_text=text,
        )

    def joined(self) -> Drawn:
        """Leaves all that is kept as one part."""
        none = np.empty(0)
        self.parts.insert(0, Drawn(engine.no_samples(self.program), none, none, np.empty(0, MOVE)))
        samples, likelihoods, priors, _, _, trajectories = map(list, zip(*self.parts, strict=True))
        self.parts.clear()
        whole = Drawn(
            Samples.drained(samples),
            drained(likelihoods),
            drained(priors),
            np.empty(0, MOVE),
            trajectories=drained(trajectories),
        )
        self.parts.append(whole)
        return whole

    def sweep(self, seconds: float, record: native.ChainOutcome, is_whole: bool) -> Sweep:
        output, trace = self.output, record.trace.view()
        settings, kept, variance = self.settings, self.joined(), record.log_z_variance
        samples = kept.samples
        draws = (site for site in self.drawer.program.sites if site.message == DRAW_SITE)
        suitable = settings.particles * variance / _BEST_VARIANCE
        thinned = Thinned(Samples.concatenate(self.thinned), self.stride)
        is_known = 0 <= suitable < 2**53
        log_z, ladder = self.planner.conclude() if self.planner else (math.nan, None)
        chain = Chain(
            iterations=record.iterations,
            warmup=settings.warmup_moves,
            thin=settings.thin,
            moves=tuple(self.moves(record)),
            log_likelihood=kept.log_likelihood,
            log_prior=kept.log_prior,
            changes=record.changes,
            cut_short=not is_whole,
            parameters=tuple((s.location, s.source_line) for s in draws if self.sweeps),
            log_z_sd=math.sqrt(variance),
            suitable_particles=max(math.ceil(float(f"{suitable:.2g}")), 1) if is_known else 0,
            ladder=ladder,
            trajectories=self.trajectories(record, kept.trajectories),
            draws=self.program.draws if self.chain.follows_gradient else (),
            trace=Trace(settings.stamp, trace.copy()) if len(trace) else None,
        )
        return Sweep(
            log_z=log_z,
            log_weights=np.broadcast_to(-math.log(len(samples) or 1), len(samples)),
            samples=samples,
            seconds=seconds,
            ess=np.empty(0),
            resampled=np.empty(0, bool),
            weight_sites=np.empty(0, np.int64),
            ancestors=0,
            tests_passed=output.passed,
            tests_failed=tuple(output.failed),
            warned=tuple(output.warned.copy().values()),
            chain=chain,
            far_site=record.far_site,
            thinned=None if settings.keep_samples else thinned,
            rejected=self.rejections.found(),
        )


def _most_attempts(settings: Settings) -> int:
    """To find a start. Each particle counts as an attempt, but some sweeps are always tried."""
    least = min(settings.max_attempts, _LEAST_SWEEPS)
    return min(max(settings.max_attempts // settings.particles, least), engine.MOST_ITERATIONS)


def run_chain(
    drawer: Hosted | None,
    sweeps: Hosted | Engine | None,
    inputs: bytes,
    settings: Settings,
    on_progress: OnProgress | None = None,
    on_output: OnOutput | None = None,
    on_samples: OnSamples | None = None,
) -> Sweep:
    """`Engine.chain`. `drawer` makes the draws that the chain moves. Under particle MCMC, `sweeps`
    is the filter, which takes the drawer's result, if there is one, as its last input."""
    settings.check()
    if isinstance(sweeps, Engine) and settings.temperatures > 1:
        raise UsageError(f"temperatures do not run on the target {sweeps.program.target}")
    if isinstance(sweeps, Engine) and settings.saving:
        raise UsageError(f"a chain's state cannot be kept on the target {sweeps.program.target}")
    run = _Run(drawer or _no_parameters(), sweeps, inputs, settings)
    with sweeps.series() if isinstance(sweeps, Engine) else nullcontext():
        return run.run(on_progress, Output(on_output), on_samples)
