"""The reports of Markov chains, on made-up chains whose faults are known."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import pplc
from pplc.api.result import Result
from pplc.api.results import convergence, weighted
from pplc.api.results.outcome import About
from pplc.base.errors import Location
from pplc.runtime.engine import Chain, Moves
from pplc.runtime.values.schema import Named, RecordOf, SeqOf, Variant

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

APART = np.array([[0], [3]])
HERE = Location("model.mc", 3, 9)


def walks(chains, length, memory, seed=1):
    steps = np.random.default_rng(seed).normal(size=(chains, length))
    for t in range(1, length):
        steps[:, t] += memory * steps[:, t - 1]
    return steps


@pytest.fixture
def chains(outcome):
    def make(paths, accepted=40, changes=1, **facts):
        of, made = RecordOf(("x", "x_dim_0"), (SeqOf("Float"), "Bool")), []
        for number, path in enumerate(paths):
            moves = (Moves(HERE, "let x = assume <b>", "walk", 100, accepted),)
            chain = Chain(
                len(path) * 2, 50, 2, moves, -(path**2), -np.ones(len(path)), changes, **facts
            )
            sweep = outcome(of, [{"x": [x, 1.0], "x_dim_0": bool(x > 0)} for x in path.tolist()])
            made.append(sweep._replace(number=number, log_z=math.nan, ess=np.empty(0), chain=chain))
        return Result(About("model.mc", "mcmc", 1, 7, True), made)

    return make


@pytest.mark.parametrize(
    "draws",
    [
        walks(4, 1000, 0.9),
        walks(2, 501, -0.6),
        walks(3, 200, 0.999),
        walks(2, 9, 0.0),
        np.exp(5 * walks(4, 300, 0.5)) * np.arange(1, 5)[:, None],
        np.round(walks(4, 400, 0.7) / 2),
    ],
)
def test_diagnostics_are_arviz_s(draws):
    import arviz

    assert convergence.r_hat(draws) == pytest.approx(float(arviz.rhat(draws)), rel=1e-9)
    assert convergence.ess_bulk(draws) == pytest.approx(float(arviz.ess(draws)), rel=1e-9)
    tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
    assert convergence.ess_tail(draws) == pytest.approx(float(tail), rel=1e-9)


def test_sound_chains(chains):
    paths = walks(4, 500, 0.3)
    result = chains(paths)
    assert not result.warnings and math.isnan(result.log_z)
    assert result.mean()["x"][0] == pytest.approx(paths.mean())
    assert result.r_hat()["x"][0] == convergence.r_hat(paths)
    assert [(row.location, row.proposed, row.rate) for row in result.acceptance] == [
        (HERE, 400, 0.4)
    ]
    text = result.summary()
    assert "4 chains of 1,000 iterations" in text and "log Z" not in text
    assert "model.mc:3:9  let x = assume <b>  walk       400     40.0%" in text
    assert "<b>" not in result._repr_html_() and "<td>40.0%</td>" in result._repr_html_()
    posterior = result.to_arviz().posterior
    assert (posterior["x"][:, :, 0] == paths).all()
    assert (posterior["x_dim_0"] == (paths > 0)).all()


@pytest.mark.parametrize(
    ("paths", "facts", "message"),
    [
        (walks(2, 500, 0) + APART, {}, "the chains disagree: R-hat is 1."),
        (walks(1, 500, 0) + np.arange(500) / 50, {}, "the chain's two halves disagree"),
        (walks(2, 500, 0.95), {}, "the effective sample size is only"),
        (np.ones((2, 50)), {"accepted": 0, "changes": 0}, "3:9: warning: 2 of 2 chains never"),
        (walks(2, 500, 0), {"accepted": 0}, "3:9: warning: this draw never moved"),
        (walks(2, 500, 0), {"log_z_sd": 4.0, "suitable_particles": 8000}, "8,000 particles would"),
    ],
)
def test_bad_chains_warn(chains, paths, facts, message):
    result = chains(paths, **facts)
    assert message in "".join(result.warnings)
    streamed = Result(result._about, [outcome.without_samples() for outcome in result._outcomes])
    assert streamed.warnings == result.warnings


def test_many_numbers_at_once_are_measured_as_each_alone():
    paths = walks(240, 301, 0.8).reshape(80, 3, 301)
    paths[1], paths[2], paths[3] = paths[1].round(), 1, np.arange(3)[:, None]
    paths[4, 0, 5], paths[5, 0, 5] = math.nan, math.inf
    alone = convergence.r_hat, convergence.ess_bulk, convergence.ess_tail
    wanted = [[measure(draws) for measure in alone] for draws in paths]
    np.testing.assert_allclose(convergence.measures(paths), wanted, 1e-9)
    assert wanted[3][0] == math.inf and np.isnan(wanted[4]).all()


@pytest.fixture
def vectors(outcome):
    """Makes a result of an array of chains by states by elements."""

    def make(paths):
        likelihood = walks(1, paths.shape[1], 0)[0]
        chain = Chain(paths.shape[1], 50, 1, (), likelihood, likelihood, 1)
        facts = {"log_z": math.nan, "ess": np.empty(0), "chain": chain}
        made = [outcome(SeqOf("Float"), list(path), **facts) for path in paths]
        return Result(About("model.mc", "mcmc", 1, 7, True), made)

    return make


def test_among_many_numbers_chance_is_no_fault(vectors):
    def mixed(memory):
        steps = np.random.default_rng(1).normal(size=(2, 700, 600))
        return lfilter([1], [1, -memory], steps, axis=1)[:, 200:]

    sound = vectors(mixed(2 / 3))  # each has an ESS of 200
    assert sound.ess < 100 and not sound.warnings
    assert "effective sample size is only" in "".join(vectors(mixed(0.86)).warnings)  # 75
    apart = mixed(2 / 3)
    apart[0, :, 555] += 2
    assert "for `value[555]`" in vectors(apart).warnings[0]


def test_a_long_chain_is_screened_and_its_worst_numbers_are_exact(vectors, tmp_path):
    paths = np.random.default_rng(1).normal(size=(2, 3100, 30))
    paths[0, :, 27] += 1
    result = vectors(paths)
    exact = convergence.r_hat(paths[..., 27])
    assert f"R-hat is {exact:.3g} for `value[27]`," in result.warnings[0]
    assert f"at most {exact:.3f} (value[27])" in result.summary()
    outcomes = [outcome.without_samples() for outcome in result._outcomes]
    assert [len(outcome.thinned.samples) for outcome in outcomes] == [1034] * 2
    Result(result._about._replace(has_samples=False), outcomes).save(tmp_path / "bare")
    assert "for `value[27]`," in Result.load(tmp_path / "bare").warnings[0]


UNIT, TREE = RecordOf((), ()), Named("Tree")
VARIANTS = {
    "Fit": {"None": UNIT, "One": RecordOf(("x",), ("Float",)), "Other": UNIT},
    "Tree": {"Node": RecordOf(("age", "kids"), ("Float", SeqOf(TREE)))},
}


def node(age, *kids):
    return Variant("Node", {"age": age, "kids": list(kids)})


@pytest.mark.parametrize(
    ("of", "make", "name"),
    [
        (
            Named("Fit"),
            lambda x, k: Variant("One", {"x": x}) if k else Variant("None", ()),
            ".One.x",
        ),
        (Named("Fit"), lambda x, k: Variant("None" if x > 1 else "Other", ()), " is None"),
        (SeqOf("Float"), lambda x, k: [1.0, x] if k else [1.0], "[1]"),
        (SeqOf(SeqOf("Float")), lambda x, k: [[], [1.0, x]], "[1][1]"),
        (TREE, lambda x, k: node(x, node(0.0)), ".Node.age"),
        (SeqOf("Char"), lambda x, k: "high" if x > 1 else "low", ""),
        ("Float", lambda x, k: x if k else math.nan, ""),
    ],
)
def test_numbers_that_only_some_states_have(outcome, of, make, name):
    def warnings(paths):
        likelihood, coins = walks(2, paths.shape[1], 0, seed=2)
        chain = Chain(paths.shape[1], 50, 1, (), likelihood, likelihood, 1)
        facts = {"log_z": math.nan, "ess": np.empty(0), "chain": chain, "variants": VARIANTS}
        made = [outcome(of, list(map(make, path, coins > 0)), **facts) for path in paths.tolist()]
        return Result(About("model.mc", "mcmc", 1, 7, True), made).warnings

    for length in 500, 2100:
        assert not warnings(walks(2, length, 0.3))
        [disagree, *_] = warnings(walks(2, length, 0.3) + APART)
        assert disagree.startswith("warning: the chains disagree") and f"`value{name}`" in disagree


def test_version_2_still_loads():
    """The file is never to be written again: it stands for those that users have saved."""
    result = Result.load(Path(__file__).with_name("version2.pplc"))
    assert (result.method, result.seed, len(result.values())) == ("mcmc", 7, 40)
    assert result.values()[0] == {"up": False, "x": -0.09438483328892977}
    assert result.r_hat() == pytest.approx({"up": 1.1452632478940132, "x": 1.0895214609812127})
    assert result.ess == pytest.approx(14.303829571392356)
    assert [row[2:] for row in result.acceptance] == [
        ("prior", 11, 5),
        ("walk", 15, 11),
        ("whole", 14, 8),
    ]
    disagree, few, remedy = result.warnings
    assert "R-hat is 1.15 for `up` (the worst of 3), and should be under 1.05" in disagree
    assert "only 10 for `x`" in few and remedy.startswith("model.mc:1:9: warning: `x` has a conj")


def test_a_plot_has_traces_and_carries_the_warning(chains, tmp_path):
    figure = chains(walks(2, 500, 0) + APART).plot(tmp_path / "plot.png")
    assert "the chains disagree" in figure.get_supxlabel()
    [trace] = [axes for axes in figure.axes if axes.get_title("left") == "Trace of x[0]"]
    assert len(trace.lines) == 2


def test_saved_chains_come_back(chains, tmp_path):
    paths = [*walks(2, 100, 0.9), walks(1, 3, 0)[0]]
    result = chains(paths, cut_short=True, parameters=((HERE, "line"),), log_z_sd=1.5)
    result.save(tmp_path / "chains.pplc")
    loaded = pplc.Result.load(tmp_path / "chains.pplc")
    assert loaded.summary() == result.summary() and loaded.values() == result.values()
    assert loaded.to_arviz().sample_stats["lp"].shape == (2, 100)


def test_log_for_tracer(chains, tmp_path):
    chains(np.array([[1.0, -2.0], [3.0, math.inf]])).to_tracer(tmp_path / "run.log")
    with open(tmp_path / "run.log") as file:
        assert list(csv.reader(file, delimiter="\t")) == [
            ["state", "posterior", "likelihood", "prior", "chain", "x[0]", "x[1]", "x_dim_0"],
            ["0", "-2.0", "-1.0", "-1.0", "1", "1.0", "1.0", "1"],
            ["2", "-5.0", "-4.0", "-1.0", "1", "-2.0", "1.0", "0"],
            ["4", "-10.0", "-9.0", "-1.0", "2", "3.0", "1.0", "1"],
            ["6", "-Infinity", "-Infinity", "-1.0", "2", "Infinity", "1.0", "1"],
        ]


def test_particles_have_no_r_hat(outcome, pooled):
    with pytest.raises(pplc.UsageError, match="is for Markov chains, and smc-bpf makes none"):
        pooled(outcome("Float", [1.0])).r_hat()


def long_walks(chains, memory):
    return lfilter(
        [1], [1, -memory], np.random.default_rng(2).normal(size=(chains, 2**19 // chains + 1))
    )


@pytest.mark.parametrize(
    "draws",
    [
        lambda: long_walks(1, 0.9),
        lambda: long_walks(4, -0.5),
        lambda: long_walks(3, 0.9999),
        lambda: 1e-200 * np.exp(8 * long_walks(4, 0.5)) * np.arange(1, 5)[:, None] ** 6,
        lambda: 1e9 + 1e-3 * long_walks(2, 0.99) * [[1], [3]],
        lambda: np.round(long_walks(4, 0.7) / 2).astype(int),
        lambda: (long_walks(2, 0.99) > 18).astype(int),
        lambda: np.where(long_walks(2, 0.9) > 3, np.inf, long_walks(2, 0.9)),
        lambda: np.ones((2, 2**17)) * [[1], [2]],
        lambda: np.ones((2, 2**17)),
        lambda: np.zeros((2, 2**17)) * [[1], [-1]],
        lambda: 1e3 * np.sign(long_walks(2, 0))[:, ::-1] + 0.1 * long_walks(2, 0) + [[0], [0.3]],
    ],
)
def test_the_figures_of_long_chains_are_near_the_exact_ones(draws):
    with np.errstate(all="ignore"):
        r_hat, *sizes = convergence.measures((draws := draws())[None])[0]
    found = convergence.measures_of(list(draws))
    assert found[0] == pytest.approx(r_hat, abs=0.003, nan_ok=True)
    assert found[1:] == pytest.approx(sizes, rel=0.1)


@pytest.mark.parametrize("kind", ["tails", "ties", "infinite", "ints"])
def test_quantiles_of_many_samples_are_exact(kind):
    random = np.random.default_rng(1)
    values, weights = random.standard_cauchy(200_000), random.dirichlet(np.full(200_000, 0.2))
    values = {
        "tails": values**5,
        "ties": np.round(values),
        "infinite": np.where(values > 0.1, np.inf, values),
        "ints": 2**60 + values.astype(int),
    }[kind]
    levels = [0, 0.001, 0.25, 0.5, 0.7, 0.975]
    exact = np.quantile(values, levels, weights=weights, method="inverted_cdf")
    assert weighted.quantile(values, weights, levels).tolist() == exact.tolist()


def test_a_length_that_is_stuck_in_each_chain_counts(outcome):
    made = []
    for number, path in enumerate(walks(2, 2500, 0)):
        chain = Chain(len(path), 50, 1, (), -(path**2), -np.ones(len(path)), 1)
        sweep = outcome(SeqOf("Float"), [[x] * (1 + number) for x in path.tolist()])
        made.append(sweep._replace(number=number, log_z=math.nan, ess=np.empty(0), chain=chain))
    assert Result(About("model.mc", "mcmc", 1, 7, True), made).ess < 10
