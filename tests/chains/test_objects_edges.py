"""Distributions with moves of their own, where they meet kernels, sizes, the memo and hoisting."""

import numpy as np
import pytest
from scipy import stats

import pplc
from pplc.tools import translate

from .checks import assert_means, draws

# A helper returns the distribution, so it is data. The sharp draws rule out whole moves.
SIZED = """
let unit = Gaussian 0. 1. in
let vector = lam n.
  let score = lam xs.
    if eqi (length xs) n then foldl (lam sum. lam x. addf sum (logDensity unit x)) 0. xs
    else negf inf in
  let step = lam xs. lam size.
    let k = assume (UniformDiscrete 0 (subi n 1)) in
    (set xs k (assume (Gaussian (get xs k) size)), 0.) in
  withMoves (distribution (lam. create n (lam. assume unit)) score) [move "step" (int2float n) step]
in
let n = assume (UniformDiscrete 1 4) in
let xs = assume (vector n) in
let sharp = assume (vector 6) in
observe 3. (Gaussian (foldl addf 0. xs) 1.);
iter (lam x. observe 0. (Gaussian x 0.01)) sharp;
[int2float n, head xs]
"""


def test_a_parameter_that_sets_an_objects_size_can_change():
    sizes = np.arange(1, 5)
    chances = stats.norm.pdf(3, 0, np.sqrt(1 + sizes))
    exact = np.array([sizes, 3 / (1 + sizes)]) @ chances / chances.sum()
    [found] = draws(pplc.compile(SIZED), iterations=600_000, thin=10, seed=1).values()
    assert_means(found, exact, 0.05)


def test_emitted_ir_keeps_the_place_of_an_objects_draw(tmp_path):
    source, emitted = tmp_path / "flip.mc", tmp_path / "flip.mlir"
    flip = 'move "flip" 1. (lam x. lam. (not x, 0.))'
    source.write_text(f"let x = assume (withMoves (Bernoulli 0.3) [{flip}]) in weight 0.; x")
    translate.main([str(source), "-m", "mcmc", "--emit=anf", "-o", str(emitted)])
    result = pplc.load(emitted).run(method="mcmc", iterations=5000, seed=1)
    assert [row.location.file for row in result.acceptance if row.kind == "flip"] == [str(source)]


def test_a_kernel_does_not_move_the_last_draw_of_a_sampler():
    model = pplc.compile("""
    recursive let draw = lam. let x = assume (Gaussian 0. 1.) in if gtf x 1. then x else draw () in
    let score = lam x. if gtf x 1. then addf 1.841 (logDensity (Gaussian 0. 1.) x) else negf inf in
    let pick = lam wide. if wide then Gaussian 0. 2. else Gamma 2. 1. in
    let tail = assumeDrift (distribution draw score) (lam x. Gaussian x 1.) in
    let plain = assumeDrift (pick (assume (Bernoulli 0.5))) (lam x. Gaussian x 1.) in
    weight 0.; [tail, plain]""")
    with pytest.warns(pplc.InferenceWarning) as caught:
        result = model.run(method="mcmc", iterations=100_000, seed=1)
    [warning] = (str(one.message) for one in caught)
    assert ":5:" in warning and "so the chain ignores this one" in warning
    assert {row.location.line for row in result.acceptance if row.kind == "kernel"} == {6}
    assert_means(result.samples, [stats.truncnorm.mean(1, np.inf), 1], 0.03)


def test_work_on_data_is_not_hoisted_past_a_print(capfd):
    model = pplc.compile("""include "common.mc"
    external xs : [Float]
    mexpr
    let k = assume (Poisson 1.) in
    printLn "reached";
    get (map exp (tail xs)) k""")
    with pytest.raises(pplc.ModelError, match="has no tail"):
        model.run(1, data={"xs": []}, seed=1)
    assert "reached" in "".join(capfd.readouterr())


def test_an_inferred_model_can_die_before_its_work_on_data():
    model = pplc.compile("""external xs : [Float]
    mexpr
    let guarded = lam.
      let k = assume (Poisson 1.) in
      weight (if null xs then negf inf else int2float k);
      get (map exp (tail xs)) k
    in distEmpiricalNormConst (infer (Importance {particles = 5}) guarded)""")
    assert model.run(1, data={"xs": []}, seed=1).values() == [-np.inf]


# Recursions over a tree that write in place, return closures, read a column and can fault far out.
WALKS = """
type Tree in
con Tip : Float -> Tree in
con Fork : (Float, [Tree]) -> Tree in
let unit = Gaussian 0. 1. in
recursive
  let grow = lam depth.
    if eqi depth 0 then Tip (assume unit)
    else Fork (assume unit, create 2 (lam. grow (subi depth 1)))
  let score = lam tree. switch tree
    case Tip x then logDensity unit x
    case Fork (x, kids) then
      foldl (lam sum. lam kid. addf sum (score kid)) (logDensity unit x) kids end
  let edit = lam size. lam tree. switch tree
    case Tip x then Tip (assume (Gaussian x size))
    case Fork (x, kids) then
      let k = assume (UniformDiscrete 0 2) in
      if eqi k 2 then Fork (assume (Gaussian x size), kids)
      else Fork (x, set kids k (edit size (get kids k))) end
  let rows = lam row. lam tree. switch tree
    case Tip x then map (mulf x) row
    case Fork (x, [a, b]) then
      let left = set (rows row a) 0 x in
      (if gtf x 8. then error "too far" else ());
      set left 1 (addf (get left 1) (head (rows row b))) end
  let line = lam tree. switch tree
    case Tip x then mulf x
    case Fork (_, [a, b]) then match (line a, line b) with (f, g) in lam y. addf (f y) (g 1.) end
in
let shift = assume unit in
let rates = create 70 (lam. assume unit) in
let moves = [move "edit" 70. (lam tree. lam size. (edit size tree, 0.))] in
let tree = assume (withMoves (distribution (lam. grow 3) score) moves) in
recursive let scaled = lam k. lam tree. switch tree
  case Tip x then Tip (mulf x (get rates (modi k 70)))
  case Fork (x, kids) then Fork (x, mapi (lam j. scaled (addi (muli 2 k) j)) kids) end
in
let row = create 70 (lam k. addf shift (int2float k)) in
let first = rows row tree in
let second = rows (set row 1 2.) (scaled 1 tree) in
let seen = [get (set first 1 (mulf 0.1 (get first 1))) 1, get second 1, line tree shift] in
iter (lam x. observe 1. (Gaussian x 1.)) seen;
seen
"""


def test_the_memo_changes_no_sample(monkeypatch):
    model = pplc.compile(WALKS)
    runs = [{"iterations": 1500}, {"method": "smc-tempered", "particles": 32, "threads": 2}]

    def samples(**more):
        return [draws(model, seed=1, **run, **more)[()].tolist() for run in runs]

    plain = samples(disable=("memoise",))
    assert samples() == plain
    monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1")
    assert samples() == plain
