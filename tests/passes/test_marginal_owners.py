"""Finite variables that travel by value, and those that must not, against exact answers."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.special import logsumexp

import pplc
from pplc.passes import marginal
from pplc.passes.marginal.rewrite import States
from pplc.tools import opt

pytestmark = [
    pytest.mark.filterwarnings("ignore::pplc.InferenceWarning"),
    pytest.mark.usefixtures("quick_build"),
]

HEAD = """
include "seq.mc"
external moves : [[Float]]
external rows : [[Int]]
external fade : Float
let move = lam z. Categorical (create 3 (get (get moves z)))
let start = Categorical [0.5, 0.2, 0.3]
let tip = lam y. let z = prune start in observe y (move z); weight (if eqi z 0 then fade else 0.); z
let up = lam old. lam y.
  let z = prune start in
  cancel (observe old start); observe old (move z); observe y (move z); z
let down = lam old. lam y. let z = prune (move old) in observe y (move z); z
mexpr
let tips = map tip (get rows 0) in
"""
START = np.array([0.5, 0.2, 0.3])
OWNED = """
let roots = zipWith up tips (get rows 1) in
resample;
let last = zipWith down roots (get rows 2) in
iter (lam z. weight (if eqi z 0 then negf fade else 0.)) last
"""
TABLES = {
    "dense": [[0.7, 0.2, 0.1], [0.1, 0.4, 0.5], [0.3, 0.3, 0.4]],
    "sparse": [[0.7, 0.3, 0.0], [0.0, 0.5, 0.5], [0.0, 0.25, 0.75]],
    "rounded": [[0.7, 0.2, 0.1 + 1e-9], [1e-200, 0.5, 0.5], [0.3, 0.3, 0.4]],
}


@cache
def program(text):
    return pplc.compile(HEAD + text)


def logs(table):
    with np.errstate(divide="ignore"):
        return np.log(table / np.sum(table, axis=1, keepdims=True))


@pytest.mark.parametrize("fade", [0.0, -3.0, -2000.0])
@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("kept", ["", "; length (concat tips tips)"], ids=["owned", "shared"])
def test_sites_of_a_tree(kept, table, fade):
    """Whole vectors of sites are ordinary, but for a few in which a state is lost."""
    rows = np.ones((3, 75), int)
    rows[:, 41:] = np.random.default_rng(1).integers(0, 3, (3, 34))
    rows[:, rows.min(axis=0) == 0] %= 2
    move = logs(TABLES[table])

    def site(seen):
        return logsumexp(
            [
                np.log(START[b]) + move[b, a] + move[b, c] + fade * ((a == 0) - (c == 0))
                + move[(a, b, c), seen].sum()
                for a, b, c in itertools.product(range(3), repeat=3)
            ]
        )  # fmt: skip

    data = {"moves": TABLES[table], "rows": rows.tolist(), "fade": fade}
    result = program(OWNED + kept).run(2, seed=1, data=data)
    assert result.log_z == pytest.approx(sum(map(site, rows.T)), rel=1e-12)


SEE = "observe 0 (move {})"
GIVEN_AWAY_ONCE = [
    OWNED + "; length tips",
    "let z = head tips in " + SEE.format("z") + "; " + SEE.format("z") + "; z",
    "map (lam z. if assume (Bernoulli 0.5) then down z 0 else up z 1) tips",
    "recursive let tree = lam n. if eqi n 0 then map tip (get rows 1) else "
    "zipWith (lam l. lam r. let z = up l 0 in observe r (move z); z) (tree (pred n)) "
    "(tree (pred n)) in tree (length tips)",
]
USED_AGAIN = [
    "zipWith up tips (get rows 1); tips",
    "iter (lam z. " + SEE.format("z") + ") tips; tips",
    "zipWith (lam a. lam b. observe a (move b)) tips tips",
    "mapi (lam i. lam z. observe z (move (get tips 0))) tips",
    "mapi (lam i. lam. down (get tips (divi i 2)) 0) (get rows 1)",
    "map (lam z. (z, z)) tips",
    "map (lam z. down z 0; z) tips",
    "map (lam z. up z 0; " + SEE.format("z") + ") tips",
    "make (length tips) (tip 0)",
    "let held = ref tips in map (lam. map (lam z. down z 0) (deref held)) rows",
    "let z = head tips in let more = cons z (map tip (get rows 1)) in "
    + SEE.format("z")
    + "; more",
    "recursive let again = lam s. lam i. if lti i (length s) then "
    + SEE.format("(get s i)")
    + "; again s (succ i) else s in again tips 0",
]


@pytest.mark.parametrize("text", GIVEN_AWAY_ONCE + USED_AGAIN)
def test_only_variables_that_are_used_again_have_links(text, tmp_path, monkeypatch):
    surveys, nothing = [], States(set(), None)
    monkeypatch.setattr(
        marginal, "rewrite", lambda _, survey, __: surveys.append(survey) or nothing
    )
    (model := tmp_path / "m.mc").write_text(HEAD + text)
    assert opt.main([str(model), "-p", "convert-ppl-to-anf,anf-marginalise"]) == 0
    variables = surveys[0].spread.sites.values()
    assert {variable.is_owned for variable in variables} == {text in GIVEN_AWAY_ONCE}
