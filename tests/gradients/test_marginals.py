"""Long chains on posteriors whose marginals are known: for each transform, and for mixed draws."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats

import pplc

from .checks import assert_marginals, assert_mean, cdf_on, run

norm = stats.norm


class Problem(NamedTuple):
    text: str
    cdfs: dict
    data: dict | None = None
    lacking: tuple = ()
    """The names of the draws that can have no gradient."""


SUPPORTS = Problem(
    """
let sharp = assume (Laplace 1. 2.) in
let heavy = assume (StudentT 5. 1. 2.) in
let rate = assume (Gamma 2. 1.) in observe 3 (Poisson rate);
let sparse = assume (Gamma 0.4 1.) in observe 0 (Poisson sparse);
let wait = assume (Exponential 2.) in observe 1.5 (Exponential wait);
let size = assume (LogNormal 0. 1.) in observe (exp 1.) (LogNormal (log size) 1.);
let chi = assume (Chi2 4) in weight (divf chi -2.);
let tail = assume (Lomax 2. 3.) in weight (negf (log (addf 2. tail)));
let share = assume (Beta 2. 3.) in observe 4 (Binomial 5 share);
let scale = assume (Reciprocal 1. 10.) in weight (log scale);
{sharp = sharp, heavy = heavy, rate = rate, sparse = sparse, wait = wait, size = size, chi = chi,
 tail = tail, share = share, scale = scale}""",
    {
        "sharp": stats.laplace(1, 2).cdf,
        "heavy": stats.t(5, 1, 2).cdf,
        "rate": stats.gamma(5, scale=1 / 2).cdf,
        "sparse": stats.gamma(0.4, scale=1 / 2).cdf,
        "wait": stats.gamma(2, scale=1 / 3.5).cdf,
        "size": stats.lognorm(0.5**0.5, scale=np.exp(0.5)).cdf,
        "chi": stats.gamma(2).cdf,
        "tail": stats.lomax(4, scale=2).cdf,
        "share": stats.beta(6, 4).cdf,
        "scale": stats.uniform(1, 9).cdf,
    },
)

# The weights undo the bounds' densities, which leaves three uniform numbers in order.
BOUNDS_AND_SIMPLEX = Problem(
    """
model function main() => Real[] {
  assume low ~ Uniform(0.0, 1.0);
  assume high ~ Uniform(low, 1.0);
  assume middle ~ Uniform(low, high);
  weight (1.0 - low) * (high - low);
  assume parts ~ Dirichlet([1.0, 2.0, 0.5]);
  observe [3, 0, 1] ~ Multinomial(4, parts);
  return [low, middle, high, parts[1], parts[2], parts[3]];
}""",
    {
        0: stats.beta(1, 3).cdf,
        1: stats.beta(2, 2).cdf,
        2: stats.beta(3, 1).cdf,
        3: stats.beta(4, 3.5).cdf,
        4: stats.beta(2, 5.5).cdf,
        5: stats.beta(1.5, 6).cdf,
    },
)

# Only the first two may become positive draws: the third is not symmetric, and the last's sign
# is returned.
FOLDS = Problem(
    """
let half = absf (assume (Gaussian 0. 2.)) in weight (log half);
let wide = absf (assume (StudentT 4. 0. 1.)) in
let shifted = absf (assume (Gaussian 1. 1.)) in observe 0. (Gaussian shifted 1.);
let signed = assume (Gaussian 0. 1.) in observe 0. (Gaussian (absf signed) 1.);
{half = half, wide = wide, shifted = shifted, signed = signed}""",
    {
        "half": stats.rayleigh(scale=2).cdf,
        "wide": lambda x: 2 * stats.t(4).cdf(x) - 1,
        "shifted": stats.foldnorm(0.5**0.5, scale=0.5**0.5).cdf,
        "signed": norm(0, 0.5**0.5).cdf,
    },
)

CUTS = Problem(
    """
let forbid = lam holds. if holds then weight (negf inf) else () in
let above = assume (Gaussian 1. 1.) in forbid (ltf above 0.5);
let below = assume (Gamma 3. 1.) in forbid (gtf below 2.);
let within = assume (Gaussian 0. 1.) in forbid (leqf within -0.5); forbid (geqf within 2.);
let least = assume (Gaussian 0. 1.) in
let most = assume (Gaussian 0. 1.) in forbid (ltf most least);
{above = above, below = below, within = within, least = least, most = most}""",
    {
        "above": stats.truncnorm(-0.5, np.inf, 1).cdf,
        "below": lambda x: stats.gamma(3).cdf(x) / stats.gamma(3).cdf(2),
        "within": stats.truncnorm(-0.5, 2).cdf,
        "least": lambda x: 1 - norm.sf(x) ** 2,
        "most": lambda x: norm.cdf(x) ** 2,
    },
)

FUNNEL = Problem(
    """
let v = assume (Gaussian 0. 3.) in
let spread = exp (divf v 2.) in
let xs = create 9 (lam. assume (Gaussian v spread)) in
let standard = lam k. divf (subf (get xs k) v) spread in
observe 1. (Gaussian (standard 0) 1.);
{v = v, seen = standard 0, unseen = standard 8}""",
    {"v": norm(0, 3).cdf, "seen": norm(0.5, 0.5**0.5).cdf, "unseen": norm.cdf},
)

CORRELATED = Problem(
    """
let x = assume (MultivariateGaussian [1., -200.] [[1., 99.], [99., 10000.]]) in
let gap = subf (get x 1) (mulf 99. (get x 0)) in
observe 3. (Gaussian (get x 0) 1.);
{first = get x 0, gap = gap}""",
    {"first": norm(2, 0.5**0.5).cdf, "gap": norm(-299, 199**0.5).cdf},
)

SCHOOLS = """
model function main(ys: Real[], errors: Real[]) => Real[] {
  assume mean ~ Gaussian(0.0, 5.0);
  assume spread ~ Exponential(0.2);
  for k in 1 to length(ys) {
    assume effect ~ Gaussian(mean, spread);
    observe ys[k] ~ Gaussian(effect, errors[k]);
  }
  return [mean, spread];
}"""


def schools(precision):
    """Weak data suit non-centred effects, and strong data centred ones."""
    ys = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
    errors = np.array([15.0, 10, 16, 11, 9, 11, 10, 18]) / precision
    means, spreads = np.linspace(-25, 30, 551), np.linspace(0, 70, 1401)
    joint = norm(0, 5).pdf(means)[:, None] * np.exp(-0.2 * spreads)
    for y, error in zip(ys, errors, strict=True):
        joint *= norm.pdf(y, means[:, None], np.hypot(spreads, error))
    cdfs = {0: cdf_on(means, np.trapezoid(joint)), 1: cdf_on(spreads, np.trapezoid(joint, axis=0))}
    return Problem(SCHOOLS, cdfs, {"ys": ys, "errors": errors})


GRID = np.linspace(-8, 8, 32_001)
COUNTS = np.arange(30)[:, None]
# The joint density of `count` and `mean`, with the terms integrated out.
SUMS = (
    stats.poisson(2).pmf(COUNTS) * norm.pdf(GRID) * norm.pdf(3, COUNTS * GRID, (COUNTS + 1) ** 0.5)
)

RANDOM_SUM = Problem(
    """
let mean = assume (Gaussian 0. 1.) in
let count = assume (Poisson 2.) in
let terms = create count (lam. assume (Gaussian mean 1.)) in
observe 3. (Gaussian (foldl addf 0. terms) 1.);
{mean = mean, count = count}""",
    {"mean": cdf_on(GRID, SUMS.sum(axis=0))},
    lacking=("count", "terms"),
)

# `gate` decides whether `extra` exists.
GATE = Problem(
    """
model function main() => Real[] {
  assume gate ~ Gaussian(0.0, 1.0);
  assume level ~ Gaussian(0.0, 1.0);
  if gate > 0.0 {
    assume extra ~ Gaussian(gate + level, 1.0);
    observe 2.0 ~ Gaussian(extra, 1.0);
  } else {
    observe 2.0 ~ Gaussian(level, 1.0);
  }
  return [gate];
}""",
    {
        0: cdf_on(
            GRID,
            norm.pdf(GRID) * np.where(GRID > 0, norm.pdf(2, GRID, 3**0.5), norm.pdf(2, 0, 2**0.5)),
        )
    },
    lacking=("extra",),
)

PROBLEMS = {
    "supports": SUPPORTS,
    "bounds and a simplex": BOUNDS_AND_SIMPLEX,
    "folds": FOLDS,
    "cuts": CUTS,
    "funnel": FUNNEL,
    "correlated": CORRELATED,
    "weak schools": schools(1),
    "strong schools": schools(20),
    "random sum": RANDOM_SUM,
    "gate": GATE,
}
LENGTHS = [50_000, pytest.param(2_000_000, marks=pytest.mark.campaign)]


@cache
def compiled(text):
    return pplc.compile(text, name="model.tppl" if "model function" in text else "model.mc")


@pytest.mark.parametrize("iterations", LENGTHS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_marginals(name, iterations):
    problem = PROBLEMS[name]
    thin = 4 if problem.lacking else 1
    settings = {"iterations": iterations * thin, "thin": thin, "warmup": 1000, "chains": 2}
    result = run(compiled(problem.text), data=problem.data, **settings)
    found = result.samples
    found = found if isinstance(found, dict) else dict(enumerate(found.T))
    assert_marginals(found, problem.cdfs, largest_error=0.8 / iterations**0.5)
    lacking = {draw.name for draw in result.assumes if draw.lack}
    assert result.trajectories and lacking >= set(problem.lacking)
    assert problem.lacking or not lacking


def test_a_count_beside_a_smooth_draw():
    counts = run(compiled(RANDOM_SUM.text), iterations=400_000, warmup=1000).samples["count"]
    for count, chance in enumerate(SUMS.sum(axis=1)[:6] / SUMS.sum()):
        assert_mean(f"the chance of {count}", counts == count, chance, 0.005)


def test_the_warm_up_chooses_whether_to_centre():
    weak, strong = (
        run(compiled(SCHOOLS), data=PROBLEMS[f"{kind} schools"].data).trajectories[0]
        for kind in ("weak", "strong")
    )
    assert weak.coordinates == 10 and (weak.non_centred, strong.non_centred) == (8, 0)


def test_the_warm_up_learns_a_correlation():
    regression = """
    let a = assume (Gaussian 0. 100.) in let b = assume (Gaussian 0. 100.) in
    iter (lam x. observe 1. (Gaussian (addf a (mulf b x)) 0.1)) [99., 100., 101.]; (a, b)"""
    result = run(compiled(regression))
    [chain] = result.trajectories
    assert chain.metric != "diagonal" and chain.gradients < 10 * chain.followed
    assert result.ess > 300 and not result.warnings


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "nuts", "chains": 3, "iterations": 300},
        {"method": "nuts", "temperatures": 4, "iterations": 300},
        {"method": "smc-tempered", "particles": 200},
    ],
    ids=["chains", "ladder", "population"],
)
def test_threads_change_no_bit(settings):
    problem = PROBLEMS["weak schools"]
    one, three = (
        run(compiled(SCHOOLS), data=problem.data, threads=threads, **settings) for threads in (1, 3)
    )
    assert np.array_equal(one.samples, three.samples) and len(np.unique(one.samples)) > 100
    np.testing.assert_equal((one.log_z, one.trajectories), (three.log_z, three.trajectories))
