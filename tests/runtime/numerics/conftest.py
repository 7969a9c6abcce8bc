"""Builds the runtime's numerical C files into shared libraries, and calls them on arrays."""

import ctypes
import functools
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_features__
from scipy import stats

from pplc.dialects.distributions import DISTRIBUTIONS

HERE = Path(__file__).resolve().parent
SOURCES = HERE.parents[2] / "runtime" / "c"
SCALAR = [SOURCES / "support/numerics" / name for name in ("maths.c", "distributions.c", "text.c")]
ROUTINES = sorted(SOURCES.glob("support/lanes/*.c"))
FLAGS = ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-strict-aliasing"]
FLAGS += ["-Wall", "-Wextra", "-Werror", "-Qunused-arguments"]
FLAGS += ["-rtlib=none"]  # or Zig would first build its own library, which nothing here calls
X86 = {"x86_64_v2": "SSE42", "x86_64_v3": "AVX2", "x86_64_v4": "AVX512_SKX"}
CPUS = X86 if platform.machine() in ("x86_64", "AMD64") else {"baseline": None}
ROWS = {name.lower(): row for name, row in DISTRIBUTIONS.items() if row.is_scalar}


def compile_c(*arguments):
    command = [sys.executable, "-m", "ziglang", "cc", *FLAGS, f"-I{SOURCES}", *map(str, arguments)]
    subprocess.run(command, check=True)


def dtype_of(type_):
    return np.float64 if str(type_) == "f64" else np.int64


class Library:
    def __init__(self, path):
        self.dll = ctypes.CDLL(str(path))

    def call(self, name, *arguments, returns=None):
        """Arrays go by address, Python's floats as double, and its integers as int64_t."""

        def convert(a):
            if isinstance(a, np.ndarray):
                return ctypes.c_void_p(a.ctypes.data)
            return ctypes.c_double(a) if isinstance(a, float) else ctypes.c_int64(a)

        function = self.dll[name]
        function.restype = returns
        return function(*map(convert, arguments))

    def each(self, name, *arguments, rng=None, dtype=np.float64):
        """Maps one of driver.c's functions over broadcast arguments."""
        rng = np.zeros(1, np.uint64) if rng is None else rng
        columns = [np.ascontiguousarray(a) for a in np.broadcast_arrays(*arguments, rng)]
        out = np.empty(columns[0].shape, dtype)
        addresses = np.array([column.ctypes.data for column in columns], np.uint64)
        self.call(f"each_{name}", out.size, rng, out, addresses)
        return out

    @staticmethod
    def dtypes(name):
        """The types of a distribution's value and then its parameters."""
        return [dtype_of(t) for t in (ROWS[name].support, *ROWS[name].parameters)]

    def typed(self, name, parameters):
        return [np.asarray(p, t) for p, t in zip(parameters, self.dtypes(name)[1:], strict=True)]

    def valid(self, name, *parameters):
        return self.each(f"{name}_valid", *self.typed(name, parameters), dtype=np.int64)

    def sample(self, name, rng, *parameters):
        dtype = self.dtypes(name)[0]
        return self.each(f"{name}_sample", *self.typed(name, parameters), rng=rng, dtype=dtype)

    def score(self, name, x, *parameters):
        padded = [*self.typed(name, parameters), 0, 0][:3]
        return self.each(f"{name}_score", *padded, np.asarray(x, self.dtypes(name)[0]))


@pytest.fixture(scope="session")
def build(tmp_path_factory):
    @functools.cache
    def build(cpu):
        path = tmp_path_factory.mktemp("numerics") / f"{cpu}.so"
        files = [
            SOURCES / "support/numerics/maths.c",
            SOURCES / "support/numerics/text.c",
            *ROUTINES,
            HERE / "driver.c",
        ]
        compile_c(f"-mcpu={cpu}", "-shared", "-fPIC", "-Wl,-Bsymbolic", *files, "-o", path)
        return Library(path)

    return build


@pytest.fixture(scope="session")
def lib(build):
    """The library for the plainest CPU."""
    return build(next(iter(CPUS)))


@pytest.fixture(scope="session", params=CPUS)
def variant(build, request):
    """The library for each CPU that the engine is compiled for."""
    if CPUS[request.param] and not __cpu_features__[CPUS[request.param]]:
        pytest.skip(f"this CPU cannot run {request.param}")
    return build(request.param)


@pytest.fixture
def cross_compile(tmp_path):
    """Compiles the scalar files, or the routines, to bitcode for a target."""

    def cross_compile(*flags, routines=False):
        for source in ROUTINES if routines else SCALAR:
            path = tmp_path / f"{source.stem}.bc"
            compile_c(*flags, "-emit-llvm", "-c", source, "-o", path)
            yield path.read_bytes()

    return cross_compile


@pytest.fixture
def random(request):
    """A generator seeded by the test's name."""
    return np.random.default_rng(list(request.node.name.encode()))


@pytest.fixture
def streams(lib, random):
    """Generator states for a number of particles, keyed as an engine keys them."""
    return lambda n: lib.each("stream", random.integers(2**63), 0, 0, np.arange(n), dtype=np.uint64)


@pytest.fixture(scope="session")
def assert_counts():
    """Pearson's test. All its uses together would fail by chance for one seed in a few thousand."""

    def assert_counts(counts, probabilities):
        counts, expected = np.asarray(counts), np.sum(counts) * np.asarray(probabilities)
        assert not counts[expected <= 0].any()
        counts, expected = counts[expected > 0], expected[expected > 0]
        rare = expected < 10
        if rare.any():  # pooled with the smallest of the others
            rare[np.argmin(np.where(rare, np.inf, expected))] = True
            counts, expected = (np.append(a[~rare], a[rare].sum()) for a in (counts, expected))
        assert len(counts) > 1
        assert stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts) - 1) > 1e-6

    return assert_counts
