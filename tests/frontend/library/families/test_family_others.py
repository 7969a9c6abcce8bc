"""The link functions, and the distributions of classes, vectors and matrices."""

import numpy as np
import pytest
from scipy import special, stats

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")
FACTOR = np.linalg.cholesky([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
MEAN, DEVIATIONS = np.array([1.0, -2, 0]), np.array([0.5, 2, 3])
COVARIANCE = FACTOR @ FACTOR.T * np.outer(DEVIATIONS, DEVIATIONS)
GAUSSIAN = "MultivariateGaussianCholesky [1., -2., 0.] [0.5, 2., 3.] factor"
EXITS = [*(np.array([1, 0, 3]) / 4 * -np.expm1(-0.8)), np.exp(-0.8)]
CLASSES = np.diff(special.expit(np.array([-np.inf, -1, 0.5, 2, np.inf]) - 0.3))
INFLATED = 0.3 * (np.arange(4) == 0) + 0.7 * stats.poisson.pmf(range(4), 2)


def test_functions(evaluate):
    xs = np.array([-800, -40, -1, -1e-9, 0, 0.3, 40, 800])
    ps = np.array([0, 1e-300, 0.2, 0.5 + 1e-12, 0.9, 1 - 1e-15, 1])
    found = evaluate(
        """external xs : [Float] external ps : [Float] mexpr
        [map sigmoid xs, map softplus xs, map logSigmoid xs, map (logAddExp 1.) xs, softmax xs,
         logSoftmax xs, map logit ps, map (lam p. log1mExp (negf p)) ps,
         [dot ps ps, logAddExp (negf inf) (negf inf), logAddExp inf inf]]""",
        xs=xs,
        ps=ps,
    )[0]
    with np.errstate(divide="ignore"):
        exact = [
            *(special.expit(xs), np.logaddexp(0, xs), special.log_expit(xs), np.logaddexp(1, xs)),
            *(special.softmax(xs), special.log_softmax(xs), special.logit(ps)),
            *(np.log(-np.expm1(-ps)), [ps @ ps, -np.inf, np.inf]),
        ]
    np.testing.assert_allclose(np.concatenate(found), np.concatenate(exact), rtol=1e-14)


def test_scores(evaluate):
    # For 3 rows, the normaliser is pi^2 / 2 at a shape of 1, and 3 pi^2 / 16 at 2.
    lkj = np.log(np.linalg.det(FACTOR) ** 2 * 16 / (3 * np.pi**2))
    exact = {
        "(BernoulliLogit 800.) false": -800,
        "(BernoulliLogit 40.) true": -np.exp(-40),
        "(BinomialLogit 5 800.) 3": np.log(10) - 1600,
        "(BinomialLogit 5 inf) 5": 0,
        "(PoissonLog -800.) 2": -1600 - np.log(2),
        "(NegativeBinomial2 0. 2.) 0": 0,
        "(NegativeBinomial2 0. 2.) 1": -np.inf,
        "(BetaBinomial 9 3e14 1e14) 4": stats.binom.logpmf(4, 9, 0.75),
        "(CategoricalLogit [900., 0., 900.]) 1": -900 - np.log(2),
        "(CategoricalLogit [1., 0.]) 2": -np.inf,
        "(OrderedLogistic 0.3 [-1., 0.5, 2.]) 0": np.log(CLASSES[0]),
        "(OrderedLogistic 0.3 [-1., 0.5, 2.]) 3": np.log(CLASSES[3]),
        "(OrderedLogistic 900. [0., 1.]) 1": np.log(np.e - 1) - 900,
        "(OrderedLogistic 0. [0., 1.]) 3": -np.inf,
        "(ZeroInflated 0.3 (Poisson 2.)) 0": np.log(INFLATED[0]),
        "(ZeroInflated 0.3 (Poisson 2.)) 3": np.log(INFLATED[3]),
        "(Truncated 0. 3. (ZeroInflated 0.3 (Poisson 2.))) 1": np.log(INFLATED[1] / INFLATED.sum()),
        "(EulerMultinomial 9 [1., 0., 3.] 0.2) [1, 0, 4]": stats.multinomial.logpmf(
            [1, 0, 4, 4], 9, EXITS
        ),
        "(EulerMultinomial 2 [900.] 1.) [1]": np.log(2) - 900,
        "(EulerMultinomial 2 [0., 0.] 1.) [0, 0]": 0,
        "(EulerMultinomial 2 [1., 1.] 1.) [2, 1]": -np.inf,
        "(Ordered 3 (Exponential 1.)) [1., 2., 4.]": np.log(6) - 7,
        "(Ordered 3 (Exponential 1.)) [1., 4., 2.]": -np.inf,
        "(Weibull 1. 2.) 0.": -np.log(2),
        "(LKJ 3 1.) matrix": np.log(2 / np.pi**2),
        "(LKJ 3 2.) matrix": lkj,
        "(LKJ 3 2.) factor": -np.inf,
        "(LKJ 2 2.) [[1., 1.5], [1.5, 1.]]": -np.inf,
        "(LKJCholesky 3 2.) factor": lkj + np.log(FACTOR[1, 1]),
        "(LKJCholesky 3 2.) matrix": -np.inf,
        f"({GAUSSIAN}) [9., 0., -1.]": stats.multivariate_normal.logpdf(
            [9, 0, -1], MEAN, COVARIANCE
        ),
    }
    terms = ", ".join(f"logDensity {text}" for text in exact)
    model = f"external factor : [[Float]] external matrix : [[Float]] mexpr [{terms}]"
    found = evaluate(model, factor=FACTOR.tolist(), matrix=(FACTOR @ FACTOR.T).tolist())[0]
    for (text, score), mine in zip(exact.items(), found, strict=True):
        assert mine == pytest.approx(float(score), rel=1e-12, abs=1e-30), text


def test_samplers():
    draws = 100_000
    model = pplc.compile(f"""external factor : [[Float]] mexpr
        {{coin = assume (BernoulliLogit 0.7), class = assume (CategoricalLogit [0., 1., -1.]),
         grade = assume (OrderedLogistic 0.3 [-1., 0.5, 2.]),
         inflated = assume (ZeroInflated 0.3 (Poisson 2.)),
         censored = assume (Censored 1. 3. (Poisson 2.)),
         exits = assume (EulerMultinomial 9 [1., 0., 3.] 0.2),
         ordered = assume (Ordered 3 (Gaussian 0. 1.)), gaussian = assume ({GAUSSIAN}),
         matrix = assume (LKJ 4 1.5), factor = assume (LKJCholesky 3 0.7)}}""")
    data = {"factor": FACTOR.tolist()}
    samples = model.run(data=data, particles=draws, method="is", seed=1, threads=1).samples
    drawn = {name: np.array(list(samples[name])) for name in samples}

    def has_masses(values, masses):
        seen = np.bincount(values, minlength=len(masses))[: len(masses)]
        masses = np.asarray(masses)
        assert (abs(seen - draws * masses) <= 4.5 * np.sqrt(draws * masses * (1 - masses))).all()

    def follows(values, exact):
        assert stats.kstest(values, exact.cdf).pvalue > 1e-4

    has_masses(drawn["coin"].astype(int), special.expit([-0.7, 0.7]))
    has_masses(drawn["class"], special.softmax([0, 1, -1]))
    has_masses(drawn["grade"], CLASSES)
    has_masses(drawn["inflated"], INFLATED)
    has_masses(drawn["censored"], np.array([0, 3, 2, np.exp(2) - 5]) * np.exp(-2))
    for k in range(3):
        has_masses(drawn["exits"][:, k], stats.binom.pmf(range(6), 9, EXITS[k]))
        follows(stats.norm.cdf(drawn["ordered"][:, k]), stats.beta(k + 1, 3 - k))
    has_masses(drawn["exits"].sum(axis=1), stats.binom.pmf(range(10), 9, 1 - EXITS[3]))
    white = np.linalg.solve(np.linalg.cholesky(COVARIANCE), (drawn["gaussian"] - MEAN).T)
    follows(white.ravel(), stats.norm())
    product = drawn["factor"] @ drawn["factor"].transpose(0, 2, 1)
    for matrices, shape in (drawn["matrix"], 2.5), (product, 1.2):
        np.testing.assert_allclose(np.diagonal(matrices, axis1=1, axis2=2), 1, rtol=1e-14)
        for i, j in zip(*np.tril_indices(matrices.shape[1], -1), strict=True):
            follows(matrices[:, i, j], stats.beta(shape, shape, -1, 2))


BAD = {
    "HalfNormal x": "HalfNormal needs a finite, positive scale",
    "HalfCauchy x": "HalfCauchy needs",
    "Logistic 0. x": "Logistic needs",
    "Weibull x 1.": "Weibull needs",
    "InverseGamma 1. x": "InverseGamma needs",
    "NegativeBinomial2 1. x": "NegativeBinomial2 needs",
    "PoissonLog (log x)": "PoissonLog needs",
    "BernoulliLogit (log x)": "BernoulliLogit needs",
    "BinomialLogit -1 x": "BinomialLogit needs",
    "BetaBinomial 3 1. x": "BetaBinomial needs",
    "CategoricalLogit [0., log x]": "a softmax needs",
    "OrderedLogistic 0. [0., x]": "OrderedLogistic needs",
    "EulerMultinomial 3 [2., x] 1.": "EulerMultinomial needs",
    "ZeroInflated x (Poisson 1.)": "ZeroInflated needs",
    "LKJ 2 x": "LKJ needs",
    "LKJCholesky 2 x": "LKJCholesky needs",
    "MultivariateGaussianCholesky [0.] [1.] [[x]]": "positive diagonal",
    "Truncated 0. x (Laplace 0. 1.)": "Truncated needs a lower bound",
    "Truncated -2. x (Exponential 1.)": "has some mass",
    "Truncated 0. 1. (Laplace 0. x)": "Laplace",
    "Truncated 0. 1. (Bernoulli 0.5)": "no distribution function",
    "Truncated 0. 1. (distribution (lam. x) (lam. 0.))": "no distribution function",
    "Censored 0. x (Laplace 0. 1.)": "Censored needs",
    "dot [x] []": "dot needs two sequences of one length",
}


def test_bad_parameters_fault_at_their_line():
    lines = [f"(if eqi row {k} then {text}; () else ());" for k, text in enumerate(BAD)]
    model = pplc.compile("\n".join(["external row : Int external x : Float mexpr", *lines, "0"]))
    for row, message in enumerate(BAD.values()):
        with pytest.raises(pplc.ModelError, match=rf":{row + 2}:\d+: error: .*{message}"):
            model.run(data={"row": row, "x": -1.0}, particles=1, seed=1, threads=1)
