"""Recursion on tails gives what Python gives, in the same order and with the same faults."""

from functools import cache
from itertools import pairwise

import pytest

import pplc

pytestmark = pytest.mark.usefixtures("quick_build")

WALKS = """
include "seq.mc"
external xs : [Int]
external ys : [Int]
external strict : Bool
mexpr
let log = ref [] in
let note = lam x. modref log (snoc (deref log) x); x in
recursive
  let columns = lam rows.
    if any null rows then [] else let row = map head rows in snoc (columns (map tail rows)) row
  let both = lam s. lam scale.
    match s with [x] ++ rest then
      let early = note (muli x scale) in
      let below = both rest (addi scale 1) in
      addi (muli 3 below) (subi (note (length s)) (muli early scale))
    else note scale
  let append = lam s. match s with [x] ++ rest then cons (divi 60 x) (append rest) else ys
  let horner = lam s. lam sum. if null s then sum else horner (tail s) (addi (muli 2 sum) (head s))
  let pairs = lam l. lam r.
    if null l then r else cons (subi (head l) (head r)) (pairs (tail l) (tail r))
  let tails = lam s. if null s then [] else cons (foldl addi 0 s) (tails (tail s))
  let rises = lam s. match s with [a, b] ++ _ then cons (subi b a) (rises (tail s)) else []
in
let xs = map (addi (assume (Poisson 0.))) xs in
let sum = both xs 1 in
{ columns = columns [xs, ys], turned = reverse (columns [ys, xs]), both = sum, log = deref log,
  append = append xs, horner = horner (foldr cons [] ys) 1, tails = tails xs, rises = rises xs,
  twice = reverse (mapi muli (reverse (map (subi 9) xs))),
  pairs = if strict then pairs xs ys else [] }
"""


@cache
def model():
    return pplc.compile(WALKS)


def run(xs, ys, strict):
    return model().run(3, seed=1, data={"xs": xs, "ys": ys, "strict": strict}).values()


def plain(value):
    return [plain(part) for part in value] if hasattr(value, "__len__") else int(value)


@pytest.mark.parametrize(("m", "n"), [(0, 0), (0, 70), (1, 0), (1, 1), (9, 75), (31, 12)])
def test_walks(m, n):
    xs, ys = [1 + k * k % 7 for k in range(m)], [k % 3 for k in range(n)]
    both = m + 1
    for k, x in reversed(list(enumerate(xs))):
        both = 3 * both + m - k - x * (k + 1) ** 2
    horner = sum(y << k for k, y in enumerate([1, *ys][::-1]))
    columns = list(map(list, zip(xs, ys, strict=False)))
    wanted = {
        "columns": columns[::-1],
        "turned": [column[::-1] for column in columns],
        "both": both,
        "log": [*(x * k for k, x in enumerate(xs, 1)), m + 1, *range(1, m + 1)],
        "append": [60 // x for x in xs] + ys,
        "horner": (horner + 2**63) % 2**64 - 2**63,
        "tails": [sum(xs[k:]) for k in range(m)],
        "rises": [b - a for a, b in pairwise(xs)],
        "twice": [(m - 1 - k) * (9 - x) for k, x in enumerate(xs)],
        "pairs": [x - y for x, y in columns] + ys[m:] if m <= n else [],
    }
    for found in run(xs, ys, m <= n):
        assert {name: plain(value) for name, value in found.items()} == wanted


def test_faults():
    with pytest.raises(pplc.ModelError, match=r"index 0 .* length 0"):
        run([1] * 80, [1] * 70, True)
    with pytest.raises(pplc.ModelError, match="zero") as caught:
        run([1] * 80 + [0], [1] * 70, False)
    assert "divi" in WALKS.splitlines()[caught.value.location.line - 1]
