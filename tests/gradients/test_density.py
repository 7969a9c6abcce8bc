"""`Model.density`, beside SciPy."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

import pplc

XS, YS = np.array([-1.0, 0.0, 1.0, 2.0, 3.5]), np.array([0.1, 1.2, 1.9, 3.3, 4.2])
LINE = """
include "seq.mc"
external xs : [Float]
external ys : [Float]
mexpr
let b = create 2 (lam. assume (Gaussian 0. 10.)) in
let noise = assume (Gamma 2. 0.5) in
iter2 (lam x. lam y. observe y (Gaussian (addf (get b 0) (mulf (get b 1) x)) noise)) xs ys;
{b = b, noise = noise}"""
COIN = """model function main() => Real {
  assume p ~ Beta(2.0, 3.0);
  observe 4 ~ Binomial(5, p);
  return p;
}"""


def by_hand(point):
    b, noise = point[:2], np.exp(point[2])
    prior = stats.norm(0, 10).logpdf(b).sum() + stats.gamma(2, scale=0.5).logpdf(noise)
    return prior + point[2] + stats.norm(b[0] + b[1] * XS, noise).logpdf(YS).sum()


@pytest.fixture(scope="module")
def model():
    return pplc.compile(LINE, name="line.mc")


@pytest.fixture(scope="module")
def line(model):
    return model.density({"xs": XS, "ys": YS}, seed=1)


def test_values_and_names(line):
    point = np.array([1.0, 0.8, -0.5])
    assert (line.size, line.names) == (3, ["b[0]", "b[1]", "noise"])
    assert line.log_density(point) == approx(by_hand(point), rel=1e-12)
    assert line.gradient(point) == approx(optimize.approx_fprime(point, by_hand), rel=1e-5)
    assert line.constrained(point) == approx([1, 0.8, np.exp(-0.5)])
    assert line.result([1, 2, 0]) == {"b": [1.0, 2.0], "noise": 1.0}


def test_an_optimiser_finds_the_mode(line):
    def loss(point):
        value, gradient = line(point)
        return -value, -gradient

    found = optimize.minimize(loss, line.start, jac=True)
    assert found.x == approx(optimize.minimize(lambda x: -by_hand(x), [1, 1, 0]).x, abs=1e-4)


def test_it_integrates_to_z():
    coin = pplc.compile(COIN, name="coin.tppl").density(seed=1)
    z, _ = integrate.quad(lambda x: np.exp(coin.log_density([x])), -30, 30)
    assert z == approx(5 * special.beta(6, 4) / special.beta(2, 3), rel=1e-8)


def test_a_simplex_has_one_coordinate_fewer():
    text = "let p = assume (Dirichlet [1., 2., 3.]) in observe 1 (Categorical p); p"
    density = pplc.compile(text).density(seed=1)
    assert density.names == ["p[0]", "p[1]"]
    assert density.constrained(density.start) == approx(density.result(density.start)[:2])
    grid = np.arange(-16, 16, 0.5)
    z = sum(np.exp(density.log_density([a, b])) for a in grid for b in grid) * 0.5**2
    assert z == approx(2 / 6, rel=1e-5)


def test_the_seed_chooses_the_start(model, line):
    same, other = (model.density({"xs": XS, "ys": YS}, seed=seed).start for seed in (1, 2))
    line.start[:] = 0
    assert (same == line.start).all() and (other != same).all()
    assert np.isfinite(line.log_density(other))


def test_threads_and_pickles_give_the_same_bits(line):
    points = np.random.default_rng(1).normal(size=(3, 2000)).T  # rows that are not contiguous
    wanted = [line(point.copy()) for point in points]
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_equal(list(pool.map(line, points)), wanted)
    np.testing.assert_equal(pickle.loads(pickle.dumps(line))(points[0]), wanted[0])


@pytest.mark.parametrize("point", [[np.nan, 0, 0], [0, np.inf, 0]])
def test_where_there_is_no_density(line, point):
    value, gradient = line(point)
    assert value == -np.inf and np.isnan(gradient).all()
    with pytest.raises(pplc.ModelError):
        line.result(point)
    assert np.isfinite(line.log_density(line.start))


@pytest.mark.parametrize("point", [[1, 2], [[1, 2, 3]], "abc", [1, 2, None], [1, [2], 3], [1j] * 3])
def test_a_wrong_point_is_refused(line, point):
    with pytest.raises(pplc.UsageError, match="a point must"):
        line(point)


def test_forecasts_are_no_coordinates():
    with pytest.raises(pplc.UsageError, match="before its last `weight`"):
        pplc.compile("weight 1.; assume (Gaussian 0. 1.)").density()
    density = pplc.compile("""let rate = assume (Gamma 2. 1.) in
        observe 3 (Poisson rate); assume (Poisson rate)""").density(seed=1)
    assert density.names == ["rate"] and density.result([np.log(1e6)]) == approx(1e6, rel=0.01)


def test_a_discrete_draw_is_named_or_summed_out():
    model = pplc.compile("""let x = assume (StudentT 4. 0. 1.) in
        let far = assume (Bernoulli 0.3) in
        observe 2. (Gaussian x (if far then 3. else 1.)); x""")
    with pytest.raises(pplc.UsageError, match=r"no gradient for `far` \(<string>:2\).*delay"):
        model.density()
    mixture = 0.3 * stats.norm(0.5, 3).pdf(2) + 0.7 * stats.norm(0.5, 1).pdf(2)
    summed = model.density(delay="auto")
    assert summed.log_density([0.5]) == approx(np.log(stats.t(4).pdf(0.5) * mixture))
