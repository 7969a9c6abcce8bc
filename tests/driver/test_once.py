"""A model is read once and gets machine code once, also where that depends on its data's sizes."""

import json
import math
import os
import shutil
from collections import Counter

import pytest
from scipy import stats

import pplc
from pplc.backends import cpu
from pplc.driver import cache, stages
from pplc.driver.build import Compiler
from pplc.driver.options import Options, Source
from pplc.tools import tpplc

pytestmark = pytest.mark.usefixtures("quick_build")

ROWS = """
include "seq.mc"
external rows : [[Float]]
mexpr
let x = assume (Gaussian 0. 1.) in
iter (lam row. observe (foldl addf 0. row) (Gaussian (mulf 0. x) 1.)) rows; x
"""
ROWS_IN_TREEPPL = """
model function m(rows: Real[][]) => Real {
  assume x ~ Gaussian(0.0, 1.0);
  for row in rows { observe seqSumReal(row) ~ Gaussian(0.0 * x, 1.0); }
  return x;
}
"""


def exact(rows):
    return pytest.approx(stats.norm.logpdf([sum(row) for row in rows]).sum())


@pytest.fixture
def work(tmp_path, monkeypatch):
    """How often a model was read, and how many objects were made."""
    done = Counter()

    def count(module, name, label):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: (done.update([label]), real(*given))[1])

    monkeypatch.setenv("PPLC_CACHE_DIR", str(tmp_path / "cache"))
    count(stages, "read_module", "read")
    count(cpu, "to_object", "made")
    return done


@pytest.mark.parametrize(("text", "name"), [(ROWS, "m.mc"), (ROWS_IN_TREEPPL, "m.tppl")])
@pytest.mark.parametrize("method", ["smc-bpf", "is-lw"])
def test_code_is_made_once_for_each_width(work, text, name, method):
    def run(rows):
        return model.run(64, data={"rows": rows}, method=method).log_z

    model, pairs, triples = pplc.compile(text, name=name), [[1, 2], [0, 1]], [[1, 2, -1]]
    assert list(model.inputs) == ["rows"] and work == {"read": 1}
    assert run(pairs) == exact(pairs) and work == {"read": 1, "made": 1}
    assert run(pairs * 3) == exact(pairs * 3) and work == {"read": 1, "made": 1}
    assert run(triples) == exact(triples) and work == {"read": 2, "made": 2}
    assert run(pairs + triples) == exact(pairs + triples) and work == {"read": 3, "made": 3}
    model = pplc.compile(text, name=name)
    assert run(triples) == exact(triples) and work == {"read": 3, "made": 3}


def test_a_chain_gets_no_filter_built_first(work):
    result = pplc.compile(ROWS).run(
        data={"rows": [[1.0]]}, method="mcmc", iterations=20_000, seed=1
    )
    assert abs(result.mean()) < 0.05 and work["made"] == 1


def test_wrong_data_costs_no_code(work):
    model = pplc.compile(ROWS)
    with pytest.raises(pplc.DataError):
        model.run(data={"rows": [["one"]]})
    assert model.run(8, data={"rows": [[1.0]]}).log_z == exact([[1.0]])
    assert work == {"read": 1, "made": 1}


def test_tpplc_leaves_code_for_sizes_to_the_first_run(work, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.tppl").write_text(ROWS_IN_TREEPPL)
    (tmp_path / "data.json").write_text('{"rows": [[1.0, 2.0]]}')
    assert tpplc.main(["m.tppl"]) == 0 and work == {"read": 1}
    os.unlink("m.tppl")
    for _ in range(2):
        assert tpplc.main(["--launch", "out", "data.json"]) == 0 and work["made"] == 1
        assert work["read"] == 1
        log_z = json.loads(capfd.readouterr().out)["normConst"]
        assert log_z == pytest.approx(-4.5 - math.log(2 * math.pi) / 2)


@pytest.mark.parametrize("sizes", [(), ("rows[]=2",)])
def test_a_saved_compilation_gives_the_same_code(work, sizes):
    source, options = Source("m.tppl", ROWS_IN_TREEPPL.encode()), Options(sizes=sizes)
    first, second = Compiler(source), Compiler(source)
    first.signature(Options())
    second.saved = first.save()
    straight = first.program(options)
    shutil.rmtree(cache.folder())
    assert second.program(options) == straight and work == {"read": 1, "made": 2}
