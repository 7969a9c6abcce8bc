"""The priors on trees, and each of their moves alone."""

import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import pplc

from .reference import node

pytestmark = pytest.mark.usefixtures("quick_build")

# Metropolis-Hastings by hand, as a chain would also draw from the prior, and so hide a wrong move.
MODEL = """
include "phylo.mc"
external names : [String]
external rates : [Float]
external chosen : Int
external steps : Int
external given : [Phylogeny]
mexpr
let prior = switch rates
  case [] then UnrootedTree names (Exponential 10.)
  case [theta] then CoalescentTree names theta
  case _ then BirthDeathTree names (get rates 0) (get rates 1) (get rates 2)
  end in
let step = lam old. lam.
  match (get (movesOf prior) chosen).propose old 1.5 with (new, ratio) in
  let gain = addf ratio (subf (logDensity prior new) (logDensity prior old)) in
  if ltf (log (assume (Uniform 0. 1.))) gain then new else old
in
let start = if null given then assume prior else head given in
recursive let clades = lam tree.
  match tree with Phylogeny one in
  if null one.children then [slli 1 one.index] else
    let below = map clades one.children in
    cons (foldl addi 0 (map head below)) (join below)
in
let tree = foldl step start (make steps ()) in
match tree with Phylogeny top in
{before = clades start, after = clades tree, length = treeLength tree, age = top.age,
 first = (match head top.children with Phylogeny one in one.length), score = logDensity prior tree}
"""
RUNS = 20_000
UNROOTED = ("length", "length by a factor", "all lengths", "NNI", "SPR", "guided SPR")
DATED = ("age", "all ages", "NNI", "SPR", "guided SPR")


@pytest.fixture(scope="module")
def run():
    model = pplc.compile(MODEL)

    def run(tips, rates, chosen=0, steps=0, given=(), runs=RUNS):
        data = dict(names=list("abcdefg"[:tips]), rates=rates, chosen=chosen, steps=steps)
        return model.run(
            runs, data=data | {"given": list(given)}, method="is-lw", seed=1, disable=["uniform"]
        ).samples

    return run


def splits(clades):
    return frozenset(clades[0] - clade if clade & 1 else clade for clade in clades[1:])


def numbered(tree):
    """With the fields that the moves count on."""
    tree["tipCount"] = sum(numbered(child)["tipCount"] for child in tree["children"]) or 1
    tree["index"] = "abcdefgh".index(tree["name"] or "h")
    return tree


def ladder(tips):
    tree, *rest = (node(length=0.02 * k, name=name) for k, name in enumerate("abcdefg"[:tips], 1))
    for k, tip in enumerate(rest[:-2], 1):
        tree = node([tree, tip], 0.07 * k)
    return numbered(node([tree, *rest[-2:]]))


@pytest.mark.parametrize(("tips", "topologies"), [(5, 15), (6, 105)])
@pytest.mark.parametrize("name", UNROOTED[3:])
def test_a_move_alone_visits_all_topologies_equally(run, name, tips, topologies):
    samples = run(tips, [], UNROOTED.index(name), 120, [ladder(tips)], 8000)
    counts = Counter(splits(clades) for clades in samples["after"])
    assert len(counts) == topologies and stats.chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("name", UNROOTED)
def test_a_move_alone_keeps_the_unrooted_prior(run, name):
    samples = run(6, [], UNROOTED.index(name), 25)
    counts = Counter(splits(clades) for clades in samples["after"])
    assert len(counts) == 105 and stats.chisquare(list(counts.values())).pvalue > 1e-3
    assert stats.kstest(samples["length"], stats.gamma(9, scale=0.1).cdf).pvalue > 1e-3
    assert stats.kstest(samples["first"], stats.expon(scale=0.1).cdf).pvalue > 1e-3


def test_the_unrooted_density(run):
    sample = run(6, [], given=[ladder(6)], runs=1)
    assert sample["score"] == approx(9 * math.log(10) - 10 * sample["length"] - math.log(105))
    with pytest.raises(pplc.ModelError, match="only in the prior: `g`"):
        run(7, [], given=[ladder(6)], runs=1)
    with pytest.raises(pplc.ModelError, match="needs a rooted tree"):
        run(6, [0.4], given=[ladder(6)], runs=1)


def orders_of(clades):
    """The orders in which the nodes of a rooted tree can lie."""
    sizes = [int(clade).bit_count() - 1 for clade in clades if int(clade).bit_count() > 1]
    return math.factorial(len(sizes)) // math.prod(sizes)


@pytest.mark.parametrize("name", DATED)
def test_a_move_alone_keeps_the_coalescent(run, name):
    samples = run(5, [0.4], DATED.index(name), 25)
    counts = Counter(frozenset(clades) for clades in samples["after"])
    expected = [RUNS * orders_of(clades) / 180 for clades in counts]
    assert len(counts) == 105 and stats.chisquare(list(counts.values()), expected).pvalue > 1e-3
    # The length is that of the greatest of four exponential draws.
    length = stats.kstest(samples["length"], lambda x: (1 - np.exp(-x / 0.4)) ** 4)
    ages = samples["age"]
    assert length.pvalue > 1e-3 and stats.ttest_1samp(ages, 0.4 * 4 / 5).pvalue > 1e-3
    moved = np.mean(
        [set(a) != set(b) for a, b in zip(samples["before"], samples["after"], strict=True)]
    )
    assert moved == 0 if name == "all ages" else moved > 0.5


def one_survivor(t, birth, death, sampling):
    """The chance that a lineage of age t has exactly one sampled descendant (Stadler 2009)."""
    net = birth - death or 1e-7
    faded = np.exp(-net * t)
    return sampling * faded / (sampling * birth * -np.expm1(-net * t) / net + faded) ** 2


@pytest.mark.parametrize(
    "rates", [(2.0, 0.0, 1.0), (3.0, 2.0, 0.3), (1.0, 2.5, 0.6), (2.0, 2.0, 1.0)]
)
def test_the_birth_death_prior(run, rates):
    times = np.concatenate([[0], np.geomspace(1e-5, 1e7 if rates[0] == rates[1] else 60, 20_000)])
    density = one_survivor(times, *rates)
    below = integrate.cumulative_trapezoid(density, times, initial=0)
    # Given five tips, the origin is the oldest of five such ages, and the root the next.
    root = stats.beta(4, 2).cdf(below / below[-1])
    for steps in (0, 25):
        ages = run(5, list(rates), 0, steps)["age"]
        assert stats.kstest(ages, lambda x: np.interp(x, times, root)).pvalue > 1e-3


def cherry(age):
    return node([node(length=age, name=name) for name in "ab"], age=age)


def three(young, old):
    inner = cherry(young)
    inner["length"] = old - young
    return numbered(node([inner, node(length=old, name="c")], age=old))


@pytest.mark.parametrize("rates", [[0.4], [3.0, 2.0, 0.3], [1.0, 2.5, 0.6]])
def test_a_dated_density_sums_to_one(run, rates):
    points, weights = np.polynomial.legendre.leggauss(20)
    old, share = (1 + points) / (1 - points) * 0.5, (1 + points) / 2
    volumes = np.outer(weights / (1 - points) ** 2 * old, weights / 2)
    scores = [
        [run(3, rates, given=[three(s * t, t)], runs=1)["score"][0] for s in share] for t in old
    ]
    assert 3 * (volumes * np.exp(scores)).sum() == approx(1, abs=1e-3)
