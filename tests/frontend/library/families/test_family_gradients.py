"""Gradients through the library's samplers and scores, and the chains that follow them."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")
DIFFERENCES = Path(__file__).parents[3] / "passes/gradient/differences.py"
assert_gradient = runpy.run_path(str(DIFFERENCES))["assert_gradient"]

# At the origin a and b are 1, which ends a continued fraction, and m is at a bound or a kink.
HEAD = """mexpr
let a = assume (LogNormal 0. 0.3) in let b = assume (LogNormal 0. 0.3) in
let m = assume (Gaussian 0. 1.) in
let see = lam x. observe 0.7 (Cauchy x 1.) in
let both = lam d. see (assume d); observe (addf 0.3 (mulf 0.1 a)) d in
"""
COMMON = """
both (HalfNormal a); both (HalfCauchy a); both (Logistic m a); both (Weibull a b);
both (InverseGamma a b); both (Truncated 0. inf (Gaussian m a));
observe 3 (NegativeBinomial2 a b); observe true (BernoulliLogit m); observe 2 (BinomialLogit 5 m);
observe 2 (PoissonLog m); observe 2 (BetaBinomial 5 a b); observe 1 (CategoricalLogit [m, a, 0.]);
observe 0 (OrderedLogistic m [a, addf a b]); observe 1 (OrderedLogistic m [a, addf a b]);
observe 2 (ZeroInflated (sigmoid m) (Poisson a)); observe 0 (ZeroInflated (sigmoid m) (Poisson a));
observe 3. (Censored (negf inf) 3. (Gamma a b));
see (dot (softmax [m, a]) [softplus m, logit (sigmoid b)]); ()"""
TRUNCATED = [
    f"both (Truncated {text}); ()"
    for text in (
        "0.1 (addf 2. b) (Gamma a b)",
        "0.1 0.9 (Beta a b)",
        "0. inf (StudentT a m b)",
        "(negf inf) (addf 1. a) (Cauchy m b)",
        "(negf a) inf (Laplace m b)",
        "0. (addf 1. a) (LogNormal m b)",
        "0.1 inf (Exponential a)",
        "0.1 inf (Lomax a b)",
        "0.1 inf (Uniform (negf a) (addf 1. b))",
        "0.2 inf (Reciprocal (mulf 0.01 a) (addf 1. b))",
        "0.1 inf (HalfNormal a)",
        "0. 3. (HalfCauchy a)",
        "0. inf (Logistic m a)",
        "0.1 inf (Weibull a b)",
        "0. 3. (InverseGamma a b)",
    )
]
OTHERS = """
observe 2 (Truncated 1. inf (NegativeBinomial2 a b)); observe 2 (Truncated 1. 6. (Poisson a));
observe [1, 2] (EulerMultinomial 5 [a, b] 0.5);
iter see (assume (Ordered 3 (Gaussian m a)));
let factor = assume (LKJCholesky 3 a) in
let d = MultivariateGaussianCholesky [m, 0., 1.] [a, b, 1.] factor in
observe [0.2, 0.4, -1.] d; iter see (assume d); observe factor (LKJCholesky 3 b);
observe (assume (LKJ 3 a)) (LKJ 3 b); ()"""


@pytest.mark.parametrize(
    "body",
    [
        pytest.param(COMMON, id="common"),
        pytest.param(OTHERS, id="others", marks=pytest.mark.campaign),
        *(pytest.param(text, marks=pytest.mark.campaign) for text in TRUNCATED),
    ],
)
def test_gradient(body):
    density = pplc.compile(HEAD + body).density(seed=1)
    points = np.random.default_rng(1).normal(size=(8, density.size))
    for x in np.zeros(density.size), *points:
        assert_gradient(density, x)


PRIORS = {
    "HalfNormal 2.": (stats.halfnorm(scale=2), 0, np.inf),
    "HalfCauchy 2.": (stats.halfcauchy(scale=2), 0, np.inf),
    "Logistic 0. 1.": (stats.logistic(), -np.inf, np.inf),
    "Weibull 2. 1.": (stats.weibull_min(2), 0, np.inf),
    "InverseGamma 3. 1.": (stats.invgamma(3), 0, np.inf),
    "Truncated 0. inf (Gaussian -3. 0.2)": (stats.norm(-3, 0.2), 0, np.inf),
    "Truncated 1. 4. (Gamma 2. 1.)": (stats.gamma(2), 1, 4),
}


@pytest.mark.campaign
@pytest.mark.parametrize(("method", "iterations"), [("nuts", 5000), ("mcmc", 200_000)])
def test_chains_mix(method, iterations):
    draws = ", ".join(f"seen (assume ({text}))" for text in PRIORS)
    model = pplc.compile(f"let seen = lam x. observe 2. (Gaussian x 0.5); x in [{draws}]")
    result = model.run(method=method, iterations=iterations, seed=1, threads=1)
    columns = np.array(list(result.samples)).T
    for xs, (prior, low, high) in zip(columns, PRIORS.values(), strict=True):
        grid = np.linspace(max(low, -3), min(high, 7), 200_001)
        masses = prior.pdf(grid) * stats.norm.pdf(2, grid, 0.5)
        mean = np.average(grid, weights=masses)
        deviation = np.sqrt(np.average((grid - mean) ** 2, weights=masses))
        # Four standard errors of 2,500 independent draws.
        assert abs(xs.mean() - mean) < 0.08 * deviation
        assert xs.std() == pytest.approx(deviation, rel=0.1)


@pytest.mark.campaign
@pytest.mark.parametrize(("method", "iterations"), [("nuts", 8000), ("mcmc", 200_000)])
def test_chains_find_a_correlation(method, iterations):
    points = [[1.2, 0.9], [-0.7, -1.1], [0.3, 0.8], [-1.9, -1.2], [0.5, -0.2]]
    model = pplc.compile(f"""let factor = assume (LKJCholesky 2 2.) in
        let d = MultivariateGaussianCholesky [0., 0.] [1., 1.] factor in
        iter (lam x. observe x d) {points}; get (get factor 1) 0""")
    xs = model.run(method=method, iterations=iterations, seed=1, threads=1).samples
    grid = np.linspace(-0.999, 0.999, 1000)
    fits = [stats.multivariate_normal.pdf(points, cov=[[1, r], [r, 1]]).prod() for r in grid]
    masses = (1 - grid**2) * fits
    mean = np.average(grid, weights=masses)
    assert abs(np.mean(xs) - mean) < 0.08 * np.sqrt(np.average((grid - mean) ** 2, weights=masses))
