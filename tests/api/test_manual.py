"""Runs what the manual tells its readers to run."""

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


def test_the_tutorials_commands(ppl_run, root, folder, exact):
    sessions = blocks(root, "tutorial.md", "console")
    assert len(sessions) == 3
    for session in sessions:
        command, *shown = session.splitlines()
        status, out, err = ppl_run(command.removeprefix("$ ppl-run "))
        assert status == 0 and bool(err) == ("warning" in session)
        for line in filter(None, shown):
            # The figures may change with the compiler's use of random numbers; the words may not.
            words = re.split(r"\.\.\.|-?\d[\d,.]*| +", line)
            assert re.search(".*".join(map(re.escape, filter(None, words))), out + err), line
        if not err:
            model = re.search(r"(\w+)\.mc", command)[1]
            for text in (out, session):
                log_z = float(re.search(r"log Z +(\S+)", text)[1])
                assert log_z == approx(exact[model], abs=0.3)
    assert (folder / "crbd.png").read_bytes().startswith(b"\x89PNG")


def test_the_tutorials_bayes_factor(root, folder, exact):
    [script], names = blocks(root, "tutorial.md", "python"), {}
    with warnings.catch_warnings(action="error", category=pplc.InferenceWarning):
        exec(script, names)
    factor = exact["yule"] - exact["crbd"]
    assert names["log_factor"] == approx(factor, abs=0.3)
    claimed = re.search(r"about (\d+) times as likely", (root / "docs/tutorial.md").read_text())
    assert int(claimed[1]) == round(np.exp(factor))


def test_the_python_page(root, folder):
    names = {}
    for script in blocks(root, "python.md", "python"):
        exec(script, names)
    page = (root / "docs/python.md").read_text()
    members = [*dir(names["model"]), *dir(names["result"]), *pplc.__all__]
    public = {name for name in members if not name.startswith("_")} - {"Model"}
    assert {name for name in public if not re.search(rf"[`.]{name}\b", page)} == set()
