"""The examples give the exact answers, where those are known."""

from pathlib import Path

import dendropy
import numpy as np
import pytest
from scipy import integrate, special, stats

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


def test_the_walk_ignores_the_order_of_children_and_refuses_bad_inputs():
    model = pplc.load(EXAMPLES / "crbd.mc")

    def log_z(newick, rho=RHO):
        tree = dendropy.Tree.get(data=newick, schema="newick")
        return model.run(particles=1000, seed=1, data={"tree": tree, "rho": rho}).log_z

    assert log_z(SMALL_TREE) == log_z("((e:2,(c:0.5,d:0.5):1.5):1,(a:1,b:1):2);")
    with pytest.raises(pplc.ModelError, match="needs a dated tree"):
        log_z("((A:0.1,B:0.9):0.2,C:0.15);")
    for rho in (80, 0, -0.5):
        with pytest.raises(pplc.ModelError, match="rho is a probability"):
            log_z(SMALL_TREE, rho)


@pytest.mark.campaign
def test_sir():
    cases = np.array([8, 41, 130])
    levels = (np.arange(200) + 0.5) / 200
    r0, days = np.meshgrid(*(stats.lognorm.ppf(levels, 0.4, scale=median) for median in (2, 5)))

    def slope(_, x):
        susceptible, infectious = x.reshape(2, *r0.shape)
        infections = r0 * infectious / days * susceptible / 1e4
        return np.ravel([-infections, infections - infectious / days])

    start = np.repeat([9995.0, 5.0], r0.size)
    solution = integrate.solve_ivp(slope, (0, 21), start, t_eval=[0, 7, 14, 21], rtol=1e-7)
    fresh = np.maximum(-np.diff(solution.y[: r0.size]), 0)
    likelihood = stats.poisson.pmf(cases, fresh / 2).prod(axis=1)
    data = {"cases": cases}
    result = pplc.load(EXAMPLES / "sir.mc").run(100_000, method="is-lw", seed=1, data=data)
    assert result.log_z == pytest.approx(np.log(likelihood.mean()), abs=0.07)
    assert result.mean()["r0"] == pytest.approx(
        np.average(r0.ravel(), weights=likelihood), rel=0.02
    )


@pytest.mark.campaign
def test_gtr():
    """Against draws from the prior, with the exponential from a symmetric matrix's eigenvectors."""
    rows, count = np.array([[0, 1, 2, 4], [0, 1, 0, 3], [0, 3, 0, 3]]), 100_000
    random = np.random.default_rng(1)
    frequencies, exchange = random.dirichlet([1] * 4, count), np.zeros((count, 4, 4))
    exchange[:, *np.triu_indices(4, 1)] = random.dirichlet([1] * 6, count)
    q = (exchange + exchange.mT) * frequencies[:, None, :]
    leaving = q.sum(axis=2)
    q = (q - leaving[:, :, None] * np.eye(4)) / (frequencies * leaving).sum(axis=1)[:, None, None]
    root = np.sqrt(frequencies)[:, :, None]
    rates, vectors = np.linalg.eigh(root * q / root.mT)

    def changes(t):
        return (vectors / root * np.exp(rates * t[:, None])[:, None, :]) @ (vectors * root).mT

    first, second = random.exponential(1 / 15, count), random.exponential(1 / 5, count)
    young, between, old = changes(first), changes(second), changes(first + second)
    tips = np.vstack([np.eye(4), np.ones(4)])[rows].mT
    z = {}
    for pair, (i, j, k) in {"ab": (0, 1, 2), "ac": (0, 2, 1), "bc": (1, 2, 0)}.items():
        partials = between @ ((young @ tips[i]) * (young @ tips[j])) * (old @ tips[k])
        z[pair] = (frequencies[:, :, None] * partials).sum(axis=1).prod(axis=1).mean() / 3
    alignment = [{"name": name, "sequence": row} for name, row in zip("abc", rows, strict=True)]
    result = run("gtr.mc", 50_000, alignment=alignment)
    assert result.log_z == pytest.approx(np.log(sum(z.values())), abs=0.08)
    clades = {"".join(sorted(clade)): chance for clade, chance in result.clades().items()}
    for pair, part in z.items():
        assert clades[pair] == pytest.approx(part / sum(z.values()), abs=0.03)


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
