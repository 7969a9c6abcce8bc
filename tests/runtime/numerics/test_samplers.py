"""Every sampler against SciPy, in each regime and on both sides of each boundary between two."""

import itertools

import numpy as np
import pytest
from scipy import special, stats

DRAWS = 1_000_000
INT_MAX = 2**63 - 1
TAILS = np.array([2e-5, 1e-4, 5e-4, 2e-3])
LEVELS = np.sort([*TAILS, *np.linspace(0, 1, 101)[1:-1], *(1 - TAILS)])

# SciPy's distribution for our parameters, and the parameters to try.
CASES = {
    "bernoulli": (stats.bernoulli, [(0.001,), (0.3,), (0.999,)]),
    "beta": (stats.beta, [(1, 1), (1.45, 2.55), (0.5, 0.5), (0.03, 4), (3, 0.6), (1e6, 2e7)]),
    "binomial": (
        stats.binom,
        [
            *[(1, 0.5), (5, 0.2), (40, 0.93), (63, 0.5), (64, 0.5), (65, 0.51), (223, 1 / 7)],
            *[(225, 6 / 7), (1000, 0.3), (10**6, 3.19e-5), (10**6, 3.21e-5), (10**6, 6 / 7)],
            *[(5 * 10**9, 0.25), (10**15, 2e-15), (10**15, 1e-13), (10**9, 1 - 1e-8)],
        ],
    ),
    "cauchy": (stats.cauchy, [(2, 3), (-1e200, 1e199)]),
    "chi2": (stats.chi2, [(1,), (2,), (7,), (10**9,)]),
    "exponential": (lambda rate: stats.expon(scale=1 / rate), [(0.03,), (1e200,)]),
    "gamma": (
        lambda shape, scale: stats.gamma(shape, scale=scale),
        [(0.02, 3), (0.5, 1), (0.999, 1), (1, 0.5), (1.001, 2), (4.5, 1e-100), (300, 1), (1e5, 1)],
    ),
    "gaussian": (stats.norm, [(2, 3), (-1e200, 1e199)]),
    "geometric": (lambda p: stats.geom(p, loc=-1), [(0.999,), (0.4,), (0.01,), (1e-12,)]),
    "laplace": (stats.laplace, [(2, 3), (0, 1e-300)]),
    "lognormal": (lambda m, s: stats.lognorm(s, scale=np.exp(m)), [(0, 1), (-3, 50), (9, 1e-6)]),
    "lomax": (lambda scale, shape: stats.lomax(shape, scale=scale), [(2, 3), (1, 0.05), (5, 1e9)]),
    "negativebinomial": (stats.nbinom, [(1, 0.5), (3, 0.08), (40, 0.99), (10**6, 0.3), (2, 1e-9)]),
    "poisson": (
        stats.poisson,
        [(r,) for r in (1e-3, 0.7, 5, 7.999, 8, 31.999, 32, 33.5, 100, 1234.5, 9e5)],
    ),
    "reciprocal": (stats.loguniform, [(1, 2), (1e-3, 50), (1e-300, 1e300), (5, 5.000001)]),
    "studentt": (stats.t, [(0.1, 0, 1), (1, 2, 3), (2, 0, 1), (7.5, -1, 0.1), (1e9, 0, 1)]),
    "uniform": (lambda low, high: stats.uniform(low, high - low), [(-1, 2), (0, 1e-300)]),
    "uniformdiscrete": (
        lambda low, high: stats.randint(low, high + 1),
        [(0, 1), (-3, 40), (1, 10**15)],
    ),
}


@pytest.fixture
def assert_follows(assert_counts):
    def assert_follows(draws, reference):
        edges = np.unique(reference.ppf(LEVELS))
        below = np.searchsorted(np.sort(draws), edges, side="right")
        assert_counts(np.diff([0, *below, len(draws)]), np.diff([0, *reference.cdf(edges), 1]))

    return assert_follows


@pytest.mark.parametrize(
    ("name", "parameters"),
    [(name, p) for name, (_, cases) in CASES.items() for p in cases],
    ids=str,
)
def test_draws_follow_the_distribution(lib, streams, assert_follows, name, parameters):
    draws = lib.sample(name, streams(DRAWS), *parameters)
    assert_follows(draws, CASES[name][0](*parameters))
    assert np.isfinite(lib.score(name, draws[:10_000], *parameters)).all()


@pytest.mark.parametrize(
    ("name", "parameters", "mean", "variance"),
    [
        ("poisson", (1e14,), 10**14, 1e14),
        ("poisson", (2.0**62,), 2**62, 2.0**62),
        ("binomial", (2**62, 0.25), 2**60, 2.0**58 * 3),
        ("binomial", (INT_MAX, 0.5), 2**62, 2.0**61),
        ("gamma", (1e20, 1), 1e20, 1e20),
    ],
)
def test_huge_parameters_give_the_normal_limit(
    lib, streams, assert_follows, assert_counts, name, parameters, mean, variance
):
    draws = lib.sample(name, streams(DRAWS), *parameters)
    assert_follows((draws - mean) / variance**0.5, stats.norm)
    if name != "gamma":
        assert_counts(np.bincount(draws % 16), np.full(16, 1 / 16))


@pytest.mark.parametrize(("name", "parameters"), [("exponential", (1,)), ("gaussian", (0, 1))])
def test_ziggurat_wedges_and_tail(lib, streams, assert_counts, name, parameters):
    """The draws that take more than one word are those that the layers' cores do not cover."""
    widths = lib.each(f"{name}_width", np.arange(1025))
    reference = stats.expon if name == "exponential" else stats.halfnorm
    slow, words, rng, rounds = [], [], streams(DRAWS), 30
    for _ in range(rounds):
        before = rng.copy()
        draws = lib.sample(name, rng, *parameters)
        used = (rng - before) * np.uint64(pow(0x9E3779B97F4A7C15, -1, 2**64))
        slow.append(draws[used > 1])
        words.append(used[used > 1])
    slow, words = np.concatenate(slow), np.concatenate(words)
    halves = (widths[1:-1] + widths[2:]) / 2
    edges = np.sort([*widths[1:], *halves, *(widths[1] + np.arange(1, 30) / 8), np.inf])
    cores = (np.minimum(edges[:, None], widths[1:]) / widths[:-1]).mean(axis=1)
    masses = np.diff(reference.cdf(edges) - cores)
    counts = np.histogram(abs(slow), edges)[0]
    assert_counts([*counts, rounds * DRAWS - len(slow)], [*masses, cores[-1]])
    for part in (edges[:-1] >= widths[1], np.arange(len(counts)) % 2 == 0):
        assert_counts(
            [*counts[part], counts[~part].sum()],
            np.append(masses[part], masses[~part].sum()) / masses.sum(),
        )
    # A point accepted in a wedge takes two words, and the wedges' area tells how often.
    wedges = reference.cdf(widths[1]) / (1024 * widths[0] * reference.pdf(widths[1])) - cores[-1]
    share = wedges / (1 - cores[-1])
    assert_counts(np.bincount((words == 2) & (abs(slow) < widths[1])), [1 - share, share])
    if name == "gaussian":
        assert_counts(np.bincount(slow[abs(slow) > widths[1]] > 0), [0.5, 0.5])


@pytest.mark.parametrize(("n", "p"), [(64, 0.5), (1000, 0.04), (10**6, 1 / 7), (10**15, 1e-13)])
def test_the_binomial_acceptance_bound_is_the_ratio_of_masses(lib, n, p):
    mode = int((n + 1) * p)
    k = np.unique(np.clip(mode + np.arange(-300, 300), 0, n))
    expected = lib.score("binomial", k, n, p) - lib.score("binomial", mode, n, p)
    got = lib.each("binomial_log_odds", float(n), p, float(mode), (k - mode).astype(float))
    np.testing.assert_allclose(got, expected, rtol=1e-13, atol=2e-13)


def test_the_poisson_guide_agrees_with_inversion_at_every_level(lib, random):
    levels, told = np.arange(2**16), []
    for rate in (np.arange(256) + random.choice([0, 0.5, 1 - 1e-12], 256)) / 32:
        k = lib.each("guided_poisson", levels, rate, dtype=np.int64)
        cdf = stats.poisson.cdf(np.arange(60), rate)
        for end in (2**-37, 1 - 2**-37):
            assert (k == np.searchsorted(cdf, (levels + end) / 2**16))[k >= 0].all()
        told.append((k >= 0).mean())
    assert min(told) > 0.95


def acceptance_range(lib, name, *parameters):
    """The highest acceptance bound under a hat, and the lowest over its box as a share of that."""
    hat = np.empty(6)
    lib.call(f"get_{name}_hat", hat, *parameters)
    base, shift, a, b, area, box = hat
    offsets = np.unique(np.round(np.linspace(-4 * b, 4 * b, 1000)))
    log_mass = lib.score(name, base + offsets, *parameters)
    if name == "binomial":
        log_mass -= lib.score(name, base, *parameters)
    ends = np.stack([offsets, offsets + 1]) - shift
    linear = 2 * a + b / 2 + abs(ends)
    u = abs(ends) / (linear + np.sqrt(linear**2 - 2 * b * abs(ends)))
    inner, outer = np.where(ends[0] * ends[1] < 0, 0, u.min(axis=0)), u.max(axis=0)
    least, most = (np.exp(log_mass) * (a / (0.5 - u) ** 2 + b) * b / area for u in (inner, outer))
    return most.max(), least[inner <= 0.43].min() * b / box


@pytest.mark.parametrize("name", ["poisson", "binomial"])
def test_the_hat_covers_the_masses_and_they_cover_the_box(lib, random, name):
    """What makes rejection exact. A breach of under 1% is too small to show in draws."""
    for mean in [
        *np.arange(32, 100, 0.06),
        *np.geomspace(100, 1e14, 700) * random.uniform(1, 2, 700),
    ]:
        p = min(0.5, random.uniform(0.01, 0.6) ** random.choice([1, 1, 2]))
        parameters = (mean,) if name == "poisson" else (int(mean / p) + 1, p)
        most, least = acceptance_range(lib, name, *parameters)
        assert most < 1 < least, parameters


@pytest.mark.parametrize("shape", [0.002, 1e-10, 1e-300, 5e-324])
def test_tiny_shapes_stay_inside_the_support(lib, streams, assert_counts, shape):
    rng = streams(100_000)
    assert (lib.sample("gamma", rng, shape, 0.01) > 0).all()
    x = lib.sample("beta", rng, shape, 3 * shape)
    assert ((x > 0) & (x < 1)).all()
    assert_counts(np.bincount(x > 0.5), [0.75, 0.25])
    assert np.isfinite(lib.sample("lomax", rng, 2, shape)).all()
    assert np.isfinite(lib.sample("studentt", rng, shape, 0, 1)).all()


@pytest.mark.parametrize(
    ("name", "parameters", "value"),
    [
        ("bernoulli", (0,), 0),
        ("bernoulli", (1,), 1),
        ("binomial", (0, 0.4), 0),
        ("binomial", (9, 0), 0),
        ("binomial", (INT_MAX, 1), INT_MAX),
        ("geometric", (1,), 0),
        ("negativebinomial", (0, 0.3), 0),
        ("negativebinomial", (5, 1), 0),
        ("poisson", (0,), 0),
        ("uniform", (0.1, 0.1), 0.1),
        ("uniformdiscrete", (-4, -4), -4),
    ],
)
def test_certain_outcomes(lib, streams, name, parameters, value):
    assert (lib.sample(name, streams(1000), *parameters) == value).all()
    assert lib.score(name, value, *parameters) == 0


def test_counts_too_large_saturate(lib, streams):
    assert (lib.sample("geometric", streams(1000), 1e-300) == INT_MAX).all()
    assert (lib.sample("negativebinomial", streams(1000), 3, 5e-324) == INT_MAX).all()


def test_the_widest_uniforms(lib, streams, assert_follows):
    rng, top = streams(DRAWS), np.finfo(float).max
    assert_follows(lib.sample("uniform", rng, -top, top) / top, stats.uniform(-1, 2))
    for high in (2**62, INT_MAX):
        draws = lib.sample("uniformdiscrete", rng, -(2**63), high)
        assert_follows(draws / 2.0**63, stats.uniform(-1, 1 + high / 2**63))


def test_uniform_integers_have_no_bias_from_their_range(lib, streams, assert_counts):
    draws = lib.sample("uniformdiscrete", streams(DRAWS), 0, 3 * 2**61 - 1)
    assert_counts(np.bincount(draws % 3), np.full(3, 1 / 3))


def test_categorical(lib, streams, assert_counts):
    p, out = np.array([0, 0.2, 0, 0.001, 0.799, 0]), np.empty(DRAWS, np.int64)
    lib.call("many_categorical", DRAWS, streams(DRAWS), p, len(p), out)
    assert_counts(np.bincount(out, minlength=len(p)), p)


@pytest.mark.parametrize("shapes", [[1, 2, 3], [0.05, 0.7, 40], [1e6, 1e7]], ids=str)
def test_dirichlet(lib, streams, assert_follows, shapes):
    shapes, out = np.array(shapes, float), np.empty((DRAWS // 2, len(shapes)))
    lib.call("many_dirichlet", len(out), streams(len(out)), shapes, len(shapes), out)
    np.testing.assert_allclose(out.sum(axis=1), 1, rtol=1e-14)
    for i in range(len(shapes) - 1):  # each share of what is left
        assert_follows(
            out[:, i] / out[:, i:].sum(axis=1), stats.beta(shapes[i], shapes[i + 1 :].sum())
        )


def test_dirichlet_of_tiny_shapes_picks_a_corner(lib, streams, assert_counts):
    shapes, out = np.array([1e-310, 3e-310, 4e-310]), np.empty((20_000, 3))
    lib.call("many_dirichlet", len(out), streams(len(out)), shapes, 3, out)
    assert ((out > 0) & (out < 1)).all()
    assert_counts(np.bincount(out.argmax(axis=1)), [1 / 8, 3 / 8, 4 / 8])


def test_multinomial(lib, streams, assert_counts, assert_follows):
    p, out = np.array([0, 0.2, 0.5, 0, 0.3]), np.empty((DRAWS, 5), np.int64)
    lib.call("many_multinomial", DRAWS, streams(DRAWS), 4, p, 5, out)
    assert (out.sum(axis=1) == 4).all() and not out[:, [0, 3]].any()
    a, b = np.divmod(np.arange(25), 5)
    masses = special.comb(4, a) * special.comb(4 - a, b) * 0.2**a * 0.5**b * 0.3 ** (4.0 - a - b)
    assert_counts(np.bincount(5 * out[:, 1] + out[:, 2], minlength=25), masses)
    lib.call(
        "many_multinomial", DRAWS, streams(DRAWS), 10**18, np.array([1e-17, 0.5, 0.5, 0, 0]), 5, out
    )
    assert_follows(out[:, 0], stats.poisson(10))


def test_the_generator_is_splitmix64(lib):
    rng = np.array([1234567], np.uint64)
    outputs = [int(lib.each("random_bits", rng=rng, dtype=np.uint64)[0]) for _ in range(3)]
    assert outputs == [6457827717110365317, 3203168211198807973, 9817491932198370423]


@pytest.mark.parametrize("part", range(4), ids=["seed", "sweep", "step", "position"])
def test_neighbouring_streams_are_independent(lib, assert_counts, part):
    key = [np.arange(DRAWS) if i == part else 1 for i in range(4)]
    rng = lib.each("stream", *key, dtype=np.uint64)
    first, second = (lib.sample("uniformdiscrete", rng, 0, 7) for _ in range(2))
    cells = 64 * second[::2] + 8 * first[::2] + first[1::2]
    assert_counts(np.bincount(cells), np.full(512, 1 / 512))


def test_streams_of_one_group_are_far_apart_and_independent(lib, streams, assert_counts):
    rng = streams(8 * DRAWS)
    per_draw = np.uint64(pow(0x9E3779B97F4A7C15, -1, 2**64))
    for a, b in itertools.permutations(range(8), 2):
        assert ((rng[a::8] - rng[b::8]) * per_draw > 2**56).all()
    bits = lib.each("random_bits", rng=rng, dtype=np.uint64)
    # A uniform draw takes the high bits, and a ziggurat's layer the low ones.
    for digits in (bits >> np.uint64(60), bits % np.uint64(16)):
        digits = digits.astype(np.int64).reshape(-1, 8)
        for a, b in itertools.combinations(range(8), 2):
            assert_counts(np.bincount(16 * digits[:, a] + digits[:, b]), np.full(256, 1 / 256))
