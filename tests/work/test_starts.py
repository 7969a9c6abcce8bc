import numpy as np
import pytest
from pytest import approx

import pplc

from . import levels
from .levels import DATA, run

SAMPLERS = """\
mexpr
let half = assume (HalfCauchy 1.) in
let cut = assume (Truncated 1. 9. (Gaussian 0. 1.)) in
let life = assume (Weibull 2. 3.) in
let variance = assume (InverseGamma 2. 3.) in
let odds = assume (Logistic 1. 2.) in
let cases = assume (NegativeBinomial2 20. 2.) in
let class = assume (Categorical [0.9, 0.09, 0.01]) in
let shares = assume (Dirichlet [1., 1.]) in
let xs = create 3 (lam. assume (Gaussian 0. 1.)) in
let pair = assume (Ordered 2 (Gaussian 0. 1.)) in
observe 1. (Gaussian half 1.);
{half = half, cut = cut, life = life, variance = variance, odds = odds, cases = cases,
 class = class, shares = shares, xs = xs}
"""
FIRST = {"half": 30.0, "cut": 7.5, "life": 0.01, "variance": 50.0, "odds": -20.0, "cases": 3}
FIRST |= {"class": 2, "shares": [0.01, 0.99], "xs": [5.0, -5.0, 6.0]}
# Such a chain's one move changes one draw at most, or all of them.
STILL = {"iterations": 1, "warmup": 0, "drift": 1e-12, "global_prob": 0}

MODES = """\
mexpr
let x = assume (Gaussian 0. 10.) in
weight (mulf -200. (mulf (subf (absf x) 8.) (subf (absf x) 8.)));
{x = x}
"""


def test_a_chain_starts_at_given_values():
    model = pplc.compile(SAMPLERS)
    found = run(model, method="mcmc", init=FIRST, chains=40, **STILL).samples
    for name, value in FIRST.items():
        assert np.median(found[name], axis=0) == approx(value, rel=1e-6)
    with pytest.raises(pplc.ModelError, match=r"--init cut: 0\.5 is outside the support"):
        run(model, method="mcmc", init=FIRST | {"cut": 0.5})
    with pytest.raises(pplc.UsageError, match="cannot start `pair` at a value"):
        run(model, method="mcmc", init={"pair": [0, 1]})


@pytest.mark.parametrize("side", [-8, 8])
def test_nuts_stays_in_the_mode_that_it_is_given(side):
    result = run(
        pplc.compile(MODES), method="nuts", init={"x": side * 1.1}, chains=4, iterations=200
    )
    assert result.mean()["x"] == approx(side, abs=0.02)


def test_a_start_leaves_the_posterior_as_it_is():
    result = run(
        levels.compiled(), data=DATA, method="mcmc", init={"offset": 30}, iterations=400_000
    )
    assert (result.mean()["offset"], result.std()["offset"]) == approx(levels.OFFSET, abs=0.02)


def test_chains_go_on_from_a_saved_result(ppl_run, folder):
    (folder / "levels.mc").write_text(levels.TEXTS["levels.mc"])
    command = f"levels.mc --data ys={str(levels.YS).replace(' ', '')} -m mcmc --seed 1"
    assert ppl_run(f"{command} --chains 20 --write result=first.pplc").status == 0
    still = "-i 1 --warmup 0 --drift 1e-12 --mcmc-global-prob 0"
    assert ppl_run(f"{command} --chains 20 {still} --init first.pplc --write result=b").status == 0
    first, second = (pplc.Result.load(folder / name) for name in ("first.pplc", "b"))
    # The log prior shows the states too, which the model does not return.
    ends, starts = ([chain.log_prior[-1] for chain in r._chains] for r in (first, second))
    assert np.isclose(ends, starts).mean() > 0.6


def test_chains_start_at_the_fields_of_a_filters_result():
    model = levels.compiled("levels.tppl")
    particles = run(model, data=DATA, fix={"offset": 7})
    result = run(model, data=DATA, method="mcmc", init=particles, chains=20, **STILL)
    assert result.quantile(0.5)["offset"] == approx(7)
    assert "start at the earlier result's `next`, `offset`" in result.summary()
    with pytest.raises(pplc.UsageError, match="none of its fields has the name"):
        run(pplc.compile(MODES), method="mcmc", init=particles)


def test_what_has_no_start():
    model = levels.compiled()
    with pytest.raises(pplc.UsageError, match="init does not apply to smc-bpf, only to mcmc, "):
        run(model, data=DATA, init={"offset": 1})
    with pytest.raises(pplc.UsageError, match="only a parameter has a start"):
        run(model, data=DATA, method="pmcmc-pmmh", init={"x": levels.YS})
    with pytest.raises(pplc.UsageError, match="`offset` is fixed"):
        run(model, data=DATA, method="mcmc", init={"offset": 1}, fix={"offset": 1})


@pytest.mark.campaign
def test_a_tree_as_a_start_and_as_a_fixed_value(root):
    model = pplc.load(root / "examples/trees/unrooted.tppl")
    data = {"taxa": root / "examples/data/alignment.fasta"}
    text = "((alder:1,fir:1):1,birch:1,(cedar:1,elm:1):1);"
    for how in ("init", "fix"):
        result = run(model, data=data, method="mcmc", chains=20, **{how: {"tree": text}}, **STILL)
        assert result.clades()["cedar", "elm"] > 0.7
    assert run(model, data=data, method="mcmc", **STILL)._chains[0].trace


@pytest.mark.parametrize("name", ["x", "y"])
def test_a_started_draw_is_not_integrated_out(name):
    model = pplc.compile(
        "let x = assume (Gaussian 0. 1.) in let y = assume (Gaussian x 1.) in "
        "observe 2. (Gaussian y 1.); {x = x, y = y}"
    )
    options = {"method": "mcmc", "delay": "auto", "init": {name: 10}}
    # So far out, every move from the prior is accepted.
    assert np.isclose(run(model, chains=100, **options, **STILL).samples[name], 10).mean() > 0.25
    found = run(model, iterations=200_000, **options).mean()
    assert found == approx({"x": 2 / 3, "y": 4 / 3}, abs=0.02)


def test_particle_mcmc_starts_at_the_fields_that_are_parameters():
    model = pplc.compile(
        "let a = assume (Gaussian 0. 1.) in "
        "let step = lam x. lam y. let x = assume (Gaussian x 1.) in "
        "observe y (Gaussian x 1.); x in "
        "let b = assume (Gaussian (foldl step a [1., 2.]) 1.) in "
        "observe 0. (Gaussian b 1.); {a = a, b = b}"
    )
    result = run(model, 8, method="pmcmc-pmmh", iterations=10, init=run(model, 100))
    assert "start at the earlier result's `a`;" in result.summary()


def test_other_draws_are_tried_until_they_allow_the_start():
    model = pplc.compile(
        "let top = assume (Gaussian 1. 0.1) in let x = assume (Uniform 0. top) in "
        "let z = assume (Gaussian x 1.) in weight (if gtf z 3. then 0. else negf inf); x"
    )
    found = run(model, method="mcmc", init={"x": 1.1}, chains=40, **STILL).samples
    assert np.isclose(found, 1.1).mean() > 0.6


def test_a_field_that_its_draw_cannot_have_is_passed_over():
    model = pplc.compile(
        "let mean = assume (Gaussian 0. 1.) in "
        "let rate = if assume (Bernoulli 0.5) then assume (Uniform 1. 2.) else 0. in "
        "observe 1. (Gaussian (addf mean rate) 1.); {mean = mean, rate = rate}"
    )
    earlier = run(model, fix={"mean": 3})
    found = run(model, method="mcmc", init=earlier, chains=40, **STILL)
    assert found.quantile(0.5)["mean"] == approx(3)


def test_a_result_can_be_appended_to_an_empty_file(tmp_path):
    result = run(pplc.compile(MODES), 10)
    with open(tmp_path / "r", "ab") as file:
        result.save(f"/dev/fd/{file.fileno()}")
    assert pplc.Result.load(tmp_path / "r").log_z == result.log_z
