"""Linear Gaussian states as users write them, against their dense joint distribution."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import pplc

from .joint_gaussian import Joint, check_moments

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]
campaign = pytest.mark.campaign

YS = (np.arange(60) / 5 + np.sin(np.arange(60)) + np.random.default_rng(1).normal(size=60)).tolist()
HEAD = 'include "seq.mc"\nexternal ys : [Float]\nmexpr\n'
MODELS = {}


def model(text):
    """The function is the same model. It gets a `Joint`, and gives the values of the result."""
    return lambda exact: MODELS.setdefault(exact.__name__, (text, exact))[1]


@model("""
let start = {level = assume (Gaussian 0. 10.), slope = assume (Gaussian 0. 1.)} in
let step = lam s. lam.
  {level = assume (Gaussian (addf s.level s.slope) 0.3), slope = assume (Gaussian s.slope 0.1)} in
let filtered = mapAccumL (lam s. lam y.
  let s = step s () in
  (if gtf y 8. then () else observe y (Gaussian s.level 1.));
  (s, s.level)) start ys in
snoc filtered.1 (foldl step filtered.0 (make 50 ())).level
""")
def trend_with_gaps_and_a_forecast(j):
    level, slope, path = j.assume(0, 10), j.assume(0, 1), []
    for y in [*YS, *[math.inf] * 50]:
        level, slope = j.assume(level + slope, 0.3), j.assume(slope, 0.1)
        path.append(level)
        if y <= 8:
            j.observe(y, level, 1)
    return [*path[: len(YS)], level]


def seasonal(j, gives_means=False):
    level, slope, months = j.assume(0, 10), j.assume(0, 1), [j.assume(0, 2) for _ in range(11)]
    means = []
    for y in YS:
        level, slope = j.assume(level + slope, 0.3), j.assume(slope, 0.1)
        months = [j.assume(-sum(months), 0.2), *months[:-1]]
        means.append(level + months[0])
        j.observe(y, means[-1], 1)
    return means if gives_means else [level, *months]


model("""
let normal = lam mean. lam deviation. assume (Gaussian mean deviation) in
let last = foldl (lam s. lam y.
  match s with (level, slope, months) in
  let level = normal (addf level slope) 0.3 in
  let months = cons (normal (negf (foldl addf 0. months)) 0.2) (init months) in
  observe y (Gaussian (addf level (head months)) 1.);
  (level, normal slope 0.1, months)) (normal 0. 10., normal 0. 1., create 11 (lam. normal 0. 2.)) ys
in cons last.0 last.2
""")(seasonal)


@model("""
let normal = lam mean. lam deviation. assume (Gaussian mean deviation) in
let levels = mapAccumL (lam s. lam.
  let level = normal (addf s.0 s.1) 0.3 in
  ((level, normal s.1 0.1), level)) (normal 0. 10., normal 0. 1.) ys in
let seasons = mapAccumL (lam months. lam.
  let month = normal (negf (foldl addf 0. months)) 0.2 in
  (cons month (init months), month)) (create 11 (lam. normal 0. 2.)) ys in
let means = zipWith addf levels.1 seasons.1 in
iter2 (lam y. lam mean. observe y (Gaussian mean 1.)) ys means;
means
""")
def seasonal_in_parts(j):
    return seasonal(j, gives_means=True)


@model("""
let mean = assume (Gaussian 0. 5.) in
recursive let run = lam ys. lam now. lam before.
  match ys with [y] ++ rest then
    let next = assume (Gaussian (subf (mulf 1.2 now) (mulf 0.4 before)) 0.5) in
    observe y (Gaussian (addf mean next) 1.);
    cons next (run rest next now)
  else [mean]
in run ys 0. 0.
""")
def autoregression(j):
    mean, path = j.assume(0, 5), [0 * j.one] * 2
    for y in YS:
        path.append(j.assume(1.2 * path[-1] - 0.4 * path[-2], 0.5))
        j.observe(y, mean + path[-1], 1)
    return [*path[2:], mean]


@model("""
let dt = divf (int2float (length ys)) 120. in
(mapAccumL (lam s. lam y.
  let a = assume (Gaussian 0. 0.4) in
  let x = addf (addf s.0 (mulf s.1 dt)) (mulf a (mulf 0.5 (mulf dt dt))) in
  observe y (Gaussian x 1.);
  ((x, addf s.1 (mulf a dt)), x)) (addf 1. (assume (Gaussian 0. 1000.)), 0.) ys).1
""")
def one_noise_for_two_numbers(j):
    x, v, path = j.assume(1, 1000), 0, []
    for y in YS:
        a = j.assume(0, 0.4)
        x, v = x + v / 2 + a / 8, v + a / 2
        j.observe(y, x, 1)
        path.append(x)
    return path


@model("""
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0. in
let slopes = create 4 (lam. assume (Gaussian 0. 3.)) in
iteri (lam i. lam y.
  let t = int2float i in
  observe y (Gaussian (dot slopes [1., t, sin (mulf pi t), cos t]) 1.)) ys;
slopes
""")
def regression(j):
    slopes = np.array([j.assume(0, 3) for _ in range(4)])
    for t, y in enumerate(YS):
        j.observe(y, [1, t, math.sin(math.pi * t), math.cos(t)] @ slopes, 1)
    return slopes


@model("""
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0. in
let noise = [[0.3, 0.1], [0.1, 0.2]] in
foldl (lam s. lam y.
  let s = assume (MultivariateGaussian (map (dot s) [[1., 0.5], [-0.1, 0.9]]) noise) in
  observe y (Gaussian (head s) 1.);
  s) (assume (MultivariateGaussian [0., 1.] noise)) ys
""")
def matrices(j):
    factor = np.linalg.cholesky([[0.3, 0.1], [0.1, 0.2]])
    state = np.outer([0, 1], j.one) + factor @ [j.assume(0, 1), j.assume(0, 1)]
    for y in YS:
        state = [[1, 0.5], [-0.1, 0.9]] @ state + factor @ [j.assume(0, 1), j.assume(0, 1)]
        j.observe(y, state[0], 1)
    return state


@model("""
let normal = lam deviation. assume (Gaussian 0. deviation) in
(mapAccumL (lam s. lam y.
  match s with (level, slope, months) in
  let level = addf (addf level slope) (normal 0.3) in
  let months = cons (subf (normal 0.2) (foldl addf 0. months)) (init months) in
  let mean = addf level (head months) in
  observe y (Gaussian mean 1.);
  ((level, addf slope (normal 0.1), months), mean))
  (normal 10., normal 1., create 11 (lam. normal 2.)) ys).1
""")
def seasonal_with_added_noise(j):
    return seasonal(j, gives_means=True)


@cache
def program(text, **options):
    return pplc.compile(text, **options)


def check(compiled, exact, particles=2000, **options):
    result = compiled.run(particles, data={"ys": YS}, delay="auto", seed=1, threads=1, **options)
    joint = Joint()
    values = exact(joint)
    assert result.log_z == pytest.approx(joint.log_z(), abs=1e-7)
    assert "Kalman filter" not in result.summary()
    check_moments(list(result.samples), *joint.posterior(values))


@campaign
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(
    "options",
    [{}, {"method": "smc-apf"}, {"method": "is-lw"}, {"target": "cuda-sim", "particles": 300}],
)
def test_model(name, options):
    text, exact = MODELS[name]
    check(program(HEAD + text), exact, **options)


TRACKING = """
type Target = Target { x: Real, y: Real, dx: Real, dy: Real }

function move(s: Target) => Target {
  assume x ~ Gaussian(s.x + 0.5 * s.dx, 0.1);
  assume y ~ Gaussian(s.y + 0.5 * s.dy, 0.1);
  assume dx ~ Gaussian(s.dx - 0.1 * s.dy, 0.2);
  assume dy ~ Gaussian(s.dy + 0.1 * s.dx, 0.2);
  return Target { x = x, y = y, dx = dx, dy = dy };
}

function follow(s: Target, ys: Real[], t: Int) => Real[] {
  if t > length(ys) { return [s.y, s.dx, s.dy]; }
  let next = move(s);
  observe ys[t] ~ Gaussian(next.x, 1.0);
  observe ys[t + 1] ~ Gaussian(next.y - next.x, 2.0);
  return cons(next.x, follow(next, ys, t + 2));
}

model function track(ys: Real[]) => Real[] {
  assume dx ~ Gaussian(0.0, 1.0);
  assume dy ~ Gaussian(0.0, 1.0);
  return follow(Target { x = 0.0, y = 0.0, dx = dx, dy = dy }, ys, 1);
}
"""


def test_tracking_in_treeppl():
    def exact(j):
        x, y, dx, dy, path = 0, 0, j.assume(0, 1), j.assume(0, 1), []
        for first, second in zip(YS[::2], YS[1::2], strict=True):
            x, y = j.assume(x + dx / 2, 0.1), j.assume(y + dy / 2, 0.1)
            dx, dy = j.assume(dx - dy / 10, 0.2), j.assume(dy + dx / 10, 0.2)
            j.observe(first, x, 1)
            j.observe(second, y - x, 2)
            path.append(x)
        return [*path, y, dx, dy]

    check(program(TRACKING, name="track.tppl"), exact)


NOISE = """
let noise = assume (Uniform 0.5 3.) in
let path = (mapAccumL (lam s. lam y.
  let x = assume (Gaussian (addf s.0 s.1) 0.3) in
  observe y (Gaussian x noise);
  ((x, assume (Gaussian s.1 0.1)), x)) (assume (Gaussian 0. 10.), assume (Gaussian 0. 1.)) ys).1
in {noise = noise, first = head path, last = last path}
"""


@cache
def means_by_quadrature():
    nodes, shares = np.polynomial.legendre.leggauss(60)
    logs, means = [], []
    for noise in 1.75 + 1.25 * nodes:
        j = Joint()
        x, v, path = j.assume(0, 10), j.assume(0, 1), []
        for y in YS:
            x, v = j.assume(x + v, 0.3), j.assume(v, 0.1)
            j.observe(y, x, noise)
            path.append(x)
        logs.append(j.log_z())
        means.append([noise, *j.posterior([path[0], path[-1]])[0]])
    logs += np.log(shares)
    return np.exp(logs - logsumexp(logs)) @ means


@campaign
@pytest.mark.parametrize(
    "options",
    [
        {"particles": 5000},
        {"method": "pmcmc-pmmh", "particles": 2, "iterations": 5000},
        {"method": "mcmc", "iterations": 100_000},
        {"method": "nuts", "iterations": 1000},
        {"method": "smc-tempered", "particles": 500},
        {"target": "cuda-sim", "particles": 2000},
    ],
)
def test_a_drawn_deviation(options):
    result = program(HEAD + NOISE).run(data={"ys": YS}, delay="auto", seed=1, threads=1, **options)
    assert "each run a Kalman filter" in result.summary()
    size = min(result.ess, result.ancestors or result.ess)
    for name, exact in zip(("noise", "first", "last"), means_by_quadrature(), strict=True):
        error = result.std()[name] / math.sqrt(size)
        assert result.mean()[name] == pytest.approx(exact, abs=4 * error)


SWITCHING = """
let start = (assume (Gaussian 0. 1.), assume (Gaussian 0. 1.)) in
(foldl (lam s. lam y.
  let v = if assume (Bernoulli 0.3) then assume (Gaussian s.1 2.) else s.1 in
  let x = assume (Gaussian (addf s.0 v) 0.3) in
  observe y (Gaussian x 0.5);
  resample;
  (x, v)) start (subsequence ys 0 6)).1
"""


@campaign
def test_a_speed_that_changes_at_random_times():
    logs, means = [], []
    for changes in itertools.product([False, True], repeat=6):
        j = Joint()
        x, v = j.assume(0, 1), j.assume(0, 1)
        for y, change in zip(YS, changes, strict=False):
            v = j.assume(v, 2) if change else v
            x = j.assume(x + v, 0.3)
            j.observe(y, x, 0.5)
        logs.append(j.log_z() + stats.bernoulli.logpmf(changes, 0.3).sum())
        means.append(j.posterior([v])[0][0])
    runs = [
        program(HEAD + SWITCHING).run(2000, data={"ys": YS}, delay="auto", seed=seed, threads=1)
        for seed in range(30)
    ]
    for got, exact in (
        ([run.log_z for run in runs], logsumexp(logs)),
        ([run.mean() for run in runs], np.exp(logs - logsumexp(logs)) @ means),
    ):
        assert np.mean(got) == pytest.approx(exact, abs=4 * stats.sem(got))
