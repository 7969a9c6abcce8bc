"""What users see of tempered SMC and of ladders: samples, reports, and how they stop and fail."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import pplc
from pplc.api.progress import Progress
from pplc.tools.run import main

from .checks import LIMIT

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")

# The draws of `later` come after the last weight.
GROUPS = """\
external ys : [Float]
external ahead : Int
external least : Float
mexpr
let centre = assume (Gaussian 0. 2.) in
(if ltf centre least then weight (negf inf) else ());
let xs = map (lam y. let x = assume (Gaussian centre 1.) in observe y (Gaussian x 1.); x) ys in
let later = create ahead (lam. assume (Gaussian centre 1.)) in
{centre = centre, xs = xs, later = foldl addf 0. later}
"""
YS = np.array([0.5, 2.0, 1.0, 3.0])
MEAN, VARIANCE = YS.sum() / 2 / (len(YS) / 2 + 1 / 4), 1 / (len(YS) / 2 + 1 / 4)
LOG_Z = stats.multivariate_normal(cov=4 + 2 * np.eye(len(YS))).logpdf(YS)

POPULATION = {"method": "smc-tempered", "particles": 1000}
LADDER = {"method": "mcmc", "temperatures": 5, "iterations": 4000}
FILTERS = {"method": "pmcmc-pmmh", "particles": 8, "temperatures": 5, "iterations": 600}
both = pytest.mark.parametrize("how", [POPULATION, LADDER], ids=["population", "ladder"])


@pytest.fixture(scope="module")
def run():
    model = pplc.compile(GROUPS, name="groups.mc")

    def run(how, ys=YS, ahead=1, least=-100.0, **settings):
        data = {"ys": ys, "ahead": ahead, "least": least}
        return model.run(data=data, **{"seed": 1, **how, **settings})

    return run


def several(how, count):
    return how | {"sweeps" if how["method"] == "smc-tempered" else "chains": count}


def bits(result):
    return result.values(), result.log_weights.tobytes(), result.log_z, result.log_z_error


@pytest.mark.parametrize(
    "how",
    [POPULATION, LADDER, FILTERS, LADDER | {"temperatures": 2, "iterations": 8000}],
    ids=["population", "ladder", "particle MCMC", "two temperatures"],
)
def test_log_z_the_posterior_and_later_draws_are_right(run, how):
    found = []
    for sweep in run(several(how, 30), ahead=3, threads=1).sweeps:
        centre, later = sweep.samples["centre"], sweep.samples["later"]
        each = centre, (centre - MEAN) ** 2, later, (later - 3 * centre) ** 2
        found.append([math.exp(sweep.log_z - LOG_Z), *(np.array(each) @ sweep.weights)])
    exact = np.array([1, MEAN, VARIANCE, 3 * MEAN, 3])
    assert (stats.sem(found) < 0.03 * exact).all()
    assert (abs(np.mean(found, axis=0) - exact) < LIMIT * stats.sem(found)).all()


@pytest.mark.parametrize(
    "how", [POPULATION, LADDER, LADDER | {"temperatures": 1}], ids=["population", "ladder", "chain"]
)
def test_draws_after_the_last_weight_are_no_part_of_a_trace(run, how):
    few, many = (run(how, ahead=count) for count in (1, 300))
    np.testing.assert_equal(*((one.log_z, one.samples["xs"]) for one in (few, many)))
    noise = (many.samples["later"] - 300 * many.samples["centre"]) / math.sqrt(300)
    assert len(set(noise)) > 0.99 * len(noise) and stats.kstest(noise, "norm").pvalue > 1e-6


@pytest.mark.parametrize(
    "how", [POPULATION, LADDER, FILTERS], ids=["population", "ladder", "particle MCMC"]
)
def test_threads_change_no_bit(run, how):
    """With enough work in a round for the threads to share it."""
    smaller = {"particles": 200} if how is POPULATION else {"iterations": how["iterations"] // 4}
    one, two, five = (
        bits(run(how | smaller, ys=np.linspace(0, 2, 60), least=0.0, threads=n)) for n in (1, 2, 5)
    )
    assert one == two == five


@both
def test_a_result_is_saved_and_loaded(run, how, tmp_path):
    (result := run(several(how, 2), least=0.0)).save(tmp_path / "kept.pplc")
    loaded = pplc.Result.load(tmp_path / "kept.pplc")
    assert bits(loaded) == bits(result) and loaded.summary() == result.summary()
    np.testing.assert_equal(loaded.ladders + loaded.temperings, result.ladders + result.temperings)
    assert [one.survival for one in loaded.ladders + loaded.temperings] == [
        pytest.approx(0.5, abs=0.06)
    ] * 2


def test_summaries_describe_the_stages_and_the_ladder(run):
    population, ladder = run(POPULATION), run(LADDER)
    for result in (population, ladder):
        [record] = result.temperings + result.ladders
        assert record.betas[[0, -1]].tolist() == [0, 1] and (np.diff(record.betas) >= 0).all()
        assert f"{result.log_z:.4f} +/- {record.log_z_error:.4f}" in result.summary()
    assert re.search(r"stages +\d+, with \d+ moves for each particle", population.summary())
    assert f"5 temperatures, with a barrier of {record.barrier:.1f}; about" in ladder.summary()
    assert re.search(rf"round trips +{record.round_trips}\n", ladder.summary())
    assert np.ptp(record.rejections) < 0.15, "the betas are tuned for equal rates"


def test_ctrl_c_keeps_what_a_ladder_has_drawn(run, monkeypatch):
    def interrupt(self, share, stage):
        if share > 4e-8 and not seen:
            seen.append(stage)
            raise KeyboardInterrupt

    seen = []
    monkeypatch.setattr(Progress, "bar", interrupt)
    with pytest.raises(pplc.Interrupted) as stop:
        run(LADDER, iterations=10**12, warmup=1000, thin=10)
    kept = stop.value.result
    assert seen == ["sampling"] and len(kept.values()) >= 3900
    assert kept.mean()["centre"] == pytest.approx(MEAN, abs=0.1)
    assert kept.log_z == pytest.approx(LOG_Z, abs=0.2)


def test_a_population_shows_its_beta_and_stops_on_ctrl_c(run, monkeypatch):
    def interrupt(self, detail):
        shown.append(detail)
        raise KeyboardInterrupt

    shown = []
    monkeypatch.setattr(Progress, "show", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run(POPULATION, ys=np.linspace(-30, 30, 500), particles=4000, threads=1)
    assert re.fullmatch(r"stage \d+, beta [\d.e-]+", shown[0])


def test_memory_is_limited(run):
    ys = np.zeros(2000)
    for how in (POPULATION | {"particles": 100_000}, LADDER | {"temperatures": 1000, "thin": 4000}):
        with pytest.raises(pplc.LimitError, match="memory"):
            run(how, ys=ys, max_memory="40M", threads=2)
    for how in (POPULATION, LADDER):
        assert bits(run(how, max_memory="40M", threads=2)) == bits(run(how))


@both
def test_impossible_data_are_an_error_at_their_line(run, how):
    with pytest.raises(pplc.ModelError, match=r"groups.mc:6:"):
        run(how, least=100.0, max_attempts=2000)


def test_a_filter_whose_particles_die_names_these_methods(run):
    with pytest.raises(pplc.ModelError, match=r"died.*-m smc-tempered.*--temperatures"):
        run({"particles": 10}, least=100.0)


def warned(result, **changes):
    """The warnings, if each run's record were changed so."""
    outcomes = [
        o._replace(tempering=o.tempering._replace(**changes))
        if o.tempering
        else o._replace(chain=o.chain._replace(ladder=o.chain.ladder._replace(**changes)))
        for o in result._outcomes
    ]
    return "\n".join(pplc.Result(result._about, outcomes).warnings)


@both
def test_a_doubtful_log_z_is_warned_of(run, how):
    result = run(
        several(how, 2), **{"particles": 4000} if how is POPULATION else {"iterations": 30_000}
    )
    assert result.warnings == []
    assert "log Z has a standard error of 1.4, and may be far off" in warned(result, log_z_error=2)
    assert "only 1 in 5,000 of the prior's runs had any weight" in warned(result, survival=2e-4)
    first, second = result._outcomes
    apart = pplc.Result(result._about, [first, second._replace(log_z=first.log_z + 0.9)])
    assert "which the runs' own errors do not explain" in "".join(apart.warnings)
    assert "do not explain" not in warned(apart, log_z_error=0.4)


def test_a_ladder_with_few_round_trips_says_what_to_change(run):
    short = run(LADDER, ys=YS * 4, temperatures=2)
    [ladder] = short.ladders
    assert ladder.round_trips < 10 and ladder.suitable_temperatures > 2
    assert f"use about {ladder.suitable_temperatures} temperatures" in warned(short)
    assert re.search(
        r"only \d round trips.*use more iterations",
        warned(run(LADDER, temperatures=16, iterations=40)),
    )


def test_moves_that_do_not_mix_are_warned_of(run):
    result = run(POPULATION)
    [stages] = result.temperings
    count, stuck = len(set(stages.betas)) - 1, np.where(stages.betas == 1, 0.9, 0)
    assert f"did not mix in 1 of {count} stages, first at beta 1," in warned(
        result, correlation=stuck
    )
    # A round that was run on counts by how it ended.
    betas, left = np.array([0, 0.5, 0.5, 1]), np.array([0, 0.9, 0.2, 0.2])
    assert "did not mix" not in warned(result, betas=betas, correlation=left)


def test_command_lines_and_treeppl(capfd):
    coin = str(Path(__file__).parents[2] / "examples/coin.tppl")

    def ppl_run(flags):
        data = "flips=" + json.dumps([True] * 7 + [False] * 3)
        return main([coin, "--seed", "1", "--data", data, *flags.split()]), *capfd.readouterr()

    for flags in ("-m smc-tempered -p 4000", "-m mcmc --temperatures 4 -i 8000"):
        line = json.loads(ppl_run(f"{flags} --format json")[1])
        exact = special.betaln(9, 5) - special.betaln(2, 2)
        assert line["normConst"] == pytest.approx(exact, abs=0.08)
        mean = np.average(line["samples"], weights=np.exp(line["weights"]))
        assert mean == pytest.approx(9 / 14, abs=0.015)
    for flags, message in (
        ("--temperatures 4", "--temperatures does not apply to smc-bpf"),
        ("-m smc-tempered --temperatures 4", "does not apply to smc-tempered"),
        ("-m mcmc --temperatures 0", "--temperatures"),
        ("-m smc-tempered --test", "does not apply"),
        ("-m smc-tempered --target cuda-sim", "runs on the CPU only"),
        ("-m mcmc --temperatures 4 --target cuda-sim", "runs on the CPU only"),
        ("-m pmcmc-pimh --temperatures 4 --target cuda-sim", "temperatures do not run on"),
    ):
        status, _, err = ppl_run(flags)
        assert status == 2 and message in err, flags


# The first whole run that survives all the ponds has a density in the tens or hundreds.
PONDS = """
external counts : [Int]
mexpr
let density = assume (Gamma 0.01 100.) in
iter (lam k. let n = assume (Poisson density) in observe k (Binomial n 0.5)) counts;
density
"""


def test_chains_under_a_vague_prior_start_at_plausible_and_different_runs():
    counts = np.random.default_rng(1).poisson(0.2, 200)
    exact = stats.gamma(0.01 + counts.sum(), scale=1 / (0.01 + len(counts) / 2))
    settings = {"method": "mcmc", "iterations": 20_000, "warmup": 0, "thin": 20, "chains": 8}
    result = pplc.compile(PONDS).run(data={"counts": counts}, seed=1, delay="off", **settings)
    starts = [chain.values()[0] for chain in result.sweeps]
    assert len(set(starts)) == 8 and max(starts) < 10 * exact.mean()
    assert result.mean() == pytest.approx(exact.mean(), abs=exact.std())
