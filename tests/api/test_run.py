"""ppl-run from end to end."""

import csv
import json
import math
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.special import betaln, logsumexp

import pplc

COIN_LOG_Z = betaln(9, 5) - betaln(2, 2)


def modes(mode, chance=0):
    return f"modes.mc --data mode={mode} --data chance={chance}"


def sweeps(text):
    return [{**json.loads(line), "seconds": None} for line in text.splitlines()]


@pytest.mark.parametrize(
    "flags", ["", "-m is-lw", "-m smc-apf", "--resample likelihood", "--disable simd,uniform"]
)
def test_json_gives_the_exact_answer(ppl_run, flags):
    status, out, err = ppl_run(f"coin.mc -p 1e5 --seed 1 --format json {flags}")
    [sweep] = map(json.loads, out.splitlines())
    assert (status, err, list(sweep)) == (0, "", ["samples", "weights", "normConst", "seconds"])
    assert logsumexp(sweep["weights"]) == approx(0, abs=1e-9)
    assert sweep["normConst"] == approx(COIN_LOG_Z, abs=0.02)
    assert np.exp(sweep["weights"]) @ sweep["samples"] == approx(9 / 14, abs=0.004)


def test_all_formats_and_python_agree(ppl_run):
    call = "coin.mc -p 300 --seed 5 --sweeps 2 --format"
    result = pplc.load("coin.mc").run(300, seed=5, sweeps=2)
    table = [
        [number, sweep.log_z, weight, sample]
        for number, sweep in enumerate(result.sweeps, 1)
        for sample, weight in zip(sweep.samples, sweep.log_weights, strict=True)
    ]
    assert result.log_z_sd > 0
    assert table == [
        [number, sweep["normConst"], weight, sample]
        for number, sweep in enumerate(sweeps(ppl_run(f"{call} json").out), 1)
        for sample, weight in zip(sweep["samples"], sweep["weights"], strict=True)
    ]
    _, *rows = csv.reader(ppl_run(f"{call} csv").out.splitlines())
    assert table == [list(map(float, row)) for row in rows]
    lines = [list(map(float, line.split())) for line in ppl_run(f"{call} cppl").out.splitlines()]
    assert lines[:2] == [[table[0][1]], [table[0][3], table[0][2]]] and len(lines) == 602
    untimed = re.compile(r"time .*").sub
    assert untimed("", ppl_run(f"{call} summary").out) == untimed("", result.summary())


def test_a_random_seed_is_reported_and_repeats_the_run(ppl_run):
    first = ppl_run("coin.mc -p 200 --format json")
    seed = re.fullmatch(r"seed (\d+)\n", first.err)[1]
    assert sweeps(ppl_run(f"coin.mc -p 200 --format json --seed {seed}").out) == sweeps(first.out)
    summary = ppl_run("coin.mc")
    assert summary.err == "" and re.search(r"seed (\d+)\n", summary.out)[1] != seed
    fault = ppl_run(modes(5))
    assert re.fullmatch(r"modes\.mc:9:\d+: error: .*unlucky.*\n.*\n *\^\nseed \d+\n", fault.err)


def test_no_print_samples(ppl_run, folder):
    [whole] = sweeps(ppl_run("coin.mc --seed 1 --format json").out)
    brief = ppl_run("coin.mc --seed 1 --format json --no-print-samples --plot plot.png")
    assert sweeps(brief.out) == [{"normConst": whole["normConst"], "seconds": None}]
    assert (folder / "plot.png").read_bytes().startswith(b"\x89PNG")
    summary = ppl_run("coin.mc --no-print-samples").out
    assert "ESS" in summary and "mean" not in summary


def test_what_the_model_prints_never_mixes_with_a_machine_format(ppl_run):
    call = f"{modes(4)} -p 2 --seed 1"
    assert ppl_run(call).out.startswith("saidsaid\nmodes.mc: smc-bpf, 2 particles")
    _, out, err = ppl_run(f"{call} --format json")
    assert (len(sweeps(out)), err) == (1, "saidsaid\n")
    assert ppl_run(f"{call} --format json -o out")[1:] == ("saidsaid\n", "")


def test_sweeps_in_which_every_particle_dies(ppl_run):
    status, out, err = ppl_run(f"{modes(3)} --seed 1 --format cppl")
    assert (status, out) == (1, "-inf\n")
    assert re.match(r"modes\.mc:7:\d+: error: every particle died", err)
    assert "error: in all 3 sweeps every particle died" in ppl_run(f"{modes(3)} --sweeps 3").err
    status, out, err = ppl_run(f"{modes(3, 0.5)} -p 1 --sweeps 400 --seed 1")
    dead = int(re.match(r"modes\.mc:7:\d+: warning: in (\d+) of 400 sweeps every particle", err)[1])
    assert status == 0 and abs(dead - 200) < 40
    assert f"log Z       {math.log(1 - dead / 400):.4f} +/- " in out


@pytest.mark.parametrize("model", [modes(3), modes(5), "modes.mc", "missing.mc"])
@pytest.mark.parametrize("form", ["summary", "json"])
def test_a_failed_run_keeps_earlier_files(ppl_run, folder, model, form):
    (folder / "out").write_text("earlier")
    (folder / "out.png").write_text("earlier")
    before = sorted(os.listdir())
    assert ppl_run(f"{model} --format {form} -o out --plot out.png").status == 1
    assert (folder / "out").read_text() == (folder / "out.png").read_text() == "earlier"
    assert sorted(os.listdir()) == before


def test_a_late_fault_keeps_the_finished_sweeps_apart(ppl_run, folder):
    (folder / "out.partial").write_text("earlier")
    call = "-p 1 --seed 1 --format json --sweeps"
    status, _, err = ppl_run(f"{modes(5, 0.99)} {call} 5000 -o out")
    done = re.search(r"stopped after (\d+) of 5,000 sweeps, kept in out.partial1\n", err)[1]
    assert status == 1 and not (folder / "out").exists()
    kept = sweeps((folder / "out.partial1").read_text())
    assert kept == sweeps(ppl_run(f"{modes(0)} {call} {done}").out)


def test_utests(ppl_run, folder):
    (folder / "good.mc").write_text("mexpr utest 1 with 1 in utest [2] with [2] in ()")
    (folder / "bad.mc").write_text("mexpr utest 1 with 1 in\nutest addi 1 1 with 3 in ()")
    assert ppl_run("good.mc --test") == (0, "utests: 2 passed, 0 failed\n", "")
    status, out, err = ppl_run("bad.mc --test")
    assert (status, out) == (1, "utests: 1 passed, 1 failed\n") and "bad.mc:2:" in err
    assert ppl_run("bad.mc --seed 1")[::2] == (0, "")


def test_include_folders_and_standard_input(start, folder):
    (folder / "lib").mkdir()
    (folder / "lib/seven.mc").write_text("let seven = 7")
    process = start("- -I lib -p 1 --seed 1 --format cppl", stdin=subprocess.PIPE)
    assert process.communicate('include "seven.mc" mexpr seven') == ("0.\n7 0.\n", "")


def test_limits_reach_the_engine(ppl_run):
    assert "the limit is 1 MiB" in ppl_run("coin.mc -p 1e6 --max-memory 1M").err
    assert "0 of 33 attempts" in ppl_run(f"{modes(3)} -m smc-apf -p 10 --max-attempts 3").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-p 0", "-p/--particles: expected a whole number from 1 up, not '0'"),
        ("--sweeps 1.5", "--sweeps: expected a whole number"),
        ("--threads many", "--threads: expected a whole number"),
        ("--resample-frac nan", "expected a number from 0 to 1, not 'nan'"),
        ("-m gibbs", "unknown method 'gibbs': choose from smc-bpf, smc-apf, smc-tempered"),
        ("--thin 2", "--thin does not apply to smc-bpf, only to mcmc, "),
        ("-m mcmc -p 9", "--particles does not apply to mcmc, only to smc-bpf, "),
        ("--disable simd,magic", "unknown optimisation 'magic': choose from inline"),
        ("--max-memory lots", "--max-memory must be a size such as 500M or 4G, not 'lots'"),
        ("--format xml", "invalid choice: 'xml'"),
        (
            "--partic 5",
            "unrecognized arguments: --partic 5; did you mean --particles?\nppl-run --help",
        ),
        ("--plot plot.doc", "end it in .png, .svg or .pdf"),
        ("--test --plot a.png", "--test cannot be used with --plot or --scheduler"),
        ("-o ./coin.mc", "./coin.mc is an input of this run"),
        ("--data ys=modes.mc:y -o modes.mc", "modes.mc is an input of this run"),
        ("-o a.png --plot a.png", "-o and --plot both name a.png"),
    ],
)
def test_wrong_calls(ppl_run, flags, message):
    status, out, err = ppl_run(f"coin.mc {flags}")
    assert (status, out) == (2, "") and err.startswith("error: ") and message in err


def test_version(ppl_run, capfd):
    with pytest.raises(SystemExit, match="0"):
        ppl_run("--version")
    assert capfd.readouterr().out.startswith("ppl-run ")


def test_every_flag_is_in_the_manual(ppl_run, capfd, root):
    with pytest.raises(SystemExit):
        ppl_run("--help")
    flags = set(re.findall(r"(?<= )--?[a-zI][a-z-]*", capfd.readouterr().out)) - {"-h"}
    manual = (root / "docs/running.md").read_text()
    assert "--max-memory" in flags and {flag for flag in flags if f"`{flag}" not in manual} == set()


def test_a_cached_run_imports_nothing_heavy(ppl_run):
    assert ppl_run("coin.mc").status == 0
    script = (
        "import sys, pplc.tools.run as tool; assert 'numpy' not in sys.modules; "
        "tool.main(['coin.mc']); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "numpy" in loaded
    assert not {"xdsl", "matplotlib", "dask", "pandas", "dendropy", "numpy.ma"} & set(loaded)


def test_warnings_fire_on_the_dengue_counts_with_few_particles(ppl_run, root, folder):
    if not (counts := root.parent / "shared/data/yap_dengue.csv").exists():
        pytest.skip("needs the shared data")
    (folder / "yap.csv").symlink_to(counts)
    call = "examples/vbd.mc --data cases=yap.csv:cases -p 1000 --sweeps 6 --seed 1 -o out"
    status, _, err = ppl_run(call)
    assert status == 0 and re.search(r"vbd\.mc:\d+:\d+: warning: .*effective sample size", err)
    assert "descend from only" in err and "sweeps disagree" in err
    assert (folder / "out").read_text().endswith(err)
