"""Each stage's output, fed back in as text, is the same model."""

import json

import pytest

from pplc.tools import opt, run, translate

LOCKSTEP = r"""
include "option.mc"
type Tree
con Leaf : Option Float -> Tree
con Node : (Tree, Tree) -> Tree
external fail : Bool
mexpr
let tree = Node (Leaf (Some 0.30000000000000004), Node (Leaf (None ()), Leaf (Some 1e-310))) in
let noise = assume (Gamma 2. 1.) in
recursive let walk = lam mean. lam tree.
  let x = assume (Gaussian mean 1.) in
  match tree with Node (left, right) then addf (walk x left) (walk x right)
  else match tree with Leaf (Some y) then observe y (Gaussian x noise); resample; x
  else if fail then assume (Gaussian x (negf noise)) else x -- faults
in {sum = walk 0. tree, note = "\"å\"\n\\"}
"""
DIVERGENT = """
external fail : Bool
mexpr
let calls = ref 0 in
let pause = lam s. iter (lam x. weight (negf x)) s; resample; 1. in
recursive let grow = lam s.
  modref calls (addi (deref calls) 1);
  let pick = if assume (Bernoulli 0.5) then pause else head in -- faults
  let x = pick (if fail then [] else s) in
  if assume (Bernoulli 0.6) then cons x (grow [assume (Exponential 1.)]) else s
in (grow [1.], deref calls)
"""


@pytest.mark.parametrize("source", [LOCKSTEP, DIVERGENT], ids=["lockstep", "divergent"])
def test_every_stage_runs_to_the_same_bits_and_the_same_fault(source, tool, tmp_path):
    def outcome(file, stdin=""):
        flags = file, "-p", 300, "--seed", 5, "--format", "json", "--data"
        result = json.loads(tool(run.main, *flags, "fail=false", stdin=stdin))
        del result["seconds"]
        # As text, which tells 0.0 from -0.0.
        return repr(result), tool(run.main, *flags, "fail=true", stdin=stdin, status=1).split("\n")[
            0
        ]

    model = tmp_path / 'modèle "1".mc'
    model.write_text(source, "utf-8")
    expected = outcome(model)
    line = source[: source.index("-- faults")].count("\n") + 1
    assert expected[1].startswith(f"{model}:{line}:")

    stages = [tool(translate.main, model, "--emit", level) for level in ("ppl", "anf", "pcfg")]
    stages.append(tool(opt.main, "-", "-p", "pcfg-vectorize{eager=true}", stdin=stages[-1]))
    assert "pcfg.lockstep" in stages[-1]
    assert ("pcfg.regrouped" in stages[-1]) == (source is DIVERGENT)
    stored = tmp_path / "stage.mlir"
    for text in dict.fromkeys(stages):
        stored.write_text(text)
        assert outcome(stored) == expected
        generic = tool(opt.main, stored, "--print-op-generic")
        assert outcome("-", generic) == expected


def test_a_pipe_does_not_show_a_line_of_ir_as_the_source(tool):
    text = tool(translate.main, "--emit=anf", stdin="mexpr\nassume (Poisson -1.)")
    message = tool(run.main, "-", "--seed", 1, stdin=text, status=1)
    assert message.startswith("<stdin> (earlier):2:1: error: Poisson needs")
    assert message.splitlines()[1].startswith("note: ") and message.count("\n") == 2
