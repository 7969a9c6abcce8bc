"""Inference time on the three models: against hand-written C++, and without each optimisation."""

from functools import partial
from statistics import median

from compare import MODELS
from harness import EXAMPLES, INPUTS, MANY_SEEDS, TITLES, alternate, compiled, ratio, table

ABLATIONS = (
    *("simd", "diverge", "uniform", "thread-invariants"),
    *("inline", "accumulate", "peel", "promote-refs"),
)


def speed(bench, plot=None):
    rows, shown = [], {}
    for name, title in TITLES.items():
        contenders = {
            "by hand": partial(bench.by_hand, name),
            "one": partial(bench.listing, name),
            "two": partial(bench.listing, name, threads=2),
            "functional": partial(bench.example, name),
        }
        by_hand, one, two, functional = alternate(name, contenders, MANY_SEEDS).values()
        ratios = ratio(one, by_hand), ratio(one, two), ratio(functional, one)
        times = (f"{median(seconds):.2f} s" for seconds in (by_hand, one))
        rows.append([title, f"{MODELS[name][0]:,}", *times, *(f"{r:.2f}" for r in ratios)])
        shown[title] = ratios[0], ratio(two, by_hand)
    head = ["model", "particles", "hand-written", "pplc", "pplc ÷ hand-written"]
    table([*head, "gain from a second thread", "functional ÷ first-order"], rows)
    if plot:
        draw(shown, plot)


def draw(shown, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 2.8), layout="constrained")
    axes = figure.subplots()
    for k, (label, colour) in enumerate([("one thread", "#1f5fa8"), ("two threads", "#8fb8e0")]):
        places = [row + 0.36 * k - 0.18 for row in range(len(shown))]
        bars = axes.barh(places, [r[k] for r in shown.values()], 0.34, color=colour, label=label)
        axes.bar_label(bars, fmt="%.2f", padding=3)
    axes.axvline(1, color="black", linestyle="--", label="hand-written C++, one thread")
    axes.set(yticks=range(len(shown)), yticklabels=list(shown), xlim=(0, 1.1))
    axes.set_xlabel("pplc's time ÷ hand-written time (shorter is faster)")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def ablations(bench):
    def without(run, off, seed):
        return run(seed, "--disable", off)

    def delayed(seed, *flags):
        return compiled(EXAMPLES / "crbd_delayed.mc", 50_000, seed, *INPUTS["crbd"], *flags)

    columns = []
    for name, run in [*((n, partial(bench.listing, n)) for n in TITLES), ("crbd", delayed)]:
        contenders = {"": run, **{off: partial(without, run, off) for off in ABLATIONS}}
        times = alternate(name, contenders, MANY_SEEDS)
        columns.append([f"{ratio(times[off], times['']):.2f}" for off in ABLATIONS])
    rows = [[f"`{off}`", *cells] for off, *cells in zip(ABLATIONS, *columns, strict=True)]
    table(["time with `--disable`", *TITLES.values(), "delayed birth-death"], rows)
