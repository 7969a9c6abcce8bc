"""Every built-in density, in its value and its parameters, against SciPy: in reverse mode and in
`diff`. One program has them all, as each would take a second to compile."""

import numpy as np
import pytest
from scipy import stats

import pplc
from pplc.dialects.distributions import DISTRIBUTIONS

from .differences import assert_gradient

# a, b and c are positive, p and q are shares, and x is any number.
CASES = {
    "Bernoulli": ("(Bernoulli p) false", lambda p, **_: stats.bernoulli.logpmf(0, p)),
    "Beta": ("(Beta a b) p", lambda a, b, p, **_: stats.beta.logpdf(p, a, b)),
    "Binomial": ("(Binomial 9 p) 4", lambda p, **_: stats.binom.logpmf(4, 9, p)),
    "Categorical": ("(Categorical (shares p q)) 1", lambda p, q, **_: np.log(shares(p, q)[1])),
    "Cauchy": ("(Cauchy a b) x", lambda a, b, x, **_: stats.cauchy.logpdf(x, a, b)),
    "Chi2": ("(Chi2 5) a", lambda a, **_: stats.chi2.logpdf(a, 5)),
    "Dirichlet": (
        "(Dirichlet [a, b, c]) (shares p q)",
        lambda a, b, c, p, q, **_: stats.dirichlet.logpdf(shares(p, q), [a, b, c]),
    ),
    "Exponential": ("(Exponential a) b", lambda a, b, **_: stats.expon.logpdf(b, scale=1 / a)),
    "Gamma": ("(Gamma a b) c", lambda a, b, c, **_: stats.gamma.logpdf(c, a, scale=b)),
    "Gaussian": ("(Gaussian a b) x", lambda a, b, x, **_: stats.norm.logpdf(x, a, b)),
    "Geometric": ("(Geometric p) 3", lambda p, **_: stats.geom.logpmf(4, p)),
    "Laplace": ("(Laplace a b) x", lambda a, b, x, **_: -np.log(2 * b) - abs(x - a) / b),
    "LogNormal": (
        "(LogNormal x a) b",
        lambda a, b, x, **_: stats.lognorm.logpdf(b, a, scale=np.exp(x)),
    ),
    "Lomax": ("(Lomax a b) c", lambda a, b, c, **_: stats.lomax.logpdf(c, b, scale=a)),
    "Multinomial": (
        "(Multinomial 7 (shares p q)) [2, 0, 5]",
        lambda p, q, **_: stats.multinomial.logpmf([2, 0, 5], 7, shares(p, q)),
    ),
    "NegativeBinomial": ("(NegativeBinomial 3 p) 6", lambda p, **_: stats.nbinom.logpmf(6, 3, p)),
    "Poisson": ("(Poisson a) 4", lambda a, **_: stats.poisson.logpmf(4, a)),
    "Reciprocal": (
        "(Reciprocal a (addf a b)) (addf a (mulf p b))",
        lambda a, b, p, **_: stats.loguniform.logpdf(a + p * b, a, a + b),
    ),
    "StudentT": ("(StudentT c a b) x", lambda a, b, c, x, **_: stats.t.logpdf(x, c, a, b)),
    "Uniform": (
        "(Uniform x (addf x b)) (addf x (mulf p b))",
        lambda b, **_: -np.log(b),
    ),
}
CHOICE = " else ".join(
    f"if eqi which {k} then logDensity {text}" for k, (text, _) in enumerate(CASES.values())
)
HEAD = f"""
external which : Int
let share = lam u. divf 1. (addf 1. (exp (negf u)))
let shares = lam p. lam q. [p, mulf (subf 1. p) q, mulf (subf 1. p) (subf 1. q)]
let score = lam u.
  match (exp (get u 0), exp (get u 1), exp (get u 2)) with (a, b, c) in
  match (share (get u 3), share (get u 4), get u 5) with (p, q, x) in
  {CHOICE} else 0.
"""
# Further out, differences of SciPy's values are mostly rounding.
POINTS = np.random.default_rng(1).normal(size=(6, 6)) * np.array([1, 1, 1, 2, 2, 3])[:, None]


def shares(p, q):
    return [p, (1 - p) * q, (1 - p) * (1 - q)]


def exact(name, u):
    (a, b, c), (p, q) = np.exp(u[:3]), 1 / (1 + np.exp(-u[3:5]))
    return CASES[name][1](a=a, b=b, c=c, p=p, q=q, x=u[5])


def exact_slopes(name, u):
    return [(exact(name, u + h) - exact(name, u - h)) / 2e-5 for h in 1e-5 * np.eye(6)]


@pytest.fixture(scope="module")
def weighing():
    return pplc.compile(HEAD + "mexpr weight (score (create 6 (lam. assume (Gaussian 0. 1.))))")


@pytest.fixture(scope="module")
def differentiating():
    directions = "create 6 (lam i. diff score u (create 6 (lam k. if eqi i k then 1. else 0.)))"
    return pplc.compile(f"{HEAD} external us : [[Float]] mexpr map (lam u. {directions}) us")


def test_all_that_have_a_float_are_here():
    assert set(CASES) == set(DISTRIBUTIONS) - {"UniformDiscrete"}


@pytest.mark.parametrize("name", CASES)
def test_reverse_mode(weighing, name):
    density = weighing.density({"which": list(CASES).index(name)}, seed=1)
    for u in POINTS:
        value, gradient = density(u)
        assert value - stats.norm.logpdf(u).sum() == pytest.approx(exact(name, u), rel=1e-9)
        np.testing.assert_allclose(gradient + u, exact_slopes(name, u), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", CASES)
def test_diff(differentiating, name):
    [found] = differentiating.run(1, data={"which": list(CASES).index(name), "us": POINTS}).values()
    wanted = [exact_slopes(name, u) for u in POINTS]
    np.testing.assert_allclose(found, wanted, rtol=1e-5, atol=1e-5)


def test_a_power_has_its_slope_at_zero():
    model = pplc.compile("""
        let x = assume (Gaussian 0. 1.) in
        iter (lam k. observe 2. (Gaussian (pow x (int2float k)) 1.)) [0, 1, 2]""")
    assert model.density(seed=1).gradient([0.0]) == pytest.approx([2])


def test_a_boundary_or_an_unused_infinity_leaves_the_gradient_finite():
    model = pplc.compile("""
        external zeros : [Float]
        mexpr
        let x = assume (Gaussian 0. 1.) in
        iter (lam z.
          observe 0 (Poisson (mulf z (exp x)));
          observe 0 (Binomial 3 (mulf z (sin x)));
          observe 1 (Poisson (addf 1. (exp (mulf (exp x) (log z)))));
          weight (sqrt (mulf z (mulf x x)));
          weight (divf x (addf 1. (exp (addf x (subf 800. z)))));
          let root = sqrt (subf (subf z 1.) (mulf x x)) in
          weight (if gtf z 0. then root else x)) zeros
    """)
    assert_gradient(model.density({"zeros": [0.0] * 70}, seed=1), np.array([0.3]))
