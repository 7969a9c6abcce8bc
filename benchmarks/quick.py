"""Times the examples birth-death, dengue and drift beside handwritten.cpp, and a cold start.

Uses the `ppl-run` on PATH, and needs g++. The data is the real data in ../shared if that is there,
and else the simulated data in examples/data.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

import exact
from compare import MODELS, output
from harness import DATA, EXAMPLES, HERE, RHO, TITLES, TREE, compiled, process, ratio, table

SIMULATED = EXAMPLES / "data/tree.nwk", "0.8", EXAMPLES / "data/cases.csv"


def tasks(real):
    """For each model: its flags, and the yardstick's arguments and standard input."""
    tree, rho, cases = (TREE, RHO, DATA / "yap_dengue.csv") if real else SIMULATED
    positions, branches = EXAMPLES / "data/drift.csv", exact.branches(exact.read_tree(tree))
    rows = "".join(f"{start} {stop} {int(inner)}\n" for start, stop, inner in branches)
    return {
        "crbd": (["--data", f"tree={tree}", "--data", f"rho={rho}"], [rho], rows),
        "vbd": (["--data", f"cases={cases}:cases"], [], cases.read_text()),
        "drift": (["--data", f"ys={positions}:y"], [], positions.read_text()),
    }


def measure(yardstick, name, task, rounds):
    (particles, _, tolerance), (flags, arguments, text) = MODELS[name], task
    runs = []
    for seed in range(1, rounds + 1):
        by_hand = output([yardstick, name, particles, seed, *arguments], text).split()
        ours = (
            compiled(EXAMPLES / f"{name}.mc", particles, seed, *flags, threads=n) for n in (1, 2)
        )
        runs.append((*map(float, by_hand), *next(ours), next(ours).seconds))
    their_log_z, theirs, log_z, one, two = zip(*runs, strict=True)
    if not abs(median(log_z) - median(their_log_z)) <= 2 * tolerance:
        sys.exit(f"{name}: log Z is {median(log_z):.2f}, but {median(their_log_z):.2f} by hand")
    times = (f"{median(seconds):.2f} s" for seconds in (theirs, one))
    ratios = (f"{r:.2f}" for r in (ratio(one, theirs), ratio(one, two)))
    return [TITLES[name], f"{particles:,}", *times, *ratios]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--simulated", action="store_true", help="even if the real data is there")
    arguments = parser.parse_args()
    real = DATA.is_dir() and not arguments.simulated
    print(f"On {'the real' if real else 'simulated'} data.\n")
    chosen = tasks(real)
    with tempfile.TemporaryDirectory() as folder:
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fno-trapping-math"]
        output(["g++", *flags, HERE / "handwritten.cpp", "-o", yardstick := Path(folder, "hand")])
        rows = [measure(yardstick, name, task, arguments.rounds) for name, task in chosen.items()]
        head = ["model", "particles", "hand-written", "pplc", "pplc ÷ hand-written"]
        table([*head, "gain from a second thread"], rows)
        run = ["ppl-run", EXAMPLES / "crbd.mc", "-p", 100, "--seed", 1, *chosen["crbd"][0]]
        cold, cached = (process(run, PPLC_CACHE_DIR=folder).seconds for _ in range(2))
        print(f"Birth-death starts in {cold:.2f} s, and in {cached:.2f} s from the cache.")


if __name__ == "__main__":
    main()
