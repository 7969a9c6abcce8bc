"""Distributions that a model defines, with moves of their own."""

import itertools
import math

import pytest
from pytest import approx

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")

# An order of 1 to n in which the first is k with a chance in proportion to k.
ORDERS = """
function swapped(order: Int[], i: Int, j: Int) => Int[] {
  return set(set(order, i, order[j]), j, order[i]);
}

function orders(n: Int, slip: Real) => Dist[Int[]] {
  let sample = function() => Int[] {
    assume first ~ Categorical(seqNormalize(sapply(1 to n, int2real)));
    return fold(function(order: Int[], i: Int) => Int[] {
      assume j ~ UniformDiscrete(i, n);
      return swapped(order, i, j);
    }, swapped(1 to n, 1, first + 1), 2 to n);
  };
  let density = function(order: Int[]) => Real {
    if length(order) != n { return -inf; }
    return log(Real(2 * order[1]) / Real(n + 1)) - logFactorial(Real(n));
  };
  let turn = function(order: Int[], size: Real) => Pair[Int[], Real] {
    assume left ~ Bernoulli(0.8);
    if left { return pair(concat(order[2:n], order[1:1]), log(0.25) + slip); }
    return pair(concat(order[n:n], order[1:n - 1]), log(4.0) - slip);
  };
  let swap = function(order: Int[], size: Real) => Pair[Int[], Real] {
    assume i ~ UniformDiscrete(1, n);
    assume j ~ UniformDiscrete(1, n);
    return pair(swapped(order, i, j), 0.0);
  };
  let moves = [move("swap", 20.0, swap), move("turn", 20.0, turn)];
  return withMoves(distribution(sample, density), moves);
}
"""
MODEL = """
model function main() => Int {
  assume n ~ UniformDiscrete(3, 4);
  assume order ~ orders(n, 0.0);
  observe 2 ~ Poisson(Real(order[1] * order[2]));
  return order[1];
}
"""


def exact():
    total = first = 0
    for n in (3, 4):
        for order in itertools.permutations(range(1, n + 1)):
            rate = order[0] * order[1]
            mass = order[0] / (n + 1) / math.factorial(n) * math.exp(-rate) * rate**2 / 2
            total, first = total + mass, first + mass * order[0]
    return math.log(total), first / total


@pytest.fixture(scope="module")
def model():
    return pplc.compile(ORDERS + MODEL, name="orders.tppl")


@pytest.mark.parametrize(
    "settings",
    [
        dict(method="smc-bpf", particles=400_000),
        dict(method="mcmc", iterations=1_000_000, thin=5),
        dict(method="mcmc", temperatures=3, iterations=400_000, thin=5),
        dict(method="smc-tempered", particles=100_000),
        dict(method="pmcmc-pmmh", particles=20, iterations=200_000),
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_every_method_takes_it(model, settings):
    result, (log_z, mean) = model.run(seed=1, **settings), exact()
    assert result.mean() == approx(mean, abs=0.015)
    assert math.isnan(result.log_z) or result.log_z == approx(log_z, abs=0.015)


def test_the_check_finds_a_wrong_ratio():
    text = "model function main(slip: Real) => Real { return checkMoves(orders(4, slip), 50000); }"
    model = pplc.compile(ORDERS + text, name="check.tppl")
    assert model.run(data={"slip": 0.0}, seed=1).samples[0] < 4
    with pytest.raises(pplc.ModelError, match="the move `turn` does not keep its distribution"):
        model.run(data={"slip": 0.2}, seed=1)
