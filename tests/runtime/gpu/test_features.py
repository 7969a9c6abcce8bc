"""Arrays, matrices, TreePPL and delayed variables give the CPU's answers, and pass ptxas."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import pplc
from pplc.backends import ptx
from pplc.runtime.asked import Asked
from pplc.runtime.gpu.board import PROPAGATE

ROOT = Path(__file__).resolve().parents[3]
BENCHMARK = runpy.run_path(str(ROOT / "benchmarks/gpu_kernels.py"))
DATA = ROOT / "examples/data"
TREE = {"tree": str(DATA / "tree.nwk"), "rho": 0.8}
SITES = {"sites": [[(row * column + column // 3) % 5 for column in range(40)] for row in range(5)]}


def longer(*case):
    return pytest.param(*case, marks=pytest.mark.campaign)


CASES = [
    ("benchmarks/plain/forest.mc", SITES),
    ("tests/cases/treeppl/matrix_operators.tppl", {}),
    ("tests/cases/marginal/offspring_learn_apart.mc", {}),
    longer("tests/cases/arrays/old_table_is_kept.mc", {}),
    longer("tests/cases/arrays/stiff_rates.mc", {}),
    longer("tests/cases/marginal/long_hidden_chain.mc", {}),
    longer("examples/outbreak.mc", {"cases": [14, 24, 73]}),
    longer("examples/trees/unrooted_hky.tppl", {"taxa": str(DATA / "alignment.fasta")}),
    longer("examples/trees/relaxed_clock.tppl", {"taxa": str(DATA / "alignment.fasta")}),
    longer("examples/crbd.tppl", TREE),
    longer("examples/crbd_delayed.mc", TREE),
    longer("examples/forest.tppl", {"sites": str(DATA / "sites.fasta")}),
]


@pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")
@pytest.mark.parametrize(("path", "data"), CASES)
def test_the_cpus_answers(path, data, target, monkeypatch):
    model = pplc.load(ROOT / path)
    wanted = model.run(40, data=data, seed=3, threads=1)
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    got = model.run(40, data=data, seed=3, target=target)
    assert got.values() == wanted.values()
    np.testing.assert_allclose(got.log_z, wanted.log_z, rtol=1e-12, atol=1e-9)
    np.testing.assert_allclose(got.log_weights, wanted.log_weights, atol=1e-9)


@pytest.mark.skipif(not shutil.which("ptxas"), reason="ptxas is not installed")
@pytest.mark.parametrize(
    ("path", "data"), [CASES[1], longer(*CASES[0]), longer(*CASES[2]), *CASES[3:]]
)
def test_ptxas_accepts_it(path, data):
    assembles(path)


@pytest.mark.campaign
@pytest.mark.skipif(not shutil.which("ptxas"), reason="ptxas is not installed")
def test_ptxas_accepts_a_gaussian_network_and_the_flags():
    assembles("tests/cases/workflow/position_and_speed_are_not_integrated_out.mc", delay="auto")
    asked = Asked(fix=("r0",), no_data=True, observations=True, track=("state",))
    assembles("examples/outbreak.mc", asked=asked)


def assembles(path, **options):
    text = ptx.to_ptx(BENCHMARK["device_text"](ROOT / path, **options), "sm_75")
    assert ".extern" not in text
    assert BENCHMARK["assemble"](text, "sm_75", "-e", PROPAGATE).kernels[PROPAGATE].registers
