"""The paper's listings on the real data, which lie outside the repository."""

import subprocess
import sys
from pathlib import Path

import pytest

import pplc

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
pytestmark = [
    pytest.mark.skipif(not (SHARED / "paper.tex").exists(), reason="needs ../shared"),
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    subprocess.run([sys.executable, ROOT / "benchmarks/paper_models.py", folder], check=True)
    return folder


def test_birth_death(models):
    result = pplc.load(models / "crbd.mc").run(200_000, seed=1, sweeps=8)
    # One sweep's log Z has a deviation of about 0.25, and its mean one of about 0.003.
    assert result.log_z == pytest.approx(-307.274, abs=0.35)
    assert result.mean() == pytest.approx(0.1449, abs=0.004)


@pytest.mark.campaign
def test_dengue(models):
    assert pplc.load(models / "vbd.mc").run(200_000, seed=1).log_z == pytest.approx(-368, abs=3)


def test_drift(models):
    result = pplc.load(models / "drift.mc").run(1_000_000, seed=1)
    assert result.log_z == pytest.approx(-323.879, abs=0.06)
    assert (result.mean(), result.std()) == pytest.approx((461.132, 2.127), abs=0.02)


def test_listing_2_reads_past_its_data(models):
    with pytest.raises(pplc.ModelError, match="index 183 is out of range") as caught:
        pplc.load(models / "vbd_as_printed.mc").run(10_000, seed=1)
    assert "get ys t" in caught.value.source_line


@pytest.mark.campaign
def test_delayed_sampling_on_the_flycatchers():
    data = {"tree": SHARED / "data/TitTyranRest.phyjson", "rho": 0.6869565217391305}
    result = pplc.load(ROOT / "examples/crbd_delayed.mc").run(25_000, seed=1, sweeps=8, data=data)
    assert result.log_z == pytest.approx(-2277.414, abs=1.5)
    assert result.mean() == pytest.approx(0.1482, abs=0.005)
