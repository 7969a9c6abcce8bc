import numpy as np
import pytest
from pytest import approx
from scipy import stats

import pplc
from pplc.driver.compilation import Compilation

from . import levels
from .levels import DATA, run

KINDS = """\
external n : Int
let prior = lam. assume (Gaussian 0. 1.)
mexpr
let a = prior () in
let b = prior () in
let sd = assume (HalfNormal 1.) in
let count = assume (Poisson 2.) in
let side = if gti count 1 then assume (Beta 2. 2.) else assume (Uniform 0. 1.) in
let shares = assume (Dirichlet [1., 1.]) in
let walked = assumeDrift (Gaussian 0. 1.) (lam x. Gaussian x 0.1) in
let rows = create n (lam. create count (lam. assume (Gaussian 0. 1.))) in
let twice = assume (Gaussian 0. 1.) in
let twice = assume (Gaussian twice 1.) in
iter (iter (lam x. observe 1. (Gaussian (addf x a) sd))) rows;
{a = a, b = b, side = side, shares = shares, rows = rows, walked = walked, twice = twice}
"""
VALUES = {"a": 0.5, "sd": 2.0, "count": 3, "side": 0.25, "shares": [0.1, 0.9], "walked": 4.0}
VALUES["rows"] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]


@pytest.fixture(scope="module")
def kinds():
    return pplc.compile(KINDS)


@pytest.mark.parametrize("name", levels.TEXTS)
def test_a_profile_compiles_once(name, monkeypatch):
    model = levels.compiled(name)
    run(model, 10, data=DATA, fix={"offset": 0})
    monkeypatch.setattr(Compilation, "finish", None)
    for offset in (-1.0, 0.5, 2.0):
        result = run(model, 200_000, data=DATA, fix={"offset": offset})
        assert result.log_z == approx(levels.log_z(offset=offset), abs=0.03)
        assert result.mean()["offset"] == offset


@pytest.mark.parametrize(
    "method",
    ["is-lw", "mcmc"]
    + [pytest.param(m, marks=pytest.mark.campaign) for m in ("nuts", "smc-tempered", "pmcmc-pmmh")],
)
def test_draws_of_every_kind(kinds, method):
    result = run(kinds, data={"n": 2}, fix=VALUES, method=method)
    for name in VALUES.keys() & result.samples.keys():
        assert (result.samples[name] == np.array(VALUES[name])).all()
    assert result.std()["b"] == approx(1, abs=0.15)
    exact = stats.norm(np.arange(1.5, 7), 2).logpdf(1).sum()
    found = result._chains[0].log_likelihood[-1] if result._chains else result.log_z
    assert found == approx(exact)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"side": 1.5}, "side: 1.5 is outside the support of Beta 2.* gives numbers from 0 to 1"),
        ({"sd": -1}, "sd: -1.* is outside the support"),
        ({"count": -1}, "Poisson 2.*, which gives whole numbers from 0"),
        ({"shares": [0.5, 0.6]}, "Dirichlet, which gives .* sum to 1"),
        ({"count": 4}, "rows: the model makes more of these draws than the 6 given"),
        ({"count": 2}, "rows: the model makes 4 of these draws, and 6 are given"),
        ({"count": 2.5}, "--fix `count : Int`: expected Int"),
    ],
)
def test_a_value_that_will_not_do(kinds, change, message):
    with pytest.raises(pplc.PplError, match=message):
        run(kinds, data={"n": 2}, fix=VALUES | change, method="is-lw")


def test_a_name_that_will_not_do(kinds):
    with pytest.raises(pplc.UsageError, match=r"did you mean `rows`\? The names are a, b, sd, "):
        run(kinds, data={"n": 2}, fix={"row": 1})
    with pytest.raises(pplc.UsageError, match=r"called `twice`, at <string>:12:13, <string>:13:13"):
        run(kinds, data={"n": 2}, fix={"twice": 1})


def test_a_state_takes_a_column(ppl_run, folder):
    (folder / "levels.mc").write_text(levels.TEXTS["levels.mc"])
    (folder / "t.csv").write_text("x,ys\n" + "".join(f"{y / 2},{y}\n" for y in levels.YS))
    status, out, _ = ppl_run("levels.mc --data ys=t.csv --fix x=t.csv --fix offset=1 --format cppl")
    exact = stats.norm(np.array(levels.YS) / 2 + 1, 0.8).logpdf(levels.YS).sum()
    assert status == 0 and float(out.split()[0]) == approx(exact)


def test_a_collection_that_is_built_backwards_warns():
    text = "mexpr let xs = foldl (lam xs. lam. cons (assume (Gaussian 0. 1.)) xs) [] [1, 2] in xs"
    result = run(pplc.compile(text), 10, fix={"xs": [1, 2]})
    assert "in another order" in result.warnings[0]


def test_a_support_that_other_draws_set_can_reject():
    text = "mexpr let top = assume (Uniform 0. 1.) in let x = assume (Uniform 0. top) in top"
    result = run(pplc.compile(text), 100_000, fix={"x": 0.75}, on_fault="reject")
    assert result.log_z == approx(np.log(0.25), abs=0.02)


def test_rows_of_other_lengths_are_refused():
    model = pplc.compile("let xs = create 2 (lam. create 3 (lam. assume (Gaussian 0. 1.))) in xs")
    rows = [[1, 2, 3], [4, 5, 6]]
    assert run(model, 1, fix={"xs": rows}).samples.tolist() == [rows]
    for wrong in ([[1, 2], [3, 4], [5, 6]], [[1, 2], [3, 4, 5, 6]]):
        with pytest.raises(pplc.ModelError, match="the rows that are given differ in length"):
            run(model, 1, fix={"xs": wrong})


def test_the_draws_of_a_collected_record_go_by_their_variables():
    draws = "let a = assume (Gaussian 0. 1.) in let b = assume (Gaussian 5. 1.) in {a = a, b = b}"
    model = pplc.compile(f"let pairs = create 2 (lam. {draws}) in pairs")
    found = run(model, fix={"a": [1, 2]}).mean()
    assert (*found["a"], *found["b"]) == approx((1, 2, 5, 5), abs=0.05)
    with pytest.raises(pplc.UsageError, match="stand for one draw are a, b"):
        run(model, fix={"pairs": [1, 2, 3, 4]})


@pytest.mark.parametrize(
    ("longer", "warns"),
    [
        ("let x = assume (Gaussian 0. 1.) in snoc (go (subi k 1)) x", True),
        ("let rest = go (subi k 1) in snoc rest (assume (Gaussian 0. 1.))", False),
    ],
)
def test_a_snoc_onto_the_recursion(longer, warns):
    text = f"recursive let go = lam k. if eqi k 0 then [] else {longer} in let xs = go 3 in xs"
    result = run(pplc.compile(text), 1, fix={"xs": [1, 2, 3]})
    assert (result.samples.tolist() != [[1, 2, 3]]) == bool(result.warnings) == warns
