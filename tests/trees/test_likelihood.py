"""`Sequences` on given trees, against SciPy and MrBayes."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pplc

from .reference import CODES, every_column, gamma_classes, node, random_tree, site_logs

MODEL = """
include "phylo.mc"
external tree : Phylogeny
external taxa : [Taxon]
external exchanges : [Float]
external frequencies : [Float]
external shape : Float
external count : Int
external drawn : Int
mexpr
let classes = gammaClasses shape count in
let on = Sequences tree (gtr exchanges frequencies) classes in
{score = logDensity (on (siteCount taxa)) taxa, classes = classes, taxa = assume (on drawn)}
"""
EXCHANGES, FREQUENCIES = [0.1, 0.3, 0.05, 0.15, 0.32, 0.08], [0.35, 0.15, 0.2, 0.3]
STAR = node([node(length=0.1 * k, name=name) for k, name in enumerate("abc", 1)])


@pytest.fixture(scope="module")
def run():
    model = pplc.compile(MODEL)

    def run(tree, rows, **others):
        if isinstance(rows, dict):
            rows = [{"name": name, "sequence": row} for name, row in rows.items()]
        data = dict(exchanges=EXCHANGES, frequencies=FREQUENCIES, shape=0.5, count=4, drawn=0)
        found = model.run(1, data=data | others | dict(tree=tree, taxa=rows), seed=1).samples
        return {name: column[0] for name, column in found.items()}

    return run


def random_rows(random, tips, sites, letters):
    columns = random.choice(list(letters), (tips, sites // 2))
    rows = columns[:, random.integers(sites // 2, size=sites)]
    return {f"t{k}": "".join(rows[k]) for k in random.permutation(tips)}


@pytest.mark.parametrize(
    ("tips", "sites", "shape", "options"),
    [
        (3, 2, 1.0, {}),
        (12, 700, 0.5, {}),
        (12, 60, 0.5, {"top": 2}),
        (30, 40, 0.02, {"arities": (1, 2, 3, 7), "top": 5}),
        (60, 40, 3.0, {"mean": 1e-7}),
        (1000, 14, 0.3, {}),
        (1000, 6, 2.0, {"top": 1000}),
    ],
)
@pytest.mark.parametrize("count", [1, 4])
def test_the_likelihood_is_that_of_scipy(run, tips, sites, shape, options, count):
    random = np.random.default_rng(tips)
    tree = random_tree(random, tips, **options)
    rows = random_rows(random, tips, sites, "ACGT" * 8 + "".join(CODES) + "acgtr")
    exact = site_logs(tree, rows, EXCHANGES, FREQUENCIES, gamma_classes(shape, count)).sum()
    assert run(tree, rows, shape=shape, count=count)["score"] == approx(exact, rel=1e-8)


def test_the_likelihood_is_that_of_mrbayes(run, pytestconfig, tmp_path):
    """As MrBayes 3.2.7a gives it in double precision."""
    path = tmp_path / "fixed.nwk"
    path.write_text("((alder:0.05,birch:0.07):0.15,cedar:0.12,(elm:0.08,fir:0.02):0.04);")
    found = run(path, pytestconfig.rootpath / "examples/data/alignment.fasta")
    assert found["score"] == approx(-385.68269253, abs=5e-5)


@pytest.mark.parametrize("shape", [1e-3, 0.02, 0.4, 1.0, 7.0, 300.0, 1e5, 1e9])
@pytest.mark.parametrize("count", [1, 2, 4, 16])
def test_gamma_classes(run, shape, count):
    found = run(STAR, dict.fromkeys("abc", "A"), shape=shape, count=count)["classes"]
    assert found == approx(gamma_classes(shape, count), abs=1e-7)


def test_a_branch_of_no_length_allows_no_change(run):
    tree = node([node(name="a"), node(name="b"), node(length=0.1, name="c")])
    assert run(tree, dict(a="AC", b="AG", c="AT"))["score"] == -np.inf
    rows = dict(a="AC", b="AC", c="AT")
    exact = site_logs(tree, rows, EXCHANGES, FREQUENCIES, gamma_classes(0.5, 4)).sum()
    assert run(tree, rows)["score"] == approx(exact)


def test_simulated_columns_have_their_chances(run):
    sites, rows = 200_000, every_column("abc")
    drawn = {row.data["name"]: row.data["sequence"] for row in run(STAR, rows, drawn=sites)["taxa"]}
    columns = ["".join(column) for column in zip(*(drawn[name] for name in "abc"), strict=True)]
    chances = np.exp(site_logs(STAR, rows, EXCHANGES, FREQUENCIES, gamma_classes(0.5, 4)))
    assert stats.chisquare(np.unique(columns, return_counts=True)[1], sites * chances).pvalue > 1e-3


@pytest.mark.parametrize(
    ("rows", "others", "message"),
    [
        (
            dict(a="A", d="A", e="A"),
            {},
            "only in the tree: `b`, `c`; only in the alignment: `d`, `e`",
        ),
        (dict(a="A", b="A", c="A", d="A"), {}, "same names; only in the alignment: `d`"),
        (dict(a="AC", b="A", c="AC"), {}, "`b` has 1 sites, but `a` has 2"),
        (dict(a="AC", b="AE", c="AC"), {}, "`b` has `E` at site 2"),
        (dict(a="A", b="A", c="A"), {"frequencies": [0.5, 0.5]}, "four positive shares"),
        (dict(a="A", b="A", c="A"), {"shape": 0.0}, "finite, positive shape"),
    ],
)
def test_bad_input_is_named_at_the_models_line(run, rows, others, message):
    with pytest.raises(pplc.ModelError, match=message) as raised:
        run(STAR, rows, **others)
    assert "library" not in raised.value.location.file
