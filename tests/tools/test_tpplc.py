"""`tpplc` and its executable, used as treeppl-python and treepplr use them."""

import json
import math
import os
import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from pplc.tools.tpplc import main
from pplc.tools.tpplc.output import UPSTREAM

# Half of the particles die, and the others have the posterior Beta(2, 1).
COIN = """import "parts.tppl"
model function main(heads: Bool) => Real {
  assume lives ~ Bernoulli(0.5);
  assume p ~ Uniform(0.0, 1.0);
  observe heads ~ Bernoulli(p);
  weight indicator(lives);
  return p;
}"""
PARTS = "function indicator(x: Bool) => Real { return bool2real(x); }"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "coin.tppl").write_text(COIN)
    (tmp_path / "parts.tppl").write_text(PARTS)
    (tmp_path / "data.json").write_text('{"heads": true, "label": "extra"}')
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PPL_SEED", raising=False)
    return tmp_path


@pytest.fixture
def tpplc(folder, capfd):
    def run(line, status=0):
        capfd.readouterr()
        assert main(line.split()) == status
        return capfd.readouterr()

    return run


@pytest.fixture
def out(tpplc):
    def run(flags=""):
        text = tpplc(f"--launch out data.json --seed 1 --threads 1 {flags}").out
        return [json.loads(line) for line in text.splitlines()]

    return run


def weights(sweep):
    return np.exp([float(w["__float__"]) if isinstance(w, dict) else w for w in sweep["weights"]])


def test_the_executable_needs_no_source_path_or_folder(tpplc, folder):
    assert tpplc("-m smc-bpf coin.tppl --particles 20000") == ("", "")
    for name in ("coin.tppl", "parts.tppl"):
        os.unlink(name)
    (folder / "numpy.py").write_text("raise SystemExit('imported from the working folder')")
    kept = {k: v for k, v in os.environ.items() if k in ("PYTHONPATH", "PPLC_CACHE_DIR")}
    done = subprocess.run(
        [folder / "out", folder / "data.json"], env=kept | {"PPL_SEED": "1"}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    sweep = json.loads(done.stdout)
    assert list(sweep) == ["samples", "weights", "normConst"]
    assert len(sweep["samples"]) == 20000 and weights(sweep).sum() == approx(1)
    assert sweep["normConst"] == approx(math.log(0.25), abs=0.03)
    assert weights(sweep) @ sweep["samples"] == approx(2 / 3, abs=0.01)
    assert tpplc("--launch out data.json --seed 1").out.encode() == done.stdout


def test_another_installation_compiles_the_source_that_is_held(tpplc, out, monkeypatch):
    tpplc("coin.tppl")
    before = out()
    os.unlink("parts.tppl")
    monkeypatch.setattr("pplc.tools.tpplc.launcher.installation", lambda: b"another")
    monkeypatch.setattr("pickle.loads", None)
    monkeypatch.setenv("PPLC_CACHE_DIR", "empty")
    assert out() == before
    assert zipfile.ZipFile("out").read("model") == COIN.encode()
    Path("out").write_bytes(Path("out").read_bytes()[:-30])
    assert "damaged" in tpplc("--launch out data.json", 1).out


def test_how_many_samples_the_particle_methods_give(tpplc, out):
    tpplc("coin.tppl")
    assert 400 < len(out()[0]["samples"]) < 600
    assert len(out("--no-early-stop")[0]["samples"]) == 1000
    tpplc("coin.tppl -m smc-bpf --subsample -n 3000 -p 5000 --sweeps 2")
    first, second = out()
    assert first != second and weights(first) == approx(np.full(3000, 1 / 3000))
    assert np.mean(first["samples"]) == approx(2 / 3, abs=0.025)
    assert len(out("--no-subsample -p 7")[0]["samples"]) == 7
    assert "--no-subsample" in tpplc("--launch out --help").out
    timing = tpplc("--launch out data.json --infer-time --sweeps 1").err
    assert list(json.loads(timing)) == ["Inference time (ms)"]
    tpplc("coin.tppl -m smc-apf")
    assert len(out("-p 7")[0]["samples"]) == 7


def test_pimh_gives_every_particle_of_every_iteration(tpplc, out):
    tpplc("coin.tppl -m pmcmc-pimh -p 3 -i 3000")
    [sweep] = out()
    # One sweep in eight dies, and those before the first that lives give nothing.
    assert len(sweep["samples"]) in range(8985, 9001, 3) and weights(sweep).sum() == approx(1)
    # Accepting every sweep would give 0.56.
    assert weights(sweep) @ sweep["samples"] == approx(2 / 3, abs=0.025)
    counts = {len(sweep["samples"]) for sweep in out("-p 1 -i 2 --sweeps 40")}
    assert counts == {0, 1, 2}
    assert len(out("-p 40 -i 10 --warmup 3 --thin 4")[0]["samples"]) == 80
    [sweep] = out("--temperatures 3")
    assert weights(sweep) @ sweep["samples"] == approx(2 / 3, abs=0.025)
    assert sweep["normConst"] == approx(math.log(0.25), abs=0.06)


def test_tempering_gives_log_z(tpplc, out):
    tpplc("coin.tppl -m smc-tempered --kernel -p 10000")
    [sweep] = out()
    assert len(sweep["samples"]) == 10000 and weights(sweep).sum() == approx(1)
    assert weights(sweep) @ sweep["samples"] == approx(2 / 3, abs=0.015)
    assert sweep["normConst"] == approx(math.log(0.25), abs=0.04)
    assert len(out("--subsample -n 7")[0]["samples"]) == 7
    assert "--subsample-size" in tpplc("--launch out --help").out

    tpplc("coin.tppl -m mcmc --temperatures 4 -i 20000")
    [sweep] = out()
    assert len(sweep["samples"]) == 20001
    assert np.mean(sweep["samples"]) == approx(2 / 3, abs=0.015)
    assert sweep["normConst"] == approx(math.log(0.25), abs=0.04)
    assert out() == out("--warmup 10000") != out("--warmup 0")
    page = tpplc("--launch out --help").out
    assert re.search(r"--temperatures N .*default: 4", page) and "pigeons" not in page


def test_chains(tpplc, out, monkeypatch):
    tpplc("coin.tppl -m mcmc --align --kernel --cps partial -i 20000")
    [sweep] = out()
    assert len(sweep["samples"]) == 20001 and sweep["normConst"] == {"__float__": "nan"}
    assert np.mean(sweep["samples"]) == approx(2 / 3, abs=0.025)
    [whole], [thinned] = out("-i 10"), out("-i 10 --sampling-period 4")
    assert thinned["samples"] == whole["samples"][::4]
    moves = tpplc("--launch out data.json -i 10 --debug-mcmc").err.splitlines()
    keys = ["accepted", "durationMs", "prevWeight", "proposalWeight"]
    assert [list(json.loads(move)) for move in moves] == [keys] * 10

    tpplc("coin.tppl -m mcmc --incremental-printing -i 10")
    empty = {"samples": [], "weights": [], "normConst": {"__float__": "nan"}}
    assert out() == [*whole["samples"], empty]
    monkeypatch.setenv("PPL_OUTPUT", "samples.txt")
    assert out() == [empty]
    assert list(map(float, Path("samples.txt").read_text().split())) == whole["samples"]
    for method in ("mcmc-naive", "mcmc-trace", "mcmc-graph"):
        tpplc(f"coin.tppl -m {method} -i 10")
        assert len(out()[0]["samples"]) == 10


def test_a_fault_in_a_kernel_ends_only_the_kernels(tpplc, folder):
    (folder / "drifts.tppl").write_text("""model function main(heads: Bool) => Real {
      assume p ~ Uniform(0.0, 1.0) drift Gaussian(p, [0.1][floor(p) + 2]);
      observe heads ~ Bernoulli(p);
      return p;
    }""")
    tpplc("drifts.tppl -m mcmc --seed 1")
    plain = tpplc("--launch out data.json")
    tpplc("drifts.tppl -m mcmc --seed 1 --kernel")
    drifting = tpplc("--launch out data.json")
    assert "index 2" not in plain.err and drifting.out == plain.out
    assert re.match(r"drifts.tppl:2:\d+: warning: index 2 .* without kernels", drifting.err)


def test_upstreams_json_and_streams(tpplc, folder):
    (folder / "two.tppl").write_text("""
      type T = T {zz: Matrix[Real], b: Real[], aaa: String, c: Int[]}
      model function first() => () { printLn("hello"); debug("x is ", 1.5, [2]); }
      model function second(heads: Bool) => T {
        let b = [1.0, 1e-5, 1.0 / 3.0, log(0.0), 1e20];
        return T {zz = rvecCreate(2, [2.0, 0.1 + 0.2]), b, aaa = "\\"é", c = [1]};
      }""")
    tpplc("two.tppl -p 1")
    assert tpplc("--launch out data.json") == (
        '{"samples":[{}],"weights":[0.0],"normConst":0.0}\n'
        '{"samples":[{"__data__":{"b":[1.0,1e-05,0.333333333333,{"__float__": "-inf"},1e+20],'
        '"c":[1],"zz":{"m":1,"n":2,"arr":[2.0,0.3]},"aaa":"\\"é"},"__constructor__":"T"}],'
        '"weights":[0.0],"normConst":0.0}\n',
        "hello\nx is 1.5 [2]\n",
    )


def test_twelve_digits():
    values = np.array([-3.0, 1e11, 1e12, 1e-5, 0.99999999999999, math.pi, math.nan])
    assert b" ".join(UPSTREAM.scalars(values)) == (
        b'-3.0 100000000000.0 1e+12 1e-05 1.0 3.14159265359 {"__float__": "nan"}'
    )


def test_without_an_aligned_weight_it_resamples_after_each(tpplc, folder):
    (folder / "branch.tppl").write_text("""model function main() => Bool {
      assume p ~ Uniform(0.0, 1.0);
      if p > 0.01 { weight p ^ 20.0; assume q ~ Bernoulli(0.5); return q; }
      return false;
    }""")
    tpplc("branch.tppl -m smc-bpf --seed 1")
    assert len(set(json.loads(tpplc("--launch out data.json").out)["weights"])) == 1


@pytest.mark.parametrize(
    "line, words",
    [
        ("coin.tppl --iterations 5", "--iterations does not apply to is"),
        ("coin.tppl -m mcmc -p 5", "--particles does not apply to mcmc"),
        ("coin.tppl -m mcmc --output-ml", "--output-ml is not supported"),
        ("coin.tppl --pigeons", "--pigeons does not apply to is"),
        ("coin.tppl -m mcmc --pigeons-explore-steps 2", "compiled with --pigeons"),
        ("coin.tppl --samples 5", "did you mean --particles?"),
        ("coin.tppl -p many", "-p: expected a whole number"),
        ("coin.tppl -p", "needs a value"),
        ("coin.tppl -m smc-bpf --subsample False", "leave it out"),
        ("coin.tppl --output parts.tppl", "would overwrite"),
        ("none.tppl", "cannot read none.tppl"),
        ("treeppl::models/none.tppl", "MCORE_LIBS"),
        ("parts.tppl", "parts.tppl:1:1: error: there is no model"),
    ],
)
def test_mistakes_go_to_standard_output(tpplc, line, words):
    assert words in tpplc(line, 1).out
    assert not Path("out").exists() and Path("parts.tppl").read_text() == PARTS


def test_roots_come_from_mcore_libs(tpplc, out, folder, monkeypatch):
    monkeypatch.setenv("MCORE_LIBS", f"stdlib=/none:treeppl={folder}")
    (folder / "rooted.tppl").write_text(COIN.replace("parts", "treeppl::parts"))
    tpplc("treeppl::rooted.tppl")
    assert out()[0]["normConst"] == approx(math.log(0.25), abs=0.15)


def test_the_help_is_laid_out_as_treepplr_reads_it(tpplc):
    lines = tpplc("--help").out.splitlines()
    titles = "Compile options:", "Runtime options:", "Inference methods:"
    first, second, third = map(lines.index, titles)
    assert lines[first - 1] == lines[second - 1] == lines[third - 1] == ""
    for line in lines[first + 1 : second - 1] + lines[second + 1 : third - 1]:
        assert re.fullmatch(r"--\S+( \S+)* {2,}\S+( \S+)*", line.strip())
    methods = {line.split()[1] for line in lines[third + 1 :]}
    assert methods >= {"is", "smc-bpf", "smc-apf", "mcmc", "mcmc-graph", "pmcmc-pimh"}


def test_version(tpplc):
    assert re.fullmatch(r"tpplc \S.* \(pplc, for TreePPL 0\.5\)\n", tpplc("--version").out)


def test_a_sweep_past_max_propagations_has_no_evidence(tpplc, out):
    # Half of the attempts survive, so 21 survivors need over 42 in about half of the sweeps.
    tpplc("coin.tppl -m smc-apf -p 20")
    free, limited = out("--sweeps 30"), out("--sweeps 30 --max-propagations 42")
    given_up = {"samples": [], "weights": [], "normConst": {"__float__": "-inf"}}
    assert 5 < limited.count(given_up) < 25
    assert all(sweep in (given_up, whole) for sweep, whole in zip(limited, free, strict=True))
    assert "only to smc-apf" in tpplc("coin.tppl --max-propagations 9", status=1).out
