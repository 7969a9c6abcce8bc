"""The elementary functions against mpmath, and their special cases against the C library's."""

import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import special

N = 1500
TINY, HUGE = 5e-324, np.finfo(float).max
EDGES = [0.0, TINY, 2.2250738585072014e-308, 0.5, 1.0, 2.0, 3.0, 1e300, HUGE, np.inf]
EDGES += [-x for x in EDGES] + [np.nan]


def spread(random, low, high):
    return np.exp(random.uniform(math.log(low), math.log(high), N))


def signed(random, low, high):
    return spread(random, low, high) * random.choice([-1, 1], N)


def angles(r):
    hardest = 6381956970095103 * 2.0**797  # the double nearest to a multiple of pi/2
    return [r.uniform(-7, 7, N), signed(r, TINY, HUGE), np.arange(1, 300) * (np.pi / 2), [hardest]]


# The reference, the bound in ulp, and the arguments.
UNARY = {
    "exp": (
        mp.exp,
        1.1,
        lambda r: [r.uniform(-745, 709.78, N), signed(r, 1e-20, 3), [709.782712893384]],
    ),
    "expm1": (
        mp.expm1,
        2.1,
        lambda r: [r.uniform(-45, 45, N), r.uniform(-1, 1, N), signed(r, TINY, 709)],
    ),
    "log": (
        mp.log,
        1.1,
        lambda r: [spread(r, TINY, HUGE), r.uniform(0.5, 2, N), 1 + signed(r, 1e-16, 0.1)],
    ),
    "log1p": (
        mp.log1p,
        1.6,
        lambda r: [spread(r, TINY, HUGE), signed(r, 1e-18, 1), spread(r, 2e-16, 1) - 1],
    ),
    "sin": (mp.sin, 1, angles),
    "cos": (mp.cos, 1, angles),
    "atan": (mp.atan, 1.5, lambda r: [r.uniform(-3, 3, N), signed(r, TINY, HUGE)]),
    "lgamma": (
        mp.loggamma,
        7,
        lambda r: [
            r.uniform(0, 10, N),
            spread(r, TINY, 1e305),
            r.integers(1, 3, N) + signed(r, 1e-15, 0.5),
        ],
    ),
}


@mp.workprec(120)
def worst_ulps(lib, name, reference, *arguments):
    def error(got, *point):
        exact = reference(*map(mp.mpf, point))
        assert math.isfinite(got), point
        return float(abs(got - exact) / math.ulp(float(exact)))

    return max(map(error, lib.each(name, *arguments).tolist(), *(a.tolist() for a in arguments)))


@pytest.mark.parametrize("name", UNARY)
def test_accuracy(lib, random, name):
    reference, bound, arguments = UNARY[name]
    assert worst_ulps(lib, name, reference, np.concatenate(arguments(random))) <= bound


def test_pow_accuracy(lib, random):
    x = np.concatenate(
        [spread(random, TINY, HUGE), random.uniform(0.5, 2, N), 1 + signed(random, 1e-15, 0.1)]
    )
    y = random.uniform(-745, 709, len(x)) / np.log(x)
    assert worst_ulps(lib, "pow", mp.power, x, y) <= 1.1


def test_atan2_accuracy(lib, random):
    y, x = (np.append(random.normal(size=N), signed(random, 1e-300, 1e300)) for _ in range(2))
    assert worst_ulps(lib, "atan2", mp.atan2, y, x) <= 2


def test_lgamma_of_negative_numbers_has_a_small_absolute_error(lib, random):
    x = -np.append(random.uniform(0, 30, N), spread(random, TINY, 1e15))
    x = x[x != np.floor(x)]
    np.testing.assert_allclose(
        lib.each("lgamma", x), [*map(math.lgamma, x)], rtol=2e-15, atol=1e-14
    )


def test_representable_powers_are_exact(lib):
    cases = [(b, e) for b in range(-200, 201) for e in range(54) if abs(b) ** e < 2**53]
    cases += [(10, e) for e in range(23)] + [(2, e) for e in range(-1074, 1024)]
    base, exponent = np.array(cases, float).T
    assert lib.each("pow", base, exponent).tolist() == [float(b**e) for b, e in cases]
    roots = np.arange(1.0, 3000)
    assert (lib.each("pow", roots**2, 0.5) == roots).all()


def test_exact_values(lib):
    assert lib.each("exp", 0.0) == lib.each("cos", 0.0) == 1
    assert lib.each("log", 1.0) == lib.each("lgamma", 1.0) == lib.each("lgamma", 2.0) == 0
    assert lib.each("atan", 1.0) == math.pi / 4
    assert lib.each("atan2", 0.0, -1.0) == math.pi


def assert_alike(got, expected):
    np.testing.assert_allclose(got, expected, rtol=1e-15)
    numbers = ~np.isnan(expected)
    assert (np.signbit(got) == np.signbit(expected))[numbers].all()


@pytest.mark.parametrize("name", [name for name in UNARY if name != "lgamma"])
def test_special_values(lib, name):
    x = np.array([*EDGES, 709.8, -745.2, -745.1, 708, -708])
    with np.errstate(all="ignore"):
        assert_alike(lib.each(name, x), getattr(np, name)(x))


def test_special_values_of_lgamma(lib):
    x = np.array([0.0, -0.0, -1, -2, -1e300, 1, 2, HUGE, np.inf, np.nan])
    assert_alike(lib.each("lgamma", x), special.gammaln(x))
    assert lib.each("lgamma", -np.inf) == np.inf


@pytest.mark.parametrize("name", ["pow", "atan2"])
def test_special_pairs(lib, name):
    x, y = np.array([*itertools.product(EDGES, EDGES)]).T.copy()
    with np.errstate(all="ignore"):
        assert_alike(lib.each(name, x, y), getattr(np, name)(x, y))


def test_rounding(lib):
    x = np.array([0, 0.49999999999999994, 0.5, 1.5, 2.4, 2.5, 2.0**52 + 1, 2.0**62])
    rounded = [0, 0, 1, 2, 2, 3, 2**52 + 1, 2**62]
    for sign in (1, -1):
        assert lib.each("roundfi", sign * x, dtype=int).tolist() == [sign * k for k in rounded]
        assert lib.each("floorfi", sign * x, dtype=int).tolist() == [*map(math.floor, sign * x)]
        assert lib.each("ceilfi", sign * x, dtype=int).tolist() == [*map(math.ceil, sign * x)]
