"""The whole command against its inference, for each method and format, once it is compiled.

Memory is the peak beyond that of the smallest run, over the size of the saved samples.

    python benchmarks/whole/compare.py [NAME...]
"""

import sys
import tempfile
import zipfile
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from harness import EXAMPLES, process, table

import pplc

HERE = Path(__file__).resolve().parent
CHAIN = [HERE / "chain.mc"]
TREE = [HERE / "tree.tppl", "--data", f"sites={EXAMPLES / 'data/sites.fasta'}"]
DRIFT = [EXAMPLES / "drift.mc", "--data", f"ys={EXAMPLES / 'data/drift.csv'}:y"]
RUNS = {
    "chain": (CHAIN, "-m mcmc -i 1e7", ["summary", "plot", "json", "csv", "tracer"]),
    "tree": (TREE, "-p 1e5", ["summary", "json"]),
    "smc-bpf": (DRIFT, "-m smc-bpf -p 1e6", ["summary"]),
    "smc-apf": (DRIFT, "-m smc-apf -p 1e6", ["summary"]),
    "is-lw": (CHAIN, "-m is-lw -p 1e7", ["summary"]),
    "smc-tempered": (CHAIN, "-m smc-tempered -p 2e5", ["summary"]),
    "mcmc-naive": (CHAIN, "-m mcmc-naive -i 1e7", ["summary"]),
    "ladder": (CHAIN, "-m mcmc --temperatures 4 -i 1e6", ["summary"]),
    "nuts": (CHAIN, "-m nuts -i 1e6", ["summary"]),
    "pmcmc-pmmh": (DRIFT, "-m pmcmc-pmmh -p 256 -i 1e4", ["summary"]),
    "pmcmc-pimh": (DRIFT, "-m pmcmc-pimh -p 256 -i 1e4", ["summary"]),
}
TIMES = 3


def rows(name, folder):
    model, flags, formats = RUNS[name]
    command = ["ppl-run", *model, "--seed", 1, "--threads", 1, *flags.split()]
    saved, out = Path(folder, "result"), Path(folder, "out")
    least = [*command, flags.split()[-2], 8]
    base = [process(least).peak_bytes for _ in range(2)][-1]
    seconds = []
    for _ in range(TIMES):
        process([*command, "--format", "result", "-o", saved])
        seconds.append(pplc.Result.load(saved).seconds)
    members = zipfile.ZipFile(saved).infolist()
    is_chain = "-i" in flags.split()
    size = sum(x.file_size for x in members if not (is_chain and "log_weights" in x.filename))
    for format in formats:
        more = ["--plot", f"{out}.png"] if format == "plot" else ["--format", format]
        runs = [process([*command, *more, "-o", out]) for _ in range(TIMES)]
        inference, whole = median(seconds), median(run.seconds for run in runs)
        rate = out.stat().st_size / 1e6 / (whole - inference)
        memory = f"{(runs[0].peak_bytes - base) / size:.1f}" if size > 1e7 else ""
        times = f"{inference:.1f}", f"{whole:.1f}", f"{whole / inference:.1f}"
        yield [name, f"`{flags}`", format, *times, f"{rate:.0f}" * (rate > 1), memory]


if __name__ == "__main__":
    head = ["run", "flags", "output", "inference, s", "command, s", "ratio", "MB/s", "memory"]
    with tempfile.TemporaryDirectory() as folder:
        table(head, [row for name in sys.argv[1:] or RUNS for row in rows(name, folder)])
