"""Trees beside MrBayes: compare.py [moves] [sites] [splits] [--alignment FASTA]

All but `moves` need `mb`, as in Debian's mrbayes, and GNU time.
Times are CPU times, without compiling.
"""

import argparse
import re
import subprocess
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path
from statistics import median

import dendropy
import numpy as np

import pplc

HERE = Path(__file__).resolve().parent
STANDARD = HERE.parents[1] / "examples/trees/unrooted.tppl"
THIN, WARMUP, CLOSE = 500, 50_000, 0.02


def read(path):
    matrix = dendropy.DnaCharacterMatrix.get(path=path, schema="fasta")
    return {f"t{k:03}": str(row) for k, row in enumerate(matrix.values())}


def data_of(rows):
    return {"taxa": [{"name": name, "sequence": row} for name, row in rows.items()]}


def chain(model, rows, iterations, **settings):
    settings = {"method": "mcmc", "seed": 1, "thin": THIN, "warmup": WARMUP} | settings
    return model.run(data=data_of(rows), iterations=iterations, threads=1, **settings)


def timed(*arguments, **settings):
    start = time.process_time()
    return chain(*arguments, **settings), time.process_time() - start


def usage(command, folder):
    """CPU seconds, and the peak of memory in MB. A child of this process would inherit its peak."""
    timed = ["/usr/bin/time", "-f", "%U %S %M", *command]
    done = subprocess.run(timed, cwd=folder, capture_output=True, text=True, check=True)
    user, system, kilobytes = map(float, done.stderr.split()[-3:])
    return user + system, kilobytes / 1000


def mrbayes(rows, folder, generations, chains=1, seed=1):
    matrix = "\n".join(f"{name} {row}" for name, row in rows.items())
    Path(folder, "job.nex").write_text(f"""#NEXUS
begin data; dimensions ntax={len(rows)} nchar={len(rows["t000"])};
format datatype=dna gap=- missing=?; matrix
{matrix}
; end;
begin mrbayes; set autoclose=yes nowarn=yes seed={seed} swapseed={seed} usebeagle=yes beaglesse=yes
beagledevice=cpu beagleprecision=double beaglescaling=dynamic;
lset nst=1; prset statefreqpr=fixed(equal) brlenspr=unconstrained:exp(10);
mcmc ngen={generations} nruns=1 nchains={chains} samplefreq={THIN} printfreq={generations}; end;
""")
    return usage(["mb", "job.nex"], folder)


def moves(rows):
    models = [pplc.load(path) for path in (STANDARD, HERE / "own_pruning.tppl")]
    runs = [(models[0], ()), (models[1], ()), (models[0], ["memoise"])]
    for model, disable in runs:
        chain(model, rows, THIN, warmup=0, disable=disable)
    rounds = [
        [timed(model, rows, 40_000, warmup=10_000, disable=off)[1] * 20 for model, off in runs]
        for _ in range(5)
    ]
    print("| likelihood | a move | ÷ the library's |\n| --- | --- | --- |")
    for k, name in enumerate(("`Sequences`", "`own_pruning.tppl`", "`--disable memoise`")):
        ratio = median(times[k] / times[0] for times in rounds)
        print(f"| {name} | {median(times[k] for times in rounds):.1f} µs | {ratio:.2f} |")


def lengthened(rows, times):
    """In each copy, one letter of each distinct column is drawn anew, so that most are new."""
    random, letters = np.random.default_rng(1), np.array([list(row) for row in rows.values()])
    copies = [letters.copy() for _ in range(times)]
    _, sites = np.unique(letters, axis=1, return_index=True)
    for copy in copies[1:]:
        copy[random.integers(len(rows), size=len(sites)), sites] = random.choice(
            list("ACGT"), len(sites)
        )
    return dict(zip(rows, map("".join, np.hstack(copies)), strict=True))


def sites(rows):
    print("| sites | distinct | pplc | MrBayes |\n| --- | --- | --- | --- |")
    for own in (rows, lengthened(rows, 10)):
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "taxa.fasta").write_text("".join(f">{k}\n{v}\n" for k, v in own.items()))
            command = [
                "ppl-run",
                STANDARD,
                "--data",
                "taxa=taxa.fasta",
                "-m",
                "mcmc",
                "--thin",
                "500",
            ]
            usage([*command, "-i", "1000"], folder)
            found = (
                usage([*command, "-i", "75000", "--warmup", "25000"], folder),
                mrbayes(own, folder, 100_000),
            )
        cells = " | ".join(f"{seconds:.1f} s, {memory:.0f} MB" for seconds, memory in found)
        columns = list(zip(*own.values(), strict=True))
        print(f"| {len(columns):,} | {len(set(columns)):,} | {cells} |", flush=True)


def splits_in(newick, tips):
    """For a tree whose tips are numbered from 0, each as the bits of its side without tip 0."""
    stack, found = [0], []
    for token in re.findall(r"(?<=[(,])t?\d+|[()]", newick[newick.index("(") :]):
        if token == "(":
            stack.append(0)
        elif token == ")":
            found.append(below := stack.pop())
            stack[-1] |= below
        else:
            stack[-1] |= 1 << (int(token[1:]) if token[0] == "t" else int(token) - 1)
    return [bits ^ (2**tips - 1) if bits & 1 else bits for bits in found[:-1]]


def frequencies(trees):
    return {
        split: n / len(trees) for split, n in Counter(s for tree in trees for s in tree).items()
    }


def time_to_agree(trees, seconds, right, measure):
    """From when on the frequencies stay close. The first quarter of each stretch is dropped."""
    for count in np.unique(np.geomspace(8, len(trees), 60).astype(int))[::-1]:
        own = frequencies(trees[count // 4 : count])
        common = [s for s in {*own, *right} if max(own.get(s, 0), right.get(s, 0)) >= 0.1]
        if (gap := measure([abs(own.get(s, 0) - right.get(s, 0)) for s in common])) > CLOSE:
            is_last = count == len(trees)
            return (
                f"{gap:.2f} off after {seconds:.0f} s"
                if is_last
                else f"{seconds * count / len(trees):.1f} s"
            )
    return f"under {seconds * 8 / len(trees):.1f} s"


def splits(rows):
    model = pplc.load(STANDARD)

    def trees_of(result):
        """The four chains', by turns."""
        lines = np.reshape(result.to_newick(), (4, -1)).T.ravel()
        return [splits_in(line, len(rows)) for line in lines]

    # Chains cross between the peaks too seldom to weigh them.
    long = model.run(1200, data=data_of(rows), method="smc-tempered", sweeps=4, seed=100, threads=1)
    print(f"the long run: log Z {long.log_z:.2f}, {long.split_deviation()}\n", flush=True)
    right = {sum(1 << int(tip[1:]) for tip in tips): p for tips, p in long.clades().items()}
    print("| system | seed | on average | every split |\n| --- | --- | --- | --- |")
    for seed in (1, 2):
        result, seconds = timed(model, rows, 1_000_000, chains=4, seed=seed)
        found = {"pplc": (trees_of(result), seconds)}
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = mrbayes(rows, folder, 500_000, chains=4, seed=seed)
            lines = re.findall(r"tree gen.*", Path(folder, "job.nex.t").read_text())
        found["MrBayes"] = [splits_in(line, len(rows)) for line in lines], seconds
        for name, run in found.items():
            cells = " | ".join(time_to_agree(*run, right, measure) for measure in (np.mean, max))
            print(f"| {name} | {seed} | {cells} |", flush=True)


def main():
    sections = {"moves": moves, "sites": sites, "splits": splits}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="all, if none is named")
    parser.add_argument("--alignment", type=Path, default=HERE.parents[2] / "shared/data/DS1.fasta")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pplc.InferenceWarning)
    for name in arguments.sections or sections:
        sections[name](read(arguments.alignment))
        print()


if __name__ == "__main__":
    main()
