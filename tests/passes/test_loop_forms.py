"""Recursion that counts gives what Python gives, with every test, step and form of a loop."""

import operator

import numpy as np
import pytest

import pplc
from pplc.tools import translate

pytestmark = pytest.mark.usefixtures("quick_build")

MOST = 2**63 - 1
TESTS = {"lti": (operator.lt, 1), "leqi": (operator.le, 1), "gti": (operator.gt, -1)}
TESTS |= {"geqi": (operator.ge, -1), "neqi ": (operator.ne, 1), "neqi": (operator.ne, -1)}

# The index, a second counter and both kinds of sequence are all used after the loop.
COUNTING = """
external first : Int
external bound : Int
mexpr
let scale = assume (UniformDiscrete 1 3) in
recursive let go = lam i. lam j. lam front. lam back.
  let place = muli j scale in
  if {test} i bound then
    {pause} go (addi i {step}) (addi j {step}) (cons (subi i first) front) (snoc back place)
  else {{moved = subi i first, place = place, front = front, back = back, scale = scale}}
in go first 5 [] []
"""


@pytest.mark.parametrize("pause", ["", "resample;"], ids=["plain", "checkpoint"])
@pytest.mark.parametrize("name", TESTS)
def test_each_test_and_step(name, pause):
    test, step = TESTS[name]
    model = pplc.compile(COUNTING.format(test=name, step=step, pause=pause))
    ranges = [(0, 20), (-3, -3), (MOST - 9, MOST - 1), (1 - MOST, 4 - MOST)]
    if test is not operator.ne:
        ranges += [(1, 0), (MOST - 1, 1 - MOST)]
    for first, bound in ranges:
        first, bound = first * step, bound * step
        moves = [k * step for k in range(30) if test(first + k * step, bound)]
        moves = moves[: abs(bound - first)] if test is operator.ne else moves
        for found in model.run(9, seed=1, data={"first": first, "bound": bound}).values():
            assert found["moved"] == len(moves) * step
            assert found["place"] == (5 + found["moved"]) * found["scale"]
            assert list(found["front"]) == moves[::-1]
            assert list(found["back"]) == [(5 + move) * found["scale"] for move in moves]


DOWN = """
external n : Int
mexpr
let xs = create (addi 40 (assume (Poisson 0.))) int2float in
recursive let down = lam k. lam sum.
  if eqi k 0 then sum else down (subi k 1) (addf (mulf 0.5 sum) (get xs (subi k 1)))
in (down n 0., foldr (lam x. lam sum. addf (mulf 0.5 sum) x) 0. xs)
"""


def test_a_loop_that_counts_down_reads_what_it_should_and_no_more():
    model = pplc.compile(DOWN)
    for n in 0, 1, 17, 40:
        wanted = [np.arange(count) @ 0.5 ** np.arange(count) for count in (n, 40)]
        assert model.run(1, data={"n": n}).values()[0] == pytest.approx(wanted, rel=1e-14)
    for n, index in (41, 40), (-1, -2):
        with pytest.raises(pplc.ModelError, match=f"index {index} "):
            model.run(1, data={"n": n})


DYING = """
mexpr
let vast = assume (Bernoulli 0.25) in
let k = if vast then 1000000000000 else 3 in
recursive let go = lam i. lam seen.
  if {test} then
    (if eqi (mini i (subi k i)) 5 then weight (negf inf) else ());
    go ({step}) (cons i seen)
  else seen
in length (go {first} [])
"""


@pytest.mark.parametrize("form", [("lti i k", "addi i 1", 0), ("gti i 0", "subi i 1", "k")])
def test_a_loop_that_dies_early_takes_no_room_for_its_whole_length(form):
    test, step, first = form
    result = pplc.compile(DYING.format(test=test, step=step, first=first)).run(40_000, seed=1)
    assert set(result.values()) == {3}
    assert result.log_z == pytest.approx(np.log(0.75), abs=0.012)


def test_shared_loops_within_shared_loops_are_not_copied_level_by_level(tmp_path):
    def lines(depth):
        text = "external ys : [Float] mexpr let f0 = lam xs. foldl addf 0. xs in\n"
        for k in range(depth):
            both = f"addf (f{k} (map (addf b) ys)) (f{k} (map (mulf a) ys))"
            text += f"let f{k + 1} = lam xs. foldl (lam a. lam b. {both}) 0. xs in\n"
        model, out = tmp_path / "m.mc", tmp_path / "m.mlir"
        model.write_text(f"{text} f{depth} ys")
        assert translate.main([str(model), "--emit=pcfg", "-o", str(out)]) == 0
        return out.read_text().count("\n")

    assert lines(8) < 2.5 * lines(4)


GUARDED = """
external xs : [Float]
mexpr
let scale = assume (Uniform 1. 2.) in
let root = lam x. (if ltf x 1. then error (concat "small: " (float2string x)) else ()); log x in
(scale, map (lam x. if gtf x 0. then mulf scale (root x) else exp x) xs)
"""


def test_vectors_of_trips_stop_for_a_check_only_where_it_is_reached():
    model, xs = pplc.compile(GUARDED), np.where(np.arange(99) % 3, np.arange(99.0), -1.0)
    [(scale, found)] = model.run(1, data={"xs": xs}).values()
    assert found == pytest.approx(np.where(xs > 0, scale * np.log(abs(xs)), np.exp(xs)), rel=1e-14)
    xs[[45, 47]] = 0.5, 0.25
    with pytest.raises(pplc.ModelError, match=r"small: 0\.5"):
        model.run(1, data={"xs": xs})
