#!/usr/bin/env python3
"""Times the `ppl-run` on PATH beside hand-written C++, on models that are written plainly.

Beside each model lie its data (.json) and its yardstick (.cpp). Its first line gives the number of
particles and the most time it may take. Each figure is a median over pairs of runs on one thread.
Memory may be twice the yardstick's, plus 200 MB. `NAME-STYLE.mc` is `NAME.mc` in another style, and
has its data and yardstick. Needs g++ and GNU time.

`forest` reads 12 primates' DNA from ../shared if that is there, and else a simulated alignment of
the same size. The other data is simulated.
"""

import argparse
import json
import math
import random
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median, stdev

HERE = Path(__file__).resolve().parent
PRIMATES = HERE.parents[2] / "shared/bench/plain/forest.json"
COMPILER = ["g++", "-std=c++17", "-O3", "-march=native", "-fno-math-errno", "-I", HERE]


def simulated_alignment(taxa=12, sites=898):
    """Jukes-Cantor along a tree from the prior of forest.mc."""
    chance = random.Random(1)
    rows = [[chance.randrange(4) for _ in range(sites)]]
    while len(rows) < taxa:
        rows.append(chance.choice(rows))
        kept = math.exp(-4 / 3 * chance.expovariate(10))
        rows = [[b if chance.random() < kept else chance.randrange(4) for b in row] for row in rows]
    return {"sites": rows}


def beside(model, suffix):
    return model.with_name(model.stem.partition("-")[0] + suffix)


def data_for(model, scratch):
    data = beside(model, ".json")
    if data != HERE / "forest.json":
        return data
    if PRIMATES.exists():
        return PRIMATES
    print("forest: on a simulated alignment")
    (data := scratch / data.name).write_text(json.dumps(simulated_alignment()))
    return data


def numbers(value):
    if isinstance(value, dict):
        return [n for field in value.values() for n in numbers(field)]
    if isinstance(value, list):
        return [len(value), *(n for item in value for n in numbers(item))]
    return [value]


def run(command, data=None):
    """What a command prints, and its peak memory in MB."""
    words = ["/usr/bin/time", "-f", "%M", *map(str, command)]
    done = subprocess.run(words, input=data, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout, int(done.stderr.split()[-1]) / 1000


def holds(model, scratch, pairs):
    particles, most = re.match(r"-- particles: (\d+); at most ([\d.]+)", model.read_text()).groups()
    source, data, yardstick = beside(model, ".cpp"), data_for(model, scratch), scratch / "a.out"
    flags = " ".join(re.findall(r"^// flags: (.*)", source.read_text())).split()
    run([*COMPILER, *flags, source, "-o", yardstick])
    text = " ".join(map(str, numbers(json.loads(data.read_text()))))
    ours = ["ppl-run", model, "--data", data, "-p", particles, "--threads", 1, "--format", "json"]
    rounds = []
    for seed in range(1, pairs + 1):
        by_hand, their_memory = run([yardstick, particles, seed], text)
        their_log_z, their_seconds = map(float, by_hand.split())
        line, memory = run([*ours, "--no-print-samples", "--seed", seed])
        sweep = json.loads(line)
        ratio = sweep["seconds"] / their_seconds
        rounds.append((ratio, memory, their_memory, sweep["normConst"], their_log_z))
    ratio, memory, their_memory, log_z, their_log_z = map(median, zip(*rounds, strict=True))
    print(
        f"{model.stem}: {ratio:.2f} of the time by hand (at most {most}); "
        f"{memory:.0f} MB against {their_memory:.0f}",
        flush=True,
    )
    if abs(log_z - their_log_z) > 0.05 + 4 * stdev(row[4] for row in rounds):
        print(f"{model.stem}: log Z is {log_z:.2f}, but {their_log_z:.2f} by hand")
        return False
    return ratio <= float(most) and memory <= 2 * their_memory + 200


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("models", nargs="*", type=Path, help="by default, those in this folder")
    parser.add_argument("--pairs", type=int, default=5, choices=range(2, 100), metavar="N")
    arguments = parser.parse_args()
    models = [model.resolve() for model in arguments.models] or sorted(HERE.glob("*.mc"))
    with tempfile.TemporaryDirectory() as scratch:
        short = [m.stem for m in models if not holds(m, Path(scratch), arguments.pairs)]
    sys.exit(f"short: {', '.join(short)}" if short else 0)


if __name__ == "__main__":
    main()
