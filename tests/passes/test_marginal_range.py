"""Integrating out at the ends of a Float's range, and beside kernels and `infer`."""

import itertools
import math
from functools import cache

import mpmath as mp
import pytest
from scipy import stats

import pplc

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]


@cache
def program(*cases):
    """Each case reads the numbers a, b, c and d."""
    arms = "\n".join(f"case {k} then {text}" for k, text in enumerate(cases))
    return pplc.compile(
        'include "seq.mc" external which : Int external given : (Float, Float, Float, Float) '
        f"mexpr match given with (a, b, c, d) in switch which\n{arms}\nend"
    )


def run(cases, which, *given, particles=1, **options):
    data = {"which": which, "given": tuple(map(float, (*given, 0, 0, 0, 0)[:4]))}
    options = {"delay": "auto", "method": "is-lw", **options}
    return program(*cases).run(particles, data=data, seed=1, threads=1, **options)


def near(exact):
    return pytest.approx(float(exact), rel=1e-11, abs=1e-9)


SIZES = [mp.mpf(size) for size in (1e-300, 1e-170, 0.7, 1e170, 1e300)]

# The state 0 can be left but not entered, and fades by exp -a before the data turn to it.
FINITE = (
    "let move = lam z. Categorical (if eqi z 0 then [0.5, 0.5] else [0., 1.]) in "
    "int2float (foldl (lam z. lam w. let z = assume (move z) in "
    "weight (if eqi z 0 then w else 0.); z) 0 [negf a, negf a, mulf 3. a])",
    "let move = lam z. Categorical (if eqi z 0 then [1., b] else [b, 1.]) in "
    "let root = assume (Categorical [0.5, 0.5]) in "
    "let kids = create 7 (lam. assume (move root)) in "
    "iteri (lam k. lam kid. weight (if eqi kid (divi k 3) then 0. else if eqi k 6 then "
    "(if eqi kid 0 then 0. else negf a) else negf a)) kids; int2float root",
)


@pytest.mark.parametrize("fade", [30, 400, 800, 1e9])
def test_a_faint_state_of_a_chain_recovers(fade):
    result = run(FINITE[:1], 0, fade, particles=50)
    assert result.log_z == near(mp.log(mp.exp(fade) / 8 + 0.5 + mp.exp(-fade) / 4))
    assert result.mean() == 0


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("fade", "change"), [(500, 1e-200), (2000, 1e-320), (2000, 0), (50, 1e-20)]
)
def test_a_faint_state_of_a_tree_recovers(fade, change):
    other = mp.exp(-fade) + change
    result = run(FINITE[1:], 0, fade, change, particles=50)
    assert result.log_z == near(mp.log((other**3 + other**4) / 2))
    assert result.mean() == 0


GAUSSIAN = (
    "let x = assume (Gaussian 0. a) in observe d (Gaussian (mulf c x) b); "
    "observe d (Gaussian (mulf c x) b); x",
    "let x = assume (Gaussian 0. a) in let ys = create 2 (lam. assume (Gaussian (mulf c x) b)) in "
    "iter (lam y. observe d (Gaussian y b)) ys; x",
)


@pytest.mark.parametrize("which", [0, 1], ids=["alone", "in a tree"])
def test_gaussians_of_any_size(which):
    for a, b, c in itertools.product(SIZES, SIZES, [mp.mpf(c) for c in (0, 1, -1e-170, 1e170)]):
        if abs(a * c) > 1e305 or b < 1e-305 * abs(c):
            continue  # c x, or what is left of x's deviation, is no Float
        noise = b**2 * (1 + which)
        d = mp.mpf(float(b))
        whole = noise + 2 * (a * c) ** 2
        result = run(GAUSSIAN, which, a, b, c, d)
        assert result.log_z == near(-mp.log(4 * mp.pi**2 * noise * whole) / 2 - d**2 / whole)
        mean, deviation = 2 * a**2 * c * d / whole, a * mp.sqrt(noise / whole)
        assert abs(float(result.samples[0]) - mean) < 6 * deviation + 1e-320


OTHERS = (
    "let x = assume (Gamma a b) in observe d (Exponential (mulf c x)); "
    "observe d (Exponential (mulf c x)); x",
    "let x = assume (Gamma a b) in weight (subf (mulf c (log x)) (mulf d x)); x",
    "let p = assume (Dirichlet [a, b]) in observe 0 (Categorical p); head p",
    "let p = assume (Beta a b) in observe 1 (Binomial 2 p); p",
    "let x = assume (Gamma a b) in "
    "let times = create 3 (lam. assume (Exponential (mulf c x))) in if ltf x d then 1. else 0.",
    "let p = assume (Beta a b) in assume (Geometric p); if ltf p c then 1. else 0.",
    "let x = assume (Gaussian 1. 1.) in let y = assume (Gaussian 1. 1.) in "
    "observe 1. (Gaussian x 1.); observe 1. (Gaussian y 1.); "
    "let z = mulf (divf (subf (mulf 3. x) y) a) b in if eqf z z then if gtf z 0. then 1. else 0. "
    "else 2.",
)


@pytest.mark.campaign
def test_other_pairs_of_any_size():
    with mp.workdps(700):
        for a, b in itertools.product(SIZES, SIZES):
            for c, d in [(1, 0), (1e-200, 1e100), (1e200, 1e-150)]:
                c, d = mp.mpf(c), mp.mpf(d)
                exact = mp.log(a * (a + 1) * (b * c) ** 2) - (a + 2) * mp.log1p(2 * b * c * d)
                assert run(OTHERS, 0, a, b, c, d).log_z == near(exact)
            for c, d in itertools.product([1, 1e12], SIZES):
                raised = mp.loggamma(a + c) - mp.loggamma(a) + c * mp.log(b)
                exact = float(raised - (a + c) * mp.log1p(b * d))
                got = run(OTHERS, 1, a, b, c, d).log_z
                assert got == pytest.approx(exact, rel=1e-11, abs=1e-12 * c)  # c log x is rounded
            assert run(OTHERS, 2, a, b).log_z == near(mp.log(a / (a + b)))
            exact = mp.log(2 * a * b / (a + b) / (a + b + 1))
            assert run(OTHERS, 3, a, b).log_z == near(exact)
    assert run(OTHERS, 3, 1e308, 1e308).log_z == near(math.log(0.5))


def test_draws_that_overflow_leave_a_vague_prior_as_it_was():
    for scale in (1e-10, 1, 1e10):
        got = run(OTHERS, 4, 0.001, 1000, scale, 1e-100, particles=20_000).mean()
        assert got == pytest.approx(stats.gamma.cdf(1e-100, 0.001, scale=1000), abs=0.012)
    got = run(OTHERS, 5, 0.01, 1, 1e-50, particles=20_000).mean()
    assert got == pytest.approx(1e-50**0.01, abs=0.013)


def test_a_sum_times_any_factor():
    above = stats.norm.sf(0, 2, math.sqrt(5))
    factors = {(0, 1): above, (1, math.inf): above, (1e-308, 1): above, (1, -math.inf): 1 - above}
    factors |= {(0, 0): 2, (1, math.nan): 2, (math.inf, math.inf): 2, (1, 0): 0}
    for (a, b), exact in factors.items():
        assert run(OTHERS, 6, a, b, particles=20_000).mean() == pytest.approx(exact, abs=0.011)


# The result of each has the mean 1.
KERNELS = {
    "child": "let mu = assume (Gaussian 0. 1.) in "
    "let x = assumeDrift (Gaussian mu 1.) (lam x. Gaussian x 1.) in observe 3. (Gaussian x 1.); mu",
    "parent": "let mu = assumeDrift (Gaussian 0. 1.) (lam x. Gaussian x 1.) in "
    "let x = delay (Gaussian mu 1.) in observe 3. (Gaussian x 1.); mu",
    "reader": "let held = ref [delay (Gaussian 0. 1.)] in "
    "let x = assumeDrift (Gaussian 0. 1.) (lam x. Gaussian (subf x (sum (deref held))) 2.) in "
    "observe 3. (Gaussian (addf x (head (deref held))) 1.); head (deref held)",
    "of a switch": "let z = prune (Bernoulli 0.5) in "
    "let x = assumeDrift (Gaussian 0. 1.) (lam x. Gaussian x (if z then 0.5 else 3.)) in "
    "weight (if z then 1. else 0.); observe 2. (Gaussian x 1.); x",
}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.campaign] * (n != "reader")) for n in KERNELS]
)
def test_a_kernel_beside_a_delayed_variable(name):
    result = pplc.compile("mexpr " + KERNELS[name]).run(
        method="mcmc", iterations=100_000, delay="auto", seed=1, threads=1
    )
    assert result.mean() == pytest.approx(1, abs=4 * result.std() / math.sqrt(result.ess))


@pytest.mark.campaign
@pytest.mark.parametrize("method", ["is-lw", "mcmc"])
def test_an_inner_model_reads_the_value_of_a_delayed_variable(method):
    model = pplc.compile("""mexpr
    let x = delay (Gaussian 0. 1.) in
    let z = prune (Bernoulli 0.5) in
    let held = ref [delay (Gaussian 0. 1.)] in
    observe 2. (Gaussian x 1.);
    observe 2. (Gaussian (head (deref held)) 1.);
    weight (if z then 1. else 0.);
    let total = lam. addf (addf x (head (deref held))) (if z then 1. else 0.) in
    let inner = infer (Importance {particles = 2}) (lam.
      observe 0. (Gaussian (delay (Gaussian (total ()) 1.)) 1.)) in
    let exact = subf (mulf -0.25 (mulf (total ()) (total ()))) (log (sqrt (mulf 4. pi))) in
    {gap = subf (distEmpiricalNormConst inner) exact, total = total ()}
    """)
    size = {"iterations": 20_000} if method == "mcmc" else {"particles": 5000}
    result = model.run(method=method, seed=1, threads=1, **size)
    assert abs(result.samples["gap"]).max() < 1e-12
    assert result.mean()["total"] == pytest.approx(2 + 1 / (1 + math.exp(-1)), abs=0.07)
