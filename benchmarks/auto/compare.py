"""`-m auto` against a choice by hand: seconds from the command to an answer, with an empty cache.

By hand means the method that suits the model, at the least size in a series of doublings that
passes auto's own checks. The search for that size is not timed. An answer is right if each mean is
within a quarter of a deviation of the known one, or where none is known, of the run by hand.

    python benchmarks/auto/compare.py [NAME...]
"""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pplc
from pplc.api.work.trials import nearness_of

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
LIMIT = 120


class Problem(NamedTuple):
    file: Path
    data: list[str]
    by_hand: str
    """Ends in the flag that gives the size."""
    answer: dict[str, list[float]] | None = None
    """The mean and the deviation of each number."""


def example(name, data, by_hand):
    bindings = [re.sub(r"=(?=\w+\.[a-z])", f"={ROOT}/examples/data/", x) for x in data.split()]
    return Problem(ROOT / "examples" / name, bindings, by_hand)


def case(name, by_hand):
    text = (file := SHARED / "cases" / name).read_text()
    mean = re.search(r" mean: (\S+)", text)
    return Problem(
        file, re.findall(r"--data (\S+)", text), by_hand, mean and {"value": [float(mean[1])]}
    )


def posterior(name, by_hand="-m nuts -i"):
    data = SHARED / f"bench/posteriors/{name}.json"
    answer = json.loads(data.with_suffix(".answer.json").read_text())
    return Problem(ROOT / f"benchmarks/posteriors/models/{name}.mc", [str(data)], by_hand, answer)


def problems():
    yield example("coin.mc", "", "-m is-lw -p")
    yield example("drift.mc", "ys=drift.csv:y", "-m smc-bpf -p")
    yield example("sir.mc", "cases=weekly.csv:cases", "-m mcmc -i")
    yield example("outbreak.mc", "cases=outbreak.csv:cases", "-m mcmc -i")
    yield example("crbd.mc", "tree=tree.nwk rho=0.8", "-m smc-bpf -p")
    yield example("clads.mc", "tree=tree.nwk rho=0.8", "-m smc-bpf -p")
    yield example("trees/unrooted.tppl", "taxa=alignment.fasta", "-m mcmc -i")
    yield example("clock.tppl", "taxa=alignment.fasta clock=0.01", "-m mcmc -i")
    if not SHARED.exists():
        print(f"the cases and posteriors are left out, as {SHARED} is missing")
        return
    for name in ("correlated_parameters", "number_of_draws_varies", "unknown_number_of_parts"):
        yield case(f"mcmc/{name}.mc", "-m mcmc -i")
    yield case("mcmc/parameters_of_a_filter.mc", "-m pmcmc-pmmh -p 64 -i")
    for name in ("constraint_counts_in_z", "how_many_terms", "two_far_modes"):
        yield case(f"tempering/{name}.mc", "-m smc-tempered -p")
    yield case("tempering/n_mixture_under_a_vague_prior.mc", "-m mcmc -i")
    for name in ("funnel_as_written.mc", "two_thousand_states.mc", "discrete_beside_smooth.tppl"):
        yield case(f"gradients/{name}", "-m nuts -i")
    yield case("inference/alive_filter.mc", "-m smc-apf -p")
    yield from map(posterior, ("autoregression", "garch", "lynx"))
    yield posterior("radon", "-m nuts --target-accept 0.95 -i")  # or a few trajectories diverge


def run(problem, flags, cache, seed=1):
    """The seconds, and the result if there is one."""
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "result")
        command = ["ppl-run", problem.file, *flags.split(), "--seed", str(seed)]
        command += [word for binding in problem.data for word in ("--data", binding)]
        began = time.monotonic()
        subprocess.run(
            [*command, "--write", f"result={saved}"],
            cwd=problem.file.parent,
            env=os.environ | {"PPLC_CACHE_DIR": cache or folder},
            capture_output=True,
        )
        return time.monotonic() - began, pplc.Result.load(saved) if saved.exists() else None


def by_hand(problem):
    """The flags of the least run that passes."""
    size = 125 if "nuts" in problem.by_hand or problem.by_hand.endswith("-p") else 1000
    with tempfile.TemporaryDirectory() as cache:
        while True:
            flags = f"{problem.by_hand} {size} --sweeps 4"
            flags += f" --thin {size // 25_000}" * (size > 50_000 and " -i " in flags)
            seconds, result = run(problem, flags, cache)
            if (result and nearness_of(result)[0] >= 1) or seconds > LIMIT / 2:
                return flags
            size *= 2


def figures(result):
    table = result.to_pandas().select_dtypes(["number", "bool"]).astype(float)
    weights = table.pop("weight")
    means = weights @ table.drop(columns="sweep")
    return {k: [m, math.sqrt(weights @ (table[k] - m) ** 2)] for k, m in means.items()}


def error(result, answer):
    """The largest, in deviations."""
    found = figures(result)
    misses = (abs(found[k][0] - x[0]) / ([*x, found[k][1]][1] or 1) for k, x in answer.items())
    return max(misses, default=0)


def main(names):
    ratios = []
    print("| model | by hand | s | auto chose | s | ratio | error in sd |\n" + "| --- " * 7 + "|")
    for problem in (one for one in problems() if not names or one.file.stem in names):
        flags = by_hand(problem)
        hand_seconds, hand = run(problem, flags, None)
        seconds, auto = run(problem, f"-m auto --time-limit {LIMIT}", None)
        miss = error(auto, problem.answer or figures(hand))
        verdict = f"{miss:.2f}" + ", warns" * bool(auto.warnings) + ", WRONG" * (miss > 0.25)
        ratios.append(seconds / hand_seconds)
        cells = (
            problem.file.name,
            f"`{flags}`",
            f"{hand_seconds:.1f}",
            auto.method,
            f"{seconds:.1f}",
        )
        print(f"| {' | '.join(cells)} | {ratios[-1]:.2f} | {verdict} |", flush=True)
    print(f"\ngeometric mean {np.exp(np.mean(np.log(ratios))):.2f}, worst {max(ratios):.2f}")


if __name__ == "__main__":
    main(sys.argv[1:])
