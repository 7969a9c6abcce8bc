"""A cycle of tail calls with very many exits, which is lowered with a second entrance."""

import pytest

import pplc

STEP = "let f{} = lam n. if eqi n 0 then {} else f{} (subi n 1)\n"


@pytest.mark.parametrize("target", ["cpu", "cuda-sim"])
def test_each_exit_of_a_long_cycle_is_reached(target):
    functions = "".join(STEP.format(i, i, (i + 1) % 120) for i in range(120))
    main = "in let n = assume (UniformDiscrete 0 100000) in (n, f0 n)"
    model = pplc.compile(f"mexpr recursive\n{functions}{main}")
    counts, exits = model.run(2000, seed=1, target=target).samples
    assert exits.tolist() == (counts % 120).tolist() and len(set(exits)) == 120
