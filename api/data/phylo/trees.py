"""Turns trees with branch lengths into `Node {left, right, age}` and `Leaf {age}`."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from ....runtime.values.schema import Named, RecordOf, SeqOf, Type, Variant, Variants
from ..language import type_text
from ..messages import Mismatch, alternatives, listing, quote
from ..shapes import fields, is_string, is_tree, option_payload, without_option

# Both are fractions of the root's age. If all tips are within NOISE of the present, the tree is
# ultrametric but for rounding. If not, young tips may be real, and only FINE_NOISE is removed.
NOISE = 1e-4
FINE_NOISE = 1e-6

_NAMES_SHOWN = 5


class Tree:
    """A tree of any shape as lists by node. Node 0 is the root; parents go before children."""

    def __init__(self, name: str | None, error: Callable[[str, int], Exception]) -> None:
        self.name = name
        self.error = error
        """Makes the error for a message about a node."""
        self.children: list[list[int]] = []
        self.lengths: list[float | None] = []
        self.labels: list[str | None] = []

    def add(self, parent: int | None, length: float | None = None, label: str | None = None) -> int:
        node = len(self.children)
        if parent is not None:
            self.children[parent].append(node)
        self.children.append([])
        self.lengths.append(length)
        self.labels.append(label)
        return node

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


def from_dendropy(source: Any) -> Tree:
    tree = Tree(source.label, lambda message, _: Mismatch(message))
    pending: list[tuple[Any, int | None]] = [(source.seed_node, None)]
    while pending:
        node, parent = pending.pop()
        label = node.label if node.taxon is None else node.taxon.label
        index = tree.add(parent, None, None if label is None else str(label))
        if node.edge.length is not None:
            try:
                tree.lengths[index] = float(node.edge.length)
            except (TypeError, ValueError, OverflowError):
                tree.lengths[index] = math.nan
        pending.extend((child, index) for child in reversed(node.child_nodes()))
    return tree


def take(trees: Iterable[Tree], choice: str | None, type: Type, variants: Variants) -> Any:
    """The chosen or only tree as a value of `type`, or all of them if that is a sequence."""
    one = type.element if isinstance(type, SeqOf) else type
    if not isinstance(one, Named) or not is_tree(one, variants):
        raise Mismatch(
            f"a tree cannot be read as {type_text(type)}: that takes a type with the constructors "
            "`Node {left, right, age : Float}` and `Leaf {age : Float}`"
        )
    if not isinstance(type, SeqOf):
        return _build(_choose(trees, choice), one, variants)
    chosen = trees if choice is None else [_choose(trees, choice)]
    return [_build(tree, one, variants) for tree in chosen]


def _choose(trees: Iterable[Tree], choice: str | None) -> Tree:
    if choice is not None:
        return _find(trees, choice)
    first = list(islice(trees, _NAMES_SHOWN + 1))
    if not first:
        raise Mismatch("there is no tree here")
    if len(first) == 1:
        return first[0]
    count = f"more than {_NAMES_SHOWN}" if len(first) > _NAMES_SHOWN else len(first)
    names = [tree.name for tree in first[:_NAMES_SHOWN] if tree.name]
    by_name = f", or by name ({listing(names)})" if names else ""
    problem = f"there are {count} trees and none is chosen: choose one as in `FILE:1`{by_name}"
    raise first[1].error(problem, 0)


def _find(trees: Iterable[Tree], choice: str) -> Tree:
    """The tree with a name or a number. `#2` is a number even if some tree is called `2`."""
    digits = choice.removeprefix("#")
    number = int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 20 else None
    names: list[str] = []
    found: dict[int, Tree] = {}
    position = 0
    for position, tree in enumerate(trees, 1):
        name = tree.name or ""
        if name:
            names.append(name)
        if position == number or name.replace("_", " ") == choice.replace("_", " "):
            found[position] = tree
        if len(found) > 1:
            one, other = found
            problem = f"{quote(choice)} could be tree {one} or {other}"
            raise tree.error(f"{problem}: write `FILE:#{one}` or `FILE:#{other}`", 0)
        # A posterior sample is long. Read on only if a later tree may have this number as its name.
        if position == number and (digits != choice or name == choice or not name.isdigit()):
            break
    if found:
        return found.popitem()[1]
    if number is not None:
        raise Mismatch(f"there is no tree {number}: they count from 1, and there are {position}")
    raise Mismatch(f"no tree is called {quote(choice)}; {alternatives(choice, names, 'names')}")


def _check(tree: Tree) -> list[float]:
    """The length of the branch above each node. The root's is not part of the tree."""
    for node, children in enumerate(tree.children):
        if len(children) == 1:
            problem = "has only one child: remove it and join its two branches"
        elif len(children) == 3 and node == 0:
            problem = "is a polytomy with 3 children, as in an unrooted tree: root the tree first"
        elif len(children) > 2:
            problem = f"is a polytomy with {len(children)} children: resolve it into pairs first"
        else:
            continue
        raise tree.error(f"{tree.describe(node)} {problem}", node)
    lengths = [0.0]
    for node, length in islice(enumerate(tree.lengths), 1, None):
        if length is not None and 0 <= length < math.inf:
            lengths.append(length)
            continue
        if length is None:
            problem = "a missing length, and ages come from branch lengths"
        elif length < 0:
            problem = f"a negative length, {length}"
        else:
            problem = "a length that is not a finite number"
        raise tree.error(f"the branch to {tree.describe(node)} has {problem}", node)
    return lengths


def _ages(tree: Tree) -> list[float]:
    """Times before the present, which is where the tip farthest from the root stands."""
    lengths = _check(tree)
    heights = [0.0] * len(lengths)
    for node in reversed(range(len(lengths))):
        heights[node] = max((lengths[c] + heights[c] for c in tree.children[node]), default=0.0)
    if heights[0] == math.inf:
        raise tree.error("the branch lengths add up to more than a Float can hold", 0)
    ages = [heights[0]] * len(lengths)
    for node, children in enumerate(tree.children):
        for child in children:
            ages[child] = max(ages[node] - lengths[child], 0.0)
    tips = [node for node, children in enumerate(tree.children) if not children]
    ultrametric = max(ages[tip] for tip in tips) <= NOISE * heights[0]
    for tip in tips:
        if ultrametric or ages[tip] <= FINE_NOISE * heights[0]:
            ages[tip] = 0.0
    return ages


def _name_fields(type: Named, constructor: str, variants: Variants) -> dict[str, bool]:
    """The fields that take a node's name, and whether each is an option."""
    record = variants[type.name][constructor]
    assert isinstance(record, RecordOf)
    result = {}
    for label, field in fields(record).items():
        if label in ("name", "label") and is_string(without_option(field, variants)):
            result[label] = option_payload(field, variants) is not None
        elif label != "age" and (constructor == "Leaf" or label not in ("left", "right")):
            raise Mismatch(
                f"a tree has nothing for the field `{label} : {type_text(field)}` of "
                f"`{constructor}`; besides ages it fills only a String called `name` or `label`"
            )
    return result


def _build(tree: Tree, type: Named, variants: Variants) -> Variant:
    named = {kind: _name_fields(type, kind, variants) for kind in ("Node", "Leaf")}
    ages = _ages(tree)
    built: dict[int, Variant] = {}
    for node in reversed(range(len(ages))):
        data: dict[str, Any] = {"age": ages[node]}
        if children := tree.children[node]:
            data["left"], data["right"] = map(built.pop, children)
        kind = "Node" if children else "Leaf"
        name = tree.labels[node] or ""
        for label, optional in named[kind].items():
            if optional:
                data[label] = Variant("Some", name) if name else Variant("None")
            else:
                data[label] = name
        built[node] = Variant(kind, data)
    return built[0]
