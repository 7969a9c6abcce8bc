import re

import numpy as np
import pytest
from pytest import approx

import pplc

from . import levels
from .levels import DATA, run

MODES = """\
mexpr
let x = assume (Gaussian 0. 10.) in
let near = lam at. mulf -200. (mulf (subf x at) (subf x at)) in
weight (maxf (near -3.) (near 25.));
x
"""


def test_a_series_gets_a_method_that_flags_repeat(ppl_run, folder):
    (folder / "m.mc").write_text(levels.TEXTS["levels.mc"])
    command = f"m.mc --data ys={str(levels.YS).replace(' ', '')} --format csv"
    status, out, err = ppl_run(f"{command} -m auto --seed 3 --write result=r")
    assert status == 0 and "warning" not in err
    result = pplc.Result.load(folder / "r")
    assert (result.mean()["next"], result.std()["next"]) == approx(levels.NEXT, abs=0.15)
    flags = re.search(r"note: auto chose \S+, as .*`(-m .*)` repeats this run", err)[1]
    assert ppl_run(f"{command} {flags}").out == out


def test_few_draws_get_tempering_which_weighs_the_modes():
    result = run(pplc.compile(MODES), method="auto")
    share = 1 / (1 + np.exp((25**2 - 3**2) / 200))
    assert result.method == "smc-tempered" and not result.warnings
    assert result.weights @ (result.samples > 0) == approx(share, abs=0.02)


def test_the_flags_narrow_the_choice():
    model = levels.compiled()
    assert run(model, data=DATA, method="auto", track="x").method == "smc-bpf"
    with pytest.raises(pplc.UsageError, match="particles does not apply to auto"):
        run(model, 100, data=DATA, method="auto")
    with pytest.raises(pplc.UsageError, match="time_limit applies only to the method auto"):
        run(model, data=DATA, time_limit=5)


def test_time_that_is_up_is_a_warning():
    text = """\
mexpr
recursive let spin = lam n. lam x. if eqi n 0 then x else spin (subi n 1) (sin x) in
let x = assume (Gaussian 0. 1.) in
iter (lam y. observe y (Gaussian (addf (spin 30 x) (assume (Gaussian 0. 1.))) 1e-9)) [1., 2.];
x
"""
    model = pplc.compile(text)
    run(model, 10, method="smc-bpf", track="x", delay="off")
    result = run(model, method="auto", track="x", delay="off", time_limit=3)
    assert re.search(r"auto stopped after \d+ s, before any run had passed", result.warnings[-1])
