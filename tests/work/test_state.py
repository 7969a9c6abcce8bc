"""A run that goes on from any of its snapshots gives the samples of one that was left alone."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest

import pplc
from pplc.api.work import state

from . import levels
from .levels import DATA, run

campaign = pytest.mark.campaign
MIXED = """\
external ys : [Float]
mexpr
let spread = assume (HalfNormal 1.) in
let means = map (lam. assume (Gaussian 0. spread)) ys in
let count = assume (Poisson 2.) in
let small = lam. assumeDrift (Gaussian 0. 0.1) (lam x. Gaussian x 0.1) in
let extra = foldl addf 0. (create count small) in
iteri (lam i. lam y. observe y (Gaussian (addf extra (get means i)) 1.)) ys;
{offset = spread, next = extra, means = means}
"""
MODELS = {"levels": levels.TEXTS["levels.mc"], "mixed": MIXED}
MODELS["tree"] = """\
include "phylo.mc"
external ys : [Float]
mexpr
let theta = assume (Gamma 2. 1.) in
let tree = assume (CoalescentTree ["a", "b", "c", "d", "e", "f"] theta) in
iter (lam y. observe y (Gaussian (treeLength tree) 1.)) ys;
{theta = theta, length = treeLength tree}
"""


def everything(result):
    chains = [(c.log_likelihood, c.log_prior, c.moves, c.changes) for c in result._chains]
    trajectories = [(t.states.tobytes(), t.divergences, t.step_size) for t in result.trajectories]
    seen = result.observations if result._has_observations else None
    ladders = [tuple(ladder) for ladder in result.ladders]
    samples = result.samples if result._about.has_samples else result.warnings
    return [samples, result.log_z_per_sweep, chains, trajectories, ladders, seen]


@pytest.fixture
def copies(monkeypatch, tmp_path):
    """Each state that is written is kept, however much time that takes."""
    kept, write = [], state.State._write

    def copying(self):
        write(self)
        kept.append(shutil.copy(self.path, tmp_path / f"copy{len(kept)}"))

    monkeypatch.setattr(state, "_COST_FACTOR", 0)
    monkeypatch.setattr("pplc.runtime.hosted._SLICE_MILLISECONDS", 1)
    monkeypatch.setattr(state.State, "_write", copying)
    return kept


def cases(mark, *rows):
    return [pytest.param(*row, marks=mark, id=f"{row[0][:9]}{row[1]}") for row in rows]


@pytest.mark.parametrize(
    ("name", "options"),
    cases(
        (),
        ("levels", {"method": "mcmc", "iterations": 200_000, "thin": 70, "chains": 3}),
        ("levels", {"method": "nuts", "iterations": 4000, "warmup": 40_000}),
        ("levels", {"method": "nuts", "iterations": 3000, "temperatures": 3}),
        ("levels", {"method": "pmcmc-pmmh", "iterations": 3000, "thin": 3, "particles": 64}),
        ("levels", {"method": "smc-tempered", "particles": 3000, "sweeps": 2}),
        ("levels", {"sweeps": 6}),
    )
    + cases(
        campaign,
        ("mixed", {"method": "mcmc", "iterations": 300_000, "thin": 30, "observations": True}),
        ("mixed", {"method": "mcmc", "iterations": 300_000, "keep_samples": False}),
        ("mixed", {"method": "mcmc", "iterations": 100_000, "thin": 9, "temperatures": 5}),
        ("mixed", {"method": "nuts", "iterations": 10_000}),
        ("tree", {"method": "mcmc", "iterations": 100_000, "thin": 10, "chains": 2}),
        ("tree", {"method": "mcmc", "iterations": 30_000, "thin": 10, "temperatures": 3}),
        ("tree", {"method": "smc-tempered", "particles": 3000}),
        ("tree", {"method": "nuts", "iterations": 20_000}),
        ("mixed", {"method": "smc-tempered", "particles": 3000}),
        ("mixed", {"method": "pmcmc-pmmh", "iterations": 3000, "temperatures": 3}),
        ("levels", {"method": "pmcmc-pimh", "iterations": 3000, "observations": True}),
    ),
)
def test_a_run_goes_on_from_any_snapshot(name, options, copies, tmp_path, monkeypatch):
    model = pplc.compile(MODELS[name])
    alone = everything(result := run(model, data=DATA, **options))
    monkeypatch.setattr(state, "_SECONDS", result.seconds / 20)
    np.testing.assert_equal(
        everything(run(model, data=DATA, state=tmp_path / "s", **options)), alone
    )
    written = list(copies)
    assert len(written) > 4
    monkeypatch.setattr(state, "_SECONDS", 10)
    for at in np.unique(np.geomspace(2, len(written), 5).astype(int)) - 1:
        resumed = run(model, data=DATA, state=written[at], seed=None, **options)
        np.testing.assert_equal(everything(resumed), alone)


def test_a_longer_run_extends(tmp_path):
    model, options = levels.compiled(), {"data": DATA, "method": "mcmc", "thin": 3}
    (draft := tmp_path / ".s.0123456789ab.part").touch()
    run(model, state=tmp_path / "s", iterations=1000, **options)
    assert not draft.exists()
    extended = run(model, state=tmp_path / "s", iterations=5000, chains=2, **options)
    straight = run(model, iterations=5000, warmup=500, chains=2, **options)
    np.testing.assert_equal(everything(extended), everything(straight))
    np.testing.assert_equal(pplc.Result.load(tmp_path / "s").samples, straight.samples)
    run(model, 100, data=DATA, state=tmp_path / "f", sweeps=2)
    more = run(model, 100, data=DATA, state=tmp_path / "f", sweeps=5)
    np.testing.assert_equal(everything(more), everything(run(model, 100, data=DATA, sweeps=5)))


@pytest.mark.parametrize(
    ("text", "options"),
    cases(
        (),
        (
            "let s = assume (Gaussian 0. 1.) in observe 1. (Gaussian 0. s); {s = s}",
            {"on_fault": "reject"},
        ),
    )
    + cases(
        campaign,
        (
            MODELS["levels"].replace("external ys : [Float]", "let ys = [1.]"),
            {"method": "pmcmc-pmmh"},
        ),
        ('include "phylo.mc" mexpr assume (CoalescentTree ["a", "b", "c", "d", "e"] 1.)', {}),
    ),
)
def test_an_extension_keeps_the_counts_and_the_notes(text, options, tmp_path):
    model, options = pplc.compile(text), {"method": "mcmc", "warmup": 300} | options
    if "on_fault" in options:
        options["init"] = run(model, on_fault="reject")
    run(model, state=tmp_path / "s", iterations=500, **options)
    extended = run(model, state=tmp_path / "s", iterations=3000, **options)
    straight = run(model, iterations=3000, **options)
    assert extended.values() == straight.values()
    told = [re.sub(r"(?m)^time .*", "", one.summary()) for one in (extended, straight)]
    assert told[0] == told[1]


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["state/index.json"] = json.dumps(json.loads(members["state/index.json"]) | change)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def test_another_run_is_refused_and_the_file_is_left_whole(tmp_path):
    model, path = levels.compiled(), tmp_path / "s"
    options = {"data": DATA, "method": "mcmc", "iterations": 100, "state": path}
    result = run(model, **options)
    before = path.read_bytes()
    for change, message in (
        ({"data": {"ys": levels.YS[::-1]}}, "other data"),
        ({"seed": 2}, "seed 1, not 2"),
        ({"thin": 2}, "thin 1, not 2"),
        ({"warmup": 7}, "warmup 50, not 7"),
        ({"iterations": 99}, "100 iterations so far, which can only grow"),
        ({"disable": "inline"}, "disable nothing, not inline"),
        ({"no_data": True}, "no no_data"),
        ({"method": "mcmc-naive"}, "method mcmc, not mcmc-naive"),
    ):
        with pytest.raises(pplc.UsageError, match=f"is the state of a run .*{message}"):
            run(model, **options | change)
    with pytest.raises(pplc.UsageError, match="another model"):
        run(pplc.compile(MODELS["levels"].replace("0.8", "0.7")), **options)
    assert path.read_bytes() == before
    rewritten(path, {"build": "another"})
    np.testing.assert_equal(run(model, **options).samples, result.samples)
    with pytest.raises(pplc.UsageError, match="another release of pplc wrote"):
        run(model, **options | {"iterations": 200})
    rewritten(path, {"version": 2})
    with pytest.raises(pplc.DataError, match="version 2 of the format"):
        run(model, **options)
    result.save(path)
    with pytest.raises(pplc.DataError, match="a saved result, and no state"):
        run(model, **options)
    with pytest.raises(pplc.UsageError, match="no plain file"):
        run(model, **options | {"state": os.devnull})
    path.write_text("notes")
    with pytest.raises(pplc.DataError, match="not a saved result, or is damaged"):
        run(model, **options)
    assert path.read_text() == "notes"


@pytest.mark.parametrize("stop", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=campaign)])
def test_a_process_that_is_stopped(folder, stop):
    (folder / "m.mc").write_text(MODELS["levels"])
    script = (
        "import sys; from pplc.api.work import state; from pplc.tools.run import main; "
        "state._SECONDS, state._COST_FACTOR = 0.02, 1; sys.exit(main(sys.argv[1:]))"
    )
    flags = "m.mc --data ys=[1,2,3] -m mcmc -i 3e6 --thin 1e4 --chains 2 --seed 5 --format csv"
    command = [sys.executable, "-c", script, *flags.split()]
    with subprocess.Popen([*command, "--state", "s"], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not (os.path.exists("s") and os.path.getsize("s") > 3000):
            time.sleep(0.005)
        process.send_signal(stop)
    assert process.returncode != 0
    resumed = subprocess.check_output([*command, "--state", "s"])
    assert resumed == subprocess.check_output(command)


def test_a_run_that_failed_leaves_its_file_free(tmp_path):
    model = pplc.compile("external y : Int mexpr observe y (Poisson (assume (Gamma 1. 1.))); y")
    with pytest.raises(pplc.ModelError, match="every particle died"):
        run(model, data={"y": -1}, state=tmp_path / "s")
    assert run(model, data={"y": 1}, state=tmp_path / "s").mean() == 1
