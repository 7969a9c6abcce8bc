"""What a gradient costs: cost.py [time] [memory]

`time` compares it with the density alone, on each posterior. `memory` follows ever longer runs.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from compare import heading, row
from posteriors import HERE, available

import pplc
from pplc.passes.optimiser import REVERSE

MOST_RATIO = 3
ROUNDS, ROUND_SECONDS = 15, 0.02
LENGTHS = (1000, 300_000, 3_000_000)
MOST_GROWTH = 2
"""Of the bytes for each step, as a buffer that doubles may be half empty."""

HEAD = 'include "seq.mc"\nexternal n : Int\nmexpr'
# A loop stores its state for each trip, and recursion its frames.
LONG = {
    "a loop": """
let rate = assume (Beta 2. 2.) in
let last = foldl (lam x. lam t. addf (mulf rate (sin x)) (cos (int2float t))) 0. (range 0 n 1) in
observe 0.5 (Gaussian last 1.); rate""",
    "recursion": """
let rate = assume (Beta 2. 2.) in
recursive let back = lam t.
  if ltf t 0.5 then 0. else addf (mulf rate (sin (back (subf t 1.)))) (cos t) in
observe 0.5 (Gaussian (back (int2float n)) 1.); rate""",
}
GRADIENT = """import sys, pplc
density = pplc.load(sys.argv[1]).density({"n": int(sys.argv[2])}, seed=1)
density(density.start)"""


def times() -> list[str]:
    posteriors, over = available([]), []
    heading("model", "coordinates", "density", "with its gradient", "ratio")
    for posterior in posteriors:
        model = pplc.load(posterior.source)
        whole = model.density(posterior.data, seed=1)
        job = whole._job._replace(options=whole._job.options._replace(disabled=(REVERSE,)))
        plain, whole = pplc.Density(model._builds, job)._native, whole._native
        x = whole.start
        repeats = max(round(ROUND_SECONDS / (whole.seconds(x, 10) / 10)), 1)
        # By turns, so that a slow spell of the machine hits both alike.
        rounds = [
            [one.seconds(x, repeats) / repeats for one in (plain, whole)] for _ in range(ROUNDS)
        ]
        ratio = median(b / a for a, b in rounds)
        cells = (f"{median(side) * 1e6:.3g} µs" for side in zip(*rounds, strict=True))
        row(posterior.name, str(len(x)), *cells, f"{ratio:.2f}")
        over += [posterior.name] * (ratio > MOST_RATIO)
    return over


def peak_bytes(source: Path, length: int) -> int:
    weigh = [sys.executable, "-S", HERE.parent / "weigh.py"]
    command = [*weigh, sys.executable, "-c", GRADIENT, source, str(length)]
    return int(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()[-1])


def memory() -> list[str]:
    over = []
    heading("bytes for each step of", *(f"{length:,} steps" for length in LENGTHS[1:]))
    for name, text in LONG.items():
        with tempfile.TemporaryDirectory() as folder:
            (source := Path(folder, "long.mc")).write_text(HEAD + text)
            peak_bytes(source, LENGTHS[0])  # compiles
            base, *peaks = (peak_bytes(source, length) for length in LENGTHS)
        short, long = ((peak - base) / n for peak, n in zip(peaks, LENGTHS[1:], strict=True))
        row(name, f"{short:.0f}", f"{long:.0f}")
        over += [f"the memory of {name}"] * (long > MOST_GROWTH * max(short, 8))
    return over


def main(names: list[str]) -> str | None:
    sections, over = {"time": times, "memory": memory}, []
    if set(names) - set(sections):
        return __doc__
    for name in names or sections:
        over += sections[name]()
        print()
    return f"over the limit: {', '.join(over)}" if over else None


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
