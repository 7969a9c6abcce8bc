"""Other systems on the same models. They are installed under build/peers on first use."""

import json
import shutil
import sys
from functools import partial
from statistics import median

import exact
from compare import MODELS, output
from harness import DATA, HERE, RHO, TREE, Run, alternate, compiled, process, ratio, require, table

HOME = HERE.parent / "build/peers"
PYTHON, WEBPPL = HOME / "py/bin/python", HOME / "js/node_modules/.bin/webppl"
# Some of them use every core that they see.
ONE_CORE = ["taskset", "--cpu-list", 0]


def install():
    if not (HOME / "py/installed").exists():
        output([sys.executable, "-m", "venv", HOME / "py"])
        output([PYTHON, "-m", "pip", "install", "--quiet", "jax", "particles"])
        (HOME / "py/installed").touch()
    if not WEBPPL.exists() and shutil.which("npm"):
        output(["npm", "install", "--silent", "--prefix", HOME / "js", "webppl"])


def timed(command):
    return Run(*map(float, process([*ONE_CORE, *command]).text.splitlines()[0].split()))


def drift(script, seed):
    return timed([PYTHON, HERE / "peers" / script, DATA / "drift.csv", MODELS["drift"][0], seed])


def row(label, model, particles, theirs, ours):
    times = f"{median(theirs):.3g} s", f"{median(ours):.3g} s"
    return [label, model, f"{particles:,}", *times, f"{ratio(theirs, ours):.0f}"]


def peers(bench):
    install()
    contenders = {
        "pplc": partial(bench.listing, "drift"),
        "JAX": partial(drift, "drift_jax.py"),
        "`particles`": partial(drift, "drift_particles.py"),
    }
    times = alternate("drift", contenders)
    ours = times.pop("pplc")
    rows = [row(label, "drift", MODELS["drift"][0], times[label], ours) for label in times]
    if WEBPPL.exists():
        rows.append(webppl(bench))
    else:
        print("WebPPL is left out, as it needs npm.\n")
    table(["system", "model", "particles", "its time", "pplc", "ratio"], rows)


def webppl(bench, count=10_000):
    given = {
        "branches": list(exact.branches(exact.read_tree(TREE))),
        "rho": float(RHO),
        "count": count,
    }
    head = "".join(f"var {name} = {json.dumps(value)};\n" for name, value in given.items())
    (model := bench.folder / "crbd.wppl").write_text(head + (HERE / "peers/crbd.wppl").read_text())
    rounds = [
        (
            timed([WEBPPL, model, "--random-seed", seed]),
            compiled(bench.folder / "crbd.mc", count, seed),
        )
        for seed in (1, 2, 3)
    ]
    theirs, ours = zip(*rounds, strict=True)
    # At so few particles one log Z has a deviation of about 1.5, and lies that much too low.
    for runs in (theirs, ours):
        require("WebPPL's round", max(run.log_z for run in runs), MODELS["crbd"][1], 3)
    return row(
        "WebPPL", "birth-death", count, *([r.seconds for r in runs] for runs in (theirs, ours))
    )
