"""What integrating out gains, and what it costs beside doing so by hand.

python benchmarks/delay.py
"""

import random
import warnings
from pathlib import Path
from statistics import mean, median, variance

import pplc

HERE = Path(__file__).resolve().parent
EXAMPLES, YAP = HERE.parent / "examples", HERE.parents[1] / "shared/data/yap_dengue.csv"
MODES = ("auto", "marked")

FILTER = """
include "delayed.mc"
external ys : [Float]
mexpr
"""
EPIDEMIC = """
include "delayed.mc"
external ys : [Int]
mexpr
let catch = {prior} 2. 60.{close} in
let heal = {prior} 2. 8.{close} in
let seen = {prior} 8. 2.{close} in
foldl (lam now. lam y.
  let met = assume (Binomial now.0 (subf 1. (exp (mulf -0.004 (int2float (addi 20 now.1)))))) in
  let new = {draw} met catch{close} in
  let ill = addi now.1 (subi new ({draw} now.1 heal{close})) in
  {observe};
  resample;
  (subi now.0 new, ill)) (5000, 20) ys;
()
"""
SITES = """
include "seq.mc"
external sites : [[Int]]
let moves = lam t.
  let change = mulf 0.25 (subf 1. (exp (negf t))) in
  create 4 (lam i. create 4 (lam j. if eqi i j then subf 1. (mulf 3. change) else change))
let even = [0.25, 0.25, 0.25, 0.25]
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0.
mexpr
-- A tree in which each taxon joins the root of those before it.
let grow = lam roots. lam row.
  let down = moves (assume (Exponential 5.)) in
  let across = moves (assume (Exponential 5.)) in
  let roots = zipWith (lam old. lam base. {site}) roots row in
  resample;
  roots
in
let tips = map (lam base. {tip}) (head sites) in
{fold};
()
"""
DROP = "foldl grow tips (tail sites)"
KEEP = "foldl (lam nodes. lam row. cons (grow (head nodes) row) nodes) [tips] (tail sites)"
WAYS = (
    {
        "tip": "let z = prune (Categorical even) in "
        "weight (log (if eqi (pruned z) base then 1. else 0.)); z",
        "site": "let z = prune (Categorical even) in "
        "cancel (observe (pruned old) (Categorical even)); "
        "observe (pruned old) (Categorical (get down (pruned z))); "
        "observe base (Categorical (get across (pruned z))); z",
    },
    {
        "tip": "weight (log 0.25); create 4 (lam k. if eqi k base then 4. else 0.)",
        "site": "let new = zipWith (lam a. lam b. mulf (dot a old) (get b base)) down across in "
        "let scale = dot even new in weight (log scale); map (lam p. divf p scale) new",
    },
)


def alignment(rng):
    return {"sites": [[rng.choice([k % 4] * 9 + [0]) for k in range(200)] for _ in range(8)]}


PAIRS = {
    "Kalman filter": (
        FILTER + "foldl (lam x. lam y. let x = assume (Gaussian (mulf 0.9 x) 1.) in "
        "observe y (Gaussian x 2.); x) (assume (Gaussian 0. 1.)) ys",
        FILTER + "let x = delayGaussian 0. 1. in "
        "iter (lam y. advanceGaussian x 0.9 0. 1.; observeGaussian y x 2.) ys; realizeGaussian x",
        200_000,
        lambda rng: {"ys": [rng.gauss(0, 2) for _ in range(500)]},
    ),
    "epidemic with three Beta priors": (
        EPIDEMIC.format(
            prior="assume (Beta",
            close=")",
            draw="assume (Binomial",
            observe="observe y (Binomial (addi ill 10) seen)",
        ),
        EPIDEMIC.format(
            prior="delayBeta",
            close="",
            draw="assumeBinomial",
            observe="observeBinomial y (addi ill 10) seen",
        ),
        20_000,
        lambda rng: {"ys": [rng.randint(20, 30) for _ in range(60)]},
    ),
    "pruned tree": (*(SITES.format(fold=DROP, **way) for way in WAYS), 500, alignment),
    "pruned tree that keeps its nodes": (
        *(SITES.format(fold=KEEP, **way) for way in WAYS),
        500,
        alignment,
    ),
}


def beside_by_hand():
    print("| model | automatic ÷ by hand |\n| --- | --- |")
    for name, (automatic, by_hand, particles, make) in PAIRS.items():
        models, data = (pplc.compile(automatic), pplc.compile(by_hand)), make(random.Random(1))
        options = {"data": data, "threads": 1, "keep_samples": False}
        rounds = [
            [
                m.run(particles, seed=seed, delay=d, **options)
                for m, d in zip(models, MODES, strict=True)
            ]
            for seed in range(7)
        ]
        ours, theirs = (median(pair[k].log_z for pair in rounds) for k in (0, 1))
        if abs(ours - theirs) > 1e-6 * abs(theirs):
            raise SystemExit(f"{name}: log Z is {ours}, but {theirs} by hand")
        print(f"| {name} | {median(a.seconds / b.seconds for a, b in rounds):.2f} |", flush=True)


STEP = """(lam s. lam y.
  let x = assume (Gaussian (addf s.0 s.1) 0.1) in
  observe y (Gaussian x noise);
  let s = (x, assume (Gaussian s.1 0.05)) in {})
  (assume (Gaussian 0. 10.), assume (Gaussian 0. 1.)) ys"""
NETWORKS = {
    "position and speed, the last state": "foldl " + STEP.format("s"),
    "the same, with all positions": "mapAccumL " + STEP.format("(s, x)"),
    "a mean for each datum, around one mean": "let mean = assume (Gaussian 0. 1.) in "
    "iter2 (lam y. lam own. observe y (Gaussian own noise)) ys "
    "(map (lam. assume (Gaussian mean 0.5)) ys); mean",
}


def networks(particles=2000, steps=200):
    print("\n| ns for a particle and datum | `off` | `auto` | `auto`, with a drawn deviation |")
    print("| --- | --- | --- | --- |")
    rng = random.Random(1)
    options = {"data": {"ys": [rng.gauss(0, 1) for _ in range(steps)]}, "threads": 1}
    ways = ("off", "1."), ("auto", "1."), ("auto", "assume (Uniform 0.5 2.)")
    for name, text in NETWORKS.items():
        cells = []
        for mode, noise in ways:
            model = pplc.compile(f'include "seq.mc"{FILTER}let noise = {noise} in {text}')
            runs = (model.run(particles, seed=seed, delay=mode, **options) for seed in range(5))
            cells.append(f"{median(run.seconds for run in runs) * 1e9 / particles / steps:,.0f}")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def gain(sweeps=40, particles=10_000):
    cases = YAP if YAP.exists() else EXAMPLES / "data/cases.csv"
    model, data = pplc.load(EXAMPLES / "vbd.mc"), {"cases": f"{cases}:cases"}
    print(f"\n| dengue, {cases.name} | variance of log Z | a sweep | variance x seconds |")
    print("| --- | --- | --- | --- |")
    for mode in ("off", "auto"):
        result = model.run(
            particles, seed=1, sweeps=sweeps, data=data, delay=mode, threads=1, keep_samples=False
        )
        spread = variance(s.log_z for s in result.sweeps if s.ancestors)
        seconds = mean(s.seconds for s in result.sweeps)
        print(f"| `--delay {mode}` | {spread:.3g} | {seconds:.2f} s | {spread * seconds:.3g} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", pplc.InferenceWarning)
    beside_by_hand()
    networks()
    gain()
