"""What every engine takes and gives: the settings of one sweep, its outcome, and its errors."""

from __future__ import annotations

import math
import struct
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..base.errors import LimitError, Location, ModelError, PplError, UsageError
from . import streams, warned
from .methods import DEFAULT_METHOD, FRACTION, SETTINGS, count, method_named
from .program import Draw, Program
from .rejections import Rejected
from .snapshots import Snapshot, Trace
from .thinned import Thinned
from .tracks import Track, Tracker
from .values.samples import Samples
from .values.words import Words, leaves, text_of

MOST_PARTICLES = 2**31 - 2**16
MOST_THREADS = 1024
MOST_TEMPERATURES = 1000
MOST_DEPTH = 30
MOST_ITERATIONS = 2**60
FAR = 2.0**40
"""A log weight of this size starts to round others away: `PPL_FAR` of `c/model.h`."""
FAR_RISE = 2**30
END_SITE = -2
"""See `block_site` in `c/smc/run/request.h`."""
_MOST_PICKS = 1024


class Reached(int):
    """The stage that smc-tempered is at, with its beta: what its `OnProgress` gets."""

    beta = 0.0


OnProgress = Callable[[int], None]
"""Gets the steps or moves finished, some twenty times a second. To stop the sweep, raise."""

OnOutput = Callable[[int, str], None]
"""Gets a stream (1 is standard output, 2 standard error) and text that the model printed."""


class Order(NamedTuple):
    """The moves that a steered chain is to make next. There may be none."""

    moves: int = 0
    beta: float = 1.0
    keeps_states: bool = False
    """Each whose number among all the chain's moves is a multiple of `Settings.thin`."""
    redraws: bool = True
    """At beta 0, every other move draws a whole run from the prior, starting with the first."""


class Position(NamedTuple):
    """Where a steered chain is. The states that it has kept have been handed on."""

    log_likelihood: float
    log_prior: float
    attempts: int
    """The whole runs that have been drawn at beta 0."""
    survivors: int
    """Those of them that had any weight."""


class Saving(NamedTuple):
    """Internal: how a chain, or a sweep of smc-tempered, is saved as it goes, and goes on."""

    is_due: Callable[[], bool]
    save: Callable[[Snapshot, Sweep | None], None]
    """Called on the engine's thread. A chain also gives what it has drawn in this process."""
    earlier: Snapshot | None = None


class Settings(NamedTuple):
    """See `methods.SETTINGS` for the fields that it names."""

    particles: int = SETTINGS["particles"].default
    method: str = DEFAULT_METHOD
    resample_frac: float = SETTINGS["resample_frac"].default
    """smc-bpf resamples when ESS / particles is at most this."""
    seed: int = 0
    """Taken modulo 2**64."""
    sweep: int = 0
    """Which of the seed's independent sweeps this is."""
    threads: int | None = None
    """None for the usable cores. The outcome does not depend on it."""
    max_attempts: int = SETTINGS["max_attempts"].default
    """smc-apf gives up after `max_attempts * (particles + 1)` attempts in one step."""
    keep_samples: bool = True
    max_memory: int | None = None
    """In bytes. None for a share of what this process may have."""
    collect_always: bool = False
    """Internal, for tests: collect the whole heap at every step, and poison what is freed."""
    iterations: int = SETTINGS["iterations"].default
    warmup: int | None = None
    thin: int = SETTINGS["thin"].default
    global_prob: float | None = None
    drift: float = SETTINGS["drift"].default
    keep_first: bool = False
    """A chain also keeps the state that it has after the warm-up, as upstream's do."""
    log_moves: bool = False
    """A chain fills `Drawn.moves`."""
    temperatures: int = SETTINGS["temperatures"].default
    is_tutored: bool = False
    """Internal, for tests: smc-tempered is tuned on a population apart, so that Z is unbiased."""
    keeps_sweeps: bool = False
    """Internal: pmcmc-pimh fills `Drawn.sweeps`, and gives no other samples."""
    steer: Callable[[Position], Order | None] | None = None
    """Internal: a chain is not tuned, and follows orders until there is none. This is called on
    the engine's thread, and the chain cannot be stopped meanwhile."""
    target_accept: float = SETTINGS["target_accept"].default
    max_depth: int = SETTINGS["max_depth"].default
    on_fault: str = SETTINGS["on_fault"].default
    """Internal: empty to stop where the user has no such choice."""
    has_wishes: bool = False
    """Internal: the model was compiled to start at given values."""
    first_trace: Words | None = None
    """Internal: where a chain starts."""
    stamp: str = ""
    """Internal: with one, a chain gives its last `Trace`."""
    saving: Saving | None = None

    @property
    def warmup_moves(self) -> int:
        if self.warmup is not None:
            return self.warmup
        return self.iterations // (1 if method_named(self.method).has_trajectories else 2)

    @property
    def horizon(self) -> int:
        """Internal: the iterations by which a chain budgets its start. They follow from the
        warm-up alone, so that a longer chain repeats a shorter one's states."""
        method = method_named(self.method)
        least = 500 if method.uses_filter or method.has_trajectories else 50_000
        return max(2 * self.warmup_moves, least)

    @property
    def picks(self) -> int:
        """Internal: see `Sweep.picks`."""
        return min(int(self.particles), _MOST_PICKS)

    def check(self) -> None:
        """Raises `UsageError` for a value out of range, `LimitError` for too many particles."""
        method_named(self.method)
        FRACTION.check("resample_frac", self.resample_frac)
        for name in ("particles", "threads", "max_attempts", "max_memory", "iterations", "thin"):
            if (value := getattr(self, name)) is not None:
                count(name, value)
        if self.max_depth > MOST_DEPTH:
            raise LimitError(f"a trajectory can double at most {MOST_DEPTH} times")
        if self.thin > self.iterations and not self.keep_first:
            raise UsageError(
                f"thinning by {self.thin:,} keeps none of {self.iterations:,} iterations"
            )
        if self.iterations + self.warmup_moves > MOST_ITERATIONS:
            raise LimitError(f"a chain has at most {MOST_ITERATIONS:,} moves")
        if count("temperatures", self.temperatures) > MOST_TEMPERATURES:
            raise LimitError(f"a ladder has at most {MOST_TEMPERATURES:,} temperatures")
        if self.particles > MOST_PARTICLES:
            raise LimitError(
                f"{self.particles:,} particles are too many to hold in memory: "
                f"a sweep has at most {MOST_PARTICLES:,}"
            )


class Moves(NamedTuple):
    """How the proposals of one kind fared at one place, after the warm-up."""

    location: Location | None
    """Of the `assume`. None for `joint` and `whole`, which change several draws."""
    source_line: str | None
    kind: str
    """`walk`: a tuned random walk; `prior`: a draw from the prior; `kernel`: the model's own
    kernel; `joint`: a walk of the parameters together; `whole`: a whole run from the prior;
    `trajectory`: one of NUTS, which counts as accepted if it ends elsewhere;
    or the name of one of the distribution's own moves."""
    proposed: int
    accepted: int


class Ladder(NamedTuple):
    """How parallel tempering fared, after the warm-up."""

    betas: NDArray[np.float64]
    rejections: NDArray[np.float64]
    """The share of swaps that each pair of neighbours refused."""
    round_trips: int
    """Of states from the prior to the posterior and back."""
    log_z_error: float
    survival: float
    """The share of the prior's runs that have any weight. Z includes it."""

    @property
    def barrier(self) -> float:
        return float(self.rejections.sum())

    @property
    def suitable_temperatures(self) -> int:
        """About twice the barrier, of which a rejection rate near 1 hides much."""
        return max(2, math.ceil(2 * np.arctanh(np.minimum(self.rejections, 0.999)).sum()) + 1)


class Tempering(NamedTuple):
    """How smc-tempered went. The arrays have an entry for each round, of which a beta may have
    several. The first round draws from the prior."""

    betas: NDArray[np.float64]
    moves: NDArray[np.int64]
    """Made for each particle."""
    correlation: NDArray[np.float64]
    """What the moves left between a chain's states, three particles apart."""
    log_z_error: float
    survival: float
    """The share of the prior's runs that have any weight. Z includes it."""


TRAJECTORY = np.dtype(
    [
        (name, np.float64)
        for name in ("density", "energy", "step_size", "acceptance_rate", "tree_depth", "n_steps")
    ]
    + [("diverging", np.float64)]
)
"""A trajectory of NUTS, under ArviZ's names but for the first, the log density of the coordinates.
All are NaN if none was followed."""
METRICS = ("diagonal", "low-rank", "dense")


class Trajectories(NamedTuple):
    """How NUTS fared, after the warm-up. The counts include iterations that are thinned out."""

    states: NDArray[np.void]
    """A `TRAJECTORY` for each kept state."""
    followed: int
    divergences: int
    saturated: int
    """Those that were cut off at `max_depth`."""
    gradients: int
    bfmi: float
    """The estimated Bayesian fraction of missing information."""
    coordinates: int
    step_size: float
    metric: str
    """One of `METRICS`."""
    rank: int
    """Of a low-rank metric."""
    non_centred: int
    """The coordinates that the warm-up made nearer to non-centred than to centred."""
    target_accept: float
    max_depth: int
    faults: int = 0
    """Those of the divergences at which the model faulted, or had a weight of zero."""
    fault: tuple[Location | None, str | None] = (None, None)
    """The place and source line of one of these."""
    fault_text: str = ""
    """What it says, if any of them was a fault."""


class Chain(NamedTuple):
    """What the reports need of a Markov chain. It stands without the compiled model."""

    iterations: int
    """The moves made after the warm-up: fewer than were asked for if `cut_short`."""
    warmup: int
    thin: int
    """State k, from 0, is that after (k + 1) * thin iterations."""
    moves: tuple[Moves, ...]
    log_likelihood: NDArray[np.float64]
    """Of each kept state, even without `keep_samples`. Under particle MCMC, its log Z."""
    log_prior: NDArray[np.float64]
    """The log density of each kept state's draws. Under particle MCMC, of the parameters."""
    changes: int
    """How many of the iterations changed the state. An accepted move may propose the same."""
    cut_short: bool = False
    parameters: tuple[tuple[Location | None, str | None], ...] = ()
    """Under pmcmc-pmmh, the place and source line of each parameter."""
    log_z_sd: float = math.nan
    """Under particle MCMC, the deviation of log Z between sweeps at the same parameters."""
    suitable_particles: int = 0
    """How many particles would bring that deviation to about 1; 0 if it is not known."""
    ladder: Ladder | None = None
    """With several temperatures. All else is then of the cold chain."""
    trajectories: Trajectories | None = None
    """Under nuts, if any draw has a gradient."""
    draws: tuple[Draw, ...] = ()
    """Under nuts, each `assume`, with or without a gradient."""
    trace: Trace | None = None
    """Internal: its last draws, unless it was cut short."""


MOVE = np.dtype([(name, np.float64) for name in ("accepted", "before", "proposed", "seconds")])
"""A move: 1 or 0, the log likelihoods of the state and of the proposal, and the time it took."""

DENSITIES = 2
"""The words that a kept state has beside its sample: its log likelihood and its log prior."""


class Particles(NamedTuple):
    """The live particles of a sweep."""

    samples: Samples
    log_weights: NDArray[np.float64]


class Drawn(NamedTuple):
    """The states that a chain has kept since it last gave some."""

    samples: Samples
    log_likelihood: NDArray[np.float64]
    log_prior: NDArray[np.float64]
    moves: NDArray[np.void]
    """With `log_moves`, a `MOVE` for each iteration."""
    sweeps: Sequence[Particles] = ()
    """With `keeps_sweeps`, each state's. One that has stayed is the same object again."""
    trajectories: NDArray[np.void] = np.empty(0, TRAJECTORY)
    """Under nuts, each state's."""


OnSamples = Callable[[Drawn], None]


class Sweep(NamedTuple):
    """One run of inference. A site is an index into `Program.sites`, or -1 for none."""

    log_z: float
    """-inf if every particle died."""
    log_weights: NDArray[np.float64]
    """Of the live particles, normalised. Empty, like `samples`, without `keep_samples`."""
    samples: Samples
    seconds: float
    """Inference alone, allocation included."""
    ess: NDArray[np.float64]
    """At the end of each step, before any resampling. The last is that of `log_weights`."""
    resampled: NDArray[np.bool_]
    """Whether each step was followed by resampling."""
    weight_sites: NDArray[np.int64]
    """The last `weight` or `observe` that ran in each step."""
    ancestors: int
    """How many particles of the first step have a live descendant."""
    death_site: int = -1
    """Where the last particles died, if all did."""
    tests_passed: int = 0
    tests_failed: tuple[str, ...] = ()
    """What each failed `utest` said."""
    warned: tuple[str, ...] = ()
    """The model's own warnings, for `warned.remarks` to read."""
    chain: Chain | None = None
    """If set, the samples are in the chain's order with equal weights, `log_z` is NaN but for a
    ladder, the arrays by step are empty, and `ancestors` is 0."""
    sums: NDArray[np.float64] = np.empty(0)
    """At the end of each step, the sum of the weights over the largest."""
    picks: NDArray[np.int64] = np.empty((2, 0), np.int64)
    """Of some live particles, evenly spaced by weight: a row of their indices among the samples,
    and one of the first step's particles from which they descend."""
    far_site: int = -1
    """Where a log weight first grew so large that it rounded others away."""
    thinned: Thinned | None = None
    """Of a chain without `keep_samples`."""
    tempering: Tempering | None = None
    """If set, a step is a round, and `ancestors` and `picks` go back only a few of them."""
    rejected: Rejected = ()
    observations: Samples | None = None
    """With `Program.observed`, each sample's."""
    track: Track | None = None


class Evaluator(Protocol):
    """Internal. What `mcmc/density.py` gives."""

    draws: tuple[Draw, ...]
    held: int
    start: NDArray[np.float64]
    sites: list[int]
    restore: Callable[[Samples], Samples]

    def evaluate(self, x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]: ...
    def drawn(self, x: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def sample(self, x: NDArray[np.float64]) -> Samples: ...
    def seconds(self, x: NDArray[np.float64], repeats: int) -> float: ...


class Engine(ABC):
    """Runs one compiled model. Several threads may call `sweep` at once."""

    def __init__(self, program: Program) -> None:
        self.program = program

    @abstractmethod
    def sweep(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
    ) -> Sweep:
        """Runs inference on `inputs`, the image of `program.inputs` in their order.

        The callbacks run in the calling thread. Without `on_output`, what the model prints goes to
        `sys.stdout` and `sys.stderr`. Raises `ModelError` for a fault, `LimitError` when memory
        runs out, and `UsageError` for wrong settings.
        """

    def chain(
        self,
        inputs: bytes,
        settings: Settings,
        on_progress: OnProgress | None = None,
        on_output: OnOutput | None = None,
        on_samples: OnSamples | None = None,
    ) -> Sweep:
        """`sweep`, for the methods that are Markov chains.

        `on_samples` gets the samples as they come, with or without `keep_samples`. A
        `KeyboardInterrupt` ends the chain, which is then returned with `cut_short` set.
        """
        raise UsageError(f"{settings.method} does not run on the target {self.program.target}")

    def density(self, inputs: bytes, settings: Settings) -> Evaluator:
        """Internal."""
        raise UsageError(f"a density does not run on the target {self.program.target}")

    def series(self) -> AbstractContextManager[object]:
        """Internal. Within this, a sweep may leave its memory to the next."""
        return nullcontext()


class Output:
    """Sorts what a model emits into printed text, its tests' outcomes, warnings and tracks."""

    def __init__(self, on_output: OnOutput | None, tracked: tuple[str, ...] = ()) -> None:
        self.on_output = on_output
        self.tracker = Tracker(tracked)
        self.passed = 0
        self.failed: list[str] = []
        self.warned: dict[str, str] = {}

    def take(self, stream: int, words: Words) -> None:
        if stream == streams.TRACKED:
            self.tracker.take(words)
        else:
            self.emit(stream, text_of(words))

    def emit(self, stream: int, text: str) -> None:
        if stream == streams.PASSED:
            self.passed += 1
        elif stream == streams.FAILED:
            self.failed.append(text)
        elif stream == streams.WARNED:
            self.warned.setdefault(text[: warned.KEY_LENGTH], text)
        elif self.on_output:
            self.on_output(stream, text)
        else:
            (sys.stdout if stream == streams.OUTPUT else sys.stderr).write(text)


def result_rows(program: Program) -> list[int]:
    """The row of the state that holds each word of the result, at the stop block."""
    layout = program.layout
    scalars = iter(range(0 if layout.lockstep else 1, layout.scalar_rows))
    pointers = iter(range(layout.scalar_rows, layout.scalar_rows + layout.pointer_rows))
    return [next(pointers if leaf.is_pointer else scalars) for leaf in leaves(program.result)]


def no_samples(program: Program) -> Samples:
    rows: Words = np.empty((len(leaves(program.result)), 0), np.int64)
    return Samples(program.result, program.variants, rows, np.empty(0, np.int64))


def fault(
    program: Program, site: int, words: Sequence[int], read_string: Callable[[int], str]
) -> PplError:
    """The error for a call of `ppl_fault`. `words` may be signed or unsigned."""
    details: list[object] = []
    for kind, word in zip(program.sites[site].details, words, strict=False):
        raw = (int(word) % 2**64).to_bytes(8, "little")
        (value,) = struct.unpack("<d" if kind == "f" else "<q", raw)
        details.append(read_string(value) if kind == "s" else value + (kind == "n"))
    return _located(ModelError, program, site, program.sites[site].message.format(*details))


def stack_overflow(program: Program, site: int, stack: int, is_cramped: bool = False) -> PplError:
    message = f"the recursion is too deep: it filled a stack of {_size(stack)}"
    message += ", which is all that the GPU's memory allows each thread" * is_cramped
    return _located(ModelError, program, site, message)


def bad_weight(program: Program, site: int) -> PplError:
    return _located(ModelError, program, site, "a particle's weight became infinite or NaN")


def out_of_memory(program: Program, site: int, limit: int, is_part: bool = False) -> PplError:
    message = f"out of memory: the particles' data does not fit in {_size(limit)}"
    message += ", which is one step's share of the memory limit" * is_part
    return _located(LimitError, program, site, message)


def too_many_particles(particles: int, needed: int, limit: int) -> PplError:
    return LimitError(
        f"{particles:,} particles need {_size(needed)} of memory, which is not available "
        f"(the limit is {_size(limit)})"
    )


GAVE_UP = "the alive filter gave up"


def gave_up(program: Program, site: int, settings: Settings, survivors: int) -> PplError:
    needed = settings.particles + 1
    message = (
        f"{GAVE_UP}: {survivors:,} of {settings.max_attempts * needed:,} attempts "
        f"survived this point, and it needs {needed:,}; if survival is possible but rare, "
        "raise the maximum number of attempts"
    )
    error = _located(ModelError, program, site, message)
    error.is_zero_weight, error.blames_method = not survivors, True
    return error


def no_start(program: Program, site: int, settings: Settings, attempts: int) -> PplError:
    method = method_named(settings.method)
    tried, remedy = ("sweeps", "use more particles, or ") if method.uses_filter else ("runs", "")
    if not method.is_chain:
        remedy = "use a filter such as `-m smc-apf`, or "
    message = (
        f"{'the chain' if method.is_chain else 'a particle'} found no start: each of {attempts:,} "
        f"{tried} got zero weight, the furthest here; if the data are possible but rare, "
        f"{remedy}raise the maximum number of attempts"
    )
    error = _located(ModelError, program, site, message)
    error.is_zero_weight = error.blames_method = True
    return error


def place_of(program: Program | None, site: int) -> tuple[Location | None, str | None]:
    return program.sites[site][:2] if program and 0 <= site < len(program.sites) else (None, None)


_FULL_STACK = -2


def no_gradient(program: Program, site: int, draw: int) -> PplError:
    """The site is one of the density's, and counts only if no draw is to blame."""
    remedy = "nuts cannot start; `-m mcmc` needs no gradient"
    if draw < 0:
        cause = "the log density or its gradient cannot be computed here at any start"
        if draw == _FULL_STACK:
            cause = "the gradient keeps a frame for each call, and fills the stack here"
        return ModelError(f"{cause}, so {remedy}", *place_of(program.gradient, site))
    message = (
        "the gradient for this draw is not finite at any start: a derivative overflows, or the "
        f"draw's distribution has no width. So {remedy}"
    )
    return ModelError(message, *program.draws[draw][:2])


def _located(kind: type[PplError], program: Program, site: int, message: str) -> PplError:
    if 0 <= (block := END_SITE - site) < len(program.layout.live):
        site = program.layout.live[block].site
    if not 0 <= site < len(program.sites):
        return kind(message)
    return kind(message, program.sites[site].location, program.sites[site].source_line)


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:.3g} MiB"
