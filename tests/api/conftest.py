import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from pplc.api.result import Result
from pplc.api.results.outcome import About, Outcome, Place
from pplc.runtime.values.encoding import samples_of
from pplc.tools.run import main

ROOT = Path(__file__).resolve().parents[2]

MODELS = {
    # Seven heads in ten flips: Z = B(9, 5) / B(2, 2), and the posterior is Beta 9 5.
    "coin.mc": (ROOT / "examples/coin.mc").read_text(),
    # A particle whose draw is above `chance` never ends (mode 2), dies (3) or faults (5).
    # In mode 4 every particle prints.
    "modes.mc": """\
external mode : Int
external chance : Float
mexpr
recursive let spin = lam x. if ltf x 2. then spin (assume (Uniform 0. 1.)) else x in
let x = assume (Uniform 0. 1.) in
let unlucky = gtf x chance in
(if and (eqi mode 3) unlucky then weight (negf inf) else ());
(if eqi mode 4 then print "said" else ());
(if and (eqi mode 5) unlucky then error "unlucky" else ());
if and (eqi mode 2) unlucky then printError "spinning\\n"; resample; spin x else x
""",
}


@pytest.fixture(scope="module", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PPLC_CACHE_DIR", str(tmp_path_factory.getbasetemp() / "api-cache"))
        patch.delenv("PPLC_TRACEBACK", raising=False)
        yield


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which holds MODELS and the examples."""
    for name, text in MODELS.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def ppl_run(folder, capfd):
    """Runs ppl-run in this process, on arguments separated by spaces."""

    def run(arguments):
        status = main(arguments.split())
        return Ran(status, *capfd.readouterr())

    return run


@pytest.fixture
def start(folder):
    """Starts ppl-run as a process that leads its own group, as a shell would."""
    started = []

    def run(arguments, **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        command = [sys.executable, "-m", "pplc.tools.run", *arguments.split()]
        environment = {**os.environ, "TERM": "xterm"}
        started.append(
            subprocess.Popen(command, text=True, start_new_session=True, env=environment, **streams)
        )
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def outcome():
    """Makes up a sweep."""

    def make(of, values, weights=None, log_z=0.0, variants=None, **fields):
        weights = np.ones(len(values)) if weights is None else np.array(weights, float)
        weights /= weights.sum()
        ess = np.array([1 / (weights**2).sum() if len(values) else 0.0])
        samples = samples_of(of, values, variants or {})
        made = Outcome(0, log_z, 0.25, samples, np.log(weights), ess, len(values), Place())
        return made._replace(**fields)

    return make


@pytest.fixture
def pooled():
    """Makes a result of made-up sweeps."""

    def make(*outcomes, particles=None):
        particles = particles or max(len(outcome.samples) for outcome in outcomes)
        numbered = [outcome._replace(number=at) for at, outcome in enumerate(outcomes)]
        return Result(About("model.mc", "smc-bpf", particles, 7, True), numbered)

    return make
