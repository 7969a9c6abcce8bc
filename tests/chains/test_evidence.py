"""Log Z and the posterior of tempered SMC and of ladders against exact answers; and that these
checks see a wrong Z. Each check gives its errors in standard errors."""

import numpy as np
import pytest
from scipy import stats

import pplc
from pplc.api.job import checked_run

from . import generated
from .checks import LIMIT

RUNS = 100


class Programs:
    """Generated programs with random numbers of draws, constraints and weights in recursion."""

    def __init__(self, seeds):
        text, self.answers = generated.programs(seeds, generated.deadly_kinds)
        self.model = pplc.compile(text)

    def errors(self, method, given, largest_error, runs=RUNS, **changes):
        """Of the estimates of Z and of each value's part of it."""
        found = []
        for which, answer in enumerate(self.answers):
            data = {"which": which, "size": generated.SIZE}
            made = sweeps(self.model, data, method, given, runs, seed=which, **changes)
            parts = np.array([parts_of_z(sweep) for sweep in made]) / answer.sum()
            z, exact = parts.sum(axis=1), answer / answer.sum()
            assert stats.sem(z) < largest_error * z.mean(), "the runs vary too much to show a bias"
            # A value that is too rare to be seen would have no spread.
            gaps, least = parts - np.outer(z, exact), 1 / runs / len(made[0].samples)
            found += [(z.mean() - 1) / stats.sem(z), *gaps.mean(axis=0) / (stats.sem(gaps) + least)]
        return np.array(found)


def sweeps(model, data, method, given, runs, seed=1, **changes):
    options, settings = checked_run(method, given, seed=seed, threads=1)
    job = model._builds.job(options, settings._replace(**changes), 1, data)
    engine = model._builds.engine(job.options)
    run = engine.sweep if method == "smc-tempered" else engine.chain
    return [run(job.inputs, job.settings._replace(sweep=k)) for k in range(runs)]


def parts_of_z(sweep):
    [values] = sweep.samples.columns().values()
    return np.bincount(values, np.exp(sweep.log_weights + sweep.log_z), generated.CLASSES)


def population(programs):
    return programs.errors("smc-tempered", {"particles": 400}, 0.015, runs=60)


def ladder(programs):
    return programs.errors("mcmc", {"temperatures": 4, "iterations": 4000}, 0.015, runs=60)


@pytest.fixture(scope="module")
def programs():
    return Programs(range(4))


@pytest.mark.parametrize("check", [population, ladder])
def test_generated_programs_agree_with_enumeration(programs, check):
    assert abs(check(programs)).max() < LIMIT


@pytest.mark.campaign
@pytest.mark.parametrize("check", [population, ladder])
def test_more_generated_programs(check):
    assert abs(check(Programs(range(4, 16)))).max() < LIMIT


@pytest.mark.campaign
def test_ladders_of_particle_mcmc_agree_with_enumeration(programs):
    given = {"particles": 8, "temperatures": 4, "iterations": 1000}
    for method in ("pmcmc-pmmh", "pmcmc-pimh"):
        assert abs(programs.errors(method, given, 0.03)).max() < LIMIT


@pytest.mark.campaign
def test_z_of_generated_programs_is_unbiased_under_frozen_tuning(programs):
    errors = programs.errors("smc-tempered", {"particles": 17}, 0.025, runs=2000, is_tutored=True)
    assert abs(errors).max() < LIMIT


# Each of the numbers is positive, which the prior grants one run in 2 ** length ys.
POSITIVE = """
external ys : [Float]
external noise : Float
mexpr
map (lam y.
  let x = assume (Gaussian 0. 1.) in
  (if ltf x 0. then weight (negf inf) else ()); observe y (Gaussian x noise); x) ys
"""


@pytest.fixture(scope="module")
def positive():
    return pplc.compile(POSITIVE)


def exact_log_z(ys, noise):
    ys, spread = np.array(ys), np.hypot(1, noise)
    return (stats.norm.logpdf(ys, 0, spread) + stats.norm.logcdf(ys / spread / noise)).sum()


@pytest.mark.parametrize("particles", [3, pytest.param(9, marks=pytest.mark.campaign)])
def test_z_is_unbiased_under_frozen_tuning(positive, particles):
    """A slip such as counting one survivor too many biases Z by about 1 / particles."""
    data, runs = {"ys": [0.3, 0.8], "noise": 0.5}, 150 * particles**2
    made = sweeps(positive, data, "smc-tempered", {"particles": particles}, runs, is_tutored=True)
    assert sum(len(set(sweep.tempering.betas)) > 2 for sweep in made) > runs / 10
    ratios = np.exp([sweep.log_z - exact_log_z(**data) for sweep in made])
    assert abs(ratios.mean() - 1) < LIMIT * stats.sem(ratios) < 0.5 / particles


SHARP = {"ys": [0.1, 1.5, 2.5], "noise": 0.1}
SHARP_RUNS = {"smc-tempered": {"particles": 400}, "mcmc": {"temperatures": 8, "iterations": 4000}}


def sharp_errors(positive, method, runs=150):
    """Over many stages or rungs. Of Z, of the posterior's width, and of the runs' own errors."""
    made = sweeps(positive, SHARP, method, SHARP_RUNS[method], runs)
    ys, noise = np.array(SHARP["ys"]), SHARP["noise"]
    centres, scale = ys / (1 + noise**2), noise / np.hypot(1, noise)
    exact = stats.truncnorm(-centres / scale, np.inf, centres, scale)
    gaps = np.array([sweep.log_z for sweep in made]) - exact_log_z(**SHARP)
    widths = [
        np.exp(sweep.log_weights) @ ((xs - exact.mean()) ** 2 / exact.var()).mean(axis=1)
        for sweep in made
        for xs in sweep.samples.columns().values()
    ]
    ones = np.array([np.exp(gaps), widths]).T
    errors = np.array([(sweep.tempering or sweep.chain.ladder).log_z_error for sweep in made])
    spread = np.log((gaps**2).mean() / (errors**2).mean()) * np.sqrt(len(made) / 2)
    return np.array([*(ones.mean(axis=0) - 1) / stats.sem(ones), spread])


@pytest.mark.parametrize("method", SHARP_RUNS)
def test_a_sharp_posterior_its_z_and_the_error_of_one_run(positive, method):
    assert abs(sharp_errors(positive, method)).max() < LIMIT


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("bug", "method"),
    [
        ("swap ratio", "mcmc"),
        ("stale likelihood of a rung", "mcmc"),
        ("stale likelihood of a particle", "smc-tempered"),
    ],
)
def test_a_planted_bug_in_the_weights_is_caught(bug, method, plant):
    plant(bug)
    assert abs(sharp_errors(pplc.compile(POSITIVE), method, runs=20)).max() > LIMIT


@pytest.mark.campaign
@pytest.mark.parametrize("check", [ladder, population])
def test_a_lost_share_of_dead_runs_is_caught(check, plant):
    plant(f"dead runs of a {check.__name__}")
    assert abs(check(Programs(range(2)))).max() > LIMIT
