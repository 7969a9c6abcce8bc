"""A tree of any shape, as the readers of all formats give it, and its nodes' ages."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..messages import Mismatch, quote
from .alignments import Alignment

# Both are fractions of the root's age. If all tips are within NOISE of the present, the tree is
# ultrametric but for rounding. If not, young tips may be real, and only FINE_NOISE is removed.
NOISE = 1e-4
FINE_NOISE = 1e-6


class Tree:
    """Lists by node. Node 0 is the root, and the others follow in the order of the file."""

    def __init__(self, error: Callable[[str, int], Exception]) -> None:
        self.error = error
        """Makes the error for a message about a node."""
        self.warn: Callable[[str], None] = lambda _: None
        self.is_rooted: bool | None = None
        self.weight: str | None = None
        """What `[&R]` or `[&U]`, and `[&W 1/2]`, say."""
        self.children: list[list[int]] = []
        self.lengths: list[float | None] = []
        self.labels: list[str | None] = []
        self.notes: Callable[[int], Mapping[str, str]] = lambda _: {}
        """A node's annotations."""
        self.taxa: list[str] = []
        """The tips' names in the order that the file declares them, if it does."""
        self.alignment: Callable[[], Alignment | None] = lambda: None
        """One in the same file."""

    def add(self, parent: int | None, length: float | None = None, label: str | None = None) -> int:
        node = len(self.children)
        if parent is not None:
            self.children[parent].append(node)
        self.children.append([])
        self.lengths.append(length)
        self.labels.append(label)
        return node

    def tips(self) -> list[int]:
        return [node for node, children in enumerate(self.children) if not children]

    def describe(self, node: int) -> str:
        """A node as a biologist would look it up."""
        if node == 0:
            return "the root"
        if not self.children[node]:
            label = self.labels[node]
            return f"the tip {quote(label)}" if label else "an unnamed tip"
        ends = {self._end(node, 0): None, self._end(node, -1): None}
        names = [quote(label) for tip in ends if (label := self.labels[tip])]
        return f"the ancestor of {' and '.join(names)}" if names else "an inner node"

    def _end(self, node: int, side: int) -> int:
        while self.children[node]:
            node = self.children[node][side]
        return node

    def length(self, node: int, why: str = "") -> float:
        """The length of the branch above a node. The root's is not part of the tree."""
        length = self.lengths[node] if node else 0.0
        if length is not None and 0 <= length < math.inf:
            return length
        if length is None:
            problem = f"a missing length{why}"
        elif length < 0:
            problem = f"a negative length, {length}"
        else:
            problem = "a length that is not a finite number"
        raise self.error(f"the branch to {self.describe(node)} has {problem}", node)

    def sizes(self) -> list[int]:
        """How many tips each node has below it, or is."""
        sizes = [1] * len(self.children)
        for node in reversed(range(len(sizes))):
            sizes[node] = sum(sizes[child] for child in self.children[node]) or 1
        return sizes

    def ages(self, may_be_undated: bool) -> list[float]:
        """Times before the present, which is where the tip farthest from the root stands.

        With `may_be_undated`, those of an unrooted tree are all 0.
        """
        nodes = range(len(self.children))
        lengths = [self.length(node, ", and ages come from branch lengths") for node in nodes]
        heights = [0.0] * len(lengths)
        for node in reversed(nodes):
            heights[node] = max((lengths[c] + heights[c] for c in self.children[node]), default=0.0)
        if heights[0] == math.inf:
            raise self.error("the branch lengths add up to more than a Float can hold", 0)
        ages = [heights[0]] * len(lengths)
        for node, children in enumerate(self.children):
            for child in children:
                ages[child] = max(ages[node] - lengths[child], 0.0)
        tips = self.tips()
        ultrametric = max(ages[tip] for tip in tips) <= NOISE * heights[0]
        # Some programs mark every tree `[&U]`, so it takes two of the three signs.
        signs = (self.is_rooted is False) + (len(self.children[0]) > 2) + (not ultrametric)
        if may_be_undated and not self.is_rooted and signs > 1:
            return [0.0] * len(ages)
        if self.is_rooted is False and not ultrametric:
            self.warn("this tree is marked as unrooted, but its ages come from the root as written")
        for tip in tips:
            if ultrametric or ages[tip] <= FINE_NOISE * heights[0]:
                ages[tip] = 0.0
        return ages


def from_dendropy(source: Any) -> Tree:
    tree = Tree(lambda message, _: Mismatch(message))
    tree.is_rooted = source.is_rooted
    nodes: list[Any] = []
    tree.notes = lambda index: {a.name: _note(a.value) for a in nodes[index].annotations}
    pending: list[tuple[Any, int | None]] = [(source.seed_node, None)]
    while pending:
        node, parent = pending.pop()
        nodes.append(node)
        label = node.label if node.taxon is None else node.taxon.label
        index = tree.add(parent, None, None if label is None else str(label))
        if node.edge.length is not None:
            try:
                tree.lengths[index] = float(node.edge.length)
            except (TypeError, ValueError, OverflowError):
                tree.lengths[index] = math.nan
        pending.extend((child, index) for child in reversed(node.child_nodes()))
    return tree


def _note(value: object) -> str:
    return f"{{{','.join(map(str, value))}}}" if isinstance(value, list | tuple) else str(value)
