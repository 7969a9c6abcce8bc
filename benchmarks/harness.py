"""Runs `ppl-run` and the hand-written C++, and checks each log Z before its time is used."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import NamedTuple

import exact
import paper_models
from compare import MODELS, output

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"
DATA = paper_models.SHARED / "data"
TITLES = {"crbd": "birth-death", "vbd": "dengue", "drift": "drift"}
TREE, RHO = paper_models.KINGFISHERS
INPUTS = {
    "crbd": ["--data", f"tree={TREE}", "--data", f"rho={RHO}"],
    "vbd": ["--data", f"cases={DATA / 'yap_dengue.csv'}:cases"],
    "drift": ["--data", f"ys={DATA / 'drift.csv'}:y"],
}
SEEDS = range(1, 6)
# For ratios near a target or near 1, which a busy machine blurs.
MANY_SEEDS = range(1, 16)


class Run(NamedTuple):
    log_z: float
    seconds: float


class Process(NamedTuple):
    text: str
    seconds: float
    peak_bytes: int


def process(command, **environment):
    """Runs a command to its end, start-up included."""
    words = [str(word) for word in command]
    child = subprocess.run(
        [sys.executable, "-S", HERE / "weigh.py", *words],
        capture_output=True,
        env=os.environ | environment,
        text=True,
    )
    if child.returncode:
        sys.exit(f"failed: {' '.join(words)}\n{child.stderr}")
    *lines, cost = child.stdout.splitlines()
    seconds, peak_bytes = cost.split()
    return Process("\n".join(lines), float(seconds), int(peak_bytes))


def command(model, particles, seed, *flags, threads=1):
    quiet = ["--format", "json", "--no-print-samples", "--resample-frac", 1]
    return ["ppl-run", model, "-p", particles, "--seed", seed, "--threads", threads, *quiet, *flags]


def parse(text):
    sweeps = map(json.loads, text.splitlines())
    return [
        Run(-math.inf if isinstance(s["normConst"], dict) else s["normConst"], s["seconds"])
        for s in sweeps
    ]


def compiled(*arguments, **options):
    return parse(process(command(*arguments, **options)).text)[0]


def require(what, estimate, log_z, tolerance):
    if not abs(estimate - log_z) <= tolerance:
        sys.exit(f"{what}: log Z is {estimate:.3f}, not {log_z} +- {tolerance}")


def alternate(name, contenders, seeds=SEEDS):
    """Runs each function of a seed in turn, for each seed. Returns each one's times."""
    rounds = [{key: run(seed) for key, run in contenders.items()} for seed in seeds]
    for key in contenders:
        require(f"{name}, {key}", median(r[key].log_z for r in rounds), *MODELS[name][1:])
    return {key: [r[key].seconds for r in rounds] for key in contenders}


def ratio(above, below):
    """The median over rounds, so that a slow spell of the machine hits both sides alike."""
    return median(a / b for a, b in zip(above, below, strict=True))


def table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), end="\n\n", flush=True)


class Bench:
    """A scratch folder with the paper's models and the compiled yardstick."""

    def __init__(self, folder):
        self.folder = Path(folder)
        paper_models.write(self.folder)
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fno-trapping-math"]
        output(["g++", *flags, HERE / "handwritten.cpp", "-o", self.folder / "handwritten"])
        branches = exact.branches(exact.read_tree(TREE))
        self.series = {
            "crbd": "".join(f"{a} {b} {int(inner)}\n" for a, b, inner in branches),
            "vbd": (DATA / "yap_dengue.csv").read_text(),
            "drift": (DATA / "drift.csv").read_text(),
        }

    def by_hand(self, name, seed):
        words = [
            self.folder / "handwritten",
            name,
            MODELS[name][0],
            seed,
            *[RHO] * (name == "crbd"),
        ]
        return Run(*map(float, output(words, self.series[name]).split()))

    def listing(self, name, seed, *flags, **options):
        return compiled(self.folder / f"{name}.mc", MODELS[name][0], seed, *flags, **options)

    def example(self, name, seed, *flags):
        return compiled(EXAMPLES / f"{name}.mc", MODELS[name][0], seed, *INPUTS[name], *flags)
