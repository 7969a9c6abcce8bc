"""What `set` makes of a sequence behaves as a list under every other operation, and stays small."""

import random

import pytest

import pplc

SCRIPTED = """
include "seq.mc"
external size : Int
external script : [{op : Int, a : Int, b : Int}]
mexpr
let step = lam state. lam line.
  match state with (xs, kept) in
  let at = modi line.a (maxi 1 (length xs)) in
  let pairs = lam n. create n (lam i. (i, line.b)) in
  switch line.op
  case 0 then (set xs at (line.b, (get xs at).0), kept)
  case 1 then (foldl snoc xs (pairs line.b), kept)
  case 2 then (foldl (lam xs. lam x. cons x xs) xs (pairs line.b), kept)
  case 3 then (subsequence xs (divi at 4) (subi (length xs) (divi at 3)), kept)
  case 4 then (concat xs (pairs line.b), kept)
  case 5 then (concat (pairs line.b) xs, kept)
  case 6 then (xs, cons xs kept)
  case 7 then (get kept (modi line.a (length kept)), kept)
  case 8 then
    (foldl (lam xs. lam x. set xs (modi (muli x.0 7) (length xs)) x) xs (pairs line.b), kept)
  case _ then weight (assume (Gaussian 0. 1.)); resample; state
  end
in
let start = create (addi size (assume (Poisson 0.))) (lam i. (i, 0)) in
match foldl step (start, [start]) script with (xs, kept) in
let numbers = lam xs. map (lam x. addi (muli x.0 1000) x.1) xs in
let singly = create (length xs) (lam i. get xs (modi i (length xs))) in
map numbers (cons singly (cons xs kept))
"""


def follow(size, script):
    xs = [(i, 0) for i in range(size)]
    kept = [xs]
    for op, a, b in script:
        at, pairs, xs = a % len(xs), [(i, b) for i in range(b)], list(xs)
        match op:
            case 0:
                xs[at] = (b, xs[at][0])
            case 1 | 4:
                xs += pairs
            case 2 | 5:
                xs = (pairs[::-1] if op == 2 else pairs) + xs
            case 3:
                xs = xs[at // 4 :][: len(xs) - at // 3]
            case 6:
                kept = [xs, *kept]
            case 7:
                xs = kept[a % len(kept)]
            case 8:
                for pair in pairs:
                    xs[pair[0] * 7 % len(xs)] = pair
    return [[1000 * x + y for x, y in one] for one in (xs, xs, *kept)]


@pytest.fixture(scope="module")
def scripted():
    return pplc.compile(SCRIPTED)


# The sizes lie about those at which a sequence is copied, patched or a table, and a table is full.
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("size", [20, 33, 100, 129, 250, 2040, 2048, 5000])
def test_scripts(scripted, size, monkeypatch):
    chance = random.Random(size)
    for trial in range(6):
        monkeypatch.setenv("PPLC_COLLECT_ALWAYS", "1" if trial % 2 else "")
        ops = chance.choices(range(10), [12, 2, 2, 2, 1, 1, 1, 1, 1, 2], k=70)
        script = [(op, chance.randrange(10**6), chance.choice([1, 2, 9, 300])) for op in ops]
        data = {"size": size, "script": [{"op": op, "a": a, "b": b} for op, a, b in script]}
        found = scripted.run(2, data=data, threads=1, seed=trial, resample_frac=1).samples
        assert [list(map(list, sample)) for sample in found] == [follow(size, script)] * 2


@pytest.mark.filterwarnings("ignore")
def test_an_update_after_each_checkpoint_does_not_copy_the_table():
    model = pplc.compile("""
        let bump = lam table. lam.
          let at = assume (UniformDiscrete 0 999999) in
          resample; set table at (addi (get table at) 1)
        in foldl addi 0 (foldl bump (make 1000000 0) (make 100 ()))
    """)
    # A copy for each particle would take 800 MB.
    assert list(model.run(100, threads=1, max_memory=100 * 2**20).samples) == [100] * 100
