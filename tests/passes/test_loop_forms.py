"""Recursion that counts gives what Python gives, with every test, step and form of a loop."""

import operator

import numpy as np
import pytest

import pplc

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
