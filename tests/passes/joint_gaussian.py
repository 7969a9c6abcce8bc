"""A linear Gaussian model as one dense joint distribution, for exact answers.

A value is an array: its mean, and then its factor for each of the model's independent noises.
"""

import numpy as np
from scipy import stats


class Joint:
    def __init__(self, noises=700):
        self.one = np.eye(1, noises + 1)[0]
        self.used = 0
        self.observed, self.seen = [], []

    def assume(self, mean, deviation):
        self.used += 1
        value = mean * self.one if np.isscalar(mean) else mean.copy()
        value[self.used] = deviation
        return value

    def observe(self, seen, mean, deviation):
        self.observed.append(self.assume(mean, deviation))
        self.seen.append(seen)

    def _given(self, whole=False):
        """The observations' residuals, whitened, their triangular factor, and a basis of noises."""
        rows = np.array(self.observed)
        basis, factor = np.linalg.qr(
            rows[:, 1 : self.used + 1].T, mode="complete" if whole else "reduced"
        )
        factor = factor[: len(rows)]
        return np.linalg.solve(factor.T, self.seen - rows[:, 0]), factor, basis

    def log_z(self):
        white, factor, _ = self._given()
        return stats.norm.logpdf(white).sum() - np.log(abs(factor.diagonal())).sum()

    def posterior(self, values):
        values, (white, _, basis) = np.array(values), self._given(whole=True)
        turned = values[:, 1 : self.used + 1] @ basis
        told, left = turned[:, : len(white)], turned[:, len(white) :]
        return values[:, 0] + told @ white, left @ left.T


def check_moments(samples, mean, covariance, weights=None, size=None):
    """Every mean and covariance, to a number of errors that all pass with a chance of 0.9999."""
    samples, size = np.array(samples, float).reshape(-1, len(mean)), size or len(samples)
    errors = stats.norm.isf(0.5e-4 / (len(mean) * (len(mean) + 3) / 2)) / np.sqrt(size)
    weights = np.full(len(samples), 1 / len(samples)) if weights is None else weights
    gaps, deviations = samples - mean, np.sqrt(covariance.diagonal())
    assert (abs(weights @ gaps) <= errors * deviations + 1e-9).all()
    spread = np.sqrt(np.outer(deviations, deviations) ** 2 + covariance**2)
    assert (abs((gaps.T * weights) @ gaps - covariance) <= errors * spread + 1e-9).all()
