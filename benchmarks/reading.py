"""Reads large tables with `ppl-run` and with pandas, and the first and last of many trees.

Each figure is for a whole process, start-up included, and the median of three runs.

    python benchmarks/reading.py [ROWS]
"""

import json
import random
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
from harness import process

SUM = "external ys : [Float] mexpr foldl addf 0. ys"
SUM_PRESENT = """include "option.mc"
external ys : [Option Float]
mexpr foldl (lam sum. lam y. match y with Some y then addf sum y else sum) 0. ys"""
ROOT_AGE = """type Tree
con Node : {left : Tree, right : Tree, age : Float} -> Tree
con Leaf : {age : Float} -> Tree
external tree : Tree
mexpr match tree with Node root in root.age"""
TREES, TIPS = 10_000, 50


def tables(rows):
    """A title, the table, the model, and how pandas writes and reads the file."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame({"t": np.arange(rows), "y": rng.normal(size=rows)})
    table["site"] = rng.choice(["Yap", "Fais, north", "Ulithi"], rows)
    wide = table.assign(**{f"x{i}": rng.integers(10**6, size=rows) for i in range(12)})
    gaps = table.assign(y=table.y.mask(rng.random(rows) < 0.1))
    yield "3 columns", table, SUM, {}
    yield "15 columns", wide, SUM, {}
    yield "missing values", gaps, SUM_PRESENT, {}
    yield "decimal commas", table, SUM, {"sep": ";", "decimal": ","}
    yield "spaces and quotes", table, SUM, {"sep": " "}


def measure(command, check):
    process(command)  # Fills the compile cache and the disk's.
    runs = [process(command) for _ in range(3)]
    check(runs[0].text)
    return median(run.seconds for run in runs), median(run.peak_bytes for run in runs) / 1e6


def ppl_run(folder, model, binding, wanted):
    def check(text):
        got = json.loads(text)["samples"][0]
        if abs(got - wanted) > 1e-6:
            sys.exit(f"{binding} gave {got}, not {wanted}")

    (folder / "model.mc").write_text(model)
    flags = ["-p", 1, "--threads", 1, "--format", "json", "--data", binding]
    return measure(["ppl-run", folder / "model.mc", *flags], check)


def random_tree(rng, age):
    clades = [(str(tip + 1), 0.0) for tip in range(TIPS)]
    for step in range(1, TIPS):
        now = age * step / (TIPS - 1)
        pair = [clades.pop(rng.randrange(len(clades))) for _ in range(2)]
        branches = (f"{text}[&rate={rng.random():.6f}]:{now - then!r}" for text, then in pair)
        clades.append((f"({','.join(branches)})", now))
    return clades[0][0] + ";"


def main(folder, rows):
    print(f"| one column of {rows:,} rows | pplc | pandas | time ratio | memory ratio |")
    print("| --- | --- | --- | --- | --- |")
    path = folder / "table.csv"
    for title, table, model, dialect in tables(rows):
        table.to_csv(path, index=False, **dialect)
        ours = ppl_run(folder, model, f"ys={path}:y", table.y.sum())
        script = f"import pandas; pandas.read_csv({str(path)!r}, usecols=['y'], **{dialect})"
        theirs = measure([sys.executable, "-c", script], len)
        costs = " | ".join(f"{seconds:.2f} s, {size:.0f} MB" for seconds, size in (ours, theirs))
        print(f"| {title} | {costs} | {ours[0] / theirs[0]:.2f} | {ours[1] / theirs[1]:.2f} |")

    rng, path = random.Random(1), folder / "sample.nex"
    names = ",".join(f"{tip + 1} taxon_{tip}" for tip in range(TIPS))
    lines = (f"tree STATE_{i} = [&R] {random_tree(rng, i + 1)}\n" for i in range(TREES))
    path.write_text(f"#NEXUS\nbegin trees;\ntranslate {names};\n{''.join(lines)}end;\n")
    print(f"\n{TREES:,} NEXUS trees of {TIPS} tips, {path.stat().st_size / 1e6:.0f} MB")
    for number in (1, TREES):
        seconds, size = ppl_run(folder, ROOT_AGE, f"tree={path}:{number}", number)
        print(f"tree {number}: {seconds:.2f} s, {size:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
