"""The panels of the plot that show many things at once: an array, and a summary tree."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.marginals import Field, printable
from ..results.trees.summary_tree import SummaryTree
from ..results.weighted import Floats
from .digest import Digest

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, RED = "#3b75af", "#c0392b"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
MOST_CATEGORIES = 10
_BRANCH: dict[str, Any] = {"color": "black", "lw": 1}
_BAR: dict[str, Any] = {"color": BLUE, "lw": 5, "alpha": 0.4}
_MOST_STEPS, _MOST_INTERVALS, _MOST_TIPS = 1000, 120, 150


def array(axes: Axes, field: Field, weights: Floats) -> None:
    """A path as a ribbon, other numbers as intervals, and categories by their probability."""
    digest, shape = Digest(field, weights), field.part.shape
    axes.set_title(f"Posterior of {printable(field.name, 60)}", loc="left", **PLAIN)
    axes.set_xlabel(f"element of {' x '.join(map(str, shape))}, by rows" if shape[1:] else "index")
    axes.locator_params(axis="x", integer=True)
    if field.categories is not None:
        _probabilities(axes, digest, field.categories)
        return
    at, bands = digest.band(_MOST_STEPS)
    ribbon(axes, at, bands, is_joined=digest.is_path or digest.size > _MOST_INTERVALS)


def ribbon(axes: Axes, at: np.ndarray, bands: Floats, is_joined: bool = True) -> None:
    """`bands` has a row for each of the 2.5%, 25%, 50%, 75% and 97.5% quantiles."""
    low, lower, median, upper, high = bands
    if is_joined and len(at) > 1:
        axes.fill_between(at, low, high, color=BLUE, alpha=0.25, lw=0)
        axes.fill_between(at, lower, upper, color=BLUE, alpha=0.45, lw=0)
        axes.plot(at, median, color=RED, lw=1)
    else:
        axes.vlines(at, low, high, color=BLUE, lw=0.8)
        axes.vlines(at, lower, upper, color=BLUE, lw=2.5)
        axes.plot(at, median, "o", color=RED, ms=2.5)
    axes.set_title("median, 50% and 95%", loc="right", size="medium")
    axes.locator_params(axis="x", integer=True)


def _probabilities(axes: Axes, digest: Digest, categories: list[str]) -> None:
    at, block = digest.some(_MOST_STEPS)
    shares = np.array([digest.weights @ (block == code) for code in range(len(categories))])
    shown = np.sort(np.argsort(-shares.sum(axis=1))[:MOST_CATEGORIES]).tolist()
    areas = axes.stackplot(at, shares[shown], step="mid", alpha=0.85)
    labels = [printable(categories[code], 20) for code in shown]
    for text in axes.legend(areas, labels, loc="upper left", bbox_to_anchor=(1, 1)).get_texts():
        text.set(**PLAIN)
    axes.set(ylabel="probability", ylim=(0, 1))


def tree_height(tree: SummaryTree) -> float:
    """In inches."""
    return max(3.0, 1 + 0.17 * min(len(tree.clades[-1].tips), _MOST_TIPS))


def tree(axes: Axes, tree: SummaryTree) -> None:
    """The root stands on the left. A tree without lengths is drawn with branches of 1."""
    nodes, clades = tree._nodes, tree._clades
    root, is_dated = nodes[tree._root], nodes[tree._root].age is not None
    x, y, tips = {tree._root: root.age or 0.0}, dict[int, float](), list[int]()
    pending = [tree._root]
    while pending:
        node = nodes[at := pending.pop()]
        if not node.children:
            y[at] = len(tips)
            tips.append(at)
        for child, length in zip(node.children, node.lengths, strict=True):
            age = nodes[child].age
            x[child] = x[at] + (1.0 if length is None else length) if age is None else age
        pending += reversed(node.children)
    inner = [at for at, node in nodes.items() if node.children]
    for at in inner:
        y[at] = (y[nodes[at].children[0]] + y[nodes[at].children[-1]]) / 2

    forks = [(x[at], y[nodes[at].children[0]], y[nodes[at].children[-1]]) for at in inner]
    branches = [(y[child], x[at], x[child]) for at in inner for child in nodes[at].children]
    bars = [(y[at], age.low, age.high) for at, clade in clades.items() if (age := clade.age)]
    for draw, lines, style in (
        (axes.vlines, forks, _BRANCH),
        (axes.hlines, branches, _BRANCH),
        (axes.hlines, bars, _BAR),
    ):
        place, start, end = np.reshape(lines, (-1, 3)).T
        draw(place, start, end, **style)

    def write(text: str, at: int, offset: tuple[int, int], **style: Any) -> None:
        axes.annotate(text, (x[at], y[at]), offset, textcoords="offset points", **style, **PLAIN)

    if len(tips) <= _MOST_TIPS:
        for at in tips:
            write(printable(clades[at].tips[0]), at, (4, 0), va="center", size=9)
        for at in inner[:-1]:
            write(f"{clades[at].support:.2f}", at, (-2, 4), ha="right", size=8, color=RED)
    axes.set(yticks=[], ylim=(len(tips) - 0.5, -0.7))
    axes.spines["left"].set_visible(False)
    if is_dated:
        axes.invert_xaxis()
    depth = "distance" if None not in root.lengths else "branches"
    start = "the root" if tree.is_rooted else "an arbitrary node of the unrooted tree"
    scale = "age, with 95% intervals" if is_dated else f"{depth} from {start}"
    axes.set_xlabel(scale + "; support in red" * (len(tips) <= _MOST_TIPS))
