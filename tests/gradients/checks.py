"""Ways to tell a biased chain. Each judges in standard errors, and needs those to be small."""

import warnings

import numpy as np
from scipy import integrate, stats

import pplc

LIMIT = 5.2
"""One in a million lies beyond, for the mean of so many batches."""
BATCHES = 100


def run(model, **settings):
    with warnings.catch_warnings(action="ignore", category=pplc.InferenceWarning):
        return model.run(**{"method": "nuts", "seed": 1, "threads": 1, **settings})


def assert_mean(name, values, exact, largest_error):
    means = values.reshape(BATCHES, -1).mean(axis=1)
    error = stats.sem(means)
    assert error < largest_error, f"{name} mixes too slowly to show a bias"
    assert abs(means.mean() - exact) < LIMIT * error, f"{name} is {means.mean()}, not {exact}"


def assert_marginals(samples, cdfs, largest_error):
    """A number's own distribution function makes it uniform. The error is that of its mean."""
    assert samples.keys() >= cdfs.keys()
    for name, cdf in cdfs.items():
        centred = cdf(samples[name]) - 0.5
        assert_mean(f"the location of {name}", centred, 0, largest_error)
        assert_mean(f"the spread of {name}", centred**2, 1 / 12, largest_error / 2)
        assert_mean(f"the lower tail of {name}", centred < -0.48, 0.02, largest_error)
        assert_mean(f"the upper tail of {name}", centred > 0.48, 0.02, largest_error)


def cdf_on(grid, density):
    sums = integrate.cumulative_trapezoid(density, grid, initial=0)
    return lambda x: np.interp(x, grid, sums / sums[-1])
