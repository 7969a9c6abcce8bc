"""What a model computes before its first draw is computed once."""

import pytest

import pplc

pytestmark = pytest.mark.filterwarnings("ignore::pplc.InferenceWarning")

DERIVED = """
include "seq.mc"
external n : Int
external names : [String]
mexpr
let squares = create n (lam i. (muli i i, get names (modi i 2))) in
let shift = if gti n 3 then addi (length squares) else subi 0 in
let noise = create 3 (lam. assume (UniformDiscrete 0 (subi n 1))) in
(if eqi (modi (head noise) 2) 0 then resample else ());
(head noise, get squares (head noise), shift 1)
"""


@pytest.mark.parametrize("target", ["cpu", "cuda-sim"])
def test_derived_data_exists_once(target):
    model = pplc.compile(DERIVED)
    for n in (200_000, 100_000):
        data = {"n": n, "names": ["even", "ödd"]}
        # A copy for each particle would take gigabytes.
        result = model.run(2000, seed=1, data=data, max_memory="100M", target=target)
        for k, entry, shifted in result.values():
            assert (entry, shifted) == ((k * k, data["names"][k % 2]), n + 1)
    assert list(model.inputs) == ["n", "names"]


def test_results_are_those_without_it():
    model, data = pplc.compile(DERIVED), {"n": 3, "names": ["a", "b"]}
    runs = [model.run(100, seed=1, data=data, disable=off).values() for off in ((), "setup")]
    assert runs[0] == runs[1]


def test_fault_keeps_its_place():
    with pytest.raises(pplc.ModelError, match="index 1 is out of range") as caught:
        pplc.compile(DERIVED).run(10, data={"n": 5, "names": ["a"]})
    assert caught.value.location.line == 6
