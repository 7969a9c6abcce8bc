"""Ways to tell a wrong acceptance ratio. Each judges in standard errors."""

import warnings

import numpy as np
from scipy import stats

import pplc

from . import generated

LIMIT = 4.9
"""One in a million lies beyond."""
BATCHES = 200


def draws(model, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pplc.InferenceWarning)
        result = model.run(**{"method": "mcmc", "threads": 1, **settings})
    return result._outcomes[0].samples.columns()


def assert_means(found, exact, largest_error):
    means = found.reshape(50, -1, len(exact)).mean(axis=1)
    errors = stats.sem(means) + 1e-9
    assert (errors < largest_error).all()
    assert (abs(means.mean(axis=0) - exact) < LIMIT * errors).all()


def against_enumeration(seeds, iterations=100_000, **settings):
    """For each program and value, how far its frequency is from its probability."""
    text, answers = generated.programs(seeds)
    model, errors = pplc.compile(text), []
    for which, answer in enumerate(answers):
        data = {"which": which, "size": generated.SIZE}
        [values] = draws(model, data=data, iterations=iterations, seed=which, **settings).values()
        for value, chance in enumerate(answer / answer.sum()):
            means = (values == value).reshape(BATCHES, -1).mean(axis=1)
            error = max(stats.sem(means), np.sqrt(max(chance * (1 - chance), 1e-9) / len(values)))
            assert error < 0.01, "the chain mixes too slowly to show a bias"
            errors.append((means.mean() - chance) / error)
    return np.array(errors)


CONTINUOUS = """
external ys : [Float]
mexpr
let rate = assume (Gamma 2. 1.) in
let share = assume (Beta 2. 3.) in
let inner = assume (Uniform share (addf share rate)) in
let wait = assume (Exponential rate) in
let centre = assume (Gaussian share rate) in
let parts = assume (Dirichlet [1., 2., 3.]) in
let drifted = assumeDrift (Gamma 3. 1.) (lam x. Gamma 3. (divf x 1.5)) in
let count = assume (Poisson rate) in
let total = foldl addf 0. (create count (lam. assume (Uniform 0. share))) in
let each = [rate, share, inner, wait, centre, get parts 0, get parts 2, drifted, total] in
iteri (lam i. lam y. observe y (Gaussian (get each i) 1.)) ys;
each
"""


def simulate(rng):
    rate, share, parts = rng.gamma(2), rng.beta(2, 3), rng.dirichlet([1, 2, 3])
    inner, wait = rng.uniform(share, share + rate), rng.exponential(1 / rate)
    centre, total = rng.normal(share, rate), rng.uniform(0, share, rng.poisson(rate)).sum()
    return np.array([rate, share, inner, wait, centre, parts[0], parts[2], rng.gamma(3), total])


def calibration(rounds=400, **settings):
    """Simulation-based calibration (Talts et al. 2018): a true value's rank among its posterior's
    draws is uniform. For each number, how far the ranks' mean and spread are from that."""
    model, rng, ranks = pplc.compile(CONTINUOUS), np.random.default_rng(1), []
    settings = {"iterations": 3000, "warmup": 1000, "thin": 100, **settings}
    for seed in range(rounds):
        true = simulate(rng)
        [found] = draws(model, data={"ys": rng.normal(true)}, seed=seed, **settings).values()
        below, ties = (found < true).sum(axis=0), (found == true).sum(axis=0)
        ranks.append((below + rng.uniform(size=len(true)) * (ties + 1)) / (len(found) + 1))
    centred = np.array(ranks) - 0.5
    location = centred.mean(axis=0) / np.sqrt(1 / 12 / rounds)
    spread = ((centred**2).mean(axis=0) - 1 / 12) / np.sqrt(1 / 180 / rounds)
    return np.concatenate((location, spread))
