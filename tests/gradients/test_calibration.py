"""Simulation-based calibration (Talts et al. 2018): a true value's rank among its posterior's
draws is uniform."""

import numpy as np
import pytest
from scipy import special

import pplc

from ..chains.checks import LIMIT, calibration
from .checks import run

GROUPS, TRIALS = 6, 12
HIERARCHY = """
model function main(successes: Int[], trials: Int, doses: Real[]) => Real[] {
  assume mean ~ Gaussian(0.0, 1.0);
  assume spread ~ Gamma(2.0, 0.5);
  assume lapse ~ Beta(2.0, 10.0);
  assume slope ~ Uniform(0.0, 1.0 + spread);
  for k in 1 to length(successes) {
    assume effect ~ Gaussian(mean, spread);
    let chance = (1.0 - lapse) / (1.0 + exp(0.0 - effect - slope * doses[k]));
    observe successes[k] ~ Binomial(trials, chance);
  }
  return [mean, spread, lapse, slope];
}"""


@pytest.mark.parametrize("rounds", [400, pytest.param(8000, marks=pytest.mark.campaign)])
def test_a_hierarchy(rounds):
    model, rng = pplc.compile(HIERARCHY, name="hierarchy.tppl"), np.random.default_rng(1)
    doses, ranks = np.linspace(-1, 1, GROUPS), []
    for seed in range(rounds):
        mean, spread, lapse = rng.normal(), rng.gamma(2, 0.5), rng.beta(2, 10)
        slope, effects = rng.uniform(0, 1 + spread), rng.normal(mean, spread, GROUPS)
        successes = rng.binomial(TRIALS, (1 - lapse) * special.expit(effects + slope * doses))
        data = {"successes": successes, "trials": TRIALS, "doses": doses}
        found = run(model, data=data, seed=seed, warmup=200, iterations=200, thin=5).samples
        below = (found < [mean, spread, lapse, slope]).sum(axis=0)
        ranks.append((below + rng.uniform(size=4)) / (len(found) + 1))
    centred = np.array(ranks) - 0.5
    assert abs(centred.mean(axis=0)).max() < LIMIT * np.sqrt(1 / 12 / rounds)
    assert abs((centred**2).mean(axis=0) - 1 / 12).max() < LIMIT * np.sqrt(1 / 180 / rounds)


@pytest.mark.campaign
def test_smooth_draws_beside_a_count_and_unaligned_ones():
    errors = calibration(4000, method="nuts", iterations=600, warmup=200, thin=20)
    assert abs(errors).max() < LIMIT
