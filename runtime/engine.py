"""What every engine takes and gives: the settings of one sweep, its outcome, and its errors."""

from __future__ import annotations

import struct
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import LimitError, ModelError, PplError, UsageError
from .program import Program
from .values.samples import Samples
from .values.words import Words, leaves

METHODS = ("smc-bpf", "smc-apf", "is-lw")
MOST_PARTICLES = 2**31 - 2**16
MOST_THREADS = 1024

OnProgress = Callable[[int], None]
"""Gets the number of steps finished, some twenty times a second. To stop the sweep, raise."""

OnOutput = Callable[[int, str], None]
"""Gets a stream (1 is standard output, 2 standard error) and text that the model printed."""


class Settings(NamedTuple):
    particles: int = 10_000
    method: str = "smc-bpf"
    resample_frac: float = 0.7
    """smc-bpf resamples when ESS / particles is at most this."""
    seed: int = 0
    """Taken modulo 2**64."""
    sweep: int = 0
    """Which of the seed's independent sweeps this is."""
    threads: int | None = None
    """None for the usable cores. The outcome does not depend on it."""
    max_attempts: int = 100_000
    """smc-apf gives up after `max_attempts * (particles + 1)` attempts in one step."""
    keep_samples: bool = True
    max_memory: int | None = None
    """In bytes. None for a share of what this process may have."""
    collect_always: bool = False
    """Internal, for tests: collect the whole heap at every step, and poison what is freed."""

    def check(self) -> None:
        """Raises `UsageError` for a value out of range, `LimitError` for too many particles."""
        if self.method not in METHODS:
            raise UsageError(f"unknown method {self.method!r}: choose from {', '.join(METHODS)}")
        if not 0 <= self.resample_frac <= 1:
            raise UsageError(f"resample_frac must be from 0 to 1, not {self.resample_frac}")
        for name in ("particles", "threads", "max_attempts", "max_memory"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise UsageError(f"{name} must be at least 1, not {value}")
        if self.particles > MOST_PARTICLES:
            raise LimitError(
                f"{self.particles:,} particles are too many to hold in memory: "
                f"a sweep has at most {MOST_PARTICLES:,}"
            )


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


class Output:
    """Sorts what a model emits into printed text and the outcomes of its tests."""

    def __init__(self, on_output: OnOutput | None) -> None:
        self.on_output = on_output
        self.passed = 0
        self.failed: list[str] = []

    def emit(self, stream: int, text: str) -> None:
        if stream == 3:
            self.passed += 1
        elif stream == 4:
            self.failed.append(text)
        elif self.on_output:
            self.on_output(stream, text)
        else:
            (sys.stdout if stream == 1 else sys.stderr).write(text)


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
        details.append(read_string(value) if kind == "s" else value)
    return _located(ModelError, program, site, program.sites[site].message.format(*details))


def stack_overflow(program: Program, site: int, stack: int) -> PplError:
    message = f"the recursion is too deep: it filled a stack of {_size(stack)}"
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


def gave_up(program: Program, site: int, settings: Settings, survivors: int) -> PplError:
    needed = settings.particles + 1
    message = (
        f"the alive filter gave up: {survivors:,} of {settings.max_attempts * needed:,} attempts "
        f"survived this point, and it needs {needed:,}; if survival is possible but rare, "
        "raise the maximum number of attempts"
    )
    return _located(ModelError, program, site, message)


def _located(kind: type[PplError], program: Program, site: int, message: str) -> PplError:
    if not 0 <= site < len(program.sites):
        return kind(message)
    return kind(message, program.sites[site].location, program.sites[site].source_line)


def _size(count: int) -> str:
    return f"{count / 2**30:,.1f} GiB" if count >= 2**30 else f"{count / 2**20:.3g} MiB"
