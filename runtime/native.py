"""The engine's library, and the structures of the `request.h` of each part of `c/`."""

from __future__ import annotations

import ctypes
from ctypes import POINTER, Structure, c_double, c_int64, c_uint64, c_void_p
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base.errors import InternalError
from .methods import choose
from .values.words import Words

LIBRARIES = Path(__file__).parent / "lib"

# What each level of x86-64 adds to the one before, as Linux names it.
_LEVELS = {
    "v2": "",
    "v3": "avx avx2 bmi1 bmi2 f16c fma abm movbe xsave",
    "v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}

ENTRIES = ("bootstrap", "alive", "importance", "chain")
"""In the order of `METHOD_BOOTSTRAP` and so on."""
MOVE_KINDS = ("walk", "prior", "kernel", "joint", "whole", "trajectory")
STEP = np.dtype(
    [("ess", "f8"), ("sum", "f8"), ("log_z", "f8"), ("weight_site", "i4"), ("resampled", "i4")]
)
RATE = np.dtype(
    [*((name, "i8") for name in ("site", "kind", "proposed", "accepted")), ("name", "U24")]
)


class Status(IntEnum):
    DONE = 0
    FAULT = 1
    OVERFLOW = 2
    OUT_OF_MEMORY = 3
    TOO_MANY = 4
    GAVE_UP = 5
    BAD_WEIGHT = 6
    NO_THREAD = 7
    CANCELLED = 8
    NO_START = 9
    UNALIGNED = 10
    NO_GRADIENT = 11
    NO_RESTORE = 12


class Asked(IntEnum):
    START = 0
    DENSITY = 1
    SAMPLE = 2


class Answer(IntEnum):
    PENDING = 0
    ANSWERED = 1
    FAILED = 2


def _integers(names: str) -> list[tuple[str, type[c_int64]]]:
    return [(name, c_int64) for name in names.split()]


class Buffer(Structure):
    _fields_ = (("words", c_void_p), *_integers("count capacity"))

    def view(self) -> Words:
        return words_at(self.words, self.count)


class Model(Structure):
    _fields_ = (
        ("advance", c_void_p),
        *_integers("lockstep scalar_rows pointer_rows shared_scalars shared_pointers"),
        ("live", c_void_p),
    )


class Inferred(Structure):
    _fields_ = (("model", POINTER(Model)), ("constants", c_void_p), ("constant_words", c_int64))


class RunRequest(Structure):
    _fields_ = (
        ("seed", c_uint64),
        ("sweep", c_uint64),
        *_integers("threads memory_limit stack_bytes collect_always"),
        ("inferred", POINTER(Inferred)),
    )


class Ending(Structure):
    _fields_ = (*_integers("status site"), ("detail", c_int64 * 3), ("seconds", c_double))


class FilterRequest(Structure):
    _fields_ = (
        ("model", POINTER(Model)),
        ("globals", c_void_p),
        *_integers("particles method"),
        ("resample_frac", c_double),
        *_integers("most_attempts keep_samples picks"),
        ("rejections", c_void_p),
    )


class Sample(Structure):
    _fields_ = (("row", Buffer), ("heap", Buffer))


Plan = ctypes.CFUNCTYPE(c_int64)
Serve = ctypes.CFUNCTYPE(c_double, POINTER(Sample), c_uint64, c_int64, c_int64)


class ChainRequest(Structure):
    _fields_ = (
        ("model", POINTER(Model)),
        ("globals", c_void_p),
        *_integers("iterations warmup thin keep_first wants_samples log_moves most_attempts"),
        ("global_prob", c_double),
        ("drift", c_double),
        ("has_filter", c_int64),
        ("serve", Serve),
        ("filter", POINTER(FilterRequest)),
        ("filter_words", c_int64),
        ("parameter_words", c_void_p),
        ("parameter_count", c_int64),
        *_integers("horizon keeps_sweeps"),
        ("density", POINTER(Model)),
        ("density_globals", c_void_p),
        *_integers("follows_gradient has_other_draws most_depth"),
        ("acceptance", c_double),
        ("rejections", c_void_p),
        ("has_wishes", c_int64),
        ("first_trace", c_void_p),
        ("keeps_trace", c_int64),
        ("snapshot", c_void_p),
        ("snapshot_words", c_int64),
        ("on_pause", Plan),
    )


class Batch(Structure):
    _fields_ = tuple((name, Buffer) for name in ("rows", "heap", "moves", "trajectories"))


class Query(Structure):
    _fields_ = (
        *_integers("kind repeats"),
        *((name, c_void_p) for name in ("position", "gradient", "drawn")),
        *((name, c_double) for name in ("density", "seconds")),
        *_integers("size held fault_site"),
        ("coordinates", c_void_p),
    )


class Scans(Structure):
    _fields_ = (
        ("betas", c_void_p),
        *_integers("scans moves is_warm_up keeps_states unkept"),
        ("totals", c_void_p),
        *_integers("attempts survivors round_trips scans_made draws"),
    )


class Brood(Structure):
    _fields_ = (("states", Buffer), ("traces", Buffer), ("samples", Batch), ("attempts", c_int64))


class Generation(Structure):
    _fields_ = (
        ("beta", c_double),
        *_integers("particles chains moves"),
        *((name, c_void_p) for name in ("traces", "starts", "typical", "examples")),
        *((name, c_void_p) for name in ("means", "covariances", "folds")),
        *_integers("keeps_samples coordinates brood_count swept"),
        ("broods", POINTER(Brood)),
    )


class TrajectoryTotals(Structure):
    _fields_ = (
        *_integers("followed divergences saturated gradients walls"),
        ("wall", Ending),
        *((name, c_double) for name in ("jumps", "squares")),
    )


class Tuned(Structure):
    _fields_ = (("step_size", c_double), *_integers("metric rank non_centred"))


class ChainOutcome(Structure):
    _fields_ = (
        *_integers("iterations changes"),
        ("rates", Buffer),
        ("log_z_variance", c_double),
        *_integers("filter_failed far_site"),
        ("trajectories", TrajectoryTotals),
        ("coordinates", c_int64),
        ("tuned", Tuned),
        ("trace", Buffer),
    )


class Outcome(Structure):
    _fields_ = (
        ("log_z", c_double),
        *_integers("death_site ancestors far_site"),
        ("steps", Buffer),
        ("picks", Buffer),
        ("samples", c_int64),
        ("log_weights", c_void_p),
        ("state", c_void_p),
        ("stride", c_int64),
        ("heap", Buffer),
    )


_CHAIN = (c_void_p, POINTER(RunRequest), POINTER(ChainRequest))
_SIGNATURES = {
    "ppl_run_start": (None, c_void_p),
    "ppl_run_wait": (POINTER(Ending), c_void_p, c_int64),
    "ppl_run_output": (POINTER(Buffer), c_void_p),
    "ppl_run_stop": (None, c_void_p),
    "ppl_run_free": (None, c_void_p),
    "ppl_filter_new": (c_void_p, POINTER(RunRequest), POINTER(FilterRequest)),
    "ppl_filter_steps": (c_int64, c_void_p),
    "ppl_filter_outcome": (POINTER(Outcome), c_void_p),
    "ppl_chain_new": _CHAIN,
    "ppl_density_new": _CHAIN,
    "ppl_density_ask": (c_int64, c_void_p, POINTER(Query), c_int64),
    "ppl_ladder_new": (*_CHAIN, c_int64, Plan, POINTER(Scans)),
    "ppl_population_new": (*_CHAIN, Plan, POINTER(Generation)),
    "ppl_chain_take": (POINTER(Batch), c_void_p),
    "ppl_chain_moves": (c_int64, c_void_p),
    "ppl_chain_ask": (None, c_void_p),
    "ppl_chain_snapshot": (POINTER(Buffer), c_void_p),
    "ppl_chain_outcome": (POINTER(ChainOutcome), c_void_p),
    "ppl_seq_read": (None, c_void_p, c_uint64, c_void_p, c_int64, c_int64),
}


# ctypes makes and keeps a class for each length of array, so one that is long enough serves all.
_Memory = ctypes.c_char * 2**48


def words_at(address: int, count: int) -> Words:
    """A view of native memory, which must outlive it."""
    if not count:
        return np.empty(0, np.int64)
    return np.frombuffer(memoryview(_Memory.from_address(address)), np.int64, count)


def usable_libraries() -> list[Path]:
    """The builds of the engine that this CPU can run, the fastest last."""
    flags: set[str] = set()
    try:
        with open("/proc/cpuinfo") as lines:
            flags = set(next((line for line in lines if line.startswith("flags")), "").split())
    except OSError:
        pass
    names = ["baseline"]
    for level, needs in _LEVELS.items():
        if not flags.issuperset(needs.split()):
            break
        names.append(level)
    return [path for name in names if (path := LIBRARIES / f"engine-{name}.so").exists()]


def open_library(path: Path) -> ctypes.CDLL:
    opened = ctypes.CDLL(str(path))
    for name, (result, *parameters) in _SIGNATURES.items():
        function = getattr(opened, name)
        function.restype, function.argtypes = result, parameters
    return opened


def not_built() -> InternalError:
    package = LIBRARIES.parents[1]
    if not (package / "pyproject.toml").exists():
        return InternalError(f"the native runtime is missing from {LIBRARIES}: install pplc again")
    return InternalError(
        f"Python has imported pplc from the clone {package}, whose runtime is not built. It takes "
        "a folder of that name, in the one where it starts, before an installed pplc; start it "
        "elsewhere, or run `make demo` in the clone"
    )


def _best_library() -> Path:
    if not (paths := usable_libraries()):
        raise not_built()
    return paths[-1]


@cache
def library() -> ctypes.CDLL:
    return open_library(_best_library())


class Build(NamedTuple):
    """The static libraries for one instruction set."""

    name: str

    @property
    def level(self) -> int:
        """Of x86-64, or 0."""
        return int(self.name[1]) if self.name in _LEVELS else 0

    @property
    def cpu(self) -> str:
        return f"x86-64-{self.name}" if self.level else "generic"

    @property
    def linker_flags(self) -> list[str]:
        archives = (LIBRARIES / f"libpplc{part}-{self.name}.a" for part in ("-infer", ""))
        return [*map(str, archives), "-pthread", "-lm"]


def build_for(arch: str | None) -> Build:
    """By default, the best that this machine can run."""
    if arch is None:
        return Build(_best_library().stem.removeprefix("engine-"))
    names = sorted(path.stem.removeprefix("engine-") for path in LIBRARIES.glob("engine-*.so"))
    builds = {Build(name).cpu: Build(name) for name in names}
    return builds[choose("processor", arch, tuple(builds))]


def version() -> int:
    """Of the static libraries' headers."""
    _best_library()
    return int((LIBRARIES / "version.txt").read_text())
