"""IR that was written by hand, or by an earlier release, still runs."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from xdsl.dialects import arith, func, scf

import pplc
from pplc.dialects import anf, pcfg, ppl
from pplc.dialects.text import read_ir
from pplc.dialects.traversal import Symbols, walk

STORED = sorted(Path(__file__).parent.glob("stored/*/*.mlir"))
BY_HAND = Path(__file__).parents[2] / "examples/drift_by_hand.mlir"


def close(found, wanted):
    if isinstance(wanted, dict):
        return found.keys() == wanted.keys() and all(close(found[k], wanted[k]) for k in wanted)
    if isinstance(wanted, list):
        return len(found) == len(wanted) and all(map(close, found, wanted))
    return math.isclose(found, wanted, rel_tol=1e-14) if type(wanted) is float else found == wanted


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_stored_ir_gives_its_result(path):
    expected = json.loads((path.parent / "expected.json").read_text())[path.name]
    result = pplc.load(path).run(300, seed=1, data=expected["data"])
    assert result.log_z == pytest.approx(expected["log_z"], abs=1e-12)
    assert [close(value, expected["result"]) for value in result.values()] == [True] * 300


def test_an_agenda_that_overflows_is_a_fault(tmp_path):
    text = (Path(__file__).parent / "stored/v2/agenda.mlir").read_text()
    (path := tmp_path / "deep.mlir").write_text(text.replace("constant 3 :", "constant 900 :"))
    with pytest.raises(pplc.ModelError, match="the recursion is too deep"):
        pplc.load(path).run(5000, seed=1)


def test_the_stored_files_use_every_op():
    modules = (read_ir(path.read_text(), path.name)[0] for path in STORED)
    used = {type(op) for module in modules for op in walk(module, modules=True)}
    own = {op for dialect in (ppl.Ppl, anf.Anf, pcfg.Pcfg) for op in dialect.operations}
    assert own | {arith.ConstantOp, func.CallOp, scf.IfOp} <= used


def test_the_example_by_hand_agrees_with_a_kalman_filter():
    text = BY_HAND.read_text("utf-8")
    _, *series = Symbols(read_ir(text, BY_HAND.name)[0]).constants["seen"].tokens.data
    log_z, mean, variance = 0.0, 0.0, 100.0**2
    for seen in series:
        mean, variance = mean + 2, variance + 1
        total = variance + 25
        log_z -= (math.log(2 * math.pi * total) + (seen - mean) ** 2 / total) / 2
        mean, variance = mean + variance / total * (seen - mean), variance * 25 / total
    exact = log_z, mean, math.sqrt(variance)
    assert re.findall(r"-?\d+\.\d{3}\b", text) == [f"{number:.3f}" for number in exact]

    sweeps = pplc.load(BY_HAND).run(50_000, seed=1, sweeps=20).sweeps
    found = np.array(
        [(s.log_z, s.mean(), math.sqrt(s.weights @ (s.samples - s.mean()) ** 2)) for s in sweeps]
    )
    errors = found.std(axis=0, ddof=1) / math.sqrt(len(sweeps))
    assert np.all(errors < 0.01)
    assert np.all(abs(found.mean(axis=0) - exact) < 4 * errors)
