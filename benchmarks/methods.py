"""The inference methods on the birth-death model, by the variance of log Z for the time spent."""

import math
from statistics import mean, median, variance

from compare import MODELS
from harness import DATA, EXAMPLES, INPUTS, SEEDS, command, parse, process, ratio, require, table

EXACT = MODELS["crbd"][1]
SWEEPS = 200
ROWS = (
    ("crbd.mc", "-m smc-bpf"),
    ("crbd.mc", "-m smc-bpf --resample-frac 1"),
    ("crbd.mc", "-m smc-bpf --resample align"),
    ("crbd.mc", "-m smc-apf"),
    ("crbd.mc", "-m is-lw"),
    ("crbd_delayed.mc", "-m smc-bpf"),
    ("crbd_delayed.mc", "-m smc-bpf --resample align"),
    ("crbd_delayed.mc", "-m smc-apf"),
)


def combined(log_zs):
    top = max(log_zs)
    return top + math.log(mean(math.exp(z - top) for z in log_zs)) if top > -math.inf else top


def methods(bench):
    rows = []
    for model, flags in ROWS:
        words = [*INPUTS["crbd"], "--sweeps", SWEEPS, "--resample-frac", 0.7, *flags.split()]
        runs = parse(process(command(EXAMPLES / model, 30_000, 1, *words)).text)
        log_zs, seconds = [run.log_z for run in runs], mean(run.seconds for run in runs)
        cells = [f"`{model}`", f"`{flags}`", f"{combined(log_zs):.2f}"]
        if dead := log_zs.count(-math.inf):
            rows.append([*cells, f"no survivor in {dead} of {SWEEPS}", "", ""])
            continue
        if "is-lw" not in flags:
            require(f"{model} {flags}", combined(log_zs), EXACT, 0.5)
        spread = variance(log_zs)
        rows.append([*cells, f"{spread:.2g}", f"{seconds:.2f} s", f"{spread * seconds:.2g}"])
    table(["model", "flags", "log Z", "variance", "a sweep", "variance × seconds"], rows)  # noqa: RUF001


def flycatchers(bench):
    """The paper's third experiment."""
    data = ["--data", f"tree={DATA / 'TitTyranRest.phyjson'}", "--data", "rho=0.6869565217391305"]
    words = command(EXAMPLES / "crbd_delayed.mc", 25_000, 1, *data, "--resample-frac", 0.7)
    ours, by_hand = [], []
    for seed in SEEDS:
        runs = parse(process([*words, "--seed", seed, "--sweeps", 8]).text)
        ours.append((combined([run.log_z for run in runs]), median(run.seconds for run in runs)))
        require("flycatchers", ours[-1][0], -2277.414, 1.5)
        by_hand.append(bench.by_hand("crbd", seed).seconds)
    log_zs, seconds = zip(*ours, strict=True)
    row = [f"{min(log_zs):.2f} to {max(log_zs):.2f}", f"{median(seconds):.2f} s"]
    head = ["log Z of 8 sweeps, five seeds", "a sweep", "÷ hand-written birth-death"]
    table(head, [[*row, f"{ratio(seconds, by_hand):.2f}"]])
