"""The two models in NumPy, their data, and their log Z by importance sampling around a mode."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats


class Problem(NamedTuple):
    file: str
    data: dict
    prior_sds: np.ndarray
    likelihood: object
    """Of rows of parameters."""
    guess: np.ndarray
    modes: int


def logistic():
    random = np.random.default_rng(1)
    xs = random.normal(size=(500, 20)) + 0.5 * random.normal(size=(500, 1))
    xs[:, 0] = 1
    ys = random.random(500) < special.expit(xs @ random.normal(0, 0.5, 20))
    signed = (xs * np.where(ys, 1, -1)[:, None]).T

    def likelihood(rows):
        return -np.log1p(np.exp(-rows @ signed)).sum(axis=1)

    return Problem("logistic.mc", {"xs": xs, "ys": ys}, np.ones(20), likelihood, np.zeros(20), 1)


def mixture():
    random = np.random.default_rng(2)
    centres = np.array([-3, 0.5, 4])
    ys = random.normal(random.choice(centres, 200, p=[0.2, 0.5, 0.3]), 0.8)

    def likelihood(rows):
        means, shares, sds = rows[:, :3], special.softmax(rows[:, 3:6], axis=1), np.exp(rows[:, 6:])
        parts = (
            shares[:, [k]] * np.exp(-0.5 * ((ys - means[:, [k]]) / sds) ** 2) for k in range(3)
        )
        with np.errstate(divide="ignore"):
            return np.log(sum(parts) / (sds * math.sqrt(2 * math.pi))).sum(axis=1)

    sds, guess = np.array([5, 5, 5, 1, 1, 1, 1.0]), np.array([*centres, 0, 0, 0, 0])
    return Problem("mixture.tppl", {"ys": ys}, sds, likelihood, guess, 6)


PROBLEMS = {"logistic": logistic, "mixture": mixture}


def log_z(problem):
    """With its standard error. The modes are alike, and far apart."""

    def density(rows):
        return problem.likelihood(rows) + stats.norm.logpdf(rows, 0, problem.prior_sds).sum(axis=1)

    peak = optimize.minimize(lambda x: -density(x[None])[0], problem.guess)
    centre, shape, random = peak.x, peak.hess_inv, np.random.default_rng(0)
    for batches in (2, 2, 20):
        proposal = stats.multivariate_t(centre, shape, df=20, seed=random)
        parts = [proposal.rvs(10_000) for _ in range(batches)]
        logs = np.concatenate([density(rows) - proposal.logpdf(rows) for rows in parts])
        points, weights = np.concatenate(parts), special.softmax(logs)
        centre, shape = weights @ points, np.cov(points.T, aweights=weights)
    total = special.logsumexp(logs) + math.log(problem.modes / len(logs))
    return total, math.sqrt(weights @ weights - 1 / len(logs))
