"""Runs the benchmarks with the `ppl-run` beside this Python, and prints Markdown tables.

Needs g++, and the paper and its data in ../shared. All sections take about 80 minutes.
"""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import costs
import methods
import others
import speed
from harness import DATA, Bench


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="all, if none is named")
    parser.add_argument("--plot", metavar="FILE", help="draw the speed section")
    arguments = parser.parse_args()
    sections = {
        "speed": partial(speed.speed, plot=arguments.plot),
        "ablations": speed.ablations,
        "start": costs.start,
        "particles": costs.particles,
        "steps": costs.steps,
        "programs": costs.programs,
        "methods": methods.methods,
        "flycatchers": methods.flycatchers,
        "peers": others.peers,
    }
    if not sections.keys() >= set(arguments.sections):
        parser.error(f"the sections are {', '.join(sections)}")
    if not DATA.is_dir():
        sys.exit("these need the files that docs/performance.md lists; `make bench` does not")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        os.environ["PPLC_CACHE_DIR"] = f"{folder}/cache"
        bench = Bench(folder)
        for name in arguments.sections or sections:
            print(f"## {name}\n", flush=True)
            sections[name](bench)


if __name__ == "__main__":
    main()
