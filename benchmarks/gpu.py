#!/usr/bin/env python3
"""Times the birth-death, epidemic and drift examples on a GPU, beside all cores of the CPU.

A seed gives the same particles on both, so each log Z is checked against the CPU's before its time
is reported. Times are of inference alone, allocation included: the least of three sweeps.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
MODELS = {
    "crbd": ["tree=data/tree.nwk", "rho=0.8"],
    "vbd": ["cases=data/cases.csv:cases"],
    "drift": ["ys=data/drift.csv:y"],
}
# With millions of particles, rounding can hand an offspring to a neighbour, and the two runs then
# go their own ways. These are about five deviations of the difference, at 100,000 particles.
TOLERANCES = {"crbd": 1.0, "vbd": 15.0, "drift": 0.6}
MOST_THAT_AGREE = 20_000


def sweeps(model, target, particles):
    data = [word for given in MODELS[model] for word in ("--data", given)]
    flags = ["--target", target, "-p", str(particles), "--seed", "1", "--sweeps", "3"]
    quiet = ["--resample-frac", "1", "--format", "json", "--no-print-samples"]
    command = ["ppl-run", f"{model}.mc", *data, *flags, *quiet]
    run = subprocess.run(command, cwd=EXAMPLES, capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stderr.strip())
    return [json.loads(line) for line in run.stdout.splitlines()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", choices=("cuda", "cuda-sim"), default="cuda")
    parser.add_argument("-p", "--particles", type=int, nargs="+", default=[10**4, 10**5, 10**6])
    flags = parser.parse_args()
    print(f"| model | particles | log Z | cpu, s | {flags.target}, s | speed-up |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for model in MODELS:
        for particles in flags.particles:
            gpu, cpu = (sweeps(model, target, particles) for target in (flags.target, "cpu"))
            tolerance = 1e-6 if particles <= MOST_THAT_AGREE else TOLERANCES[model]
            for got, wanted in zip(gpu, cpu, strict=True):
                if not abs(got["normConst"] - wanted["normConst"]) <= tolerance:
                    sys.exit(f"{model}: log Z is {got['normConst']}, not {wanted['normConst']}")
            slow, fast = (min(sweep["seconds"] for sweep in runs) for runs in (cpu, gpu))
            times = f"{slow:.3g} | {fast:.3g} | {slow / fast:.3g}"
            print(f"| {model} | {particles:,} | {gpu[0]['normConst']:.3f} | {times} |", flush=True)


if __name__ == "__main__":
    main()
