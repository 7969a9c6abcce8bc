"""Tempering and forecasts at their extremes: long runs, vast weights and few particles."""

import numpy as np
import pytest

import pplc

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")

# Each step of the forecast leaves 4 KB of garbage.
WALK = """\
external steps : Int
external offset : Float
mexpr
let x = assume (Gaussian 0. 1.) in
weight offset;
observe 1. (Gaussian x 1.);
recursive let walk = lam xs. lam n.
  if eqi n 0 then xs
  else let step = assume (Uniform 0.999 1.001) in walk (map (addf step) xs) (subi n 1)
in
let ends = walk (create 500 (lam i. addf x (int2float i))) steps in
[subf (head ends) x, subf (get ends 499) x]
"""


@pytest.fixture(scope="module")
def run():
    model = pplc.compile(WALK, name="walk.mc")

    def run(steps=0, offset=0.0, method="smc-tempered", **settings):
        return model.run(data={"steps": steps, "offset": offset}, method=method, seed=1, **settings)

    return run


@pytest.mark.parametrize(
    "how", [{"particles": 3}, {"method": "mcmc", "iterations": 3}], ids=["population", "chain"]
)
def test_a_long_forecast_frees_its_garbage(run, how):
    result = run(steps=10_000, max_memory=30 * 10**6, threads=1, **how)
    np.testing.assert_allclose(result.values(), [[10_000, 10_499]] * 3, atol=0.5)


@pytest.mark.parametrize("offset", [-1e18, 1e18, -1e6])
def test_a_population_warns_of_a_weight_that_rounds_others_away(run, offset):
    warned = any("passes 1e12" in text for text in run(offset=offset).warnings)
    assert warned == (abs(offset) > 1e12)


@pytest.mark.parametrize("particles", [1, 8, 200])
def test_a_population_without_a_standard_error_says_so(run, particles):
    result = run(particles=particles)
    warned = any("too few particles" in text for text in result.warnings)
    assert warned == np.isnan(result.log_z_error) == (particles <= 8)


# All bits are on or all are off, and only the hot chains get from the one to the other.
BITS = """\
mexpr
let bits = create 16 (lam. assume (Bernoulli 0.5)) in
let on = foldl (lam sum. lam bit. if bit then addf sum 1. else sum) 0. bits in
weight (mulf 20. (absf (subf on 8.)));
on
"""


def test_a_cold_chain_that_only_swaps_has_moved():
    model = pplc.compile(BITS, name="bits.mc")
    ladder, chain = (model.run(method="mcmc", temperatures=n, seed=1) for n in (10, 1))
    assert set(ladder.values()) == {0, 16} and len(set(chain.values())) == 1
    assert [any("never moved" in text for text in r.warnings) for r in (ladder, chain)] == [0, 1]


def test_the_weights_of_modes_drift_over_all_stages():
    model = pplc.compile(
        "mexpr let x = assume (Gaussian 0. 1000.) in observe 4. (Gaussian (mulf x x) 1e-6); x",
        name="signs.mc",
    )
    results = [model.run(method="smc-tempered", threads=1, seed=seed) for seed in range(8)]
    # The modes are at -2 and 2, so this is the number of independent draws that a mean is worth.
    assert 4 / np.mean([np.mean(result.values()) ** 2 for result in results]) < 35
    assert all(any("only as good as" in text for text in result.warnings) for result in results)
