"""What surrounds inference, and how time and memory grow with the size of the task."""

import sys
from statistics import median

from compare import MODELS
from harness import HERE, MANY_SEEDS, SEEDS, TITLES, command, parse, process, ratio, require, table

CASES = HERE.parent / "tests/cases/language"


def start(bench):
    run = ["ppl-run", bench.folder / "crbd.mc", "-p", 100, "--seed", 1]
    cold, warm, numpy = [], [], []
    for attempt in range(9):
        cache = {"PPLC_CACHE_DIR": str(bench.folder / f"cache{attempt}")}
        cold.append(process(run, **cache).seconds)
        warm.append(process(run, **cache).seconds)
        numpy.append(process([sys.executable, "-c", "import numpy"]).seconds)
    cached = f"{median(warm):.2f} s, {ratio(warm, numpy):.2f} times `import numpy`"
    rows = [["birth-death from source, 100 particles, empty cache", f"{median(cold):.2f} s"]]
    rows.append(["the same, cached", cached])
    model = bench.folder / "samples.mc"
    model.write_text("let x = assume (Gaussian 0. 1.) in observe 1. (Gaussian x 9.); x")
    run = ["ppl-run", model, "-p", 1_000_000, "--seed", 1, "-o", bench.folder / "out", "--format"]
    for form in ("json", "csv"):
        whole = median(process([*run, form]).seconds for _ in SEEDS)
        rows.append(
            [f"a whole run that writes 1,000,000 samples as {form.upper()}", f"{whole:.2f} s"]
        )
    table(["task", "time"], rows)


def particles(bench):
    rows = []
    for name, title in TITLES.items():
        model = bench.folder / f"{name}.mc"
        process(command(model, 100_000, 1))  # fills the cache, so that the compiler is not weighed
        pairs = [[process(command(model, n, seed)) for n in (10**5, 10**6)] for seed in MANY_SEEDS]
        small, large = zip(*pairs, strict=True)
        runs = [[parse(p.text)[0] for p in side] for side in (small, large)]
        for side in runs:
            require(title, median(run.log_z for run in side), *MODELS[name][1:])
        growth = ratio(*([run.seconds for run in side] for side in reversed(runs)))
        each = median(b.peak_bytes - a.peak_bytes for a, b in pairs) / 900_000
        rows.append([title, f"{growth:.1f}", f"{each:.0f}"])
    table(["100,000 → 1,000,000 particles", "time grows by", "bytes a particle"], rows)


def steps(bench):
    """Each step of these two has the same log Z, so the exact answer scales with their number."""
    rows = []
    for name, count, size, log_z, flags in (
        ("whole_path", 5000, 10_000, -10351.1553985, []),
        ("deep_frames", 20_000, 2000, 1.0, []),
        ("deep_frames", 20_000, 2000, 1.0, ["--disable", "accumulate,uniform"]),
    ):
        sides = []
        for factor in (1, 10):
            model = bench.folder / f"{name}{factor}.mc"
            model.write_text(
                (CASES / f"{name}.mc").read_text().replace(str(count), str(count * factor))
            )
            runs = [process(command(model, size, seed, *flags)) for seed in (1, 2, 3)]
            sweeps = [parse(run.text)[0] for run in runs]
            require(name, median(s.log_z for s in sweeps), log_z * factor, 0.3 * factor)
            sides.append((median(s.seconds for s in sweeps), runs[-1].peak_bytes / 2**20))
        (seconds, memory), (longer, more) = sides
        label = f"`{name}.mc {' '.join(flags)}`".replace(" `", "`")
        rows.append(
            [
                label,
                f"{seconds:.2f} s, {memory:.0f} MiB",
                f"{longer / seconds:.1f}",
                f"{more:.0f} MiB",
            ]
        )
    table(["model", "as written", "ten times the steps: time grows by", "memory then"], rows)


TREE = "type T\ncon Leaf : Float -> T\ncon Node : (T, T) -> T\nmexpr recursive let tips = lam t.\n"
TREE += "match t with Node (l, r) then addi (tips l) (tips r) else 1 in tips"
DRAW = "let x = assume (Poisson 3.) in\n"
PROGRAMS = {
    "elements in a literal": (100_000, lambda n: f"foldl addi 0 {list(range(n))}"),
    "tips in a ladder tree literal": (
        10_000,
        lambda n: f"{TREE} ({'Node (Leaf 0., ' * (n - 1)}Leaf 0.{')' * n}",
    ),
    "`let`s in a chain": (
        5000,
        lambda n: DRAW + "".join(f"let x = addi x {k} in\n" for k in range(n)) + "x",
    ),
    "`else if`s in a chain": (
        1000,
        lambda n: DRAW + "".join(f"if eqi x {k} then {k * k} else\n" for k in range(n)) + "0",
    ),
    "calls deep": (
        1_000_000,
        lambda n: f"recursive let f = lam n. if eqi n 0 then 0 else subi n (f (subi n 1)) in f {n}",
    ),
}


def programs(bench):
    rows = []
    for label, (size, write) in PROGRAMS.items():
        cells = []
        for factor in (1, 10):
            model = bench.folder / "large.mc"
            model.write_text(write(size * factor))
            run = process(command(model, 1, 1), PPLC_CACHE_DIR=str(bench.folder / "fresh"))
            require(label, parse(run.text)[0].log_z, 0, 0)
            cells.append(f"{run.seconds:.1f} s, {run.peak_bytes / 2**20:,.0f} MiB")
        rows.append([f"{size:,} {label}", *cells])
    table(["compiled and run", "at this size", "at ten times the size"], rows)
