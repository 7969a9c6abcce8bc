"""The examples give the exact answers, where those are known."""

from pathlib import Path

import dendropy
import numpy as np
import pytest
from scipy import special, stats

import pplc

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"
RHO = 0.8
SMALL_TREE = "((a:1,b:1):2,((c:0.5,d:0.5):1.5,e:2):1);"


def run(name, particles=100_000, **data):
    return pplc.load(EXAMPLES / name).run(particles=particles, seed=1, data=data)


def birth_death(newick, with_deaths):
    """log Z and the mean of lambda, from the likelihood of Nee, May and Harvey (1994)."""
    tree = dendropy.Tree.get(data=newick, schema="newick")
    ages = tree.internal_node_ages(ultrametricity_precision=1e-3)
    n, step = len(ages) + 1, 0.005
    birth = np.arange(step / 2, 6, step)[:, None]
    death = np.arange(step / 2, 6, step)[None, :] + 1e-7 if with_deaths else np.zeros((1, 1))
    log_p = stats.expon.logpdf(birth) + np.log(step) + (n - 2) * np.log(birth)
    log_p = log_p + (stats.expon.logpdf(death, scale=0.5) + np.log(step)) * with_deaths
    net = birth - death
    for age in [*ages, max(ages)]:
        spread = (RHO * birth + (birth * (1 - RHO) - death) * np.exp(-net * age)) / net
        log_p = log_p + np.log(RHO) - net * age - 2 * np.log(np.abs(spread))
    total = special.logsumexp(log_p)
    labels = (n - 1) * np.log(2) - special.gammaln(n + 1)
    return total + labels, (np.exp(log_p - total) * birth).sum()


def test_coin():
    result = run("coin.mc")
    assert result.log_z == pytest.approx(special.betaln(9, 5) - special.betaln(2, 2), abs=0.015)
    assert result.mean() == pytest.approx(9 / 14, abs=0.003)


def test_drift():
    ys = np.loadtxt(EXAMPLES / "data/drift.csv", delimiter=",", skiprows=1)[:, 1]
    result = run("drift.mc", ys=ys)
    assert result.log_z == pytest.approx(-323.879, abs=0.4)
    assert result.mean() == pytest.approx(461.132, abs=0.06)


@pytest.mark.parametrize("name", ["crbd.mc", "crbd_delayed.mc", "yule.mc"])
def test_birth_and_death(name):
    log_z, mean = birth_death(SMALL_TREE, with_deaths=name != "yule.mc")
    tree = dendropy.Tree.get(data=SMALL_TREE, schema="newick")
    result = run(name, 500_000, tree=tree, rho=RHO)
    assert result.log_z == pytest.approx(log_z, abs=0.03)
    assert result.mean() == pytest.approx(mean, abs=0.01)


def test_random_tree():
    # The tips of a pure-birth tree are geometric.
    tips = np.arange(4, 200)
    z = (stats.geom.pmf(tips, np.exp(-2)) * stats.binom.pmf(4, tips, 0.8)).sum()
    assert run("random_tree.mc").log_z == pytest.approx(np.log(z), abs=0.03)


def test_clads_runs_on_its_data():
    result = run("clads.mc", 5000, tree=EXAMPLES / "data/tree.nwk", rho=RHO)
    assert np.isfinite(result.log_z)
    assert 0 < result.mean()["turnover"] < 1


def test_vbd_on_the_first_day():
    # Only the first infectious people, 1 + Poisson 5, can be reported, each with a uniform chance.
    people = np.arange(3, 60)
    z = (stats.poisson.pmf(people - 1, 5) / (people + 1)).sum()
    assert run("vbd.mc", cases=[3]).log_z == pytest.approx(np.log(z), abs=0.02)
