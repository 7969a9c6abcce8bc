"""Runs what the manual tells its readers to run."""

import itertools
import re
import warnings

import numpy as np
import pytest
from dendropy import Tree
from pytest import approx
from scipy import integrate, special

import pplc


def blocks(root, page, language):
    text = (root / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S)


@pytest.fixture
def exact(root):
    """log Z of the tutorial's tree under each model, by quadrature."""
    tree = Tree.get(path=root / "examples/data/tree.nwk", schema="newick")
    ages = tree.internal_node_ages(ultrametricity_precision=1e-3)
    tips, rho = len(ages) + 1, 0.8
    labels = (tips - 1) * np.log(2) - special.gammaln(tips + 1)
    # The formula is 0 / 0 where the rates are equal, so the grids have no point in common.
    births, deaths = 0.003 * (np.arange(400) + 0.5), 0.003 * np.arange(400)

    def density(birth, death):
        net = birth - death
        total = (tips - 2) * np.log(birth) - birth + labels
        for age in [*ages, max(ages)]:
            spread = (rho * birth + (birth * (1 - rho) - death) * np.exp(-net * age)) / net
            total = total + np.log(rho) - net * age - np.log(spread**2)
        return np.exp(total)

    given_death = integrate.trapezoid(density(births[:, None], deaths), births, axis=0)
    both = integrate.trapezoid(given_death * 2 * np.exp(-2 * deaths), deaths)
    return {"yule": np.log(given_death[0]), "crbd": np.log(both)}


def follow(session, ppl_run):
    command, *shown = session.replace("\\\n", "").splitlines()
    status, out, err = ppl_run(command.removeprefix("$ ppl-run "))
    assert status == 0 and bool(err) == ("warning" in session)
    for line in filter(None, shown):
        # The figures may change with the compiler's use of random numbers; the words may not.
        words = re.split(r"\.\.\.|-?\d[\d,.]*| +|\(log likelihood\)", line)
        assert re.search(".*".join(map(re.escape, filter(None, words))), out + err), line
    return command, out, err


def test_the_tutorials_commands(ppl_run, root, folder, exact):
    sessions = blocks(root, "tutorial.md", "console")[3:-1]
    assert len(sessions) == 3
    for session in sessions:
        command, out, err = follow(session, ppl_run)
        if not err:
            model = re.search(r"(\w+)\.mc", command)[1]
            for text in (out, session):
                log_z = float(re.search(r"log Z +(\S+)", text)[1])
                assert log_z == approx(exact[model], abs=0.3)
    assert (folder / "crbd.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.campaign
def test_the_tutorials_tree_from_an_alignment(ppl_run, root, folder):
    first, *others = blocks(root, "tutorial.md", "console")[:3]
    follow(first, ppl_run)
    assert len(Tree.get(path=folder / "tree.tre", schema="nexus").leaf_nodes()) == 5
    for session in others:
        shown, found = (
            re.search(r"log Z +(\S+)", t)[1] for t in (session, follow(session, ppl_run)[1])
        )
        assert float(found) == approx(float(shown), abs=0.3)


def test_the_page_on_defining_distributions(root):
    [text] = blocks(root, "defining.md", "treeppl")
    assert 0 < pplc.compile(text, name="angle.tppl").run(seed=1).samples[0] < 5


def test_the_tutorials_bayes_factor(root, folder, exact):
    [script], names = blocks(root, "tutorial.md", "python"), {}
    with warnings.catch_warnings(action="error", category=pplc.InferenceWarning):
        exec(script, names)
    factor = exact["yule"] - exact["crbd"]
    assert names["log_factor"] == approx(factor, abs=0.3)
    claimed = re.search(r"about (\d+) times as likely", (root / "docs/tutorial.md").read_text())
    assert int(claimed[1]) == round(np.exp(factor))


@pytest.fixture
def claimed(root):
    rows = re.findall(r"^\| (.+) \| ([\d.]+) \|$", (root / "docs/tutorial.md").read_text(), re.M)
    return {name: float(figure) for name, figure in rows if "|" not in name}


@pytest.mark.campaign
def test_the_tutorials_dated_tree(ppl_run, root, folder, claimed):
    """Each tolerance is about four standard errors of the chains."""
    follow(blocks(root, "tutorial.md", "console")[-1], ppl_run)
    log = np.genfromtxt(folder / "clock.log", names=True)
    assert log["rate"].mean() == approx(claimed.pop("the mean rate"), abs=0.0025)
    titles = re.findall(r"^tree STATE_(\d+)", (folder / "clock.trees").read_text(), re.M)
    assert list(map(int, titles)) == log["state"].tolist()
    found = {
        ", ".join(sorted(tip.taxon.label for tip in node.leaf_iter())): node.annotations
        for node in Tree.get(path=folder / "clock.tre", schema="nexus").internal_nodes()
    }
    age = found.pop("alder, birch, cedar, elm, fir").get_value("height")
    assert float(age) == approx(claimed.pop("the root's mean age"), abs=0.3)
    support = {tips: float(notes.get_value("posterior")) for tips, notes in found.items()}
    assert support == approx(claimed, abs=0.04)
    assert (folder / "clock.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.campaign
def test_the_tutorials_quadrature(root, claimed):
    """Sums over the orders of joining, and integrates over the ages and, exactly, the rate."""
    words = (root / "examples/data/alignment.fasta").read_text().split()
    codes = [["ACGT".index(base) for base in row] for row in words[1::2]]
    patterns, counts = np.unique(codes, axis=1, return_counts=True)
    points, sizes = zip(*map(np.polynomial.legendre.leggauss, (20, 8, 8, 8)), strict=True)
    # The root's age is under 45, and each other age is a share of the one above.
    ages = 45 * np.cumprod((np.array(list(itertools.product(*points))) + 1) / 2, axis=1)
    volume = np.prod(list(itertools.product(*sizes)), axis=1) * ages[:, :-1].prod(axis=1)
    # Given the tree, the rate is Gamma with the shape 2 + 4 and this inverse scale.
    length = 1 / 0.05 + ages.sum(axis=1) + ages[:, 0]

    def histories(forest, clades):
        if len(forest) == 1:
            yield clades, volume / length**6 * np.exp(counts @ np.log(forest[0][2].mean(axis=0)))
            return
        age = ages[:, len(forest) - 2]
        kept = [np.exp(-4 / 3 * 0.01 * (age - own)) for _, own, _ in forest]
        up = [k * p + (1 - k) * p.mean(axis=0) for k, (_, _, p) in zip(kept, forest, strict=True)]
        for i, j in itertools.combinations(range(len(forest)), 2):
            tips = sorted(forest[i][0] + forest[j][0])
            rest = [tree for k, tree in enumerate(forest) if k not in (i, j)]
            yield from histories([*rest, (tips, age, up[i] * up[j])], [*clades, ", ".join(tips)])

    rows = zip(words[::2], patterns, strict=True)
    found = list(histories([([name[1:]], 0, np.eye(4)[:, row, None]) for name, row in rows], []))
    total = sum(weights for _, weights in found)
    assert claimed.pop("the mean rate") == approx(np.average(6 / length, weights=total), abs=1e-4)
    assert claimed.pop("the root's mean age") == approx(total @ ages[:, 0] / total.sum(), abs=0.01)
    support = {c: sum(w.sum() for has, w in found if c in has) / total.sum() for c in claimed}
    assert len(found) == 180 and claimed == approx(support, abs=0.001)


def test_the_page_on_gradients(root):
    names = {}
    for script in blocks(root, "gradients.md", "python"):
        exec(script, names)
    assert names["density"].result(names["best"])["mean"] == approx(1.375, abs=0.01)
    page = (root / "docs/gradients.md").read_text()
    public = [name for name in dir(names["density"]) if not name.startswith("_")]
    assert [name for name in public if f"`{name}" not in page] == []


def test_the_python_page(root, folder):
    names = {}
    for script in blocks(root, "python.md", "python"):
        exec(script, names)
    page = (root / "docs/python.md").read_text()
    members = [*dir(names["model"]), *dir(names["result"]), *pplc.__all__]
    public = {name for name in members if not name.startswith("_")} - {"Model"}
    assert {name for name in public if not re.search(rf"[`.]{name}\b", page)} == set()
