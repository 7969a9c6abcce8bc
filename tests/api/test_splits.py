"""Unrooted trees as results, checked with DendroPy, and whether runs agree on their splits."""

import math
import statistics

import dendropy
import numpy as np
import pytest
from pytest import approx

import pplc
from pplc import UsageError, Variant
from pplc.runtime.engine import Chain, Tempering
from pplc.runtime.values.schema import Named, RecordOf, SeqOf

STRING, TREE, BARE = SeqOf("Char"), Named("Phylogeny"), Named("Bare")
VARIANTS = {
    "Phylogeny": {
        "T": RecordOf(
            ("age", "children", "length", "name"), ("Float", SeqOf(TREE), "Float", STRING)
        )
    },
    "Bare": {"T": RecordOf(("children", "length", "name"), (SeqOf(BARE), "Float", STRING))},
}


def built(text, random=None, of=TREE):
    """From Newick, with ages as labels. `random` chooses the top, the order and the lengths."""
    tree = dendropy.Tree.get(data=text, schema="newick", rooting="force-rooted")
    if random:
        for edge in tree.edges():
            edge.length = random.random()
        tree.seed_node.edge.length = None
        tree.reseed_at(random.choice(tree.internal_nodes()), collapse_unrooted_basal_bifurcation=0)

    def value(node):
        children = list(map(value, node.child_nodes()))
        if random:
            random.shuffle(children)
        name = node.taxon.label if node.taxon else ""
        data = {"children": children, "length": node.edge.length or 0.0, "name": name}
        return Variant("T", data | {"age": float(node.label or 0)} if of == TREE else data)

    return value(tree.seed_node)


def drawn(random, count, names="abcdefgh", bias=0.6):
    """Unrooted trees, some far likelier than others."""
    for _ in range(count):
        parts = list(names)
        while len(parts) > 3:
            at = min(random.geometric(bias), len(parts) - 1)
            parts.append(f"({parts.pop(at)},{parts.pop(0)})")
        yield built(f"({','.join(parts)});", random)


@pytest.fixture
def trees(outcome, pooled):
    def make(values, weights=None, of=TREE):
        return pooled(outcome(of, list(values), weights, variants=VARIANTS))

    return make


@pytest.fixture
def runs(outcome, pooled):
    def make(*each, tempered=False, weights=None):
        def one(values):
            noise = np.random.default_rng(1).normal(size=len(values))
            made = outcome(TREE, values, weights, variants=VARIANTS)
            if tempered:
                rounds = Tempering(np.array([0.0, 1.0]), np.ones(2, int), np.zeros(2), 0.1, 1.0)
                return made._replace(tempering=rounds)
            chain = Chain(len(values), 0, 1, (), noise, noise, len(values))
            return made._replace(log_z=math.nan, ess=np.empty(0), chain=chain)

        return pooled(*(one(list(values)) for values in each))

    return make


def side(mask, taxa):
    """Of a split, the one without `a`."""
    inside = {taxon.label for taxon in taxa.bitmask_taxa_list(mask)}
    return tuple(sorted({t.label for t in taxa} - inside if "a" in inside else inside))


def splits(tree):
    tree.encode_bipartitions()
    edges = (edge for edge in tree.edges() if edge.tail_node)
    return {side(edge.split_bitmask, tree.taxon_namespace): edge for edge in edges}


def test_splits_and_summary_trees_agree_with_dendropy(trees, tmp_path):
    random = np.random.default_rng(1)
    weights = random.integers(1, 4, 120)
    result = trees(drawn(random, len(weights)), weights)
    result.to_nexus(tmp_path / "a.trees", int(weights.sum()))
    sample, lengths = dendropy.TreeList.get(path=tmp_path / "a.trees", schema="nexus"), {}
    assert {tree.is_rooted for tree in sample} == {False}
    for tree in sample:
        for tips, edge in splits(tree).items():
            lengths.setdefault(tips, []).append(edge.length)
    counted = sample.split_distribution()
    shares = {side(mask, sample.taxon_namespace): counted[mask] for mask in counted}
    assert result.clades() == approx({k: p for k, p in shares.items() if 1 < len(k) < 7})

    theirs = sample.maximum_product_of_split_support_tree(), sample.consensus(min_freq=0.5001)
    assert len(splits(theirs[1])) in range(9, 13)
    for kind, expected in zip(("mcc", "majority"), theirs, strict=True):
        summary = result.summary_tree(kind)
        tree = dendropy.Tree.get(data=summary.to_nexus(), schema="nexus")
        assert not summary.is_rooted and tree.is_rooted is False
        assert splits(tree).keys() == splits(expected).keys()
        assert tree.seed_node.child_nodes()[0].taxon.label == "a"
        for tips, edge in splits(tree).items():
            notes = edge.head_node.annotations.values_as_dict()
            assert float(notes.get("posterior", 1)) == approx(shares[tips])
            assert float(notes["length"]) == approx(np.mean(lengths[tips]))
            assert edge.length == statistics.median_low(lengths[tips]) and "height" not in notes
    assert "splits of value, each by its side without a\n" in result.summary()
    assert "root's age" not in result.summary()
    assert "node of the unrooted tree" in result.plot().axes[0].get_xlabel()


@pytest.mark.parametrize(
    ("texts", "of", "is_rooted", "clades"),
    [
        (["((a:1,b:2):1,c:1,d:1);"], TREE, False, ["cd"]),
        (["((a:1,b:1):1,c:2,d:2);"], TREE, False, ["cd"]),
        (["((a:1,b:2)3:1,c:1,d:1)4;"], TREE, True, ["ab"]),
        (["((a:1,b:2):1,c:1,d:1);", "((a:1,b:2):1,(c:1,d:1):1);"], TREE, True, ["ab", "cd"]),
        (["((a:1,b:2):1,c:1,d:1);", "(a:1,b:2,(c:1,d:1):1);"], BARE, True, ["ab", "cd"]),
        (["((a:1,b:1):1,c:2,d:2);", "(a:2,b:2,(c:1,d:1):1);"], BARE, True, ["ab", "cd"]),
        (["((a,b,c),d,e);", "(a,b,(c,d,e));"], BARE, True, ["abc", "cde"]),
        (["((a,b),c,d);", "((a,c),b,d);"], BARE, True, ["ab", "ac"]),
    ],
)
def test_what_counts_as_unrooted(trees, texts, of, is_rooted, clades):
    result = trees((built(text, of=of) for text in texts), of=of)
    assert list(map("".join, result.clades())) == clades
    assert result.summary_tree().is_rooted == is_rooted


def test_the_deviation_is_that_of_the_splits_of_a_tenth(runs):
    random = np.random.default_rng(2)
    result = runs(*(drawn(random, 40) for _ in range(3)))
    own = [chain.clades() for chain in result.sweeps]
    rows = [[shares.get(tips, 0) for shares in own] for tips in result.clades()]
    deviations = [statistics.stdev(row) for row in rows if round(max(row), 9) >= 0.1]
    assert len(deviations) < len(rows)
    found = result.split_deviation()
    difference = max(map(np.ptp, rows))
    assert found[:4] == approx((np.mean(deviations), max(deviations), len(deviations), difference))
    assert f"frequencies: {found.average:.4f} on average, {found.greatest:.4f}" in result.summary()


def about_topology(result):
    return [text for text in result.warnings if "`value" in text]


def test_few_trees_of_one_posterior_get_no_warning(runs):
    random = np.random.default_rng(3)
    some = list(drawn(random, 200))
    for count in (4, 10, 30, 100) * 5:
        picks = random.integers(len(some), size=(2, count))
        assert not about_topology(runs(*([some[k] for k in row] for row in picks)))


def test_clades_that_stand_several_times_in_a_tree_do_not_count(runs):
    random = np.random.default_rng(5)

    def grown(depth):
        children = [grown(depth - 1) for _ in range(2 * bool(depth))]
        name = "" if children else "ab"[random.integers(2)]
        return Variant("T", {"children": children, "length": 1.0, "name": name, "age": 0.0})

    result = runs(*([grown(5) for _ in range(30)] for _ in range(4)))
    found = result.split_deviation()
    assert found.splits and found.difference < 1 and not about_topology(result)


@pytest.fixture(scope="module")
def peaks():
    """Two topologies of 24 tips that differ in one split, each with many tops."""
    random, rest = np.random.default_rng(4), "z"
    for name in "efghijklmnopqrstuvwx":
        rest = f"({rest},{name})"
    texts = f"(a,(b,c),{rest});", f"(b,(a,c),{rest});"
    return [[built(text, random) for _ in range(10)] for text in texts]


def test_runs_that_differ_in_one_split_get_a_warning(runs, peaks):
    one, other = peaks
    for result, subject, remedy in (
        (runs(one * 2, other * 2), "the chains", "`--temperatures 16`"),
        (runs(one * 300, one * 300, other * 300), "the chains", "more iterations"),
        (runs(one * 2 + other * 2), "the chain's two halves", "more iterations"),
        (runs(one * 60, other * 60, tempered=True), "the sweeps", "use more particles"),
    ):
        [warning] = about_topology(result)
        assert f"{subject} disagree on the topology of `value`" in warning and remedy in warning
        streamed = pplc.Result(result._about, [o.without_samples() for o in result._outcomes])
        assert about_topology(streamed) == [warning]
    assert runs(one, other).split_deviation()[:3] == approx((2 * 0.5**0.5 / 22, 0.5**0.5, 22))
    assert not about_topology(runs(one * 9, one[::-1] * 9))


def test_three_tips_have_no_split_to_differ_on(runs):
    result = runs([built("(a:1,b:2,c:3);")] * 5, [built("(c:1,b:2,a:3);")] * 5)
    assert result.split_deviation() == (0, 0, 0, 0, False) and not result.clades()
    assert result.summary_tree().to_newick() == "(a:1.0,b:2.0,c:1.0)1;"


def test_sweeps_count_by_weight_and_others_have_no_deviation(runs, trees, peaks):
    one, other = peaks
    result = runs([one[0], other[0]], [other[0], one[0]], tempered=True, weights=[1, 3])
    assert result.split_deviation().difference == approx(0.5)
    for alone in result.sweeps[0], trees(one):
        with pytest.raises(UsageError, match="for several sweeps of smc-tempered"):
            alone.split_deviation()


QUARTET = """
type Phylogeny = Phylogeny {
  children: Phylogeny[], length: Real, name: String, age: Real, index: Int, tipCount: Int}

model function pick(trees: Phylogeny[], gap: Real) => Phylogeny {
  assume x ~ Gaussian(0.0, 1.0);
  assume y ~ Gaussian(0.0, 1.0);
  assume top ~ Bernoulli(0.5);
  logWeight -gap * ((x * x - 1.0) * (x * x - 1.0) + y * y);
  if x > 0.0 {
    if top { return trees[1]; }
    return trees[2];
  }
  return trees[3];
}
"""


def test_from_a_file_of_trees_to_the_formats(ppl_run, folder):
    (folder / "m.tppl").write_text(QUARTET)
    (folder / "a.nwk").write_text(
        "((a:1,b:2):1,c:1,d:1);(a:1,b:2,(c:1,d:1):1);((a:1,c:2):1,b:1,d:1);"
    )
    run = "m.tppl --data trees=a.nwk -m mcmc --chains 8 -i 2000 --seed 1"
    status, out, err = ppl_run(f"{run} --data gap=0 --write newick=b.nwk --write mcc=a.tre")
    assert (status, err) == (0, "") and "%  c, d\n" in out and "%  b, d\n" in out
    assert {line[:6] for line in (folder / "b.nwk").read_text().splitlines()} == {"[&U] ("}
    assert "tree mcc = [&U] (1" in (folder / "a.tre").read_text()
    err = ppl_run(f"{run} --data gap=1e8 --format json --no-print-samples").err
    assert "warning: the chains disagree on the topology of `value`" in err
