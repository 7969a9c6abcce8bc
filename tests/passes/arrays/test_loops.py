"""Fused, direct and SIMD loops give the bits, draws and faults of the loops as they are written."""

import numpy as np
import pytest

import pplc

pytestmark = pytest.mark.filterwarnings("ignore:.*these sequences have")

OFF = ["tidy-loops", "fuse", "direct-loops", "in-place"]
LENGTHS = [0, 1, 7, 8, 9, 16, 37, 600]

# `xs` takes each form that a sequence has: an array, a list of either kind, a view and a table.
START = """
include "seq.mc"
external n : Int
mexpr
let form = assume (UniformDiscrete 0 4) in
let array = create n (lam. assume (Gaussian 0. 2.)) in
let xs = switch form
  case 0 then array
  case 1 then foldl snoc [] array
  case 2 then foldr cons [] array
  case 3 then tail (cons 0. array)
  case _ then if null array then array else set array 0 (get array 0)
end in
let total = foldl addf 0. in
"""

CHAINS = """
let squares = map (lam x. mulf x x) xs in
let sum = total (map log1p squares) in
weight (mulf -0.001 sum);
let scaled = zipWith (lam x. lam s. divf x (sqrt (addf 1. s))) xs squares in
let shorter = create (divi n 2) (lam i. int2float i) in
let mixed = mapi (lam i. lam x. {i = i, up = gtf x 0., x = exp x, row = xs}) xs in
let ys =
  map (lam r. if r.up then addf (log r.x) (int2float r.i) else get r.row 0) (reverse mixed) in
let noisy = map (lam x. assume (Gaussian (exp (mulf 0.1 x)) 1.)) xs in
let running = mapAccumL (lam a. lam x. (addf a x, mulf a x)) 1. (map expm1 xs) in
recursive let steps = lam i. lam acc.
  if eqi i n then acc
  else steps (addi i 1) (addf acc (if gti i 0 then exp (get xs (subi i 1)) else 0.))
in
recursive let upTo = lam i. lam last.
  if leqi i n then upTo (addi i 1) (log (absf (get xs (subi i 1)))) else last
in
let counting = foldl (lam acc. lam x.
  (addi acc.0 1, snoc acc.1 (mulf (exp x) (get xs (subi acc.0 3))))) (3, []) xs in
recursive let pile = lam i. lam done.
  if eqi i (length xs) then done else pile (addi i 1) (cons (exp (get xs i)) done)
in
let rows = make 2 xs in
{array = array, sum = sum, scaled = scaled, ys = ys, noisy = noisy, running = running.1,
 dot = total (zipWith mulf (map exp xs) (map (addf 1.) shorter)),
 positive = filter (lam x. gtf x 1.) (map exp xs),
 gathered = create n (lam i.
   exp (mulf (sin (get xs (modi (muli i 7) n))) (get (get rows (modi form 2)) i))),
 strided = create (divi n 2) (lam i. log (exp (get xs (muli i 2)))),
 joined = join (map (lam k. map (mulf k) xs) (create 3 int2float)),
 counted = counting.0, grown = counting.1, piled = pile 0 [],
 backwards = create (addi n 4) (lam i. if lti i 2 then 0. else
   if lti i (addi n 2) then get xs (subi (addi n 1) i) else 1.),
 steps = steps 0 0., last = upTo 1 0., next = assume (Uniform 0. 1.)}
"""


def run(model, n, disable):
    return model.run(
        16, method="is-lw", seed=n, threads=1, data={"n": n}, disable=["scalarise", *disable]
    )


@pytest.mark.campaign
def test_chains_keep_their_bits(chains):
    for n in LENGTHS:
        ours, plain = run(chains, n, []), run(chains, n, OFF)
        assert ours.log_z == plain.log_z
        for name, values in plain.samples.items():
            for wanted, found in zip(values, ours.samples[name], strict=True):
                np.testing.assert_array_equal(found, wanted, err_msg=f"{name} of {n}")


@pytest.fixture(scope="module")
def chains():
    return pplc.compile(START + CHAINS)


def test_chains_agree_with_numpy(chains):
    found = run(chains, 37, []).samples
    xs = np.array(list(found["array"]))
    np.testing.assert_allclose(found["sum"], np.log1p(xs**2).sum(1))
    np.testing.assert_allclose(list(found["scaled"]), xs / np.sqrt(1 + xs**2))
    np.testing.assert_allclose(found["dot"], np.exp(xs[:, :18]) @ np.arange(1, 19))
    np.testing.assert_allclose(list(found["piled"]), np.exp(xs[:, ::-1]))
    np.testing.assert_allclose(found["steps"], np.exp(xs[:, :-1]).sum(1))
    np.testing.assert_allclose(list(found["strided"]), xs[:, :36:2], atol=1e-12)


ONE_MORE = """
let y = assume (Gaussian 0. 1.) in
let twice = map exp xs in
{array = array, y = y, own = snoc (map exp xs) y, shared = snoc (create n int2float) y,
 none = snoc (create (negi n) int2float) y, first = snoc twice 1., second = snoc twice 2.,
 rows = map length (snoc (map (lam x. make (addi form 1) x) xs) [])}
"""


@pytest.mark.parametrize("n", LENGTHS)
def test_a_snoc_onto_a_new_sequence_changes_no_other(n):
    found = run(pplc.compile(START + ONE_MORE), n, []).samples
    for i, y in enumerate(found["y"]):
        exps = np.exp(found["array"][i])
        for name, last in ("own", y), ("first", 1), ("second", 2):
            np.testing.assert_allclose(found[name][i], [*exps, last])
        assert list(found["shared"][i]) == [*range(n), y] and list(found["none"][i]) == [y]
        assert np.flatnonzero(np.equal(found["rows"][i], 0)).tolist() == [n]


def test_floats_compare_in_vectors_as_they_do_singly():
    model = pplc.compile("""
        include "seq.mc"
        external xs : [Float]
        external ys : [Float]
        mexpr
        let one = assume (UniformDiscrete 1 1) in
        let tests = lam x. lam y. (ltf x y, leqf x y, gtf x y, geqf x y, eqf x y, neqf x y) in
        zipWith (lam x. tests (mulf x (int2float one))) xs ys
    """)
    numbers = [np.nan, -np.inf, -1e308, -5e-324, -0.0, 0.0, 5e-324, 1.0, 1e308, np.inf]
    xs, ys = np.repeat(numbers, 10), np.tile(numbers, 10)
    found = model.run(1, data={"xs": xs, "ys": ys}).samples
    wanted = [xs < ys, xs <= ys, xs > ys, xs >= ys, xs == ys, xs != ys]
    np.testing.assert_array_equal([column[0] for column in found], wanted)


FAULTS = """
include "seq.mc"
external which : Int
mexpr
let n = addi 20 (assume (Poisson 0.)) in
let xs = create n int2float in
let total = foldl addf 0. in
switch which
case 0 then total (create (addi n 9) (lam i. exp (get xs i)))
case 1 then total (create n (lam i. exp (get xs (subi i 1))))
case 2 then total (create n (lam i. exp (log (get xs (muli i 2)))))
case 3 then total (create n (lam i. exp (addf (get xs i) (get xs n))))
case 4 then
  let late = mapi (lam i. lam x. get xs (muli i 3)) xs in
  total (map (lam x. get xs (subi (floorfi x) 5)) late)
case 5 then total (zipWith addf (mapi (lam i. lam. get xs (addi i 1)) xs) (subsequence xs 0 9))
case 6 then
  let ys = map exp xs in
  (if gtf (total ys) 0. then error "between" else ());
  total (mapi (lam i. lam y. addf y (get xs (negi i))) ys)
case _ then
  total (create (addi n 9) (lam i. weight (log (int2float (subi 12 i))); exp (get xs i)))
end
"""


def test_the_first_fault_is_the_one_reported():
    model = pplc.compile(FAULTS)
    messages = ["index 20 ", "index -1 ", "index 20 ", "index 20 ", "index 21 ", "index 20 "]
    for which, message in enumerate([*messages, "between"]):
        with pytest.raises(pplc.ModelError, match=message):
            model.run(2, method="is-lw", threads=1, data={"which": which})
    with pytest.raises(pplc.ModelError, match="every particle died"):
        model.run(2, method="is-lw", threads=1, data={"which": 7})


WEIGHING_SETUP = """
external rows : [[Float]]
mexpr
let scaled = lam row.
  let sum = foldl addf 0. row in weight (log sum); map (lam x. divf x sum) row in
let shares = map scaled rows in
get (get shares 1) (assume (UniformDiscrete 0 0))
"""


def test_a_setup_hands_on_its_weight():
    model = pplc.compile(WEIGHING_SETUP)
    result = model.run(4, threads=1, data={"rows": [[1.0, 2.0], [1.0, 2.0, 1.0]]})
    assert result.log_z == pytest.approx(np.log(12))
    assert list(result.samples) == [0.25] * 4
    with pytest.raises(pplc.ModelError, match=r"(?s):5:.*every particle died"):
        model.run(4, threads=1, data={"rows": [[1.0, 2.0], [1.0, -1.0, 0.0]]})
