"""The scores, tails and samplers of single numbers, whole and truncated."""

from functools import cache

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")
DRAWS = 60_000
INF = np.inf

REALS = {
    "HalfNormal 2.": stats.halfnorm(scale=2),
    "HalfCauchy 3.": stats.halfcauchy(scale=3),
    "Logistic 1. 2.": stats.logistic(1, 2),
    "Weibull 1.7 2.": stats.weibull_min(1.7, scale=2),
    "InverseGamma 2.5 3.": stats.invgamma(2.5, scale=3),
    "Beta 2.5 0.7": stats.beta(2.5, 0.7),
    "Cauchy 1. 2.": stats.cauchy(1, 2),
    "Chi2 4": stats.chi2(4),
    "Exponential 2.": stats.expon(scale=0.5),
    "Gamma 0.4 2.": stats.gamma(0.4, scale=2),
    "Gaussian 1. 2.": stats.norm(1, 2),
    "Laplace 1. 2.": stats.laplace(1, 2),
    "LogNormal 0.3 0.8": stats.lognorm(0.8, scale=1.3498588075760032),
    "Lomax 2. 3.": stats.lomax(3, scale=2),
    "Reciprocal 0.1 7.": stats.loguniform(0.1, 7),
    "StudentT 3.5 1. 2.": stats.t(3.5, 1, 2),
    "Uniform -1. 3.": stats.uniform(-1, 4),
}
COUNTS = {
    "NegativeBinomial2 6. 1.5": stats.nbinom(1.5, 0.2),
    "PoissonLog 1.": stats.poisson(2.718281828459045),
    "BinomialLogit 12 -1.": stats.binom(12, 0.2689414213699951),
    "BetaBinomial 12 0.6 2.5": stats.betabinom(12, 0.6, 2.5),
    "Binomial 300 0.01": stats.binom(300, 0.01),
    "Geometric 0.3": stats.geom(0.3, loc=-1),
    "NegativeBinomial 3 0.4": stats.nbinom(3, 0.4),
    "Poisson 4.": stats.poisson(4),
    "UniformDiscrete -2 9": stats.randint(-2, 10),
    "Categorical [0.1, 0.2, 0.3, 0.4]": stats.rv_discrete(values=(range(4), [0.1, 0.2, 0.3, 0.4])),
}


def chosen(table):
    """The row that the input `row` names, so that one compiled program serves them all."""
    arms = "".join(f"if eqi row {k} then {text} else " for k, text in enumerate(table))
    return f'({arms}error "no such row")'


@cache
def compiled(table, type):
    return pplc.compile(f"""
        external row : Int external low : Float external high : Float external xs : [{type}]
        mexpr let d = {chosen(table)} in
        let cut = Truncated low high d in
        {{whole = assume d, cut = assume cut, at = map (lam x. [
           logDensity d x, logCdf d x, logSurvival d x,
           logDensity cut x, logCdf cut x, logDensity (Censored low high d) x]) xs}}""")


FAR = {
    "Gaussian 0. 1.": lambda x: mp.ncdf(-x),
    "Gamma 2000. 0.01": lambda x: mp.gammainc(2000, 100 * x, regularized=True),
    "StudentT 500. 0. 1.": lambda x: mp.betainc(250, 0.5, 0, 500 / (500 + x * x), True) / 2,
    "HalfNormal 1.": lambda x: 2 * mp.ncdf(-x),
}


VAST = "NegativeBinomial2 4. 1e14"
QUICK = {
    *("HalfNormal 2.", "HalfCauchy 3.", "Gamma 0.4 2.", "Gaussian 0. 1."),
    *("NegativeBinomial2 6. 1.5", "Poisson 4.", VAST),
}


def rows(table):
    return [
        pytest.param(text, exact, id=text, marks=() if text in QUICK else pytest.mark.campaign)
        for text, exact in table.items()
    ]


def run(text, low, high, xs=(), particles=1):
    type, table = ("Float", REALS | FAR) if text in REALS | FAR else ("Int", [*COUNTS, VAST])
    group = tuple(other for other in table if (other in QUICK) == (text in QUICK))
    data = {"row": group.index(text), "low": float(low), "high": float(high), "xs": list(xs)}
    model = compiled(group, type)
    return model.run(data=data, particles=particles, seed=1, threads=1, method="is").samples


def scores(text, low, high, xs):
    return np.array(run(text, low, high, xs)["at"][0]).T


def assert_close(found, exact):
    np.testing.assert_allclose(found, exact, rtol=1e-10, atol=1e-12)


def assert_uniform(shares):
    assert stats.kstest(shares, "uniform").pvalue > 1e-4


def assert_masses(draws, values, masses):
    seen = (np.asarray(draws)[:, None] == values).sum(axis=0)
    assert seen.sum() == len(draws) and not seen[masses == 0].any()
    assert stats.binom.cdf(seen, len(draws), masses).min() > 1e-6
    assert stats.binom.sf(seen - 1, len(draws), masses).min() > 1e-6


@pytest.mark.parametrize(("text", "exact"), rows(REALS))
def test_a_real(text, exact):
    low, high = exact.ppf([0.2, 0.9])
    shares = np.array([1e-5, 0.05, 0.3, 0.5])
    xs = np.array([*exact.ppf(shares), *exact.isf(shares), low, high, 0.005, -30.0, 50.0])
    score, below, above, cut, cut_below, censored = scores(text, low, high, xs)
    assert_close([score, below, above], [exact.logpdf(xs), exact.logcdf(xs), exact.logsf(xs)])
    inside = np.where((low <= xs) & (xs <= high), exact.logpdf(xs), -INF)
    assert_close(cut, inside - np.log(0.7))
    assert_close(np.exp(cut_below), np.clip((exact.cdf(xs) - 0.2) / 0.7, 0, 1))
    assert_close(censored, np.select([xs == low, xs == high], np.log([0.2, 0.1]), inside))

    drawn = run(text, low, high, particles=DRAWS)
    assert_uniform(exact.cdf(drawn["whole"]))
    assert_uniform((exact.cdf(drawn["cut"]) - 0.2) / 0.7)
    edge = exact.isf(1e-6)
    assert_uniform(exact.sf(run(text, edge, INF, particles=5000)["cut"]) / exact.sf(edge))
    edge = exact.ppf(1e-9)
    assert_uniform(exact.cdf(run(text, -INF, edge, particles=5000)["cut"]) / exact.cdf(edge))


@pytest.mark.parametrize("low", [40, 300])
@pytest.mark.parametrize(("text", "tail"), rows(FAR))
def test_a_tail_whose_mass_is_no_float(text, tail, low):
    xs = np.sort(run(text, low, INF, particles=20_000)["cut"])
    picked = xs[::2000]
    above = scores(text, low, INF, picked)[2]
    assert_close(above, [float(mp.log(tail(mp.mpf(x)))) for x in picked])
    assert_uniform(np.exp(scores(text, low, INF, xs)[2] - float(mp.log(tail(mp.mpf(low))))))


@pytest.mark.parametrize(("text", "exact"), rows(COUNTS))
def test_a_count(text, exact):
    ks = np.arange(-3, 150)
    masses = exact.pmf(ks)
    score, below, above, cut, _, censored = scores(text, 0.5, 3.5, ks.tolist())
    more = exact.pmf(np.arange(-2, 2000))[::-1].cumsum()[::-1][: len(ks)]
    with np.errstate(divide="ignore"):
        assert_close([score, below, above], np.log([masses, masses.cumsum(), more]))
    kept = np.where((ks >= 1) & (ks <= 3), masses, 0)
    assert_close(np.exp(cut), kept / kept.sum())
    assert_close(np.exp(censored), np.select([ks == 1, ks == 3], [exact.cdf(1), exact.sf(2)], kept))

    drawn = run(text, 1, INF, particles=DRAWS)
    assert_masses(drawn["whole"], ks, masses)
    assert_masses(drawn["cut"], ks, np.where(ks >= 1, masses, 0) / exact.sf(0))


def test_counts_far_out():
    text, ks = "Poisson 4.", np.arange(1000, 1010)
    masses = np.exp(stats.poisson.logpmf(ks, 4) - stats.poisson.logpmf(1000, 4))
    assert_masses(run(text, 1000, INF, particles=DRAWS)["cut"], ks, masses / masses.sum())
    assert_close(
        scores("NegativeBinomial2 6. 1.5", 0, INF, [10**9])[0], stats.nbinom.logpmf(10**9, 1.5, 0.2)
    )


def test_a_vast_size_gives_a_poisson():
    ks = [0, 1, 4, 30]
    assert_close(scores(VAST, 0, INF, ks)[0], stats.poisson.logpmf(ks, 4))
