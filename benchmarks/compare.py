#!/usr/bin/env python3
"""Times the `ppl-run` on PATH beside handwritten.cpp on the three models, in alternation.

Each figure is a median over five pairs of runs, of inference time alone. A model whose log Z
is off gets no figure. Needs g++ and NumPy.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import exact
import paper_models

HERE = Path(__file__).resolve().parent
# particles, log Z, and how far the median of five estimates may lie from it
MODELS = {
    "crbd": (100_000, -307.274, 0.6),
    "vbd": (30_000, -368.0, 5.0),
    "drift": (500_000, -323.879, 0.15),
}


def output(command, data=None):
    words = [str(word) for word in command]
    return subprocess.run(words, input=data, stdout=subprocess.PIPE, text=True, check=True).stdout


def compiled(model, particles, seed, threads):
    flags = ["--format", "json", "--no-print-samples", "--resample-frac", 1, "--threads", threads]
    sweep = json.loads(output(["ppl-run", model, "-p", particles, "--seed", seed, *flags]))
    return sweep["normConst"], sweep["seconds"]


def measure(folder, name):
    """Our time over the hand-written time on one thread, and our gain from a second thread."""
    particles, log_z, tolerance = MODELS[name]
    tree, rho = paper_models.KINGFISHERS
    if name == "crbd":
        rows = exact.branches(exact.read_tree(tree))
        data, extra = "".join(f"{a} {b} {int(inner)}\n" for a, b, inner in rows), [rho]
    else:
        file = {"vbd": "yap_dengue.csv", "drift": "drift.csv"}[name]
        data, extra = (paper_models.SHARED / "data" / file).read_text(), []
    rounds = []
    for seed in range(1, 6):
        by_hand = output([folder / "handwritten", name, particles, seed, *extra], data)
        estimate, one = compiled(folder / f"{name}.mc", particles, seed, 1)
        _, two = compiled(folder / f"{name}.mc", particles, seed, 2)
        rounds.append((estimate, one / float(by_hand.split()[1]), one / two))
    estimate, ratio, gain = map(median, zip(*rounds, strict=True))
    if abs(estimate - log_z) > tolerance:
        sys.exit(f"{name}: log Z is {estimate:.3f}, not {log_z} +- {tolerance}")
    return ratio, gain


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--most", nargs=3, type=float, default=[1.0, 0.9, 0.6], metavar=tuple(MODELS)
    )
    parser.add_argument("--gain", type=float, default=1.7, help="least gain from two threads")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        paper_models.write(folder)
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fno-trapping-math"]
        output(["g++", *flags, HERE / "handwritten.cpp", "-o", folder / "handwritten"])
        figures = [measure(folder, name) for name in MODELS]
    print(
        "; ".join(
            f"{m} {r:.2f}x hand-written time, 2 threads {g:.2f}x"
            for m, (r, g) in zip(MODELS, figures, strict=True)
        )
    )
    return any(r > most or g < args.gain for (r, g), most in zip(figures, args.most, strict=True))


if __name__ == "__main__":
    sys.exit(int(main()))
