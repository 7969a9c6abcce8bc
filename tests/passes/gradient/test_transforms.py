"""Each transform keeps the prior as it is, and the check of that catches a dropped Jacobian."""

import numpy as np
import pytest
from scipy import stats

import pplc
from pplc.passes.differentiate.rules import Real
from pplc.passes.gradient import unconstrain

MODEL = """
let positive = assume (Gamma 3. 2.) in
let share = assume (Beta 2. 5.) in
let within = assume (Uniform share 1.) in
let size = absf (assume (Gaussian 0. positive)) in
let cut = assume (Gaussian 0. 1.) in
let simplex = assume (Dirichlet [2., 3., 4.]) in
let scaled = assume (Gaussian positive share) in
(if gtf cut 0.5 then weight (negf inf) else ());
[positive, share, divf (subf within share) (subf 1. share), divf size positive, cut,
 get simplex 1, divf (subf scaled positive) share]
"""
EXACT = (
    stats.gamma(3, scale=2),
    stats.beta(2, 5),
    stats.uniform(),
    stats.halfnorm(),
    stats.truncnorm(-np.inf, 0.5),
    stats.beta(3, 6),
    stats.norm(),
)


def least_chance(text):
    result = pplc.compile(text).run(method="nuts", iterations=40_000, warmup=1000, thin=10, seed=1)
    columns = zip(result.samples.T, EXACT, strict=True)
    return [stats.kstest(column, exact.cdf).pvalue for column, exact in columns]


@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
def test_the_prior_is_kept():
    assert min(least_chance(MODEL)) > 1e-3


@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
@pytest.mark.parametrize(("kind", "column"), [("scalar", 0), ("simplex", 5)])
def test_a_dropped_jacobian_is_caught(monkeypatch, tmp_path, kind, column):
    whole = getattr(unconstrain._Rewriter, kind)

    def without(self, at, draw, number):
        value, log_slope = whole(self, at, draw, number)
        drops = kind == "simplex" or draw.distribution.data == "Gamma"
        return value, Real(at, log_slope.value) * float(not drops)

    monkeypatch.setattr(unconstrain._Rewriter, kind, without)
    monkeypatch.setenv("PPLC_CACHE_DIR", str(tmp_path))
    assert least_chance(f"-- without the Jacobian of a {kind}\n{MODEL}")[column] < 1e-9
