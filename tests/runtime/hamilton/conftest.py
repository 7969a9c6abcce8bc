"""Builds the sampler with the targets of driver.c, and runs chains on them."""

import ctypes
import functools
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

HERE = Path(__file__).resolve().parent
SOURCES = HERE.parents[2] / "runtime" / "c"
FLAGS = ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing"]
FLAGS += ["-Wall", "-Wextra", "-Werror", "-Wno-psabi", "-Qunused-arguments", "-rtlib=none"]
FLAGS += ["-shared", "-fPIC", "-Wl,-Bsymbolic", f"-I{SOURCES}"]
KINDS = ("skewed", "hierarchy", "series", "jump", "walls", "modes")
METRICS = ("diagonal", "low-rank", "dense")
FIELDS = ("density", "energy", "step_size", "acceptance", "depth", "steps", "diverged")
OUTCOME = [("step_size", "f8"), *((name, "i8") for name in ("metric", "rank", "moved", "cost"))]


class Chain(NamedTuple):
    draws: np.ndarray
    trajectories: np.ndarray
    metric: str
    non_centred: int
    warmup_evaluations: int


class Library:
    def __init__(self, path):
        self.dll = ctypes.CDLL(str(path))

    def call(self, name, *arguments):
        """Arrays go by address. The function must report success."""

        def convert(a):
            if isinstance(a, np.ndarray):
                return ctypes.c_void_p(a.ctypes.data)
            return ctypes.c_double(a) if isinstance(a, float) else ctypes.c_int64(a)

        function = self.dll[name]
        function.restype = ctypes.c_bool
        assert function(*map(convert, arguments))

    def chain(
        self,
        kind,
        size,
        data,
        iterations,
        *,
        seed=1,
        warmup=1000,
        acceptance=0.8,
        is_alone=True,
        room=1 << 26,
        shown=(),
    ):
        request = [KINDS.index(kind), size, seed, warmup, iterations, is_alone, room, len(shown)]
        draws = np.zeros((max(iterations, len(shown)), size))
        draws[: len(shown)] = np.reshape(shown, (-1, size))
        trajectories = np.zeros(iterations, [(name, "f8") for name in FIELDS])
        outcome = np.zeros(1, OUTCOME)
        data = np.ascontiguousarray(data, float)
        self.call("run_chain", np.array(request), acceptance, data, draws, trajectories, outcome)
        _, metric, _, non_centred, evaluations = outcome[0]
        return Chain(draws[:iterations], trajectories, METRICS[metric], non_centred, evaluations)


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    """`planted` is a piece of tree.c, and what replaces it."""

    @functools.cache
    def build(cpu="baseline", planted=None):
        folder = tmp_path_factory.mktemp("hamilton")
        files = {path.name: path for path in sorted(SOURCES.glob("mcmc/hamilton/*.c"))}
        if planted:
            text = files["tree.c"].read_text()
            assert text.count(planted[0]) == 1
            files["tree.c"] = folder / "tree.c"
            files["tree.c"].write_text(text.replace(*planted))
        numerics = [SOURCES / "support/numerics" / name for name in ("maths.c", "distributions.c")]
        inputs = [
            *files.values(),
            *numerics,
            SOURCES / "support/memory/memory.c",
            HERE / "driver.c",
        ]
        command = [sys.executable, "-m", "ziglang", "cc", f"-mcpu={cpu}", *FLAGS, *inputs]
        subprocess.run([*command, "-o", folder / "hamilton.so"], check=True)
        return Library(folder / "hamilton.so")

    return build


@pytest.fixture(scope="session")
def lib(build):
    return build()
