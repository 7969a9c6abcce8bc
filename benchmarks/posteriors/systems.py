"""Runs pplc, Stan and NumPyro on a posterior: four chains in turn, on one thread.

Stan and NumPyro start at the answer, and get the better of their diagonal and dense metrics.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from posteriors import CHAINS, HERE, Draws, Posterior, Score, by_number, scored

import pplc

PEERS = Path(os.environ.get("PPLC_PEERS", HERE.parents[1] / "build/peers"))
ENOUGH_ESS, MOST_R_HAT, MOST_SECONDS = 400, 1.02, 60
STAN_FLAGS = ["STANCFLAGS=--O1", "STAN_NO_RANGE_CHECKS=true", "CXXFLAGS_OPTIM=-march=native"]
PATIENCE = 5
"""NumPyro's second metric is given up once it has taken so many times as long as the first."""


def spent(
    command: list[object], timeout: float | None = None, kernel: bool = True, **environment: str
) -> float:
    """The CPU seconds of a command, with or without those in the kernel."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    words = [str(word) for word in command]
    done = subprocess.run(
        words, capture_output=True, text=True, timeout=timeout, env=os.environ | environment
    )
    if done.returncode:
        sys.exit(f"failed: {' '.join(words)}\n{done.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime - before.ru_utime + kernel * (after.ru_stime - before.ru_stime)


def run_pplc(posterior: Posterior, method: str, cold: bool) -> Score:
    """Lengthens the chains until they have converged, or have used up their time."""
    model, iterations = pplc.load(posterior.source), 1000
    settings = {"data": posterior.data, "method": method, "chains": CHAINS, "threads": 1, "seed": 1}
    model.run(iterations=8, **settings)  # compiles
    while True:
        start, thin = time.process_time(), max(1, iterations // 3000)
        samples = model.run(iterations=iterations, thin=thin, **settings).samples
        seconds = time.process_time() - start
        arrays = {name: x.reshape(CHAINS, -1, *x.shape[1:]) for name, x in samples.items()}
        score = scored(by_number(arrays), posterior, seconds)
        if (score.ess >= ENOUGH_ESS and score.r_hat < MOST_R_HAT) or 3 * seconds > MOST_SECONDS:
            break
        iterations *= 3
    if not cold:
        return score
    flags = f"-m {method} -i {iterations} --thin {thin} --chains {CHAINS} --threads 1 --seed 1"
    command = [sys.executable, "-m", "pplc.tools.run", posterior.source, *flags.split()]
    with tempfile.TemporaryDirectory() as cache:
        whole = spent([*command, "--data", posterior.data_file], PPLC_CACHE_DIR=cache)
    return score._replace(cold=whole)


def run_stan(posterior: Posterior, cold: bool) -> Score:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        program = (folder if cold else Path(tempfile.gettempdir(), "pplc-stan")) / posterior.name
        program.parent.mkdir(exist_ok=True)
        source, text = (
            program.with_suffix(".stan"),
            posterior.source.with_suffix(".stan").read_text(),
        )
        if not source.exists() or source.read_text() != text:
            source.write_text(text)
        compiling = spent(["make", "-s", "-C", os.environ["CMDSTAN"], *STAN_FLAGS, program])
        data = posterior.data
        for name, value in list(data.items()):
            data |= dict(zip((f"n_{name}", f"m_{name}"), np.shape(value), strict=False))
        (folder / "data.json").write_text(json.dumps(data))
        (folder / "start.json").write_text(json.dumps(posterior.means))
        runs = [stan_draws(program, folder, metric) for metric in ("diag_e", "dense_e")]
    best = max((scored(draws, posterior, seconds) for draws, seconds in runs), key=rate)
    return best._replace(cold=compiling + best.seconds) if cold else best


def stan_draws(program: Path, folder: Path, metric: str) -> tuple[Draws, float]:
    tables, head, seconds = [], [], 0.0
    for chain in range(CHAINS):
        words = f"sample algorithm=hmc metric={metric} random seed={chain + 1}".split()
        files = ["data", f"file={folder}/data.json", f"init={folder}/start.json"]
        files += ["output", f"file={folder}/out.csv", "refresh=0"]
        seconds += spent([program, *words, *files], kernel=False)  # its files are no sampling
        lines = (folder / "out.csv").read_text().splitlines()
        head, *rows = [line.split(",") for line in lines if line[0] != "#"]
        tables.append(np.array(rows, float))
    parts = (title.partition(".") for title in head)
    names = [f"{name}[{int(index) - 1}]" if index else name for name, _, index in parts]
    return dict(zip(names, np.moveaxis(tables, 2, 0), strict=True)), seconds


def run_numpyro(posterior: Posterior) -> Score:
    python = PEERS / "numpyro/bin/python"
    if not (installed := PEERS / "numpyro/installed").exists():
        spent([sys.executable, "-m", "venv", installed.parent])
        spent([python, "-m", "pip", "install", "--quiet", "numpyro"])
        installed.touch()
    scores, timeout = [], None
    metrics = ("dense", "diagonal") if len(posterior.answer) < 50 else ("diagonal", "dense")
    for metric in metrics:
        with tempfile.TemporaryDirectory() as folder, suppress(subprocess.TimeoutExpired):
            began, out = time.monotonic(), Path(folder, "draws.npz")
            command = [python, HERE / "in_numpyro.py", posterior.name, metric, out]
            whole = spent(command, timeout)
            timeout = PATIENCE * (time.monotonic() - began)
            arrays = dict(np.load(out))
            seconds = float(arrays.pop("seconds"))
            scores.append(scored(by_number(arrays), posterior, seconds)._replace(cold=whole))
    return max(scores, key=rate)


def rate(score: Score) -> float:
    return score.rate
