"""A model in lanes gives the bits, faults and output of the same model run particle by particle."""

import re
from functools import partial

import pytest

from pplc.dialects.checks.verify import verify
from pplc.dialects.text import write_ir
from pplc.dialects.traversal import clone, setup_of
from pplc.passes import pipelines
from pplc.passes.vectorize import Vectorize
from pplc.tools import run

LOOPS = """
external fail : Bool
let table = [[0.5, 0.25, 0.25], [0., 0.1, 0.9], [1., 0., 0.]]
let wide = create 41 (lam i. divf (int2float i) 820.)
recursive
  -- The ways back disagree on `k`, which no draw touches.
  let walk = lam k. lam x.
    if gtf x 3. then (k, x)
    else if assume (Bernoulli 0.3) then walk (addi k 1) (addf x (assume (Exponential 2.)))
    else if assume (Bernoulli 0.02) then weight (negf inf); (k, x)
    else weight -0.01; walk (addi k 2) (addf x (get [0.1, 0.2, 0.4] (modi k 3)))
  let even = lam t. if assume (Bernoulli 0.45) then addf (odd (addf t 1.)) (even t) else t
  let odd = lam t. if ltf (assume (Gaussian t 1.)) 2. then even (addf t 0.5) else 1.
  -- Its arguments change places, and it is too deep for frames of lanes.
  let deep = lam n. lam a. lam b.
    if eqi n 0 then a else subf (assume (Gaussian b 1.)) (deep (subi n 1) b a)
  let chain = lam n. lam z.
    if eqi n 0 then z else
      let p = assume (Uniform 0. 0.5) in
      observe z (Categorical [p, 0.5, subf 0.5 p]);
      observe (addi z 1) (Categorical wide);
      let skip = assume (Categorical [p, subf 1. p]) in
      let row = get table (addi z (if and fail (gtf p 0.49) then 3 else 0)) in
      chain (subi n (addi 1 (if eqi n 1 then 0 else skip))) (assume (Categorical row))
end
mexpr
let seen = ref 0 in
let step = lam state. lam.
  let walked = walk 0 state.x in
  (if eqi (assume (Categorical wide)) 3 then modref seen (addi (deref seen) walked.0) else ());
  (if gtf walked.1 4.5 then print (int2string walked.0); print " " else ());
  let z = chain (assume (Poisson 3.)) state.z in
  resample;
  {x = divf (even 0.) 50., z = z}
in
let last = foldl step {x = 0., z = 0} (range 0 3 1) in
(last, deref seen, deep 1000 last.x 1.)
"""
UNALIGNED = """
external fail : Bool
let ys = [0.3, 1.2, -0.4, 0.8]
mexpr
let calls = ref 0 in
let pause = lam x. modref calls (addi (deref calls) 1); weight (negf (mulf x x)); resample in
recursive let grow = lam depth. lam x.
  let y = get ys (if fail then depth else modi depth 4) in
  let x = assume (Gaussian (addf x y) 0.3) in
  if assume (Bernoulli 0.55) then
    (if gtf x 0.5 then pause x else print "low ");
    addf (grow (addi depth 1) (mulf x 0.5)) (if gtf x 1. then grow depth 0. else y)
  else if ltf x -0.9 then weight (negf inf); 0.
  else int2float (deref calls)
in
let first = grow 0 0. in
if assume (Bernoulli 0.5) then (first, deref calls) else pause 0.; (grow 1 0., deref calls)
"""
SEARCHES = """
external fail : Bool
let limits = [0.2, 0.5, 0.9]
mexpr
let rate = assume (Uniform 0.6 1.4) in
recursive
  -- All of a random number of children, with the call two branches down.
  let dies = lam age.
    let life = assume (Exponential 1.) in
    if (if gtf life age then assume (Bernoulli 0.4) else false) then false
    else allDie (assume (Poisson (mulf rate (minf life age)))) (subf age (minf life age)) age
  let allDie = lam count. lam young. lam old.
    if eqi count 0 then true
    else if dies (assume (Uniform young old)) then allDie (subi count 1) young old else false
in
-- Either of two. No draw touches the depth, yet lanes in one trip differ in it.
recursive let found = lam depth.
  if assume (Bernoulli (get limits (if fail then depth else mini depth 2))) then
    assume (Bernoulli 0.2)
  else if found (addi depth 1) then true else found (addi depth 2)
in
-- No result; it weighs, kills and prints, and its arguments change places.
recursive let visit = lam a. lam b.
  weight (mulf -0.01 a);
  (if gtf (assume (Gaussian a 1.)) 4.5 then print (if gtf b 1. then "b" else "a") else ());
  if assume (Bernoulli 0.002) then weight (negf inf)
  else if assume (Bernoulli 0.4) then visit b (addf a 0.5); visit (mulf a 0.5) b
  else ()
in
-- A helper that answers without a call, and more trips put off than an agenda holds.
recursive let deep = lam n. lam x.
  if leqi n 0 then gtf x -3. else
    let x = assume (Gaussian (mulf 0.5 x) 1.) in
    if (if ltf x 9. then deep (subi n 1) x else assume (Bernoulli 0.5)) then deep 0 x else false
in
-- What follows the call draws, so this stays a recursion.
recursive let twice = lam. if assume (Bernoulli 0.4) then
  (if twice () then assume (Bernoulli 0.5) else twice ()) else assume (Bernoulli 0.5)
in
let step = lam seen. lam.
  let now = (dies 3., found 0, deep (assume (Poisson 90.)) rate, twice ()) in
  visit 0. rate;
  resample;
  (addi (muli seen.0 2) (if now.0 then 1 else 0), now)
in
foldl step (0, (true, true, true, true)) (range 0 3 1)
"""
VECTORS = """
external fail : Bool
mexpr
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0. in
let size = if fail then 70 else 69 in
let motion = create 20 (lam i. create size (lam j. divf (int2float (subi i j)) 900.)) in
recursive let total = lam x. lam i. lam sum.
  if eqi i size then sum else total x (addi i 1) (assume (Gaussian (addf sum (get x i)) 1.))
in
let step = lam x. lam.
  let means = map (dot x) motion in
  let x = create 69 (lam i. assume (Gaussian (get means (modi i 20)) 0.5)) in
  -- Lists, of unequal lengths.
  let y = if gtf (head x) -1. then cons 1. x else x in
  weight (if ltf (sin (total y 0 0.)) -0.9 then negf inf else negf (absf (dot x x)));
  resample;
  x
in
head (foldl step (make size 1.) (range 0 3 1))
"""
LONG = "\n".join(
    [
        "external fail : Bool mexpr let x = 0. in",
        *(
            f"let x = assume (Gaussian (addf (mulf x 0.{k + 1}) {k}.) (if fail then x else 1.)) in"
            for k in range(320)
        ),
        "x",
    ]
)
MODELS = {
    "loops": (LOOPS, ["pcfg.where", "pcfg.again", "pcfg.recur", "pcfg.few"]),
    "searches": (SEARCHES, ["after true", "after false", "pcfg.recur"]),
    "unaligned": (UNALIGNED, ["pcfg.regrouped", "pcfg.fork"]),
    "vectors": (VECTORS, ['pcfg.each "transposed"']),
    "long": (LONG, ['pcfg.each "simd"']),
}


@pytest.mark.parametrize("name", MODELS)
def test_lanes_change_nothing(name, tmp_path, monkeypatch, capfd):
    source, expected_ops = MODELS[name]
    model, written = tmp_path / "model.mc", []
    model.write_text(f'include "seq.mc" include "string.mc" include "math.mc"\n{source}')

    def lower(module, device, lower=pipelines.lower):
        # The set-up is lowered already, and no module may mix levels.
        if setup := setup_of(own := clone(module)):
            setup.detach()
        verify(own)
        written.append(write_ir(module))
        return lower(module, device)

    def outcomes(*flags):
        settings = [
            ("-p", 4200, "--data", "fail=false", "--resample-frac", 1, "--threads", 2),
            ("-p", 300, "--data", "fail=false", "--resample-frac", 0),
            ("-p", 300, "--data", "fail=false", "-m", "smc-apf"),
            ("-p", 600, "--data", "fail=true"),
        ]
        for words in settings:
            status = run.main(list(map(str, [model, "--seed", 3, "--format=json", *words, *flags])))
            out, err = capfd.readouterr()
            assert status == ("fail=true" in words), err
            # A warning names the weight that ran last, which depends on the order of the particles.
            yield (
                re.sub(r'"seconds":[^,}]*', "", out),
                re.sub(r".*: warning: .*\n.*\n.*\n", "", err),
            )

    monkeypatch.setattr(pipelines, "lower", lower)
    monkeypatch.setattr(pipelines, "Vectorize", partial(Vectorize, eager=True))
    in_lanes = list(outcomes())
    assert [op for op in expected_ops if op not in "".join(written)] == []
    for ours, theirs in zip(in_lanes, outcomes("--disable", "uniform"), strict=True):
        same = ours == theirs  # too long for pytest to explain
        assert same, (ours[0][:200], ours[1][-400:], theirs[0][:200], theirs[1][-400:])
