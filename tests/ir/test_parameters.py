"""Which draws particle MCMC takes for parameters does not depend on which optimisations run."""

import pytest

from pplc.runtime.methods import OPTIMISATIONS
from pplc.tools import translate

HEAD = 'include "seq.mc"\nexternal rows : [[Float]]\nmexpr\n'
ONCE = "iter (lam row. observe (head row) (Gaussian b 1.)) rows; b"
# In each, some draws are parameters only after the optimisation that names it.
PARAMETERS = {
    "scalarise": f"""let pair = create 2 (lam. assume (Gaussian 0. 1.)) in
        let b = assume (Gaussian (head pair) 1.) in {ONCE}""",
    "promote-refs": f"""let cell = ref (assume (Gaussian 0. 1.)) in
        iter (lam row. modref cell (addf (deref cell) (head row))) rows;
        let b = assume (Gaussian (deref cell) 1.) in {ONCE}""",
    "inline": f"""let new = lam x. ref x in let cell = new (assume (Gaussian 0. 1.)) in
        iter (lam row. modref cell (addf (deref cell) (head row))) rows;
        let b = assume (Gaussian (deref cell) 1.) in {ONCE}""",
}


def split_off(tool, model, *flags):
    text = tool(translate.main, "--emit=pcfg", "-m", "pmcmc-pmmh", *flags, stdin=HEAD + model)
    return text.partition("module @setup")[2].count("chain.record"), "is ignored" in text


@pytest.mark.parametrize("name", PARAMETERS)
def test_no_optimisation_decides_the_parameters(name, tool):
    found = {off: split_off(tool, PARAMETERS[name], "--disable", off) for off in OPTIMISATIONS}
    usual, _ = split_off(tool, PARAMETERS[name])
    assert usual == (3 if name == "scalarise" else 2)
    assert {count for count, _ in found.values()} == {usual}
    assert found[name][1] and not found["share-messages"][1]


def test_the_draws_of_a_loop_that_does_not_weigh_are_parameters(tool):
    model = f"""let b = assume (Gaussian 0. 1.) in
        let xs = map (lam row. assume (Gaussian b 1.)) rows in let b = last xs in {ONCE}"""
    assert split_off(tool, model) == (2, False)


def test_fusion_puts_no_parameter_behind_a_loop_s_draws(tool):
    model = f"""let a = assume (Gaussian 0. 1.) in
        let shift = foldl (lam s. lam. assume (Gaussian s 1.)) 0. rows in
        let scaled = map (lam row. mulf a (int2float (length row))) rows in
        let b = assume (Gaussian (head scaled) 1.) in
        weight (foldl (lam s. lam y. addf s (mulf y shift)) 0. scaled); {ONCE}"""
    assert split_off(tool, model) == split_off(tool, model, "--disable", "fuse") == (3, False)
