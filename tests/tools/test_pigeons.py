"""`tpplc --pigeons`, under a small stand-in for Pigeons.jl."""

import json
import math
import os
import pty
import re
import signal
import subprocess
import tty
from contextlib import ExitStack
from subprocess import PIPE

import numpy as np
import pytest
from pytest import approx

from pplc.tools.tpplc import main

# At beta, x - 0.5 is Exponential(1 + 9 beta). Z is exp(-5) / 10, and exp(-0.5) of the prior lives.
MODEL = """model function main() => Real {
  assume x ~ Exponential(1.0);
  weight bool2real(x > 0.5);
  logWeight -9.0 * x;
  return x;
}"""
# As Pigeons gives them.
FLAGS = (
    "-m mcmc-lightweight --pigeons --pigeons-explore-steps 5 --cps full --mcmc-lw-gprob 0.0 "
    "--drift 1.0 --sampling-period 2 --kernel --align --incremental-printing"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pigeons")
    (folder / "model.tppl").write_text(MODEL)
    (folder / "data.json").write_text("{}")
    assert main([*FLAGS.split(), str(folder / "model.tppl"), "--output", str(folder / "out")]) == 0
    return folder


@pytest.fixture
def start(folder):
    def start(seed, *flags, stdin=PIPE):
        env = os.environ | {"PPL_SEED": str(seed), "PPL_OUTPUT": f"{seed}.json"}
        pipes = {"stdin": stdin, "stdout": PIPE, "stderr": PIPE}
        process = subprocess.Popen(
            ["./out", "data.json", *flags], cwd=folder, env=env, text=True, **pipes
        )
        stack.enter_context(process)
        stack.callback(process.kill)
        return process

    with ExitStack() as stack:
        yield start


def ask(replica, command, beta):
    print(f"{command}({beta})", file=replica.stdin, flush=True)
    text = re.fullmatch(r"response\((.*)\)\n", replica.stdout.readline())[1]
    return float(text) if text else None


def samples(folder, seed):
    rows = [line.split("\t") for line in (folder / f"{seed}.json").read_text().splitlines()]
    return {int(number): json.loads(text) for number, text in rows}


def test_replicas_give_the_posterior_and_log_z(start, folder):
    betas, scans, random = [0.0, 0.25, 1.0], 3000, np.random.default_rng(1)
    rungs, gaps = [start(seed) for seed in range(3)], np.diff(betas)
    weights = np.empty((scans, 3))
    for scan, row in enumerate(weights):
        for replica, beta in zip(rungs, betas, strict=True):
            assert ask(replica, "call_sampler!", beta) is None
        row[:] = [ask(one, "log_potential", 1.0) - ask(one, "log_potential", 0.0) for one in rungs]
        k = scan % 2
        if random.random() < math.exp(gaps[k] * (row[k] - row[k + 1])):
            rungs[k], rungs[k + 1] = rungs[k + 1], rungs[k]
    # Pigeons reads the files while the replicas still run.
    drawn = [x for seed in range(3) for x in samples(folder, seed).values()]
    assert len(drawn) == approx(scans * 5 / 2, abs=100)
    assert np.mean(drawn) == approx(0.6, abs=0.01)
    assert -weights.mean(axis=0) / 9 - 0.5 == approx([1, 1 / 3.25, 0.1], rel=0.1)

    log_z = np.log(np.exp(gaps * weights[:, :-1]).mean(axis=0)).sum()
    assert log_z == approx(-5 - math.log(10) + 0.5, abs=0.12)
    for replica in rungs:
        said = replica.communicate()[1]
        assert replica.returncode == 0 and said.count("leaves out their share") == 1
        assert float(re.search(r"add about (\S+) to", said)[1]) == approx(-0.5, abs=0.06)


def test_a_script_of_commands(start, folder):
    script = """log_potential(1.0)
        call_sampler!(1.0)
        call_sampler!(0.0)
        fly!
        call_sampler!(2.0)
        log_potential(x)
        call_sampler!(0.999999999999)
        call_sampler!(1.0)
        log_potential(0.0)
        log_potential(5.0e-1)"""
    runs = []
    for _ in range(2):
        replica = start(7, "--pigeons-no-global")
        runs.append((*replica.communicate(script), samples(folder, 7), replica.returncode))
    out, said, drawn, status = runs[0]
    assert runs[0] == runs[1] and status == 0
    *calls, prior, halfway, last = out.splitlines()
    assert calls == ["response()"] * 5 and json.loads(last)["samples"] == []
    assert list(drawn) == [0, 2, 4, 16, 18, 20]
    assert [float(prior[9:-1]), float(halfway[9:-1])] == approx([-drawn[20], -5.5 * drawn[20]])
    assert [line.split(": ")[-1] for line in said.splitlines()] == script.split()[3:6]


def test_a_replica_that_waits_on_a_terminal_can_be_stopped(start):
    ours, theirs = pty.openpty()
    with open(ours, "wb", buffering=0) as terminal, open(theirs) as stdin:
        tty.setraw(theirs)
        replica = start(8, stdin=stdin)
        terminal.write(b"call_sampler!(1.0)\n")
        assert replica.stdout.readline() == "response()\n"
        replica.send_signal(signal.SIGTERM)
        assert replica.wait(30) in (130, 143)


@pytest.mark.parametrize(
    "flags, path, words",
    [
        ("", "", "set PPL_OUTPUT"),
        ("", ".", "cannot write PPL_OUTPUT"),
        ("--warmup 10", "x", "--warmup does not apply with --pigeons"),
        ("--temperatures 4", "x", "--temperatures does not apply with --pigeons"),
    ],
)
def test_mistakes(folder, monkeypatch, capfd, flags, path, words):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PPL_OUTPUT", path)
    assert main(f"--launch out data.json {flags}".split()) != 0
    assert words in capfd.readouterr().err
