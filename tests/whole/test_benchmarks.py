"""`make paper`, the GPU's benchmark, and the page that maps the paper to the code."""

import json
import math
import re
import shutil
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

ROOT = Path(__file__).parents[2]


@pytest.fixture
def script(monkeypatch):
    """Imports from benchmarks/, on a machine whose GPU is hidden."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")

    def no_card():
        raise card.UnavailableError("none is here")

    card = import_module("evaluation.card")
    monkeypatch.setattr(card, "find", no_card)
    return import_module


def test_the_page_names_files_and_passes_that_exist():
    page, passes = ((ROOT / "docs" / name).read_text() for name in ("paper.md", "tools.md"))
    paths = set(re.findall(r"`(\w+/[\w/.]*)`", page)) - {"build/paper"}
    assert len(paths) > 20 and [path for path in paths if not (ROOT / path).exists()] == []
    for name in re.findall(r"`((?:convert|anf)-[\w-]+)`", page):
        assert f"| `{name}" in passes


def test_paper_without_data_compiler_or_gpu(script, tmp_path, monkeypatch, capsys):
    paper, out = script("paper"), ["--out", str(tmp_path)]
    monkeypatch.setenv("PATH", str(tmp_path))
    paper.main(
        [
            *out,
            "--experiments",
            "crbd",
            "-p",
            "1",
            "10000",
            str(10**12),
            "--runs",
            "3",
            "--minutes",
            "10000",
        ]
    )
    said = capsys.readouterr().out
    for note in ("SIMULATED", "The GPU is left out", "g++ is not on PATH"):
        assert note in said
    assert "Left out for lack of time: Birth-death at 1,000,000,000,000 particles" in said
    numbers = json.loads((tmp_path / "numbers.json").read_text())
    assert [size["rounds"] for size in numbers["sizes"]] == [3, 3, 0]
    one, many, _ = (np.array(list(size["runs"].values()), float) for size in numbers["sizes"])
    assert np.isnan(one[..., 0]).all()  # a lone particle dies
    log_zs = many[..., 0].ravel()
    assert len(set(log_zs)) == 6
    # One estimate has a deviation of about 0.3.
    assert log_zs.mean() == approx(numbers["experiments"]["crbd"]["log_z"], abs=0.5)

    (picture := tmp_path / "paper-log-z.png").unlink()
    monkeypatch.setattr(paper, "measure", None)
    paper.main([*out, "--redraw"])
    assert capsys.readouterr().out == said and picture.read_bytes().startswith(b"\x89PNG")


def test_a_named_folder_must_have_the_data(script, tmp_path):
    load = script("evaluation.tasks").load
    with pytest.raises(SystemExit, match=r"has no Alcedinidae\.phyjson"):
        load("crbd", tmp_path)
    (tmp_path / "yap_dengue.csv").write_text("day,count\n0,1\n")
    with pytest.raises(SystemExit, match=r"yap_dengue\.csv is not in the form"):
        load("vbd", tmp_path)
    (tmp_path / "yap_dengue.json").write_text("[{}, 1, null, 0]")
    assert load("vbd", tmp_path).data == {"cases": [1, None, 0]}


@pytest.mark.parametrize("seconds", [100, 1000, math.inf])
def test_the_time_is_shared_within_its_limit(script, seconds):
    schedule = script("evaluation.schedule")
    sizes, left = [schedule.Size("any", particles) for particles in (1, 4, 100)], seconds
    while size := schedule.choose(sizes, 100, left):
        size.rounds, size.spent = size.rounds + 1, size.spent + size.particles
        left -= size.particles
    small, middle, large = (size.rounds for size in sizes)
    if seconds == math.inf:
        assert small == middle == large == 100
    else:
        assert 0 < left <= 4 and small == approx(2 * middle, rel=0.2)
        assert large == 0 if seconds == 100 else large >= 3


def test_gpu_benchmark_fails_without_a_card(script):
    assert script("gpu").main([]).startswith("Nothing was run: none is here")


def test_the_limit_of_an_h100(monkeypatch):
    driver = pytest.importorskip("cuda.bindings.driver")
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    attributes = {"MAJOR": 9, "MINOR": 0, "RATE": 2_619_000, "WIDTH": 5120}
    done = driver.CUresult.CUDA_SUCCESS
    answers = {
        "cuInit": lambda _: (done,),
        "cuDeviceGet": lambda _: (done, 0),
        "cuDeviceGetName": lambda length, _: (done, b"H100\0".ljust(length)),
        "cuDeviceGetAttribute": lambda which, _: (done, attributes[which.name.split("_")[-1]]),
    }
    for name, answer in answers.items():
        monkeypatch.setattr(driver, name, answer)
    card = import_module("evaluation.card").find()
    assert card == ("H100", "sm_90", approx(3.35e12, rel=1e-3))
    assert import_module("gpu").limit("drift", 10**6, card.bandwidth) == approx(14.3e-6, rel=0.01)


def test_gpu_benchmark_gives_no_time_for_a_wrong_answer(script):
    gpu, run = script("gpu"), script("harness").Run
    task, problems = script("evaluation.tasks").load("drift"), []

    def off_by(error):
        return lambda *_: [run(task.log_z + error, seconds) for seconds in (3, 1, 2)]

    entrants = {gpu.CPU: off_by(0), gpu.OURS: off_by(0.01), gpu.BY_HAND: off_by(0.2)}
    rows = gpu.measure(task, entrants, [10**4, 10**6], problems)
    assert [steps for _, _, steps in rows] == [
        {gpu.CPU: 0.01, gpu.BY_HAND: 0.01},
        {gpu.CPU: 0.01, gpu.OURS: 0.01},
    ]
    assert len(problems) == 2 and "on the CPU" in problems[0] and "not -323.879" in problems[1]


@pytest.mark.campaign
@pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")
@pytest.mark.parametrize(
    ("name", "particles", "sweeps"),
    [("drift", 20_000, 100), ("crbd", 10_000, 50), ("crbd_delayed", 4_000, 60)],
)
def test_hand_written_filters_are_unbiased(script, tmp_path, name, particles, sweeps):
    contenders, task = script("evaluation.contenders"), script("evaluation.tasks").load(name)
    if name in contenders.CUDA_PEERS:
        run = contenders.cuda_by_hand(task, tmp_path, arch=None)
    else:
        run = contenders.by_hand(task, tmp_path)
    ratios = np.exp([sweep.log_z - task.log_z for sweep in run(particles, 1, sweeps)])
    error = ratios.std() / math.sqrt(sweeps)
    assert error < 0.05 and ratios.mean() == approx(1, abs=4 * error)


@pytest.mark.campaign
@pytest.mark.skipif(not shutil.which("nvcc"), reason="needs nvcc")
def test_cuda_peers_compile(script):
    assert script("gpu").main(["--compile", "sm_90"]) is None


def test_the_posterior_that_needs_no_outside_data(monkeypatch, tmp_path, capsys):
    monkeypatch.syspath_prepend(ROOT / "benchmarks/posteriors")
    posteriors, systems = import_module("posteriors"), import_module("systems")
    monkeypatch.setattr(posteriors, "SHARED", tmp_path)
    [renewal] = posteriors.available([])
    assert capsys.readouterr().out.count("is left out") == 7
    with warnings.catch_warnings(action="ignore"):
        score = systems.run_pplc(renewal, "nuts", cold=False)
    assert score.r_hat < systems.MOST_R_HAT and score.error < 4.5
