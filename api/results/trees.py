"""Results that are trees: their clades, and their Newick.

A tree is a variant whose payloads are records. Those that hold children, as `left` and `right` or
as a sequence, are nodes. Nothing here recurses, and what samples share is read once.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import UsageError, escaped
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Named, RecordOf, SeqOf, Type, Variants
from ...runtime.values.words import (
    ELEMENTS,
    LENGTH,
    STRING,
    TAG_SHIFT,
    Leaf,
    leaves,
    text_of,
    type_text,
)
from .fields import split, split_names
from .weighted import Floats

_NAMES = (("name", STRING), ("label", STRING), ("taxon", STRING), ("index", "Int"), ("id", "Int"))


class Node(NamedTuple):
    children: list[int]
    name: str
    age: float | None
    length: float | None


def is_tree(of: Type, variants: Variants) -> bool:
    if not isinstance(of, Named):
        return False
    parts = [leaves(payload) for payload in variants[of.name].values()]
    kinds = ([leaf.type for leaf in payload] for payload in parts)
    return any(kind.count(of) > 1 or SeqOf(of) in kind for kind in kinds)


def holds_tree(of: Type, variants: Variants) -> bool:
    """Whether `tree_fields` can find one."""
    parts: list[Type] = [leaf.type for leaf in leaves(of)]
    return any(is_tree(t.element if isinstance(t, SeqOf) else t, variants) for t in parts)


def tree_fields(samples: Samples) -> Iterator[tuple[str, Forest]]:
    """The fields that are a tree, or in every sample a sequence of one tree."""
    for name, field in zip(split_names(samples.type), split(samples), strict=True):
        of, roots, heap = field.type, field.rows[0], field.heap
        if isinstance(of, SeqOf) and is_tree(of.element, field.variants):
            if (heap[roots + LENGTH] != 1).any():
                continue
            of, roots = of.element, heap[roots + ELEMENTS] + roots + ELEMENTS
        if isinstance(of, Named) and is_tree(of, field.variants):
            yield name, Forest(of, field, roots.tolist())


def no_tree(of: Type) -> UsageError:
    return UsageError(
        f"a result of type {type_text(of)} holds no tree: that is a variant with children of its "
        "own type, alone, in a record, or as a sequence of one"
    )


def first_forest(samples: Samples) -> Forest:
    for _, forest in tree_fields(samples):
        return forest
    raise no_tree(samples.type)


class Forest:
    """The trees of all samples. A node is known by its place in the heap."""

    def __init__(self, of: Named, samples: Samples, roots: list[int]) -> None:
        self.of = of
        self.heap = samples.heap
        self.roots = roots
        payloads = samples.variants[of.name].values()
        self.cases = [leaves(p) if isinstance(p, RecordOf | SeqOf) else [] for p in payloads]

    @property
    def has_names(self) -> bool:
        return any(self._name(case) for case in self.cases)

    @staticmethod
    def _name(case: list[Leaf]) -> Leaf | None:
        found = {(leaf.labels, leaf.type): leaf for leaf in case}
        return next(filter(None, (found.get(((label,), of)) for label, of in _NAMES)), None)

    def _word(self, at: int, is_pointer: bool = True) -> int:
        return int(self.heap[at]) + at * is_pointer

    def _node(self, at: int) -> Node:
        case = self.cases[int(self.heap[at]) >> TAG_SHIFT]
        children: list[int] = []
        numbers: dict[str, float] = {}
        for leaf in case:
            word = self._word(at + 1 + leaf.offset, leaf.is_pointer)
            if isinstance(leaf.type, Named) and leaf.type == self.of:
                children.append(word)
            elif isinstance(leaf.type, SeqOf) and leaf.type.element == self.of:
                first = word + ELEMENTS
                children += map(self._word, range(first, first + self.heap[word + LENGTH]))
            elif leaf.type == "Float" and len(leaf.labels) == 1:
                numbers[leaf.labels[0]] = float(np.int64(word).view(np.float64))
        name = ""
        if not children and (leaf := self._name(case)):
            word = self._word(at + 1 + leaf.offset, leaf.is_pointer)
            name = self._text(word) if leaf.is_pointer else str(word)
        return Node(children, name, numbers.get("age"), numbers.get("length"))

    def _text(self, at: int) -> str:
        return text_of(self.heap[at + ELEMENTS :][: self.heap[at + LENGTH]])

    def nodes(self) -> dict[int, Node]:
        """Children before their parents."""
        done: dict[int, Node] = {}
        pending: list[tuple[int, Node | None]] = [(root, None) for root in self.roots]
        while pending:
            at, node = pending.pop()
            if node is not None:
                done[at] = node
            elif at not in done:
                pending.append((at, node := self._node(at)))
                pending += ((child, None) for child in node.children)
        return done

    def clades(self, weights: Floats) -> list[tuple[tuple[str, ...], float]]:
        """The probability of each set of two or more tips, but not of all, the likeliest first."""
        nodes, bits = self.nodes(), dict[str, int]()
        tips: dict[int, int] = {}
        for at, node in nodes.items():
            tips[at] = 0 if node.children else bits.setdefault(node.name, 1 << len(bits))
            for child in node.children:
                tips[at] |= tips[child]
        # A node's weight is that of all the trees that it is part of.
        reach, totals = defaultdict[int, float](float), defaultdict[int, float](float)
        for root, weight in zip(self.roots, weights.tolist(), strict=True):
            reach[root] += weight
        for at, node in reversed(nodes.items()):
            for child in node.children:
                reach[child] += reach[at]
                if tips[child] != tips[at] and tips[child].bit_count() > 1:
                    totals[tips[child]] += reach[at]
        names = sorted(bits.items(), key=lambda pair: (pair[0].zfill(20), pair[0]))
        names = names if all(name.isdigit() for name in bits) else sorted(names)
        order = sorted(totals.items(), key=lambda pair: (-round(pair[1], 9), pair[0].bit_count()))
        return [(tuple(n for n, bit in names if bit & clade), min(p, 1.0)) for clade, p in order]

    def newick(self) -> list[str]:
        nodes, texts = self.nodes(), dict[int, str]()
        for root in dict.fromkeys(self.roots):
            out: list[str] = []
            pending: list[int | str] = [";", root]
            while pending:
                if isinstance(item := pending.pop(), str):
                    out.append(item)
                    continue
                node = nodes[item]
                out.append("(" if node.children else _label(node.name))
                for k, child in enumerate(reversed(node.children)):
                    pending += (_branch(node, nodes[child]) + ("," if k else ")"), child)
            texts[root] = "".join(out)
        return [texts[root] for root in self.roots]


def _branch(parent: Node, child: Node) -> str:
    length = child.length
    if length is None and parent.age is not None:
        length = parent.age - (child.age or 0.0)
    return "" if length is None else f":{length!r}"


def _label(name: str) -> str:
    """Quoted unless it is plain. A bare `_` would be read as a space."""
    if re.fullmatch(r"[A-Za-z0-9.\-]*", name):
        return name
    return "'" + escaped(name).replace("'", "''") + "'"
