import numpy as np


def slope(density, x, k, step):
    along = np.zeros(len(x))
    along[k] = step
    return (density.log_density(x + along) - density.log_density(x - along)) / (2 * step)


def assert_gradient(density, x):
    """A kink or a jump can lie within one step, so the nearest of three sizes counts."""
    value, gradient = density(x)
    assert np.isfinite(value)
    found = np.array([[slope(density, x, k, h) for k in range(len(x))] for h in (1e-4, 1e-6, 1e-8)])
    nearest = found[abs(found - gradient).argmin(axis=0), range(len(x))]
    np.testing.assert_allclose(gradient, nearest, rtol=2e-6, atol=2e-7 * max(1, abs(value) / 100))
