"""Rows that lie flat meet, before or after their use, rows that do not."""

import pytest

import pplc
from pplc.passes.short.analysis import Analysis

pytestmark = pytest.mark.usefixtures("quick_build")
HEAD = """
include "seq.mc"
include "option.mc"
external rows : [[Float]]
external more : [[Float]]
external boxes : [Option [Float]]
mexpr
let n = assume (UniformDiscrete 3 3) in
recursive let build = lam n. if eqi n 0 then [] else cons [1., int2float n] (build (subi n 1)) in
let total = lam rows. foldl (lam s. lam row. foldl addf s row) 0. rows in
let inferred = lam f. expectation (infer (Importance {particles = 1}) f) in
"""
DATA = {"rows": [[1, 0], [1, 1], [1, 2]], "more": [[5, 6, 7], []], "boxes": [[4, 4], None]}
MEETINGS = {
    "concat": ("total (concat own more)", 18),
    "a branch": ("total (if eqi n 3 then own else more)", 0),
    "a reference": ("let r = ref more in modref r own; total (deref r)", 0),
    "a closure": ("(get [lam. total own, lam. total more] (subi n 3)) ()", 0),
    "infer, through a reference and within infer": (
        "let r = ref own in inferred (lam. addf (total (deref r)) (inferred (lam. total more)))",
        18,
    ),
    "an input's variants": ("total (filterOption (concat (map (lam r. Some r) own) boxes))", 8),
}


def program(own, meetings):
    uses = ", ".join(f"(let own = {own} in addf (total own) ({use}))" for use, _ in meetings)
    return f"{HEAD} [{uses}]"


@pytest.mark.parametrize(("own", "total"), [("build n", 9), ("rows", 6)])
def test_every_way_to_meet(own, total):
    model = pplc.compile(program(own, MEETINGS.values()))
    [got] = model.run(1, data=DATA, seed=1, disable="uniform").values()
    assert list(got) == [2 * total + other for _, other in MEETINGS.values()]


def test_layouts_that_do_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(Analysis, "forget", lambda self: None)
    with pytest.raises(pplc.InternalError, match="--disable scalarise"):
        pplc.compile(program("build n", [MEETINGS["concat"]])).run(1, data=DATA)
