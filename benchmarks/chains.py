"""The speed of Markov chains. Needs the paper and its data in ../shared, but for `groups`.

    chains.py [move] [groups] [particles] [peers] [kingfishers] [dengue]

The first three, which run if none is named, take about a minute. `peers` installs WebPPL and
NumPyro under build/peers, or $PPLC_PEERS.
"""

import json
import os
import shutil
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import exact
import numpy as np
import paper_models
from compare import output
from harness import DATA, EXAMPLES, HERE, RHO, TREE, process, ratio, table
from others import HOME, ONE_CORE

import pplc
from pplc.api.results.convergence import ess_bulk, r_hat

ROUNDS = range(1, 6)
KINGFISHER_LAMBDA = 0.1449

HIERARCHY = """
external ys : [Float]
mexpr
let centre = assume (Gaussian 0. 5.) in
let spread = assume (Exponential 1.) in
"""
GROUPS = {
    "observed where drawn": """
iter (lam y. observe y (Gaussian (assume (Gaussian centre spread)) 1.)) ys; centre""",
    "collected and returned": """
map (lam y. let x = assume (Gaussian centre spread) in observe y (Gaussian x 1.); x) ys""",
    "collected, observed later": """
let xs = create (length ys) (lam. assume (Gaussian centre spread)) in
iteri (lam i. lam y. observe y (Gaussian (get xs i) 1.)) ys; (centre, xs)""",
    "standardised, mapped, observed later": """
let zs = create (length ys) (lam. assume (Gaussian 0. 1.)) in
let xs = map (lam z. addf centre (mulf spread z)) zs in
iteri (lam i. lam y. observe y (Gaussian (get xs i) 1.)) ys; (centre, xs)""",
}
SCHOOLS = """
let ys = [28., 8., -3., 7., -1., 1., 18., 12.]
let errors = [15., 10., 16., 11., 9., 11., 10., 18.]
mexpr
let mu = assume (Gaussian 0. 5.) in
let tau = absf (assume (StudentT 1. 0. 5.)) in
let thetas = map (lam. addf mu (mulf tau (assume (Gaussian 0. 1.)))) ys in
iteri (lam i. lam y. observe y (Gaussian (get thetas i) (get errors i))) ys;
concat [mu, tau] thetas
"""
STATE_SPACE = """
external ys : [Float]
mexpr
let drift = assume (Gaussian 0. 5.) in
let noise = assume (Uniform 0. 3.) in
let step = lam x. lam y.
  let x = assume (Gaussian (addf x drift) noise) in observe y (Gaussian x 5.); x in
foldl step (assume (Gaussian 0. 100.)) ys; (drift, noise)
"""
DENGUE = {"method": "pmcmc-pmmh", "particles": 100, "iterations": 50_000, "warmup": 20_000}


def seconds(result):
    return sum(outcome.seconds for outcome in result._outcomes)


def per_move(model, seed, iterations, **settings):
    """Seconds, with the start and the warm-up."""
    settings = {"method": "mcmc", "threads": 1, "warmup": iterations // 10, **settings}
    result = model.run(seed=seed, iterations=iterations, **settings)
    return seconds(result) / (iterations + settings["warmup"])


def per_sweep(model, seed, particles, sweeps, **settings):
    result = model.run(particles, seed=seed, sweeps=sweeps, threads=1, **settings)
    return seconds(result) / sweeps


def compared(label, above, below, target):
    times = (f"{median(column) * 1e6:.3g} µs" for column in (above, below))
    return [label, *times, f"{ratio(above, below):.2f}", target]


def move(folder):
    model = pplc.load(folder / "crbd.mc")
    rounds = [
        (per_move(model, k, 200_000), per_sweep(model, k, 30_000, 1) / 30_000) for k in ROUNDS
    ]
    row = compared("Listing 1", *zip(*rounds, strict=True), 1.5)
    table(["model", "a move", "a particle of smc-bpf", "ratio", "target"], [row])


def groups(folder):
    """The mean over all moves, those of the two parameters included. One state in 1,000 is kept."""
    rows, rng = [], np.random.default_rng(1)
    sizes = [{"ys": rng.normal(1, 2, size)} for size in (1000, 10)]
    for label, text in GROUPS.items():
        model = pplc.compile(HIERARCHY + text)
        rounds = [[per_move(model, k, 200_000, data=d, thin=1000) for d in sizes] for k in ROUNDS]
        rows.append(compared(label, *zip(*rounds, strict=True), 3))
    table(["the groups' draws", "1,000 groups", "10 groups", "ratio", "target"], rows)


def particles(folder):
    """The sweep beside it is the same model's, with the parameters as inputs near their means."""
    ys = {"ys": [float(y) for y in exact.read_column(DATA / "drift.csv", "y")]}
    listing = (folder / "crbd.mc").read_text()
    models = {
        "state space": (STATE_SPACE, ys, {"Gaussian 0. 5.": 2.0, "Uniform 0. 3.": 1.0}, 1000),
        "Listing 1": (listing, {}, {"Gamma 1.0 1.0": 0.145, "Gamma 1.0 0.5": 0.027}, 300),
    }
    rows = []
    for label, (text, data, fixed, iterations) in models.items():
        model, given = pplc.compile(text, include_dirs=[folder]), dict(data)
        for k, (prior, value) in enumerate(fixed.items()):
            text = text.replace(f"assume ({prior})", f"fixed{k}")
            text, given[f"fixed{k}"] = (
                text.replace("mexpr", f"external fixed{k} : Float\nmexpr"),
                value,
            )
        alone = pplc.compile(text, include_dirs=[folder])
        rounds = [
            (
                per_move(model, k, iterations, method="pmcmc-pmmh", particles=256, data=data),
                per_sweep(alone, k, 256, iterations, data=given),
            )
            for k in ROUNDS
        ]
        rows.append(compared(label, *zip(*rounds, strict=True), 1.2))
    table(["model", "an iteration of pmcmc-pmmh", "its sweep", "ratio", "target"], rows)


def chains_of(result):
    """By number, chain and state."""
    found = [next(iter(outcome.samples.columns().values())) for outcome in result._outcomes]
    return np.array(found).reshape(len(found), len(found[0]), -1).transpose(2, 0, 1)


def efficiency(system, model, numbers, spent):
    ess = min(map(ess_bulk, numbers))
    figures = f"{numbers[0].mean():.4f}", f"{max(map(r_hat, numbers)):.3f}", f"{ess:,.0f}"
    return [system, model, *figures, f"{spent:.3g} s", f"{ess / spent:,.2f}"]


EFFICIENCY = ["system", "model", "first mean", "R-hat", "lowest ESS", "one core", "ESS a second"]


def ours(label, model, **settings):
    result = model.run(seed=1, threads=1, chains=4, **settings)
    return efficiency(f"pplc {settings['method']}", label, chains_of(result), seconds(result))


def kingfisher_rows(folder):
    model = pplc.load(folder / "crbd.mc")
    return [
        ours("birth-death", model, method="mcmc", iterations=5_000_000, warmup=500_000, thin=500),
        ours("birth-death", model, method="pmcmc-pmmh", iterations=2000, warmup=500),
    ]


def kingfishers(folder):
    print(f"The exact mean of lambda is {KINGFISHER_LAMBDA}.\n")
    table(EFFICIENCY, kingfisher_rows(folder))


def theirs(system, model, command):
    """The command takes a seed, and prints its seconds of inference and a row for each state."""
    runs = [
        json.loads(process([*ONE_CORE, *command, k]).text.splitlines()[0]) for k in (1, 2, 3, 4)
    ]
    numbers = np.array([states for _, states in runs]).transpose(2, 0, 1)
    return efficiency(system, model, numbers, sum(spent for spent, _ in runs))


def peers(folder):
    """Times have the warm-up in them, and no compiling."""
    home = Path(os.getenv("PPLC_PEERS", HOME))
    python, webppl = home / "numpyro/bin/python", home / "js/node_modules/.bin/webppl"
    if not (home / "numpyro/installed").exists():
        output([sys.executable, "-m", "venv", home / "numpyro"])
        output([python, "-m", "pip", "install", "--quiet", "numpyro"])
        (home / "numpyro/installed").touch()
    if not webppl.exists() and shutil.which("npm"):
        output(["npm", "install", "--silent", "--prefix", home / "js", "webppl"])
    rows = [
        ours("eight schools", pplc.compile(SCHOOLS), method="mcmc", iterations=500_000, thin=10),
        theirs("NumPyro NUTS", "eight schools", [python, HERE / "peers/schools_numpyro.py"]),
        *kingfisher_rows(folder),
    ]
    if webppl.exists():
        given = {"branches": list(exact.branches(exact.read_tree(TREE))), "rho": float(RHO)}
        head = "".join(f"var {name} = {json.dumps(value)};\n" for name, value in given.items())
        model = (HERE / "peers/crbd.wppl").read_text().partition("var tips")[0]
        (path := folder / "crbd.wppl").write_text(
            head + model + (HERE / "peers/mcmc.wppl").read_text()
        )
        rows.append(theirs("WebPPL MCMC", "birth-death", [webppl, path, "--random-seed"]))
    table(EFFICIENCY, rows)


def dengue(folder):
    """The command in examples/vbd.mc."""
    model, began = pplc.load(EXAMPLES / "vbd.mc"), time.monotonic()
    result = model.run(
        data={"cases": f"{EXAMPLES}/data/cases.csv:cases"}, chains=2, threads=2, **DENGUE
    )
    print(result.summary(), f"{time.monotonic() - began:.0f} s on two cores\n", sep="\n")


def main():
    sections = {f.__name__: f for f in (move, groups, particles, peers, kingfishers, dengue)}
    if not sections.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    warnings.simplefilter("ignore", pplc.InferenceWarning)
    with tempfile.TemporaryDirectory() as folder:
        if DATA.is_dir():
            paper_models.write(Path(folder))
        for name in sys.argv[1:] or list(sections)[:3]:
            print(f"## {name}\n", flush=True)
            sections[name](Path(folder))


if __name__ == "__main__":
    main()
