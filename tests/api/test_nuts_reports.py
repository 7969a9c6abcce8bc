"""The reports of NUTS, on made-up trajectories."""

import math
import zipfile

import numpy as np
import pytest

import pplc
from pplc.api.results.chains import Mixing, limits
from pplc.api.results.outcome import About
from pplc.base.errors import Location
from pplc.runtime.engine import TRAJECTORY, Chain, Moves, Trajectories
from pplc.runtime.program import FORECAST, Draw

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

LENGTH = 400
HERE = Location("model.mc", 3, 9)
SMOOTH = Draw(Location("model.mc", 2, 9), "let x = assume d", "x", "")
DISCRETE = Draw(HERE, "let k = assume e", "k", "it is discrete")


def trajectories(**changes):
    states = np.zeros(LENGTH, TRAJECTORY)
    states["energy"] = np.random.default_rng(1).normal(size=LENGTH)
    states["tree_depth"], states["n_steps"] = 3, 7
    sound = Trajectories(states, LENGTH, 0, 0, 7 * LENGTH, 1.1, 5, 0.5, "dense", 0, 0, 0.8, 10)
    return sound._replace(**changes)


@pytest.fixture
def chains(outcome):
    """Makes a result with a chain for each of the trajectories."""

    def make(*runs, method="nuts", draws=(SMOOTH,), moves=(), memory=0.0):
        made = []
        for number, run in enumerate(runs):
            path = np.random.default_rng(number).normal(size=LENGTH)
            for t in range(1, LENGTH):
                path[t] += memory * path[t - 1]
            chain = Chain(LENGTH, 50, 1, moves, -(path**2), -np.ones(LENGTH), 1)
            chain = chain._replace(trajectories=run, draws=draws)
            facts = {"number": number, "log_z": math.nan, "ess": np.empty(0), "chain": chain}
            made.append(outcome("Float", path.tolist(), **facts))
        return pplc.Result(About("model.mc", method, 1, 7, True), made)

    return make


def test_the_summary_gives_the_tuning_and_the_draws(chains):
    other = trajectories(step_size=0.25, metric="low-rank", rank=2, non_centred=3, bfmi=0.9)
    result = chains(trajectories(), other, draws=(DISCRETE, SMOOTH, SMOOTH))
    assert not result.warnings and result.assumes == [SMOOTH, DISCRETE]
    assert {
        "steps       7.0 gradients an iteration, with a step size of 0.25 to 0.5",
        "metric      dense or of rank 2, for 5 coordinates, 0 to 3 of them non-centred",
        "divergences 0 of 800 trajectories",
        "saturated   0, at the depth of 10",
        "E-BFMI      0.90 to 1.10",
        "gradients for `x` (model.mc:2)",
        "no gradient for `k` (model.mc:3): it is discrete",
    } <= set(result.summary().splitlines())


def test_many_draws_make_a_short_list(chains):
    draws = tuple(SMOOTH._replace(name=f"x{k}") for k in range(500))
    assert "`x7` (model.mc:2) and 492 more\n" in chains(trajectories(), draws=draws).summary()


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ({"divergences": 1}, ["1 of 800 trajectories diverged", "`--target-accept 0.95`"]),
        ({"divergences": 1, "target_accept": 0.95}, ["`--target-accept 0.99`"]),
        ({"divergences": 1, "target_accept": 0.99}, ["tighter priors"]),
        (
            {"divergences": 9, "faults": 4, "fault": (HERE, "weight w")},
            ["model.mc:3:9: warning: 9 of 800", "4 of them at a weight", "\nweight w"],
        ),
        ({"saturated": 9}, ["9 of 800 trajectories were cut off", "`--max-depth 12`"]),
        ({"bfmi": 0.21}, ["E-BFMI is as low as 0.21 in 1 of 2 chains"]),
    ],
)
def test_each_fault_has_its_warning(chains, facts, words):
    result = chains(trajectories(**facts), trajectories())
    [warning] = result.warnings
    assert [word for word in words if word not in warning] == []
    assert result.divergences == facts.get("divergences", 0)


def test_a_rare_saturation_and_an_unknown_bfmi_are_quiet(chains):
    assert not chains(trajectories(saturated=4, bfmi=math.nan)).warnings


def test_without_any_gradient_mcmc_is_the_method(chains):
    result = chains(None, draws=(DISCRETE,))
    [warning] = result.warnings
    assert "no draw has a gradient" in warning and "`-m mcmc`" in warning
    assert set(result.to_arviz().sample_stats.data_vars) == {"lp", "log_prior"}


def test_forecasts_need_no_gradient(chains):
    result = chains(None, draws=(SMOOTH._replace(lack=FORECAST),))
    assert not result.warnings and FORECAST in result.summary()


def test_a_draw_that_trajectories_move_is_not_stuck(chains):
    def refused(draw):
        moves = (
            Moves(draw.location, draw.source_line, "prior", 500, 0),
            Moves(None, None, "trajectory", 400, 390),
        )
        return chains(trajectories(), draws=(SMOOTH, DISCRETE), moves=moves).warnings

    assert not refused(SMOOTH) and "this draw never moved" in refused(DISCRETE)[0]


@pytest.mark.parametrize(
    ("method", "kind", "suits"),
    [("mcmc", "walk", True), ("mcmc", "regraft", False), ("pmcmc-pmmh", "walk", False)],
)
def test_slow_random_walks_are_told_of_nuts(chains, method, kind, suits):
    moves = (Moves(HERE, "", kind, 100, 40),)
    result = chains(None, method=method, draws=(), moves=moves, memory=0.95)
    assert ("`-m nuts`" in result.warnings[-1]) == suits


def test_antithetic_chains_are_sound(chains):
    result = chains(trajectories(), trajectories(), memory=-0.5)
    assert result.ess_bulk() > 2 * LENGTH and not result.warnings
    assert limits([Mixing(1.0, 900, 200)] * 200) == limits([Mixing(1.0, 200, 200)] * 200)


def test_arviz_gets_the_trajectories(chains):
    import arviz

    run = trajectories()
    run.states[5], run.states[6]["diverging"], run.states[7]["tree_depth"] = math.nan, 1, 10
    stats = chains(run, trajectories()).to_arviz().sample_stats
    assert {name: stats[name].dtype.kind for name in stats.data_vars} == {
        **dict.fromkeys(["lp", "log_prior", "energy", "step_size", "acceptance_rate"], "f"),
        **dict.fromkeys(["tree_depth", "n_steps"], "i"),
        **dict.fromkeys(["diverging", "reached_max_treedepth"], "b"),
    }
    assert np.argwhere(stats["diverging"].values).tolist() == [[0, 6]]
    assert np.argwhere(stats["reached_max_treedepth"].values).tolist() == [[0, 7]]
    assert stats["n_steps"][0, 4:7].values.tolist() == [7, 0, 7]
    found, energy = arviz.bfmi(chains(trajectories()).to_arviz()), trajectories().states["energy"]
    [bfmi] = np.ravel(found["energy"] if hasattr(found, "data_vars") else found)
    assert bfmi == pytest.approx(np.mean(np.diff(energy) ** 2) / energy.var(), rel=0.01)


def test_a_plot_marks_divergences(chains):
    run = trajectories(divergences=2)
    run.states["diverging"][[3, 8]] = 1
    [trace] = [a for a in chains(run).plot().axes if a.get_title("left") == "Trace of value"]
    assert trace.collections[0].get_offsets()[:, 0].tolist() == [4, 9]


def test_saved_trajectories_come_back(chains, tmp_path):
    run = trajectories(divergences=3, faults=1, fault=(HERE, "line"), bfmi=math.nan)
    result = chains(run, trajectories(), draws=(SMOOTH, DISCRETE))
    result.save(path := tmp_path / "nuts.pplc")
    loaded = pplc.Result.load(path)
    assert loaded.summary() == result.summary() and loaded.assumes == result.assumes
    np.testing.assert_equal(loaded.trajectories, result.trajectories)
    with zipfile.ZipFile(path) as archive:
        assert b"NaN" not in archive.read("result.json")


def test_trajectories_that_do_not_fit_are_damage(chains, tmp_path):
    chains(trajectories(states=np.zeros(3, TRAJECTORY))).save(path := tmp_path / "nuts.pplc")
    with pytest.raises(pplc.DataError, match="damaged"):
        pplc.Result.load(path)
