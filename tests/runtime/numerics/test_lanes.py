"""The routines of each CPU variant against the plainest variant's scalar functions, bit for bit."""

import ctypes
import itertools

import numpy as np
import pytest

from pplc.dialects.distributions import DISTRIBUTIONS

SITE, INF, GAMMA, ARRAY = 17, np.inf, 0x9E3779B97F4A7C15, 1
SCALAR = [name.lower() for name, row in DISTRIBUTIONS.items() if row.is_scalar]
ODD_REALS = [
    0.0,
    -0.0,
    1,
    0.5,
    -1,
    5e-324,
    1e-308,
    1e308,
    -1e308,
    8,
    32,
    2.0**62,
    INF,
    -INF,
    np.nan,
]
ODD_INTS = [0, 1, -1, 64, 2**53 + 1, 2**63 - 1, -(2**63)]
CHANCES = {"bernoulli", "binomial", "geometric", "negativebinomial"}


class Batch:
    """A Context of model.h, as words, whose host is driver.c's list of faults."""

    def __init__(self, random, count=None, dead=None):
        self.count = count or 8 * int(random.choice([1, 2, 3, 31, 32, 32]))
        self.alive = random.random(self.count) >= (
            random.choice([0, 0.1, 0.9]) if dead is None else dead
        )
        self.alive[random.integers(self.count)] = True
        self.weight = np.where(self.alive, random.normal(size=self.count), -INF)
        self.rng = random.integers(2**64, size=self.count, dtype=np.uint64)
        self.log = np.zeros(1 + 5 * 256, np.int64)
        self.context = np.zeros(24, np.int64)
        self.context[[0, 2, 3, 16]] = [
            self.count,
            *(a.ctypes.data for a in (self.weight, self.rng, self.log)),
        ]
        self.random = random

    def faults(self):
        return sorted(self.log[1 : 1 + 5 * self.log[0]].reshape(-1, 5).tolist())

    def column(self, dtype, varies, chance=False):
        """Values from one regime or from several, some of them odd, and garbage in dead lanes."""
        r, n = self.random, self.count if varies else 1
        sizes = np.exp(r.normal(r.uniform(-3, 7), r.choice([0.1, 1, 6]), n))
        if dtype is np.int64:
            values, odd = np.minimum(sizes, 1e18).astype(dtype), ODD_INTS
        else:
            values, odd = r.random(n) ** r.choice([1, 1, 9]) if chance else sizes, ODD_REALS
        values = np.where(
            r.random(n) < r.choice([0, 0.2]), r.choice(np.array(odd, dtype), n), values
        )
        garbage = r.integers(2**64, size=n, dtype=np.uint64).view(dtype)
        return np.where(self.alive, values, garbage) if varies else values

    def run(self, library, name, *arguments, dtype=np.float64, site=(SITE,)):
        varying = sum(1 << i for i, a in enumerate(arguments) if len(a) > 1)
        out = np.full(self.count + 8, 77, dtype)
        head = (self.context, *site, varying, out)
        self.status = library.call(f"ppl_{name}_lanes", *head, *arguments, returns=ctypes.c_int64)
        assert (out[self.count :] == 77).all()
        return out[: self.count]

    def of(self, lanes, columns):
        return [np.broadcast_to(column, self.count)[lanes] for column in columns]

    def add_weight(self, library, amount):
        arguments = (self.context, SITE, int(len(amount) > 1), amount)
        return library.call("ppl_weight_lanes", *arguments, returns=ctypes.c_int64)


def assert_same_bits(got, expected):
    """NaNs may differ in sign and payload, which no program can see."""
    got, expected = (
        np.where(a != a, np.nan, a) if a.dtype == float else a for a in (got, expected)
    )
    np.testing.assert_array_equal(got.view(np.int64), expected.view(np.int64))


def patterns(arity, total=120):
    return itertools.islice(itertools.cycle(itertools.product([True, False], repeat=arity)), total)


@pytest.mark.parametrize("job", ["sample", "score"])
@pytest.mark.parametrize("name", SCALAR)
def test_distribution(lib, variant, random, name, job):
    value_type, *types = lib.dtypes(name)
    for x_varies, *varies in patterns(1 + len(types)):
        batch = Batch(random)
        parameters = [
            batch.column(t, v, name in CHANCES) for t, v in zip(types, varies, strict=True)
        ]
        valid = np.broadcast_to(lib.valid(name, *parameters) == 1, batch.count)
        kept, refused = batch.alive & valid, batch.alive & ~valid
        rng, weight = batch.rng[kept], np.where(kept, batch.weight, -INF)
        masked = batch.rng[~batch.alive]
        if job == "sample":
            got = batch.run(variant, f"{name}_sample", *parameters, dtype=value_type)
            expected = lib.sample(name, rng, *batch.of(kept, parameters))
        else:
            x = batch.column(value_type, x_varies, name == "beta")
            if x_varies and random.random() < 0.5:
                x[kept] = lib.sample(name, rng.copy(), *batch.of(kept, parameters))
            got = batch.run(variant, f"{name}_score", x, *parameters)
            expected = lib.score(name, *batch.of(kept, [x, *parameters]))
        assert_same_bits(got[kept], expected)
        assert (batch.rng[kept] == rng).all() and (batch.weight == weight).all()
        assert (batch.rng[~batch.alive] == masked).all()
        assert (batch.status != 0) == kept.any()
        details = [p.view(np.int64).tolist() for p in batch.of(refused, parameters)]
        rows = zip(np.flatnonzero(refused), *details, strict=True)
        assert batch.faults() == [[lane, SITE, *words, 0, 0][:5] for lane, *words in rows]


@pytest.mark.parametrize("job", ["sample", "score"])
@pytest.mark.parametrize("varies", [True, False])
def test_one_invalid_gaussian_among_valid_ones_faults(lib, variant, random, job, varies):
    """These routines check their parameters only if a result gives them cause."""
    for position, odd in itertools.product(range(2), [*ODD_REALS, -np.nan, -5e-324]):
        batch, lane = Batch(random, 64, dead=0), int(random.integers(64))
        parameters = [np.full(64, 2.0), np.full(64 if varies else 1, 3.0)]
        parameters[position][lane % len(parameters[position])] = odd
        batch.run(variant, f"gaussian_{job}", *[np.ones(1)] * (job == "score"), *parameters)
        invalid = np.broadcast_to(lib.valid("gaussian", *parameters) != 1, 64)
        assert [fault[0] for fault in batch.faults()] == np.flatnonzero(invalid).tolist()


def state_before(output):
    """The generator state whose next output is this."""
    for shift, factor in ((31, 0x94D049BB133111EB), (27, 0xBF58476D1CE4E5B9), (30, 1)):
        output = (output ^ output >> shift ^ output >> 2 * shift) * pow(factor, -1, 2**64) % 2**64
    return (output - GAMMA) % 2**64


@pytest.mark.parametrize("name", ["poisson", "binomial"])
def test_a_search_that_rounding_keeps_from_ending_starts_again(lib, variant, random, name):
    batch, start = Batch(random, 256, dead=0), state_before(2**64 - 1)
    batch.rng[:] = start
    rng = batch.rng.copy()
    parameters = (
        [31 * random.random(256)] if name == "poisson" else [np.array([40]), random.random(256)]
    )
    expected = lib.sample(name, rng, *parameters)
    assert_same_bits(batch.run(variant, f"{name}_sample", *parameters, dtype=np.int64), expected)
    assert (batch.rng == rng).all() and np.isfinite(lib.score(name, expected, *parameters)).all()
    assert set(rng.tolist()) == {(start + draws * GAMMA) % 2**64 for draws in (1, 2)}


@pytest.mark.parametrize("most", [1, 3, 4, 5, 12, 32, 33, 70])
def test_categorical_on_sequences_of_the_lanes_own(lib, variant, random, most):
    """Short arrays are summed side by side. A vector with any other sequence goes lane by lane."""
    for _ in range(60):
        batch, odd = Batch(random), random.choice([0, 0.05])
        rows = [
            random.dirichlet(np.full(n, 0.3)) for n in random.integers(most, size=batch.count) + 1
        ]
        rows[::2] = [p.round(4) for p in rows[::2]]
        invalid = random.random(batch.count) < odd
        for lane in np.flatnonzero(invalid):
            p = rows[lane]
            rows[lane] = [p[:0], p / 2, np.r_[p, np.nan], np.r_[-0.5, p, 0.5]][random.integers(4)]
        kinds = np.where(random.random(batch.count) < odd, ARRAY + 1, ARRAY)
        words = [np.r_[k, len(p), -1, p.view(np.int64)] for k, p in zip(kinds, rows, strict=True)]
        addresses = np.where(batch.alive, [w.ctypes.data for w in words], 8)
        kept, rng = batch.alive & ~invalid, batch.rng.copy()
        expected = np.zeros(batch.count, np.int64)
        for i in np.flatnonzero(batch.alive & ~invalid):
            lib.call("many_categorical", 1, rng[i:], rows[i], len(rows[i]), expected[i:])
        got = batch.run(variant, "categorical_sample", addresses, dtype=np.int64)
        assert_same_bits(got[kept], expected[kept])
        assert (batch.rng == rng)[~invalid].all() and ((batch.weight > -INF) == kept).all()
        assert [f[0] for f in batch.faults()] == np.flatnonzero(batch.alive & invalid).tolist()


def test_the_rough_poisson_search_finds_the_exact_count(lib, variant, random):
    """Enough draws that some hundreds fall within its rounding of a step."""
    for _ in range(4000):
        batch, rates = Batch(random, 256, dead=0), 32 * random.random(256) ** 3
        expected = lib.sample("poisson", rng := batch.rng.copy(), rates)
        assert_same_bits(batch.run(variant, "poisson_sample", rates, dtype=np.int64), expected)
        assert (batch.rng == rng).all()


def test_the_rough_binomial_search_finds_the_exact_count(lib, variant, random):
    """From one trial to 2^60, and means up to the greatest that is searched for."""
    for bits in np.tile([3, 8, 20, 60], 1000):
        batch, trials = Batch(random, 256, dead=0), (2 ** (bits * random.random(256))).astype(int)
        chances = np.minimum(32 / trials, 1) * random.random(256) ** random.choice([0.1, 1, 5])
        expected = lib.sample("binomial", rng := batch.rng.copy(), trials, chances)
        got = batch.run(variant, "binomial_sample", trials, chances, dtype=np.int64)
        assert_same_bits(got, expected)
        assert (batch.rng == rng).all()


@pytest.mark.parametrize("name", ["poisson", "binomial"])
def test_the_rough_test_of_a_large_count_decides_as_the_exact_one(lib, variant, random, name):
    """Most means are just large enough, where the rough masses are furthest off."""
    for bits in np.tile([0.1, 1, 10, 55], 1000):
        batch, means = Batch(random, 256, dead=0), 32 * 2 ** (bits * random.random(256))
        chances = np.maximum(random.random(256) / 2, means / 2**62)
        trials = np.ceil(means / chances).astype(int)
        parameters = [means] if name == "poisson" else [trials, chances]
        expected = lib.sample(name, rng := batch.rng.copy(), *parameters)
        got = batch.run(variant, f"{name}_sample", *parameters, dtype=np.int64)
        assert_same_bits(got, expected)
        assert (batch.rng == rng).all()


@pytest.mark.parametrize(
    "name", ["exp", "expm1", "log", "log1p", "lgamma", "sin", "cos", "atan", "pow", "atan2"]
)
def test_function(lib, variant, random, name):
    for varies in patterns(2 if name in ("pow", "atan2") else 1):
        batch = Batch(random)
        arguments = [batch.column(np.float64, v) for v in varies]
        arguments = [-a if random.random() < 0.3 else a for a in arguments]
        got = batch.run(variant, name, *arguments, site=())
        assert_same_bits(got[batch.alive], lib.each(name, *batch.of(batch.alive, arguments)))


def test_weight(variant, random):
    for (varies,) in patterns(1, 600):
        batch = Batch(random)
        amount = batch.column(np.float64, varies)
        batch.weight[batch.alive & (random.random(batch.count) < 0.1)] = random.choice(
            [1e308, -1e308]
        )
        with np.errstate(all="ignore"):
            total = batch.weight + amount
        faulty = batch.alive & ~(total < INF)
        expected = np.where(batch.alive & ~faulty, total, -INF)
        assert (batch.add_weight(variant, amount) != 0) == (expected > -INF).any()
        assert_same_bits(batch.weight, expected)
        assert batch.context[10:12].tolist() == [SITE, SITE * (total[batch.alive] == -INF).any()]
        faults = np.array(batch.faults(), np.int64).reshape(-1, 5)
        assert faults[:, :2].tolist() == [[lane, SITE] for lane in np.flatnonzero(faulty)]
        assert_same_bits(faults[:, 2].copy().view(float), total[faulty])
