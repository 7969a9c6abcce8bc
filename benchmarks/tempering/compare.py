"""Tempered SMC and ladders: compare.py [moves] [threads] [peers] [--runs N]

`peers` installs `particles` and PyMC under build/peers, or $PPLC_PEERS, and takes five minutes.
"""

import argparse
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path
from statistics import median

import numpy as np
from problems import PROBLEMS, log_z

import pplc

HERE = Path(__file__).resolve().parent
PEERS = Path(os.environ.get("PPLC_PEERS", HERE.parents[1] / "build/peers"))
PARTICLES = 4000
ROUNDS = range(1, 6)


def runners():
    for name, make in PROBLEMS.items():
        problem = make()
        model = pplc.load(HERE / problem.file)

        def run(seed, model=model, problem=problem, threads=1, **settings):
            settings = settings or {"method": "smc-tempered", "particles": PARTICLES}
            return model.run(data=problem.data, seed=seed, threads=threads, **settings)

        run(0, method="mcmc", iterations=10)  # compiles
        yield name, problem, run


def moves(_):
    print("| model | a move in a population | in a chain | ratio |\n| --- | --- | --- | --- |")
    for name, _, run in runners():
        rounds = []
        for seed in ROUNDS:
            # Without trajectories, which a plain chain does not make.
            swept = run(seed, method="smc-tempered", particles=PARTICLES, disable="gradients")
            chain = run(seed, method="mcmc", iterations=100_000, warmup=50_000, thin=100)
            count = PARTICLES * (swept.temperings[0].moves.sum() + 1)
            rounds.append((swept.seconds / count * 1e6, chain.seconds / 150_000 * 1e6))
        ours, chains = np.median(rounds, axis=0)
        ratio = median(a / b for a, b in rounds)
        print(f"| {name} | {ours:.1f} µs | {chains:.1f} µs | {ratio:.2f} |", flush=True)


def threads(_):
    ladder = {"method": "mcmc", "temperatures": 16, "iterations": 6000}
    print("| model | smc-tempered | 16 temperatures |\n| --- | --- | --- |")
    for name, _, run in runners():
        gains = [
            median(run(k, **how).seconds / run(k, threads=2, **how).seconds for k in ROUNDS)
            for how in ({}, ladder)
        ]
        print(f"| {name} | {gains[0]:.2f} | {gains[1]:.2f} |", flush=True)


def peer(system, name, runs):
    """Each has its own environment, as they need different releases of NumPy."""
    python = PEERS / system / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", PEERS / system], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", system], check=True)
    command = [python, HERE / "peers.py", system, name, str(runs)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines())


def peers(runs):
    print("| model | system | error of log Z | CPU seconds | error² x seconds | pplc's ÷ this |")
    print("| --- " * 6 + "|")
    for name, problem, run in runners():
        exact, ours = log_z(problem)[0], []
        for seed in range(runs):
            start = time.process_time()
            ours.append((run(seed).log_z, time.process_time() - start))
        found = {"pplc": ours} | {one: peer(one, name, runs) for one in ("particles", "pymc")}
        scores = []
        for system, rows in found.items():
            logs, seconds = np.transpose(rows)
            squared = np.mean((logs - exact) ** 2)
            scores.append(squared * seconds.mean())
            cells = f"{squared**0.5:.2g} | {seconds.mean():.2g} | {scores[-1]:.2g}"
            print(f"| {name} | {system} | {cells} | {scores[0] / scores[-1]:.2g} |", flush=True)


def main():
    sections = {"moves": moves, "threads": threads, "peers": peers}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="all, if none is named")
    parser.add_argument("--runs", type=int, default=16, help="of each system")
    arguments = parser.parse_args()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    warnings.simplefilter("ignore", pplc.InferenceWarning)
    for name in arguments.sections or sections:
        sections[name](arguments.runs)
        print()


if __name__ == "__main__":
    main()
