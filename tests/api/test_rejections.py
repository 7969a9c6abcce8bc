"""`--on-fault reject`: a numerical fault is a weight of zero."""

import re

import numpy as np
import pytest
from scipy import stats

import pplc

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")

SCALE = """let scale = assume (Gaussian 0.5 1.) in
iter (lam y. observe y (Gaussian (assume (Gaussian 0. scale)) 1.)) [1., -2.];
scale"""
GRID = np.linspace(0, 8, 40_001)[1:]
DENSITY = stats.norm.pdf(GRID, 0.5) * stats.norm.pdf([[1], [-2]], 0, np.hypot(1, GRID)).prod(axis=0)


def rejected(result):
    found = (re.match(r"<string>:(\d+):.*rejected ([\d,]+) of", w) for w in result.warnings)
    return {int(match[1]): int(match[2].replace(",", "")) for match in found if match}


@pytest.mark.parametrize(
    "settings",
    [
        {"particles": 50_000},
        {"method": "smc-apf", "particles": 50_000},
        {"method": "smc-tempered", "particles": 10_000},
        {"method": "mcmc", "iterations": 100_000},
        {"method": "mcmc", "iterations": 30_000, "temperatures": 4},
        {"method": "nuts", "iterations": 10_000, "warmup": 500},
        {"method": "pmcmc-pmmh", "particles": 16, "iterations": 20_000},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_the_posterior_is_that_of_the_runs_without_a_fault(settings):
    model = pplc.compile(SCALE)
    runs = [model.run(seed=seed, on_fault="reject", **settings) for seed in range(12)]
    assert all(rejected(run).keys() == {2} for run in runs)
    exact = {"mean": np.average(GRID, weights=DENSITY), "Z": DENSITY.sum() * GRID[0]}
    found = {"mean": [run.mean() for run in runs], "Z": np.exp([run.log_z for run in runs])}
    for name, values in found.items():
        if not np.isnan(values).all():
            shares = np.array(values) / exact[name]
            assert abs(shares.mean() - 1) < 5 * stats.sem(shares) < 0.03


def test_faults_are_counted_by_line_over_all_sweeps_and_saved(tmp_path):
    model = pplc.compile("""let x = assume (Uniform 0. 1.) in
        weight (log (subf x 0.1));
        weight (negf (log (subf x 0.1)));
        floorfi (if ltf x 0.7 then x else inf)""")
    model.run(20_000, method="is-lw", sweeps=5, seed=1, on_fault="reject").save(tmp_path / "r.pplc")
    result = pplc.Result.load(tmp_path / "r.pplc")
    counts = rejected(result)
    assert counts == {2: pytest.approx(10_000, abs=500), 4: pytest.approx(30_000, abs=750)}
    assert np.exp(result.log_z) == pytest.approx(1 - sum(counts.values()) / 100_000)


@pytest.mark.parametrize("disable", [(), "uniform"])
def test_a_fault_that_lanes_share_rejects_only_those_that_reach_it(disable):
    model = pplc.compile("""external bad : Float
        mexpr recursive let walk = lam n.
          if assume (Bernoulli 0.5) then n
          else (if assume (Bernoulli 0.2) then observe 0. (Gaussian 0. bad) else ());
            walk (addi n 1)
        in walk 0""")
    result = model.run(200_000, data={"bad": -1.0}, seed=1, on_fault="reject", disable=disable)
    assert np.exp(result.log_z) == pytest.approx(0.5 / 0.6, abs=0.004)
    assert result.mean() == pytest.approx(0.4 / 0.6, abs=0.013)
    assert rejected(result) == {4: round(200_000 * (1 - np.exp(result.log_z)))}


def test_a_check_of_the_library_is_rejected_in_treeppl_too(ppl_run, folder):
    (folder / "half.tppl").write_text("""model function main() => Real {
        assume scale ~ Uniform(-1.0, 3.0);
        assume x ~ HalfNormal(scale);
        return x; }""")
    stopped = ppl_run("half.tppl --seed 1")
    assert stopped.status == 1 and "note: if few runs get here, `--on-fault reject`" in stopped.err
    ran = ppl_run("half.tppl -p 100000 --seed 1 --on-fault reject")
    assert float(re.search(r"log Z +(\S+)", ran.out)[1]) == pytest.approx(np.log(0.75), abs=0.01)
    assert re.search(
        r"half.tppl:3:\d+: warning: a fault here rejected 2\d,\d+ of", ran.err + ran.out
    )


@pytest.mark.parametrize(
    "rest, method, message",
    [
        ("get [1., 2.] (if ltf x 0. then 2 else 0)", "smc-bpf", "out of range"),
        ('if ltf x 0. then error "mine" else x', "smc-bpf", "mine"),
        ("observe 1. (Gaussian x 1.); assume (Gaussian 0. x)", "mcmc", "Gaussian needs"),
    ],
    ids=["index", "error", "forecast"],
)
def test_other_faults_still_stop(rest, method, message):
    model = pplc.compile(f"let x = assume (Gaussian 0. 1.) in {rest}")
    with pytest.raises(pplc.ModelError, match=message) as caught:
        model.run(method=method, seed=1, on_fault="reject")
    assert "--on-fault" not in str(caught.value)


def test_a_gpu_is_refused():
    with pytest.raises(pplc.UsageError, match="only on the CPU"):
        pplc.compile(SCALE).run(target="cuda-sim", on_fault="reject")
