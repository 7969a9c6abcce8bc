"""pplc beside Stan and NumPyro, on posteriors with known answers.

The score is the lowest bulk ESS of any number for each CPU second, over four chains on one thread,
with the warm-up and without compiling. Stan's models are vectorised as an expert would write them.
Stan runs if CMDSTAN names the folder of a CmdStan, as `micromamba run` sets it for conda-forge's.

It fails if an answer is wrong, or if pplc is short of the limits beside Stan.
"""

import argparse
import math
import os
import sys
import warnings
from statistics import geometric_mean

from posteriors import NAMES, Score, available
from systems import MOST_R_HAT, run_numpyro, run_pplc, run_stan

MOST_ERROR = 4.5


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    flag = parser.add_argument
    flag("models", nargs="*", help=f"default: {', '.join(NAMES)}")
    flag("--method", default="nuts")
    flag("--numpyro", action="store_true", help="installs it under build/peers, or $PPLC_PEERS")
    flag("--cold", action="store_true", help="also time each system from source to result")
    flag("--least", type=float, default=1, help="times Stan's score, on each model; default: 1")
    flag("--mean", type=float, default=3, help="the same, in the geometric mean of all; default: 3")
    return parser.parse_args()


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def ratio(scores: dict[str, Score], peer: str) -> float:
    return scores["pplc"].rate / scores[peer].rate


def main() -> str | None:
    asked, found, short = parse(), dict[str, dict[str, Score]](), []
    warnings.simplefilter("ignore")
    peers = ["Stan"] * ("CMDSTAN" in os.environ) + ["NumPyro"] * asked.numpyro
    posteriors, ratios = available(asked.models), [f"pplc ÷ {peer}" for peer in peers]
    if "Stan" not in peers:
        print("Stan is left out, as CMDSTAN is not set")
    heading("ESS a second", "pplc", *peers, *ratios, "pplc's R-hat", "worst error, s.e.")
    for posterior in posteriors:
        ours = run_pplc(posterior, asked.method, asked.cold)
        scores = found[posterior.name] = {"pplc": ours}
        if "Stan" in peers:
            scores["Stan"] = run_stan(posterior, asked.cold)
        if asked.numpyro:
            scores["NumPyro"] = run_numpyro(posterior)
        row(
            posterior.name,
            *(f"{score.rate:,.0f}" for score in scores.values()),
            *(f"{ratio(scores, peer):.3g}" for peer in peers),
            f"{ours.r_hat:.3f}",
            ", ".join(f"{score.error:.1f}" for score in scores.values()),
        )
        is_right = ours.r_hat < MOST_R_HAT and ours.error < MOST_ERROR
        if not is_right or ("Stan" in peers and ratio(scores, "Stan") < asked.least):
            short.append(posterior.name)
    if found and peers:
        means = {peer: geometric_mean(ratio(s, peer) for s in found.values()) for peer in peers}
        blanks = [""] * (1 + len(peers))
        row("geometric mean", *blanks, *(f"{mean:.3g}" for mean in means.values()), "", "")
        if len(found) == len(NAMES) and means.get("Stan", math.inf) < asked.mean:
            short.append("the geometric mean")
    if asked.cold:
        print()
        heading("CPU seconds from source to result", "pplc", *peers)
        for name, scores in found.items():
            row(name, *(f"{score.cold:.1f}" for score in scores.values()))
    return f"short: {', '.join(short)}" if short else None


if __name__ == "__main__":
    sys.exit(main())
