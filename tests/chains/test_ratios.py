"""Chains against exact answers; and that these checks see a wrong ratio."""

import numpy as np
import pytest
from scipy import stats

import pplc

from .checks import LIMIT, against_enumeration, calibration, draws
from .generated import KINDS
from .planted import BUGS, SOURCES

EACH_KIND = range(len(KINDS))


def enumeration():
    """With few whole moves, which would hide most of a bias in the others."""
    return against_enumeration(EACH_KIND, global_prob=0.005)


def test_generated_programs_agree_with_enumeration():
    assert abs(enumeration()).max() < LIMIT


# No draw is aligned, so each move chooses among all of them, and most change their number.
COUNTING = """
recursive let count = lam n. if assume (Bernoulli 0.6) then count (addi n 1) else n in
let n = count 0 in
weight (mulf -0.3 (absf (int2float (subi n 3))));
n
"""


def counting_errors():
    [found] = draws(pplc.compile(COUNTING), iterations=200_000, seed=1, global_prob=0).values()
    counts = np.arange(200)
    weights = 0.6**counts * np.exp(-0.3 * abs(counts - 3))
    means = (found[:, None] == counts[:5]).reshape(200, -1, 5).mean(axis=1)
    return (means.mean(axis=0) - weights[:5] / weights.sum()) / stats.sem(means)


def test_a_changing_number_of_draws_agrees_with_enumeration():
    assert abs(counting_errors()).max() < LIMIT


def test_continuous_draws_are_calibrated():
    assert abs(calibration()).max() < LIMIT


# With nothing observed, each move must keep the prior, whose moments are known to any precision.
PRIORS = """
let scale = assume (Gamma 3. 0.5) in
let low = assume (Beta 2. 3.) in
let inner = assume (Uniform low (addf low scale)) in
let centre = assume (Gaussian low scale) in
let wait = assume (Exponential (divf 1. scale)) in
let size = assume (UniformDiscrete 1 3) in
let parts = assume (Dirichlet (make size 2.)) in
let point = assume (Uniform 0. (int2float (subi size 1))) in
let many = create 70 (lam. assume (Gaussian low scale)) in
[scale, low, inner, mulf centre centre, wait, head parts, point, mulf (head many) (head many)]
"""
MEANS = [1.5, 0.4, 1.15, 3.2, 1.5, 11 / 18, 0.5, 3.2]


def prior_errors():
    [found] = draws(pplc.compile(PRIORS), iterations=10**6, thin=10, seed=1, global_prob=0).values()
    means = found.reshape(100, -1, len(MEANS)).mean(axis=1)
    errors = means.std(axis=0, ddof=1) / 10
    assert (errors < 0.02 * np.array(MEANS)).all()
    return (means.mean(axis=0) - MEANS) / errors


def test_moves_keep_the_prior():
    assert abs(prior_errors()).max() < LIMIT


RIDGE = """
let a = assume (Beta 1. 1.) in
let top = assume (Uniform 1. 3.) in
let b = divf (assume (Uniform 0. top)) top in
let c = divf (int2float (subi 1000 (assume (UniformDiscrete 0 999)))) 1000. in
observe -2. (Gaussian (log (mulf a (mulf b c))) 0.02);
[log a, log b, log c, top]
"""


def test_a_ridge_of_products_is_walked_on_the_log_scale():
    settings = {"method": "pmcmc-pmmh", "particles": 1, "iterations": 100_000, "seed": 1}
    [found] = draws(pplc.compile(RIDGE), **settings).values()
    means = found.reshape(50, -1, 4).mean(axis=1)
    errors = means.std(axis=0, ddof=1) / np.sqrt(50)
    # By symmetry. That c is a multiple of 1/1000 changes its mean by under 0.001.
    assert (abs(means.mean(axis=0) - [-2 / 3, -2 / 3, -2 / 3, 2]) < LIMIT * errors).all()
    assert errors.max() < 0.02


@pytest.mark.campaign
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"warmup": 0, "iterations": 400_000},
        {"global_prob": 0.3},
        {"method": "mcmc-naive", "iterations": 400_000},
        {"method": "pmcmc-pmmh", "particles": 8, "iterations": 40_000},
        {"method": "pmcmc-pimh", "particles": 8, "iterations": 40_000},
    ],
    ids=str,
)
def test_more_generated_programs(settings):
    assert abs(against_enumeration(range(10, 30), **settings)).max() < LIMIT


@pytest.mark.campaign
def test_particle_mcmc_is_calibrated():
    assert abs(calibration(method="pmcmc-pmmh", particles=4)).max() < LIMIT


NOTICED_BY = {
    "hastings": [enumeration, calibration],
    "jacobian": [calibration],
    "stretch": [prior_errors],
    "count": [counting_errors],
}


@pytest.mark.campaign
@pytest.mark.parametrize("bug", NOTICED_BY)
def test_a_planted_bug_is_caught(bug, plant):
    plant(bug)
    for check in NOTICED_BY[bug]:
        assert abs(check()).max() > LIMIT, check.__name__


@pytest.mark.parametrize("bug", BUGS)
def test_a_bug_can_still_be_planted(bug):
    assert "BUG" in BUGS[bug].applied_to((SOURCES / BUGS[bug].place).read_text())
