"""Where floats, starts and the other features could lead trajectories astray."""

import numpy as np
import pytest
from scipy import special, stats

import pplc

from .checks import assert_marginals, assert_mean, cdf_on, run


def test_a_trajectory_along_a_flat_stretch_counts():
    model = pplc.compile("let x = assume (Laplace 0. 1.) in observe 10. (Laplace x 1.); x")
    x = run(model, iterations=100_000, warmup=1000).samples
    assert_mean("the middle", abs(x - 5) < 2.5, 5 / 11, 0.01)


def test_draws_reach_the_edge_of_the_floats():
    model = pplc.compile("""
        let rates = create 8 (lam. assume (Gamma 0.002 1000.)) in
        iter (lam rate. observe 0 (Poisson rate)) rates;
        head rates""")
    rates = run(model, iterations=50_000, warmup=1000).samples
    for bound in (1e-300, 1e-100):
        assert_mean(f"under {bound}", rates < bound, stats.gamma.cdf(bound * 1.001, 0.002), 0.01)


def test_draws_reach_where_the_gradient_is_not_finite():
    """The derivative of `logGamma` is that of positive numbers."""
    model = pplc.compile("let x = assume (Gaussian 0.5 1.) in weight (mulf -0.5 (logGamma x)); x")
    grid = np.linspace(-7, 8, 300_000)
    density = stats.norm.pdf(grid, 0.5) * np.exp(-0.5 * special.gammaln(grid))
    x = run(model, iterations=50_000, warmup=1000).samples
    assert_mean("negative", x < 0, density[grid < 0].sum() / density.sum(), 0.01)


def test_a_funnel_about_data_is_not_centred():
    model = pplc.compile("""
        include "seq.mc"
        external xs : [Float]
        external ys : [Float]
        mexpr
        let error = absf (assume (Gaussian 0. 1.)) in
        iter2 (lam x. lam y. observe y (Gaussian (assume (Gaussian x error)) 1.)) xs ys;
        {error = error}""")
    rng, grid = np.random.default_rng(0), np.linspace(0, 5, 20_000)
    xs, gaps = rng.normal(50, 10, 20), rng.normal(0, 1, 20)
    fit = stats.norm.pdf(gaps[:, None], 0, np.hypot(1, grid)).prod(axis=0)
    result = run(model, data={"xs": xs, "ys": xs + gaps}, iterations=20_000, warmup=1000)
    assert_marginals(result.samples, {"error": cdf_on(grid, stats.norm.pdf(grid) * fit)}, 0.005)


def test_other_moves_enter_a_neck_at_which_trajectories_diverge():
    """A chain that stays out of the neck seldom meets the wall beyond it."""
    model = pplc.compile("""let scale = assume (Gaussian 0.5 1.) in
        iter (lam y. observe y (Gaussian (assume (Gaussian 0. scale)) 1.)) [1., -2.];
        scale""")
    grid = np.linspace(0, 8, 20_000)
    fit = stats.norm.pdf([[1], [-2]], 0, np.hypot(1, grid)).prod(axis=0)
    exact = cdf_on(grid, stats.norm.pdf(grid, 0.5) * fit)(0.1)
    scales = run(model, chains=20, iterations=20_000, warmup=500).samples
    assert_mean("the neck", scales < 0.1, exact, 0.001)


def test_rounding_at_an_end_is_not_called_a_fault():
    result = run(pplc.compile("let p = assume (Beta 0.1 0.1) in observe 0.5 (Gaussian p 1.); p"))
    assert not result.trajectories[0].fault_text


def test_a_gradient_that_does_not_fit_is_told_of_or_done_without():
    model = pplc.compile("""external steps : Int
        mexpr
        let a = assume (Uniform -0.5 0.5) in
        recursive let walk = lam i. lam x.
          if geqi i steps then x
          else if eqi 0 (modi i 3) then walk (addi i 1) (mulf a x)
          else walk (addi i 2) (addf x 1.) in
        observe 1. (Gaussian (walk 0 1.) 1.);
        a""")
    tempered = {"method": "smc-tempered", "particles": 2, "max_memory": "100M"}
    assert np.isfinite(run(model, data={"steps": 500_000}, **tempered).log_z)
    with pytest.raises(pplc.ModelError, match="fills the stack"):
        run(model, data={"steps": 5_000_000})


def test_vast_counts_keep_their_digits():
    model = pplc.compile("""
        let level = assume (Gaussian 30. 5.) in
        iter (lam n. observe n (Poisson (exp level))) [1000000000000000, 1000000020000000];
        {z = divf (subf (exp level) 1000000010000000.) 22360680.}""")
    samples = run(model, iterations=50_000, warmup=1000).samples
    assert_marginals(samples, {"z": stats.norm.cdf}, 0.005)


def test_vague_priors_give_a_start():
    """Nearly every run of the prior faults, or has no weight."""
    model = pplc.compile("""
        external xs : [Float]
        external ys : [Int]
        mexpr
        let b = create 4 (lam. assume (Gaussian 0. 1000.)) in
        let precision = assume (Gamma 0.001 1000.) in
        iteri (lam i. lam y.
          let x = get xs i in
          let eta = foldr (lam c. lam sum. addf c (mulf x sum)) 0. b in
          observe y (Poisson (exp eta));
          observe (sin (int2float i)) (Gaussian 0. (divf 1. (sqrt precision)))) ys;
        snoc b precision""")
    xs = np.linspace(-3, 3, 200)
    data = {"xs": xs, "ys": np.random.default_rng(1).poisson(np.exp(1 + 0.5 * xs))}
    chains = run(model, data=data, chains=20, iterations=100, warmup=300).samples.reshape(20, -1, 5)
    assert np.all(abs(chains.mean(axis=1) - [1, 0.5, 0, 0, 2]) < 0.2)


def test_draws_that_must_be_in_order_give_a_start():
    model = pplc.compile("""
        include "seq.mc"
        mexpr
        let cuts = create 80 (lam. assume (Gaussian 0. 5.)) in
        iter2 (lam a. lam b. if geqf a b then weight (negf inf) else ()) (init cuts) (tail cuts);
        iteri (lam i. lam cut. observe (int2float i) (Gaussian cut 0.01)) cuts;
        cuts""")
    assert run(model, iterations=300).samples.mean(axis=0) == pytest.approx(range(80), abs=0.01)


def test_a_start_without_a_gradient_names_its_line():
    model = pplc.compile("""let x = assume (Gaussian 0. 1.) in
        let y = assume (Uniform 2. 2.) in
        observe 1. (Gaussian x y)""")
    with pytest.raises(pplc.ModelError, match=r"<string>:2:.*gradient for this draw is not finite"):
        run(model)


def test_a_fault_within_a_trajectory_is_told(tmp_path):
    model = pplc.compile("""external table : [Float]
        mexpr let x = assume (Gaussian 0. 1.) in
        observe 0.3 (Gaussian (addf x (get table (if gtf x 0.5 then 2 else 0))) 1.); x""")
    run(model, data={"table": [0.0, 1.0]}).save(tmp_path / "saved.pplc")
    [warning] = (w for w in pplc.Result.load(tmp_path / "saved.pplc").warnings if "diverged" in w)
    assert "<string>:3:" in warning and "index 2 is out of range" in warning


def test_a_draw_with_a_kernel_has_a_gradient():
    model = pplc.compile("""
        let rate = assumeDrift (Gamma 2. 1.) (lam x. Gamma 5. (divf x 5.)) in
        observe 3 (Poisson rate);
        {rate = rate}""")
    result = run(model, iterations=20_000, warmup=1000)
    assert [draw.lack for draw in result.assumes] == [""]
    assert_marginals(result.samples, {"rate": stats.gamma(5, scale=0.5).cdf}, 0.005)


def test_the_scale_of_a_delayed_variable_has_a_gradient():
    model = pplc.compile("""
        let scale = assume (Gamma 2. 1.) in
        let rate = delay (Gamma 2. scale) in
        observe 3 (Poisson rate);
        weight (mulf 5. (log1p scale));
        {scale = scale}""")
    result = run(model, iterations=20_000, warmup=1000)
    assert [draw.lack for draw in result.assumes if draw.name == "scale"] == [""]
    assert_marginals(result.samples, {"scale": stats.gamma(5).cdf}, 0.005)


def test_a_collection_does_not_lose_a_held_object(monkeypatch):
    model = pplc.compile("""
        let mean = assume (Gaussian 0. 1.) in
        let plain = distribution (lam. assume (Gaussian mean 1.)) (logDensity (Gaussian mean 1.)) in
        let walk = move "walk" 1. (lam old. lam size. (assume (Gaussian old size), 0.)) in
        let x = assume (withMoves plain [walk]) in
        observe 3. (Gaussian x 1.);
        {mean = mean}""")
    usual = run(model, iterations=20_000, warmup=1000).samples
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    assert np.array_equal(run(model, iterations=20_000, warmup=1000).samples["mean"], usual["mean"])
    assert_marginals(usual, {"mean": stats.norm(1, (2 / 3) ** 0.5).cdf}, 0.008)


SERIES = """
external ys : [Float]
mexpr
foldl (lam x. lam y. let x = assume (Gaussian x 0.5) in observe y (Gaussian x 1.); x) 0. ys"""


@pytest.mark.parametrize(
    "size, settings",
    [
        (160, {"method": "smc-tempered", "particles": 300}),
        (80, {"method": "mcmc", "temperatures": 12, "iterations": 4000}),
    ],
    ids=["population", "ladder"],
)
def test_tempering_follows_the_gradient(size, settings):
    """A metric fitted to the very particles that it moves makes this log Z over 1 too high."""
    days = np.arange(1, size + 1)
    ys, covariance = 2 * np.sin(days / 9), 0.25 * np.minimum.outer(days, days) + np.eye(size)
    model, exact = pplc.compile(SERIES), stats.multivariate_normal(cov=covariance).logpdf(ys)
    errors = np.array([run(model, data={"ys": ys}, seed=k, **settings).log_z for k in range(8)])
    errors -= exact
    assert errors.std() < 0.6
    assert abs(special.logsumexp(errors) - np.log(len(errors))) < 4 * stats.sem(errors)
