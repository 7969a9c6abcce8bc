import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import pplc

from . import levels
from .levels import DATA, run

# A constraint guards a later draw, an observation lies between two parameters, and the second
# series has a parameter that is drawn after the first series.
SCATTERED = """\
external n : Int
let series = lam mean. lam ys.
  iter (lam y. let x = assume (Gaussian mean 1.) in observe y (Gaussian x 1.)) ys
mexpr
let sd = assume (Gaussian 1. 1.) in
weight (if gtf sd 0.2 then 0. else negf inf);
let means = create n (lam. assume (Gaussian 0. sd)) in
observe 1. (Gaussian (get means 0) 1.);
let early = assume (Gaussian 0. 1.) in
series early [1., 2.];
let late = assume (Gaussian 0. 1.) in
series late [3.];
let forecast = assume (Gaussian late 1.) in
{sd = sd, early = early, late = late, forecast = forecast}
"""


def lines_of(result):
    return sorted({place.line for place, _ in result._chains[0].parameters})


def test_the_default_is_every_draw_outside_the_loops_that_weigh(monkeypatch):
    model = pplc.compile(SCATTERED)
    result = run(model, 16, data={"n": 40}, method="pmcmc-pmmh", iterations=300_000, thin=10)
    assert lines_of(result) == [5, 7, 9, 11]

    def moment(k):
        def density(sd):
            return sd**k * stats.norm(1, 1).pdf(sd) * stats.norm(0, np.hypot(1, sd)).pdf(1)

        return integrate.quad(density, 0.2, 12)[0]

    mean = result.mean()
    assert mean["sd"] == approx(moment(1) / moment(0), abs=0.06)
    assert (mean["early"], mean["late"], mean["forecast"]) == approx((0.75, 1, 1), abs=0.06)
    assert result.std()["forecast"] == approx(np.sqrt(5 / 3), abs=0.05)
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    options = {"data": {"n": 40}, "method": "pmcmc-pmmh", "iterations": 300}
    collected = run(model, 16, **options).samples
    monkeypatch.delenv("PPLC_COLLECT_ALWAYS")
    assert (run(model, 16, **options).samples["forecast"] == collected["forecast"]).all()


@pytest.mark.campaign
def test_parameters_by_name():
    model, options = pplc.compile(SCATTERED), {"data": {"n": 2}, "method": "pmcmc-pmmh"}
    result = run(model, 64, parameters="sd,late", iterations=30_000, **options)
    assert lines_of(result) == [5, 11]
    assert (result.mean()["early"], result.mean()["late"]) == approx((0.75, 1), abs=0.05)
    assert lines_of(run(model, 4, parameters="late", delay="auto", iterations=9, **options)) == [11]
    with pytest.raises(pplc.UsageError, match="7:28: error: --parameters: this draw cannot be a"):
        run(model, parameters="means", **options)


def test_a_forecast_is_never_made_for_a_proposal():
    text = """\
mexpr
let p = assume (Uniform 0. 1.) in
iter (lam y. let x = assume (Bernoulli p) in observe y (Gaussian (if x then 9. else 0.) 1.))
  (make 60 0.);
if gtf p 0.5 then error "a proposal" else assume (Bernoulli p)
"""
    result = run(
        pplc.compile(text), method="pmcmc-pmmh", iterations=20_000, warmup=2000, particles=32
    )
    assert result.mean() == approx(1 / 62, abs=0.008)


@pytest.mark.parametrize("thin", [1, 7])
def test_thinning_picks_among_the_same_forecasts(thin):
    options = {"data": DATA, "method": "pmcmc-pmmh", "particles": 32, "iterations": 70_000}
    result = run(levels.compiled(), thin=thin, resample_frac=1, **options)
    assert (result.mean()["next"], result.std()["next"]) == approx(levels.NEXT, abs=0.04)
    if thin > 1:
        every = run(levels.compiled(), resample_frac=1, **options).samples["next"]
        assert (result.samples["next"] == every[thin - 1 :: thin]).all()


def test_a_draw_stays_behind_the_filters_constraint_that_guards_it():
    model = pplc.compile("""\
let a = assume (Gaussian 0. 1.) in
iter (lam. if ltf a (assume (Uniform 0. 1e-9)) then weight (negf inf) else ()) [1, 2];
let b = assume (Exponential a) in
observe 0 (Poisson b);
a""")
    moments = [
        integrate.quad(lambda a, k=k: a**k / (1 + a) * stats.norm.pdf(a), 0, 9)[0] for k in (1, 2)
    ]
    result = run(model, 16, method="pmcmc-pmmh", iterations=100_000)
    assert lines_of(result) == [1]
    assert result.mean() == approx(moments[1] / moments[0], abs=0.02)
