"""What real runs of nuts report, in Python and on the command line."""

import json

import numpy as np
import pytest

import pplc
from pplc.tools import run as ppl_run
from pplc.tools import tpplc

from .checks import run

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")

# As a weight, the funnel cannot be made non-centred.
FUNNEL = """
let v = assume (Gaussian 0. 3.) in
let xs = create 30 (lam. assume (Gaussian 0. 1000.)) in
iter (lam x. observe x (Gaussian 0. (exp (divf v 2.)))) xs;
observe 0. (Gaussian (head xs) 1.);
v"""
DISC = """let x = assume (Gaussian 0. 1.) in
let y = assume (Gaussian 0. 1.) in observe 0. (Gaussian x 1.); observe 0. (Gaussian y 1.);
(if gtf (addf (mulf x x) (mulf y y)) 2. then
  weight (negf inf)
else ());
addf (mulf x x) (mulf y y)"""
MIXED = """model function main() => Real {
  assume shifted ~ Bernoulli(0.3);
  assume x ~ Gaussian(0.0, 1.0);
  observe 2.0 ~ Gaussian(x + bool2real(shifted), 1.0);
  return x;
}"""


def said(result, words):
    return [warning for warning in result.warnings if words in warning]


@pytest.fixture(scope="module")
def funnel():
    return pplc.compile(FUNNEL)


@pytest.fixture(scope="module")
def mixed():
    return pplc.compile(MIXED, name="mixed.tppl")


def test_long_steps_diverge(funnel):
    result = run(funnel, chains=4, target_accept=0.3)
    [warning] = said(result, "diverged")
    assert f"{result.divergences:,} of 4,000" in warning and "--target-accept 0.95" in warning
    assert result.to_arviz().sample_stats["diverging"].sum() == result.divergences


def test_a_funnel_has_a_low_bfmi(funnel):
    result = run(funnel, chains=2, iterations=2000)
    assert said(result, "E-BFMI is as low as")
    energy = result.to_arviz().sample_stats["energy"].values
    bfmi = (np.diff(energy) ** 2).mean(axis=1) / energy.var(axis=1)
    assert [chain.bfmi for chain in result.trajectories] == pytest.approx(bfmi, rel=0.01)


def test_short_trajectories_saturate(funnel):
    result = run(funnel, max_depth=2)
    assert said(result, "cut off at the depth of 2")
    stats, [chain] = result.to_arviz().sample_stats, result.trajectories
    assert stats["n_steps"].max() == 3 and stats["n_steps"].sum() == chain.gradients
    assert stats["reached_max_treedepth"].sum() >= chain.saturated > 500


def test_a_wall_is_named_and_biases_nothing():
    result = run(pplc.compile(DISC, name="disc.mc"), iterations=100_000, warmup=1000)
    [warning] = said(result, "diverged")
    assert warning.startswith("disc.mc:4:") and "all of them at a weight" in warning
    assert result.mean() == pytest.approx(1 - 2 / np.expm1(2), abs=0.015)


def test_no_gradient_at_all():
    result = run(pplc.compile("let k = assume (Poisson 3.) in observe 2 (Binomial k 0.5); k"))
    assert said(result, "no draw has a gradient") and not result.trajectories
    assert "no gradient for `k`" in result.summary()


def test_thinned_and_dropped_states_still_count(mixed, tmp_path):
    whole = run(mixed, iterations=3000)
    [chain] = whole.trajectories
    assert [(draw.name, bool(draw.lack)) for draw in whole.assumes] == [
        ("shifted", True),
        ("x", False),
    ]
    assert len(chain.states) == chain.followed == 3000 and not whole.warnings
    [thinned] = run(mixed, iterations=3000, thin=7).trajectories
    np.testing.assert_equal(thinned, chain._replace(states=chain.states[6::7]))
    bare = run(mixed, iterations=3000, keep_samples=False)
    bare.save(tmp_path / "bare.pplc")
    np.testing.assert_equal(pplc.Result.load(tmp_path / "bare.pplc").trajectories, [chain])


def test_an_interrupted_chain_keeps_its_trajectories(mixed, monkeypatch):
    def interrupt(progress, share, stage):
        if stage == "sampling" and share > 1e-5:
            raise KeyboardInterrupt

    monkeypatch.setattr("pplc.api.progress.Progress.bar", interrupt)
    with pytest.raises(pplc.Interrupted) as stop:
        run(mixed, iterations=10**8, warmup=100, thin=10)
    result = stop.value.result
    assert result.to_arviz().sample_stats["energy"].shape == (1, len(result.samples))
    made = result._chains[0].iterations
    assert made // 10 == len(result.samples) > 0
    assert result.trajectories[0].followed - made in (0, 1)  # Ctrl-C may have cut one off


def test_a_cluster_gives_the_same_trajectories(mixed):
    from distributed import Client

    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        remote = run(mixed, chains=2, client=client)
    local = run(mixed, chains=2)
    np.testing.assert_equal(remote.trajectories, local.trajectories)
    assert remote.assumes == local.assumes and len(remote.trajectories) == 2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "mixed.tppl").write_text(MIXED)
    (tmp_path / "data.json").write_text("{}")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_command_line(folder, capfd):
    flags = "--format json --print-accept-rate --target-accept 0.95 --write tracer=run.log"
    assert ppl_run.main(f"mixed.tppl -m nuts --seed 1 {flags}".split()) == 0
    out, err = capfd.readouterr()
    rate, lacks = err.splitlines()
    assert lacks.startswith("note: no gradient for `shifted` (mixed.tppl:2): ")
    assert float(rate.split()[-1]) == pytest.approx(0.95, abs=0.04)
    log = np.genfromtxt("run.log", names=True)
    assert log["value"].tolist() == json.loads(out)["samples"] and len(log) == 1000


def test_tpplc_warms_up(folder, capfd, mixed):
    assert tpplc.main(["mixed.tppl", "-m", "nuts", "--max-depth", "8"]) == 0
    assert tpplc.main(["--launch", "out", "data.json", "--seed", "1"]) == 0
    found = json.loads(capfd.readouterr().out)["samples"]
    assert found == pytest.approx(run(mixed, max_depth=8).samples, rel=1e-9)
    assert tpplc.main(["mixed.tppl", "-m", "nuts", "--pigeons"]) == 1
    assert "--pigeons does not apply to nuts" in capfd.readouterr().out
