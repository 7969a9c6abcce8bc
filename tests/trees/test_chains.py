"""Inference of trees: exact answers, and that reusing calls changes no bit."""

import numpy as np
import pytest
from pytest import approx
from scipy import special

import pplc

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")

ROWS = dict(a="ACGTACGTAACCGGTTACGR", b="ACGTACGAAACCGGTAACG-", c="ACTTACGAAGCCGCTAACGT")
ROWS["d"] = "ACTTACCTAGCCGCTTTCGT"
TAXA = [{"name": name, "sequence": row} for name, row in ROWS.items()]


@pytest.fixture(scope="module")
def exact():
    """Log Z and the chance of each split, by importance sampling from the prior."""
    random, count = np.random.default_rng(0), 150_000
    allowed = {"R": "AG", "-": "ACGT"}
    tips = [
        np.array([[b in allowed.get(x, x) for b in "ACGT"] for x in row], float)
        for row in ROWS.values()
    ]
    kept = np.exp(-4 / 3 * random.exponential(0.1, (5, count, 1, 1))).astype(np.float32)

    def up(k, below):
        return kept[k] * below + (1 - kept[k]) * below.mean(axis=-1, keepdims=True)

    ends = [up(k, tip.astype(np.float32)) for k, tip in enumerate(tips)]
    pairs = {("c", "d"): (1, 2, 3), ("b", "d"): (2, 1, 3), ("b", "c"): (3, 1, 2)}
    logs = [
        special.logsumexp(
            np.log((ends[0] * ends[i] * up(4, ends[j] * ends[k])).mean(axis=-1)).sum(
                axis=1, dtype=float
            )
        )
        for i, j, k in pairs.values()
    ]
    return special.logsumexp(logs) - np.log(3 * count), dict(
        zip(pairs, special.softmax(logs), strict=True)
    )


@pytest.fixture(scope="module")
def model(pytestconfig):
    return pplc.load(pytestconfig.rootpath / "examples/trees/unrooted.tppl")


@pytest.mark.parametrize(
    "settings",
    [
        dict(method="smc-tempered", particles=20_000),
        dict(method="mcmc", temperatures=4, iterations=100_000, thin=5),
    ],
    ids=["tempered", "ladder"],
)
def test_four_taxa(model, exact, settings):
    result = model.run(data={"taxa": TAXA}, seed=1, **settings)
    assert result.log_z == approx(exact[0], abs=0.06)
    assert {split: result.clades().get(split, 0) for split in exact[1]} == approx(
        exact[1], abs=0.02
    )


def test_threads_change_no_bit(model):
    runs = [
        model.run(600, data={"taxa": TAXA}, method="smc-tempered", seed=2, threads=threads)
        for threads in (1, 3)
    ]
    assert runs[0].log_z == runs[1].log_z and runs[0].to_newick() == runs[1].to_newick()


def test_the_moves_are_reported_by_name_at_the_models_line(model):
    rows = model.run(data={"taxa": TAXA}, method="mcmc", iterations=5000, seed=1).acceptance
    own = {row.kind for row in rows if row.location and "UnrootedTree" in row.source_line}
    assert own >= {"length", "all lengths", "NNI", "SPR", "guided SPR"}


@pytest.mark.usefixtures("quick_build")
@pytest.mark.campaign
def test_reuse_changes_no_bit_of_a_relaxed_clock(pytestconfig, monkeypatch):
    path = pytestconfig.rootpath / "examples/trees/relaxed_clock.tppl"
    settings = dict(data={"taxa": TAXA}, method="mcmc", iterations=3000, seed=1)
    reusing = pplc.load(path)
    plain = reusing.run(disable=["memoise"], **settings).to_newick()
    assert reusing.run(**settings).to_newick() == plain
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    assert reusing.run(**settings).to_newick() == plain
