"""`--no-data` and `--observations`."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pplc

from . import levels
from .levels import DATA, YS, run

campaign = pytest.mark.campaign
MEAN = """\
external ys : [Float]
mexpr
let mean = assume (Gaussian 0. 2.) in
iter (lam y. observe y (Gaussian mean 1.)) ys;
{mean = mean}
"""
ROWS = """\
external rows : [{cases : Int, height : Float, seen : Bool}]
mexpr
let rate = assume (Gamma 4. 1.) in
let isLow = assume (Bernoulli 0.5) in
iter (lam row : {cases : Int, height : Float, seen : Bool}.
  (if row.seen then observe row.cases (NegativeBinomial2 rate 3.) else ());
  observe row.height (if isLow then Gaussian 0. 1. else Laplace 0. 2.);
  if isLow then observe true (Bernoulli 0.9) else ()) rows;
observe [1, 2] (Multinomial 3 [0.5, 0.5]);
{rate = rate, isLow = isLow}
"""


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("levels.mc", {"particles": 100_000}),
        ("levels.tppl", {"particles": 100_000, "delay": "auto"}),
        pytest.param("levels.mc", {"method": "nuts", "iterations": 50_000}, marks=campaign),
        pytest.param("levels.mc", {"method": "mcmc", "iterations": 1_000_000}, marks=campaign),
    ],
)
def test_the_prior_and_its_replicates(name, options):
    result = run(levels.compiled(name), data=DATA, no_data=True, observations=True, **options)
    assert (result.mean()["offset"], result.std()["offset"]) == approx((0, 2), abs=0.04)
    covariance = np.cov(result.observations["ys"].replicates.T)
    assert covariance == approx(levels.WALK + levels.NOISE + 4, rel=0.04)


def test_without_data_a_constraint_stays_and_nothing_is_learnt():
    text = """\
include "delayed.mc"
mexpr
let x = assume (Gaussian 0. 1.) in
(if ltf x 0. then weight (negf inf) else weight (mulf 9. x));
let rate = delayGamma 2. 1. in
observePoisson 90 rate 1.;
let n = assume (Poisson 1.) in
observe 1 (Binomial n 0.5);
(x, realizeGamma rate, n)
"""
    result = run(pplc.compile(text), 400_000, no_data=True)
    assert result.mean() == approx((np.sqrt(2 / np.pi), 2, 1 / -np.expm1(-1)), abs=0.015)
    [warning] = result.warnings
    assert warning.startswith("<string>:8:1: warning: this observation has zero weight in some")


@pytest.mark.parametrize(
    "options",
    [{"method": "nuts", "iterations": 10_000, "chains": 2}, {"particles": 100_000}]
    + [
        pytest.param(options, marks=campaign)
        for options in (
            {"method": "mcmc", "iterations": 100_000, "thin": 5},
            {"method": "mcmc", "iterations": 100_000, "temperatures": 4},
            {"method": "pmcmc-pimh", "iterations": 20_000},
            {"method": "smc-tempered", "particles": 20_000},
            {"method": "smc-apf", "particles": 100_000},
            {"particles": 50_000, "target": "cuda-sim"},
            {"particles": 50_000, "delay": "auto"},
        )
    ],
    ids=str,
)
def test_arviz_finds_the_exact_leave_one_out_density(options):
    arviz = pytest.importorskip("arviz")
    result = run(pplc.compile(MEAN), data=DATA, observations=True, **options)
    [(name, found)] = result.observations.items()
    assert name == "ys" and found.data.tolist() == YS
    assert found.log_density == approx(stats.norm(result.samples["mean"][:, None]).logpdf(YS))
    noise = (found.replicates - result.samples["mean"][:, None])[:, 3]
    assert (result.weights @ noise, result.weights @ noise**2) == approx((0, 1), abs=0.05)
    variance = 1 / (len(YS) - 1 + 1 / 4)
    exact = stats.norm(variance * (sum(YS) - np.array(YS)), np.sqrt(1 + variance)).logpdf(YS)
    data = result.to_arviz(draws=20_000)
    loo = arviz.loo(data, pointwise=True, reff=1.0)
    assert np.asarray(
        getattr(loo, "loo_i", None) if hasattr(loo, "loo_i") else loo.elpd_i
    ) == approx(exact, abs=0.02)
    assert data.posterior_predictive["ys"].shape[2:] == data.observed_data["ys"].shape == (10,)


def test_observations_of_several_kinds(tmp_path):
    rows = [{"cases": k, "height": k / 2, "seen": k != 2} for k in range(1, 5)]
    model = pplc.compile(ROWS)
    result = run(model, data={"rows": rows}, method="mcmc", observations=True, iterations=20_000)
    result.save(tmp_path / "saved")
    found, rate = pplc.Result.load(tmp_path / "saved").observations, result.samples["rate"][:, None]
    assert set(found) == {"rows.cases", "rows.height", "observed"}
    cases = stats.nbinom(3, 3 / (3 + rate))
    assert found["rows.cases"].log_density == approx(cases.logpmf([1, 3, 4]))
    assert found["rows.cases"].replicates.mean() == approx(rate.mean(), abs=0.05)
    assert found["observed"].data.tolist() == [[1, 2]]
    assert "8:17: warning: only some runs make this observation" in result.warnings[0]
    assert "Data and replicates of rows.cases" in {
        ax.get_title("left") for ax in result.plot().axes
    }


def test_keeping_observations_changes_no_sample():
    model = levels.compiled()
    plain, kept = (run(model, data=DATA, observations=keeps) for keeps in (False, True))
    assert plain.log_z == kept.log_z and (plain.samples["next"] == kept.samples["next"]).all()
    with pytest.raises(pplc.UsageError, match="has no observations"):
        plain.observations  # noqa: B018
    with pytest.raises(pplc.UsageError, match="no `observe` that every run makes"):
        run(pplc.compile("mexpr weight (assume (Gaussian 0. 1.))"), observations=True)


GUARDED = """\
type Row = Row {x: Real, y: Real}
function see(y: Real, mean: Real, sd: Real) { observe y ~ Gaussian(mean, sd); }
model function m(rows: Row[]) => Real {
  assume sd ~ Gaussian(1.0, 1.0);
  if sd <= 0.0 { weight 0.0; return 0.0; }
  for row in rows { see(row.y, row.x, sd); }
  if sd > 2.0 { see(7.0, 7.0, sd); }
  return sd;
}
"""


def test_observations_of_records_after_an_early_return():
    rows = [{"x": 1, "y": 2}, {"x": 2, "y": 0.5}]
    result = run(pplc.compile(GUARDED, name="m.tppl"), data={"rows": rows}, observations=True)
    assert list(result.observations) == ["rows.y"]
    exact = stats.norm([1, 2], result.samples[:, None]).logpdf([2, 0.5])
    assert result.observations["rows.y"].log_density == approx(exact)
