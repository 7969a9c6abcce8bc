"""Integrating out, against exact answers. A program holds a few models, to save compiling."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import betaln, logsumexp

import pplc

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]

MOVES = np.array([[0.7, 0.2, 0.1], [0.0, 0.5, 0.5], [0.3, 0.3, 0.4]])
START = np.array([0.5, 0.2, 0.3])
PRELUDE = f"""
include "seq.mc"
type Box
con Box : Float -> Box
external which : Int
let moves = {MOVES.tolist()}
let start = {START.tolist()}
let move = lam z. Categorical (get moves z)
mexpr switch which
"""


def one(prior, likelihood, low=0, high=np.inf):
    """log Z and the posterior mean of one variable, by quadrature."""

    def moment(k):
        weighed = lambda x: x**k * prior.pdf(x) * likelihood(x)  # noqa: E731
        return integrate.quad(weighed, low, high, epsabs=0, epsrel=1e-11, limit=200)[0]

    return math.log(moment(0)), moment(1) / moment(0)


def gamma(likelihood):
    return one(stats.gamma(2.5, scale=0.6), likelihood)


def beta(likelihood):
    return one(stats.beta(2, 3), likelihood, 0, 1)


def gaussian(rows, means, seen, wanted):
    """Each row is a variable in terms of independent standard normals; the first are `seen`."""
    rows, means, n = np.array(rows, float), np.array(means, float), len(seen)
    cov = rows @ rows.T
    shift = cov[wanted, :n] @ np.linalg.solve(cov[:n, :n], seen - means[:n])
    return stats.multivariate_normal(means[:n], cov[:n, :n]).logpdf(seen), means[wanted] + shift


def finite(count, mass, value):
    states = list(itertools.product(range(3), repeat=count))
    masses = np.array([mass(*state) for state in states])
    return math.log(masses.sum()), masses @ [value(*state) for state in states] / masses.sum()


def both(first, second):
    return first[0] + second[0], first[1] + second[1]


def mixed(*parts):
    logs = np.array([math.log(share) + log_z for share, (log_z, _) in parts])
    return logsumexp(logs), np.exp(logs - logsumexp(logs)) @ [mean for _, (_, mean) in parts]


poisson, normal = stats.poisson.pmf, stats.norm.pdf
G = "let x = assume (Gamma 2.5 0.6) in "
B = "let p = assume (Beta 2. 3.) in "
D = "let p = assume (Dirichlet [1., 2., 0.5]) in "
Z = "let a = assume (Categorical start) in "

# With every variable integrated out, log Z has no noise.
EXACT = {
    "gamma-poisson": (
        G + "observe 3 (Poisson (mulf 2. x)); observe 3 (Poisson (mulf 2. x)); x",
        gamma(lambda x: poisson(3, 2 * x) ** 2),
    ),
    "gamma-exponential": (
        G + "observe 0.4 (Exponential (divf x 3.)); observe 0. (Exponential x); x",
        gamma(lambda x: x / 3 * np.exp(-0.4 * x / 3) * x),
    ),
    "exponential-poisson": (
        "let x = assume (Exponential 2.) in observe 4 (Poisson x); x",
        one(stats.expon(scale=0.5), lambda x: poisson(4, x)),
    ),
    "gamma in a weight": (
        G + "let y = assume (Gamma 2.5 0.6) in "
        "weight (addf (subf (mulf 1.5 (log (mulf 2. x))) (mulf y 3.)) (subf (log y) x)); addf x y",
        both(gamma(lambda x: (2 * x) ** 1.5 * np.exp(-x)), gamma(lambda y: y * np.exp(-3 * y))),
    ),
    "beta-bernoulli": (
        B + "iter (lam y. observe y (Bernoulli p)) [true, true, false]; p",
        beta(lambda p: p * p * (1 - p)),
    ),
    "beta-binomial": (B + "observe 7 (Binomial 9 p); p", beta(lambda p: stats.binom.pmf(7, 9, p))),
    "beta-geometric": (B + "observe 4 (Geometric p); p", beta(lambda p: p * (1 - p) ** 4)),
    "dirichlet-categorical": (
        D + "observe 1 (Categorical p); observe 2 (Categorical p); get p 1",
        (math.log(2 / 3.5 * 0.5 / 4.5), 3 / 5.5),
    ),
    "dirichlet-multinomial": (
        D + "observe [2, 0, 3] (Multinomial 5 p); get p 0",
        (stats.dirichlet_multinomial.logpmf([2, 0, 3], [1, 2, 0.5], 5), 3 / 8.5),
    ),
    "a gaussian chain": (
        "foldl (lam x. lam y. let x = assume (Gaussian (addf (subf x (mulf 0.5 x)) 1.) 2.) in "
        "observe y (Gaussian (mulf 3. x) 1.); x) 4. [2., 5.]",
        gaussian([[6, 0, 1, 0], [3, 6, 0, 1], [1, 2, 0, 0]], [9, 7.5, 2.5], [2, 5], 2),
    ),
    "a gaussian tree": (
        "let r = assume (Gaussian 1. 2.) in "
        "let kids = map (lam k. assume (Gaussian (mulf k r) 1.)) [1., -2.] in "
        "iter2 (lam y. lam kid. observe y (Gaussian (addf kid kid) 1.)) [0.5, 3.] kids; r",
        gaussian([[4, 2, 0, 1, 0], [-8, 0, 2, 0, 1], [2, 0, 0, 0, 0]], [2, -4, 1], [0.5, 3], 2),
    ),
    "a sum of two means": (
        "let xs = create 2 (lam. assume (Gaussian 1. 1.)) in "
        "observe 0.5 (Gaussian (foldl addf 0. xs) 1.); observe 2. (Gaussian (last xs) 1.); head xs",
        gaussian([[1, 1, 1, 0], [0, 1, 0, 1], [1, 0, 0, 0]], [2, 1, 1], [0.5, 2], 2),
    ),
    "a finite chain": (
        Z + "int2float (foldl (lam z. lam y. let z = assume (move z) in "
        "observe y (Gaussian (int2float z) 0.7); z) a [0.2, 1.9])",
        finite(
            3,
            lambda a, b, c: START[a] * MOVES[a, b] * MOVES[b, c]
            * normal(0.2, b, 0.7) * normal(1.9, c, 0.7),
            lambda a, b, c: c,
        ),
    ),
    "a finite tree": (
        Z + "let kids = create 2 (lam. assume (move a)) in "
        "iteri (lam k. lam kid. observe (muli 2 k) (move kid)) kids; "
        "int2float (addi a (head kids))",
        finite(
            3,
            lambda a, b, c: START[a] * MOVES[a, b] * MOVES[a, c] * MOVES[b, 0] * MOVES[c, 2],
            lambda a, b, c: a + b,
        ),
    ),
    "a tree from its tips": (
        Z + "observe 0 (move a); cancel (observe a (Categorical start)); "
        "let b = assume (Categorical start) in observe a (move b); observe 2 (move b); "
        "int2float (muli a b)",
        finite(
            2, lambda a, b: START[b] * MOVES[b, a] * MOVES[a, 0] * MOVES[b, 2], lambda a, b: a * b
        ),
    ),
    "a switch": (
        "let on = assume (Bernoulli 0.3) in observe 2 (Poisson (if on then 4. else 1.)); "
        "if on then 1. else 0.",
        mixed((0.3, (math.log(poisson(2, 4)), 1)), (0.7, (math.log(poisson(2, 1)), 0))),
    ),
    "in data and closures": (
        "let xs = create 2 (lam k. {box = Box (assume (Gamma 2.5 0.6)), k = k}) in "
        "let tell = ref (map (lam r. match r.box with Box x in "
        "lam n. observe n (Poisson x); x) xs) in "
        "addf (head (deref tell) 3) (last (deref tell) 0)",
        both(gamma(lambda x: poisson(3, x)), gamma(lambda x: poisson(0, x))),
    ),
    "anew in each round": (
        "foldl (lam sum. lam n. " + G + "observe n (Poisson x); addf sum (exp (log x))) 0. [3, 0]",
        both(gamma(lambda x: poisson(3, x)), gamma(lambda x: poisson(0, x))),
    ),
}  # fmt: skip

# Here something is drawn along the way.
NOISY = {
    "a use that is not conjugate": (
        G + "observe 3 (Poisson x); observe 1. (Gaussian (mulf x x) 1.); observe 1 (Poisson x); x",
        gamma(lambda x: poisson(3, x) * normal(1, x * x) * poisson(1, x)),
    ),
    "a shifted rate": (
        G + "observe 1 (Poisson x); observe 3 (Poisson (addf x 1.)); x",
        gamma(lambda x: poisson(1, x) * poisson(3, x + 1)),
    ),
    "a weight without a posterior": (
        G + "weight (mulf x 2.); observe 0.5 (Gaussian (exp x) 1.); x",
        one(stats.gamma(2.5, scale=0.6), lambda x: np.exp(2 * x) * normal(0.5, np.exp(x)), 0, 5),
    ),
    "a rate or a number": (
        G + "observe 3 (Poisson (if ltf (assume (Uniform 0. 1.)) 0.4 then x else 2.)); x",
        mixed((0.4, gamma(lambda x: poisson(3, x))), (0.6, gamma(lambda x: poisson(3, 2)))),
    ),
    "one of two": (
        B + "let q = assume (Beta 2. 3.) in "
        "observe 4 (Binomial 4 (if ltf (assume (Uniform 0. 1.)) 0.4 then p else q)); p",
        mixed((0.4, beta(lambda p: p**4)), (0.6, (beta(lambda q: q**4)[0], 0.4))),
    ),
    "draws that inform": (
        G + "let n = assume (Poisson (mulf 2. x)) in let t = assume (Exponential (mulf 3. x)) in "
        "weight (subf (mulf -0.5 (int2float n)) t); x",
        gamma(lambda x: np.exp(2 * x * (math.exp(-0.5) - 1)) * 3 * x / (3 * x + 1)),
    ),
    "draws of a probability": (
        B + "let n = addi (assume (Binomial 3 p)) (assume (Geometric p)) in "
        "weight (negf (int2float (if assume (Bernoulli p) then n else 0))); p",
        beta(lambda p: p * (1 - p + p / math.e) ** 3 * p / (1 - (1 - p) / math.e) + 1 - p),
    ),
    "draws of shares": (
        D + "let ns = assume (Multinomial 2 p) in "
        "weight (if eqi (addi (head ns) (assume (Categorical p))) 0 then 0. else negf inf); head p",
        (betaln(2, 4.5) - betaln(1, 2.5), 2 / 6.5),
    ),
    "a loop of finite variables": (
        Z + "let b = assume (move a) in observe a (move b); observe b (move b); int2float a",
        finite(2, lambda a, b: START[a] * MOVES[a, b] * MOVES[b, a] * MOVES[b, b], lambda a, b: a),
    ),
    "a finite variable or a number": (
        Z + "let z = if ltf (assume (Uniform 0. 1.)) 0.5 then a else 1 in "
        "let b = assume (move z) in observe 2 (move b); int2float z",
        finite(
            2,
            lambda z, b: (START[z] + (z == 1)) / 2 * MOVES[z, b] * MOVES[b, 2],
            lambda z, b: z,
        ),
    ),
}
MODELS = EXACT | NOISY
LONG = ("draws of shares", "a loop of finite variables", "a finite variable or a number")
SHORT = tuple(name for name in MODELS if name not in LONG)
GROUPS = [*(SHORT[start : start + 3] for start in range(0, len(SHORT), 3)), LONG]


@cache
def program(group):
    cases = (f"case {k} then {MODELS[name][0]}" for k, name in enumerate(group))
    return pplc.compile(PRELUDE + "\n".join(cases) + "\nend")


def check(name, particles=100_000, **options):
    [group] = (group for group in GROUPS if name in group)
    data = {"which": group.index(name)}
    result = program(group).run(particles, seed=1, data=data, **{"delay": "auto", **options})
    log_z, mean = MODELS[name][1]
    is_exact = name in EXACT and options.get("delay") != "off"
    error = math.sqrt(max(1 / result.ess - 1 / particles, 1 / particles))
    assert result.log_z == pytest.approx(log_z, abs=1e-9 if is_exact else 4 * error)
    assert result.mean() == pytest.approx(mean, abs=4 * result.std() / math.sqrt(result.ess))


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.campaign] * (n in LONG)) for n in MODELS]
)
def test_model(name):
    check(name, method="is-lw")


@pytest.mark.campaign
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "options",
    [
        {"delay": "off", "method": "is-lw"},
        {"target": "cuda-sim", "method": "is-lw", "particles": 3000},
    ],
)
def test_model_in_other_ways(name, options):
    check(name, **options)


MARKED = """
let rate = delay (Gamma 2.5 0.6) in
let other = assume (Gamma 2.5 0.6) in
let mean = assume (Gaussian 0. 1.) in
observe 3 (Poisson (delayed rate));
observe 40 (Poisson other);
weight (negf (exp mean));
delayed rate
"""


def test_notes_and_remedy():
    model = pplc.compile(MARKED.replace("delay (", "assume ("), name="m.mc")
    summary = model.run(100, seed=1, delay="auto").summary()
    assert "m.mc:2:12: note: this Gamma is integrated out, and drawn from its post" in summary
    assert "m.mc:3:13: note: this Gamma is integrated out\n" in summary
    assert "m.mc:4:12: note: this Gaussian is drawn: the use at line 7, column 15 needs" in summary
    warnings = "\n".join(model.run(1000, seed=1).warnings)
    assert "m.mc:3:13: warning: `other` has a conjugate prior: `--delay auto`" in warnings


def test_a_remedy_has_the_users_name_for_a_draw_in_the_library():
    source = """mexpr
    let rate = assumeDrift (Gamma 1. 1.) (lam x. Gamma 10. (divf x 10.)) in
    observe 40 (Poisson rate);
    rate"""
    warnings = "\n".join(pplc.compile(source).run(1000, seed=1).warnings)
    assert "warning: `rate` has a conjugate prior" in warnings


@pytest.mark.parametrize(
    "options",
    [
        {"method": "smc-apf", "particles": 20_000},
        {"target": "cuda-sim", "particles": 5000},
        {"method": "mcmc", "iterations": 20_000},
        {"method": "pmcmc-pimh", "particles": 16, "iterations": 5000},
        {"delay": "off", "particles": 200_000},
    ],
)
def test_marked_under_each_method(options):
    text = MARKED.replace("observe 40 (Poisson other);", "resample;")
    result = pplc.compile(text).run(seed=1, **options)
    error = result.std() / math.sqrt(min(result.ess, result.ancestors or result.ess))
    assert result.mean() == pytest.approx(gamma(lambda x: poisson(3, x))[1], abs=4 * error)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("let x =\ndelay (Gamma -1. 1.) in observe 1 (Poisson x)", "Gamma needs a finite, pos"),
        (
            "let z = prune (Categorical [0.5, 0.5]) in\nobserve 0 (Categorical (get [[1.]] z))",
            "index 1",
        ),
    ],
)
def test_faults_keep_their_place(text, message):
    with pytest.raises(pplc.ModelError, match=message) as caught:
        pplc.compile(text).run(2)
    assert caught.value.location.line == 2
