"""`solveode` against SciPy."""

import numpy as np
import pytest
from scipy import integrate

import pplc

# A forced van der Pol oscillator. Each method has its order, and its error at the longer step.
METHODS = {
    "EF {stepSize = h}": (1, 0.2),
    "EFA {stepSize = h, n = 3}": (1, 0.2),
    "EFEC {stepSize = h, ok = lam. lam. true}": (1, 0.1),
    "Default {stepSize = h}": (4, 1e-6),
    "RK4EC {stepSize = h, ok = lam. lam. true, add = add, smul = smul}": (4, 1e-7),
}
OSCILLATOR = """
external h : Float
external to : Float
let add = lam a. lam b. (addf a.0 b.0, addf a.1 b.1)
let smul = lam s. lam a. (mulf s a.0, mulf s a.1)
let f = lam t. lam x. (x.1, addf (sin t) (subf (mulf (subf 1. (mulf x.0 x.0)) x.1) x.0))
mexpr
"""


def reference(to):
    def slope(t, x):
        return x[1], np.sin(t) + (1 - x[0] ** 2) * x[1] - x[0]

    return integrate.solve_ivp(slope, (0.5, to), (1, 0), "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]


def test_each_method_has_its_order(evaluate):
    solves = [f"solveode ({method}) f (0.5, (1., 0.)) to" for method in METHODS]
    model = pplc.compile(f"{OSCILLATOR} map (lam s. [s.0, s.1.0, s.1.1]) [{', '.join(solves)}]")
    for to in (3.003, -0.7):
        long, short = (evaluate(model, h=h, to=to)[0] - [to, *reference(to)] for h in (0.02, 0.01))
        assert not long[:, 0].any()
        for (order, bound), a, b in zip(METHODS.values(), abs(long), abs(short), strict=True):
            assert a.max() < bound
            assert np.log2(a.max() / b.max()) == pytest.approx(order, abs=0.2)


def test_dormand_prince_follows_its_tolerance(evaluate):
    solve = "solveode (DormandPrince {rtol = h, atol = h, maxSteps = 900}) f (0.5, (1., 0.)) to"
    model = pplc.compile(f"{OSCILLATOR} let x = ({solve}).1 in [x.0, x.1]")
    for to in (0.5, 0.501, 12.0, -0.7):
        for tolerance in (1e-4, 1e-7, 1e-11):
            got = evaluate(model, h=tolerance, to=to)[0]
            np.testing.assert_allclose(got, reference(to), rtol=0, atol=40 * tolerance)


def test_any_state_needs_no_arithmetic_of_its_own(evaluate):
    got = evaluate("""
    include "option.mc"
    mexpr
    let f = lam. lam x. {id = 0, rows = map (map negf) x.rows, extra = optionMap negf x.extra} in
    let start = {id = 7, rows = [[1.], [2., 3.]], extra = Some 4.} in
    let x = (solveode (RK4 {stepSize = 0.01}) f (0., start) 1.).1 in
    (x.id, snoc (concat (get x.rows 0) (get x.rows 1)) (optionGetOr 0. x.extra))
    """)
    assert got[0][0] == 7
    np.testing.assert_allclose(got[1][0], np.exp(-1) * np.arange(1, 5), rtol=1e-9)


def test_a_solve_that_blows_up_or_stalls_names_its_line(evaluate):
    model = pplc.compile("""external c : (Int, Float, Float) let f = lam. lam x. mulf x x mexpr
    if eqi c.0 0 then solveode (RK4 {stepSize = c.1}) f (c.2, 1.) (addf c.2 2.)
    else if eqi c.0 1 then solveode (DormandPrince {maxSteps = floorfi c.1}) f (0., 1.) c.2
    else solveode (EFEC {ok = eqfApprox 0.01}) f (0., 1.) 2.
    """)
    for case, message in {
        (0, 0.01, 0.0): r":2:\d+: .*infinite or NaN at time 2\.",
        (0, 0.0, 0.0): r":2:\d+: .*positive stepSize",
        (0, 1e-9, 1e12): r":2:\d+: .*stalls",
        (1, 1e5, 2.0): r":3:\d+: .*stalls at time (0\.9999|1\.0000)",
        (1, 3.0, 0.99): r":3:\d+: .*used up maxSteps",
        (1, 1e5, np.inf): r":3:\d+: .*finite times",
    }.items():
        with pytest.raises(pplc.ModelError, match=message):
            evaluate(model, c=case)
    time, state = evaluate(model, c=(2, 0.0, 0.0))
    assert 0.4 < time[0] < 0.7 and state[0] == pytest.approx(1 / (1 - time[0]), rel=0.1)
