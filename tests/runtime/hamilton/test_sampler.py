"""Long chains against known moments, and what a warm-up should find."""

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_features__
from scipy import special, stats

LIMIT = 4.5
"""Standard errors. All the checks together would fail by chance for one seed in some hundreds."""

SCHOOLS = np.c_[[28, 8, -3, 7, -1, 1, 18, 12], np.array([15, 10, 16, 11, 9, 11, 10, 18.0]) ** -2]


def error(values, mean):
    """The worst of the columns' errors, in standard errors from the means of 100 batches."""
    batches = np.reshape(values, (100, len(values) // 100, -1)).mean(axis=1)
    return np.max(np.abs(batches.mean(axis=0) - mean) / stats.sem(batches))


def mixing(metric):
    """A matrix that only this metric undoes at a fair price."""
    random = np.random.default_rng(0)
    size = {"diagonal": 2, "dense": 4, "low-rank": 64}[metric]
    matrix = {
        "diagonal": np.eye(size),
        "dense": np.tril(np.ones((size, size))),
        "low-rank": np.eye(size) - 0.97 / size,
    }[metric]
    return matrix * np.exp(2 * random.normal(size=size))


def skewed(lib, matrix, shape, iterations, **settings):
    return lib.chain("skewed", len(matrix), np.r_[shape, matrix.ravel()], iterations, **settings)


def skewed_error(chain, matrix, shape):
    """Of each log gamma variable's mean and variance, and of their pooled moments."""
    centred = chain.draws @ matrix.T - special.digamma(shape)
    moments = [centred**k - (k > 1) * special.polygamma(k - 1, shape) for k in (1, 2, 3)]
    return error(np.c_[moments[0], moments[1], np.mean(moments, axis=2).T], 0)


LONG = {"diagonal": (2.0, 1_000_000), "dense": (3.0, 500_000), "low-rank": (30.0, 20_000)}


def long_chain(lib, metric):
    """A chain whose metric is fitted to exact draws, and its error."""
    matrix, (shape, iterations) = mixing(metric), LONG[metric]
    count = 7 if metric == "diagonal" else 500  # too few to fit more than scales to
    exact = np.log(np.random.default_rng(1).gamma(shape, size=(count, len(matrix))))
    chain = skewed(lib, matrix, shape, iterations, shown=np.linalg.solve(matrix, exact.T).T)
    assert chain.metric == metric
    return chain, skewed_error(chain, matrix, shape)


@pytest.mark.parametrize("metric", LONG)
def test_a_long_chain_has_the_moments(lib, metric):
    chain, worst = long_chain(lib, metric)
    assert worst < LIMIT
    assert chain.trajectories["steps"].mean() < 16


BIASES = {
    "the new half always wins": (
        "ppl_random_unit(rng) * o.weight < o.new_weight",
        "o.new_weight > 0",
    ),
    "later leaves are favoured": ("o->new_weight < weight)", "o->new_weight < 1.5 * weight)"),
    "subtrees may turn back": (
        "tree->sums[ended], tree->size)) return false;",
        "tree->sums[ended], tree->size)) (void)0;",
    ),
}


@pytest.mark.parametrize("bias", BIASES)
def test_the_long_chain_shows_a_planted_bias(build, bias):
    assert long_chain(build(planted=BIASES[bias]), "diagonal")[1] > LIMIT


@pytest.mark.parametrize("is_alone", [True, False])
@pytest.mark.parametrize("metric", ["dense", "low-rank"])
def test_the_warm_up_finds_the_metric(lib, metric, is_alone):
    matrix = mixing(metric)
    chain = skewed(lib, matrix, 30.0, 2000, is_alone=is_alone)
    assert chain.metric == metric
    assert chain.trajectories["steps"].mean() < 10
    assert chain.warmup_evaluations < (8000 if is_alone else 16000)
    assert skewed_error(chain, matrix, 30.0) < LIMIT


@pytest.mark.parametrize("acceptance", [0.65, 0.8, 0.95])
def test_the_acceptance_is_the_one_asked_for(lib, acceptance):
    chains = [
        lib.chain("series", 20, np.zeros(20), 1000, seed=seed, acceptance=acceptance)
        for seed in range(8)
    ]
    rejected = np.mean([1 - chain.trajectories["acceptance"] for chain in chains])
    assert rejected == pytest.approx(1 - acceptance, rel=0.2)


def hierarchy_moments(data):
    """The mean and variance of the log scale, by quadrature."""
    grid = np.linspace(-9, 9, 1000)
    noise = np.diag(1 / data[:, 1])
    logs = stats.norm.logpdf(grid, 0, 1.5) + [
        stats.multivariate_normal.logpdf(data[:, 0], cov=25 + noise + v * np.eye(len(data)))
        for v in np.exp(2 * grid)
    ]
    weights = special.softmax(logs)
    return weights @ grid, weights @ grid**2 - (weights @ grid) ** 2


@pytest.mark.parametrize("is_alone", [True, False])
@pytest.mark.parametrize(("precision", "non_centred"), [(1e-9, 8), (1, 8), (1e5, 0)])
def test_a_hierarchy_is_centred_as_far_as_its_data_hold_it(lib, precision, non_centred, is_alone):
    data = SCHOOLS * [1, precision]
    chain = lib.chain("hierarchy", 10, data, 20_000, is_alone=is_alone)
    mean, variance = hierarchy_moments(data)
    centred = chain.draws[:, 1] - mean
    assert chain.non_centred == non_centred
    assert error(np.c_[centred, centred**2], [0, variance]) < LIMIT
    assert chain.trajectories["diverged"].mean() < 0.001


@pytest.mark.parametrize("room", [0, 1 << 26])
def test_a_long_series_takes_short_trajectories(lib, room):
    ys = np.sin(np.arange(1000) / 50)
    chain = lib.chain("series", len(ys), ys, 1000, room=room)
    steps = np.eye(len(ys)) - np.eye(len(ys), k=-1)
    covariance = np.linalg.inv(100 * steps.T @ steps + np.eye(len(ys)))
    z = (chain.draws - covariance @ ys) / np.sqrt(covariance.diagonal())
    assert error(np.c_[z.mean(axis=1), (z**2).mean(axis=1), z[:, -1]], [0, 1, 0]) < LIMIT
    assert chain.trajectories["steps"].mean() < 32


@pytest.mark.parametrize("height", [1.0, -3.0, 3.0])
def test_a_jump_does_not_shrink_the_step_to_nothing(lib, height):
    chain = lib.chain("jump", 1, [height], 50_000, acceptance=0.9)
    above = np.exp(height) * stats.norm.sf(0.5)
    assert error(chain.draws > 0.5, above / (above + stats.norm.cdf(0.5))) < LIMIT
    assert chain.trajectories["steps"].mean() < 32


def test_walls_give_a_width_that_the_gradient_does_not(lib):
    chain = lib.chain("walls", 2, [0], 20_000)
    assert error(np.c_[chain.draws, chain.draws**2], [1 / 2, 0, 1 / 3, 1]) < LIMIT
    assert chain.trajectories["steps"].mean() < 32


@pytest.mark.parametrize(("advantage", "shares"), [(2.0, (0.25, 0.75)), (40.0, (1, 1))])
def test_chains_start_in_every_mode_that_matters_and_no_other(lib, advantage, shares):
    chains = [lib.chain("modes", 1, [advantage], 1, seed=seed, warmup=300) for seed in range(100)]
    assert shares[0] <= np.mean([chain.draws > 0 for chain in chains]) <= shares[1]


@pytest.mark.parametrize("is_alone", [True, False])
@pytest.mark.parametrize("warmup", [0, 1, 2, 5, 8, 20, 40, 41, 100])
def test_any_warm_up_leaves_a_chain_that_moves(lib, warmup, is_alone):
    for seed in range(10):
        settings = {"seed": seed, "warmup": warmup, "is_alone": is_alone}
        chain = lib.chain("hierarchy", 10, SCHOOLS, 100, **settings)
        assert np.isfinite(chain.trajectories["density"]).all()
        assert len(np.unique(chain.draws[:, 0])) > 10


def test_the_bits_are_the_same_with_wider_vectors(lib, build):
    if not __cpu_features__.get("AVX2"):
        pytest.skip("this CPU has no wider vectors")

    def draws(lib):
        chains = [skewed(lib, mixing(metric), 30.0, 10) for metric in LONG]
        return [c.draws.tobytes() for c in (*chains, lib.chain("hierarchy", 10, SCHOOLS, 10))]

    assert draws(lib) == draws(build("x86_64_v3"))


@pytest.mark.parametrize("size", [1, 2, 7, 8, 33])
@pytest.mark.parametrize("rank", [0, 1, 100])
def test_eigenvectors_rebuild_their_matrix(lib, size, rank):
    factor = np.random.default_rng(size).normal(size=(size, rank))
    matrix, width = np.eye(size) + factor @ factor.T, (size + 7) // 8 * 8
    padded = np.pad(matrix, [(0, 0), (0, width - size)])
    vectors, values = np.empty_like(padded), np.empty(size)
    lib.call("decompose", size, padded, vectors, values, np.zeros(2 * width))
    vectors = vectors[:, :size]
    assert np.allclose(vectors @ vectors.T, np.eye(size), atol=1e-12)
    assert np.allclose(vectors.T * values @ vectors, matrix, atol=1e-9)
