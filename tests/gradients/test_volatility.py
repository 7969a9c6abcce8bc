"""The smoothed states of a stochastic-volatility model of 3,000 days, beside those of a grid."""

import numpy as np
import pytest
from scipy import signal, special, stats

import pplc

from .checks import run

DAYS, MEMORY, PACE = 3000, 0.95, 0.25
STATES = np.linspace(-6, 6, 241)
MODEL = """
include "seq.mc"
external returns : [Float]
mexpr
let pace = {pace} in
let day = lam before. lam y.
  let level = assume (Gaussian (mulf 0.95 before) pace) in
  observe y (Gaussian 0. (exp (divf level 2.)));
  (level, level) in
{{pace = pace, levels = (mapAccumL day 0. returns).1}}"""


@pytest.fixture(scope="module")
def returns():
    rng = np.random.default_rng(1)
    levels = signal.lfilter([1], [1, -MEMORY], rng.normal(0, PACE, DAYS))
    return rng.normal(0, np.exp(levels / 2))


def smoothed(returns, pace):
    """By the forward-backward algorithm: log Z, and each day's first two moments."""
    moves = stats.norm.pdf(STATES, MEMORY * STATES[:, None], pace) * (STATES[1] - STATES[0])
    seen = stats.norm.pdf(returns[:, None], 0, np.exp(STATES / 2))
    shares, now, log_z = np.empty_like(seen), (abs(STATES) < 1e-9).astype(float), 0.0
    for day in range(DAYS):
        now = now @ moves * seen[day]
        log_z += np.log(now.sum())
        shares[day] = now = now / now.sum()
    later = np.ones(len(STATES))
    for day in reversed(range(DAYS)):
        shares[day] *= later / (shares[day] @ later)
        later = moves @ (seen[day] * later)
        later /= later.sum()
    return log_z, np.array([shares @ STATES, shares @ STATES**2])


def assert_states(levels, moments):
    """The limits allow for an ESS of 1,000 for each day."""
    means, deviations = moments[0], np.sqrt(moments[1] - moments[0] ** 2)
    errors, ratios = (levels.mean(axis=0) - means) / deviations, levels.std(axis=0) / deviations
    assert abs(errors).max() < 0.18 and errors.std() < 0.04 and abs(errors.mean()) < 0.01
    assert abs(ratios - 1).max() < 0.15 and ratios.mean() == pytest.approx(1, abs=0.01)


@pytest.mark.campaign
def test_known_parameters(returns):
    model = pplc.compile(MODEL.format(pace=PACE))
    result = run(model, data={"returns": returns}, chains=2, warmup=500)
    assert_states(result.samples["levels"], smoothed(returns, PACE)[1])
    assert not result.warnings


@pytest.mark.campaign
def test_a_drawn_pace(returns):
    paces = np.linspace(0.16, 0.36, 41)
    logs, moments = zip(*(smoothed(returns, pace) for pace in paces), strict=True)
    shares = special.softmax(np.array(logs) + stats.lognorm(1, scale=np.exp(-1)).logpdf(paces))
    assert shares[[0, -1]].max() < 1e-4
    model = pplc.compile(MODEL.format(pace="assume (LogNormal -1. 1.)"))
    result = run(model, data={"returns": returns}, chains=4, iterations=4000, warmup=1000, thin=2)
    assert_states(result.samples["levels"], np.tensordot(shares, moments, 1))
    found, mean = result.samples["pace"], shares @ paces
    deviation = np.sqrt(shares @ (paces - mean) ** 2)
    assert found.mean() == pytest.approx(mean, abs=0.25 * deviation)
    assert found.std() == pytest.approx(deviation, rel=0.2)
