"""Reads the trees of a parsed PhyJSON document."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ....runtime.values.schema import SeqOf, Type
from ..messages import Mismatch
from ..scalars import describe, scalar
from .choice import Entry
from .trees import Tree


def is_phyjson(value: object) -> bool:
    if not isinstance(value, Mapping) or "trees" not in value:
        return False
    trees = value["trees"]
    first = trees[0] if isinstance(trees, list) and trees else None
    return "format" in value or "taxa" in value or (isinstance(first, Mapping) and "root" in first)


def read(document: Mapping[str, Any]) -> Iterator[Entry[Tree]]:
    names = {}
    for index, taxon in enumerate(_objects(document, "taxa")):
        try:
            names[_id(taxon, "id")] = _field(taxon, "name", SeqOf("Char"))
        except Mismatch as fault:
            raise Mismatch(fault.problem, "taxa", index, *fault.path) from None
    for index, entry in enumerate(_objects(document, "trees")):
        name = entry.get("name")
        label = str(name) if isinstance(name, str | int) else None
        yield Entry(label, partial(_tree, entry, index, names))


def _objects(parent: Mapping[str, Any], key: str) -> list[Mapping[str, Any]]:
    items = parent.get(key)
    if items is None:
        return []
    if not isinstance(items, list):
        raise Mismatch(f"PhyJSON has a sequence here, not {describe(items)}", key)
    for index, item in enumerate(items):
        if not isinstance(item, Mapping):
            raise Mismatch(f"PhyJSON has a record here, not {describe(item)}", key, index)
    return items


def _field(parent: Mapping[str, Any], key: str, type: Type) -> Any:
    value = parent.get(key)
    try:
        return None if value is None else scalar(value, type)
    except Mismatch as fault:
        raise Mismatch(fault.problem, key) from None


def _id(parent: Mapping[str, Any], key: str) -> str | None:
    """A taxon's id or a tree's name, which may be a string or a number."""
    value = _field(parent, key, SeqOf("Char") if isinstance(parent.get(key), str) else "Int")
    return None if value is None else str(value)


def _tree(entry: Mapping[str, Any], index: int, names: Mapping[str | None, str | None]) -> Tree:
    origins: list[tuple[int | None, int]] = []  # each node's parent, and its place among siblings

    def error(message: str, node: int, *inside: str | int) -> Mismatch:
        steps: list[str | int] = []
        parent, place = origins[node]
        while parent is not None:
            steps += place, "children"
            parent, place = origins[parent]
        return Mismatch(message, "trees", index, "root", *reversed(steps), *inside)

    if not isinstance(entry.get("root"), Mapping):
        raise Mismatch("a PhyJSON tree needs a record called `root`", "trees", index)
    tree = Tree(error)
    tree.is_rooted = rooted if isinstance(rooted := entry.get("rooted"), bool) else None
    tree.taxa = [name for name in names.values() if name]
    pending: list[tuple[Mapping[str, Any], int | None, int]] = [(entry["root"], None, 0)]
    seen: set[int] = set()
    while pending:
        node, parent, place = pending.pop()
        origins.append((parent, place))
        try:
            taxon = _id(node, "taxon")
            label = _field(node, "name", SeqOf("Char"))
            if names and taxon not in names and isinstance(node.get("taxon"), int):
                raise Mismatch(f"the taxon {taxon} is not among the `taxa`", "taxon")
            if taxon is not None:
                label = names.get(taxon, label or taxon) or label
            length = None if parent is None else _field(node, "branch_length", "Float")
            children = _objects(node, "children")
            if children and id(node) in seen:
                raise Mismatch("this node is in the tree twice")
        except Mismatch as fault:
            raise error(fault.problem, len(origins) - 1, *fault.path) from None
        seen.add(id(node))
        added = tree.add(parent, length, label)
        pending.extend((children[i], added, i) for i in reversed(range(len(children))))
    return tree
