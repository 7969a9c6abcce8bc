"""The estimate of Z, unlike that of log Z, has no bias however few the particles are.

A slip such as counting one attempt too many, or leaving finished particles out, biases Z by about
1 / PARTICLES. Each test also checks that its own bound is below half of that.
"""

import math
import os
from functools import cache

import numpy as np
import pytest
from scipy import stats

from pplc.driver.options import RESAMPLE_MODES, Options
from pplc.runtime.engine import Settings
from pplc.runtime.values.encoding import encode

from .builds import Build, engine_for

PARTICLES = 3
SWEEPS = int(os.getenv("PPLC_UNBIASED_SWEEPS", "2000"))

# In lockstep. One of the transitions kills the particle.
CHAIN = """
foldl (lam before. lam seen.
    let state = assume (Bernoulli (if before then 0.8 else 0.4)) in
    observe seen (Bernoulli (if state then 0.7 else if before then 1. else 0.35));
    resample;
    state)
  false [true, false, true]
"""

# Particles finish at different steps, and some die. Only the first and last weights are aligned.
RAGGED = """
recursive let grow = lam n.
  if assume (Bernoulli 0.5) then n
  else
    weight (if assume (Bernoulli 0.2) then negf inf else -0.1);
    resample;
    grow (addi n 1)
in
let lucky = assume (Bernoulli 0.5) in
weight (if lucky then 0.5 else -0.5);
resample;
let n = grow 0 in
weight (if and lucky (eqi n 0) then -1. else 0.);
n
"""

# Continuous, with frames on the stack at its checkpoints.
WALK = """
recursive let walk = lam ys.
  match ys with earlier ++ [y] then
    let x = assume (Gaussian (walk earlier) 1.) in
    observe y (Gaussian x 1.5);
    resample;
    x
  else 0.
in walk [0.5, -0.5, 1.]
"""


def chain_z():
    moves = np.array([[0.6, 0.4], [0.2, 0.8]])
    chances = np.array([[0.35, 0.7], [1.0, 0.7]])
    return (moves * chances @ (moves * (1 - chances)) @ (moves * chances))[0].sum()


def ragged_z():
    grown = 0.5 / (1 - 0.5 * 0.8 * math.exp(-0.1))
    return 0.5 * math.exp(0.5) * (grown - 0.5 + 0.5 / math.e) + 0.5 * math.exp(-0.5) * grown


def walk_z():
    covariance = np.minimum.outer([1, 2, 3], [1, 2, 3]) + 1.5**2 * np.eye(3)
    return stats.multivariate_normal(cov=covariance).pdf([0.5, -0.5, 1.0])


MODELS = {"chain": (CHAIN, chain_z), "ragged": (RAGGED, ragged_z), "walk": (WALK, walk_z)}
METHODS = [
    *((mode, "smc-bpf", frac) for mode in RESAMPLE_MODES for frac in (0.8, 1.0)),
    *((mode, "smc-apf", 1.0) for mode in RESAMPLE_MODES),
    ("none", "is-lw", 1.0),
]


@cache
def engine(model, mode):
    return engine_for(MODELS[model][0], Build(mode, Options(resample=mode), quick=False))


@pytest.mark.parametrize(("mode", "method", "frac"), METHODS)
@pytest.mark.parametrize("model", MODELS)
def test_z_is_unbiased(model, mode, method, frac):
    settings = Settings(PARTICLES, method, frac, threads=1, keep_samples=False)
    inputs, run = encode([], {}), engine(model, mode).sweep
    sweeps = [run(inputs, settings._replace(sweep=k)) for k in range(SWEEPS)]
    assert any(sweep.resampled.any() for sweep in sweeps) == (method != "is-lw")
    ratios = np.exp([sweep.log_z for sweep in sweeps]) / MODELS[model][1]()
    bound = stats.norm.isf(1e-6 / 2) * stats.sem(ratios)
    assert abs(ratios.mean() - 1) < bound < 0.5 / PARTICLES
