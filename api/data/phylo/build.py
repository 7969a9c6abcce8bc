"""Makes a value of a model's own tree type, filling each field by its name."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from ....runtime.values.schema import SeqOf, Type, Variant, Variants
from ..cells import read_cell
from ..columns import fold
from ..language import declaration, first_index, type_text
from ..messages import Mismatch, closest, listing, quote
from ..shapes import is_cell, is_string, option_payload, without_option
from .alignments import SEQUENCE_FIELDS, Alignment, distinct_keys, is_letters, name_key
from .choice import Entry, choose
from .trees import Tree
from .treetypes import Constructor, TreeType, binary_example, general_example, tree_type

_LENGTHS = ("length", "branchlength", "edgelength")
_WHOLE = re.compile("[0-9]{1,18}")

_Source = Callable[[int], Any]
"""A field's value at a node."""


def take(
    trees: Iterable[Entry[Tree]],
    choice: str | None,
    type: Type,
    variants: Variants,
    alignments: Sequence[Alignment],
) -> Any:
    """The chosen or only tree as a value of `type`, or all of them if that is a sequence.

    Tips are matched by name to the rows of `alignments`, the model's other inputs.
    """
    kinds = tree_type(type.element if isinstance(type, SeqOf) else type, variants)
    if kinds is None:
        raise Mismatch(
            f"a tree cannot be read as {type_text(type)}: that takes a type with the constructors "
            f"{binary_example()}, or one such as {general_example()}"
        )
    is_all = isinstance(type, SeqOf) and choice is None
    chosen = (entry.load() for entry in trees) if is_all else [choose(trees, choice, "tree")]
    numbers: dict[str, int] = {}
    built, weights = [], set()
    for tree in chosen:
        if len(weights) == 1 and tree.weight not in weights:
            tree.warn("the trees have unequal weights, `[&W ...]`, which the model does not get")
        weights.add(tree.weight)
        if built:  # One warning serves for all the trees of a file.
            tree.warn = lambda _: None
        built.append(_Builder(tree, kinds, variants, alignments, numbers).build())
    return built if isinstance(type, SeqOf) else built[0]


class _Builder:
    def __init__(
        self,
        tree: Tree,
        kinds: TreeType,
        variants: Variants,
        alignments: Sequence[Alignment],
        numbers: dict[str, int],
    ) -> None:
        self.tree = tree
        self.kinds = kinds
        self.variants = variants
        self.alignments = alignments
        self.numbers = numbers
        """The place of each tip's name, which all the trees of a file share."""
        many = kinds.many
        self.is_phylogeny = bool(many and many.name == "Phylogeny" and "tipCount" in many.others)
        """The library's type has conventions of its own."""

    def build(self) -> Variant:
        tree = self.tree
        constructors = [self._constructor(node) for node in range(len(tree.children))]
        sources = {
            kind.name: [(label, self._source(kind, label, of)) for label, of in kind.others.items()]
            for kind in self.kinds
            if kind is not None
        }
        data = [
            {label: source(node) for label, source in sources[kind.name]}
            for node, kind in enumerate(constructors)
        ]
        built = [Variant(kind.name, own) for kind, own in zip(constructors, data, strict=True)]
        for kind, own, children in zip(constructors, data, tree.children, strict=True):
            below = [built[child] for child in children]
            held = [below] if kind is self.kinds.many else below
            own.update(zip(kind.children, held, strict=True))
        return built[0]

    def _constructor(self, node: int) -> Constructor:
        count = len(self.tree.children[node])
        if kind := self.kinds.for_children(count):
            return kind
        if count == 1:
            problem = "has only one child: remove it and join its two branches"
        elif count == 3 and node == 0:
            problem = "is a polytomy with 3 children, as in an unrooted tree: root the tree"
        else:
            problem = f"is a polytomy with {count} children: resolve it into pairs"
        way_on = f"or declare a tree with a sequence of children, such as {general_example()}"
        raise self.tree.error(f"{self.tree.describe(node)} {problem}, {way_on}", node)

    def _source(self, kind: Constructor, label: str, type: Type) -> _Source:
        plain = without_option(type, self.variants)
        is_option = plain != type
        source = self._built_in(kind, label, plain, is_option)
        if source is None:
            return lambda node: self._annotation(node, kind, label, type)
        if not is_option:
            return source
        return lambda node: Variant("None") if (v := source(node)) is None else Variant("Some", v)

    def _built_in(self, kind: Constructor, label: str, of: Type, is_option: bool) -> _Source | None:
        """For a field with a meaning of its own. An Option's source gives None for no value."""
        tree, key = self.tree, fold(label)
        if key == "age" and of == "Float":
            return self._ages.__getitem__
        if key in _LENGTHS and of == "Float":
            return self._optional_length if is_option else tree.length
        if key in ("name", "label") and is_string(of):
            return lambda node: self._name(node) or (None if is_option else "")
        if self.is_phylogeny and label == "tipCount" and of == "Int":
            return tree.sizes().__getitem__
        if key in ("index", "label", "id") and of == "Int":
            return lambda node: self._index(node, kind, label)
        if key in SEQUENCE_FIELDS and is_letters(of) and self._alignment:
            rows = self._alignment.sequences(of)
            empty = None if is_option else "" if is_string(of) else []
            return lambda node: empty if tree.children[node] else rows[self._rows[node]]
        return None

    @cached_property
    def _ages(self) -> list[float]:
        return self.tree.ages(may_be_undated=self.is_phylogeny)

    def _name(self, node: int) -> str | None:
        """The library matches tips to rows by name, so they are spelt as the rows are."""
        if self.is_phylogeny and self.alignments and self._alignment and node in self._rows:
            return self._alignment.names[self._rows[node]]
        return self.tree.labels[node]

    def _optional_length(self, node: int) -> float | None:
        return self.tree.length(node) if node and self.tree.lengths[node] is not None else None

    def _annotation(self, node: int, kind: Constructor, label: str, type: Type) -> Any:
        tree, variants, notes = self.tree, self.variants, self.tree.notes(node)
        text = notes.get(label, next((v for k, v in notes.items() if fold(k) == fold(label)), None))
        is_list = isinstance(type, SeqOf) and not is_string(type)
        cell = type.element if isinstance(type, SeqOf) and is_list else type
        if text is None and option_payload(type, variants) is not None:
            return Variant("None")
        if text is None or not is_cell(cell, variants):
            problem = f"has nothing for the field {declaration(label, type)} of `{kind.name}`"
            example = f"[&{label}={'{1,2}' if is_list else 1}]"
            advice = f"annotate it as in `{example}`" if is_cell(cell, variants) else "use JSON"
            raise tree.error(f"{tree.describe(node)} {problem}: {advice}", node)
        words = [word for word in text.strip("{} ").split(",") if word] if is_list else [text]
        try:
            values = [read_cell(word.strip(" \"'"), cell, variants, (".",)) for word in words]
        except Mismatch as mismatch:
            place = f"in the annotation `{label}` of {tree.describe(node)}"
            raise tree.error(f"{place}, {mismatch.problem}", node) from None
        return values if is_list else values[0]

    def _index(self, node: int, kind: Constructor, label: str) -> int:
        if not (self._alignment or self.is_phylogeny) and label in self.tree.notes(node):
            return self._annotation(node, kind, label, "Int")
        return self._indices[node]

    @cached_property
    def _alignment(self) -> Alignment | None:
        if not self.alignments:
            return self.tree.alignment()
        if self.is_phylogeny:
            return max(self.alignments, key=lambda alignment: len(alignment.names))
        first = self.alignments[0]
        keys = list(map(name_key, first.names))
        if any(list(map(name_key, other.names)) != keys for other in self.alignments[1:]):
            problem = "the tips cannot be matched to rows: the alignments' taxa or orders differ"
            raise self.tree.error(problem, 0)
        return first

    @cached_property
    def _rows(self) -> dict[int, int]:
        """Each tip's row in the alignment."""
        assert self._alignment is not None
        tree, names = self.tree, self._alignment.names
        # A FASTA name may go on with a description, and a tree may have only the rows' numbers.
        spellings = (
            names,
            list(map(name_key, names)),
            [name_key(name.split()[0]) if name.strip() else "" for name in names],
        )
        rows: dict[str, int | None] = {}
        for keys in reversed(spellings):
            level: dict[str, int | None] = {}
            for row, key in enumerate(keys):
                level[key] = None if key in level else row
            rows |= level
        if not any(_WHOLE.fullmatch(key) for key in rows):
            rows |= {str(row + 1): row for row in range(len(names))}
        found: dict[int, int] = {}
        lost: dict[int, str] = {}
        for tip in tree.tips():
            name = tree.labels[tip] or ""
            if (row := rows.get(name, rows.get(name_key(name)))) is None:
                lost[tip] = name
            else:
                found[tip] = row
        if not lost:
            return found
        (tip, name), *others = lost.items()
        problem, used = f"{tree.describe(tip)} has no row in the alignment", set(found.values())
        if others:
            problem += f", nor {'have' if others[1:] else 'has'} {listing([n for _, n in others])}"
        spare = [name for row, name in enumerate(names) if row not in used]
        if not others and (guess := closest(name, names)):
            problem += f"; did you mean {quote(guess)}?"
        elif spare:
            problem += f"; its rows without a tip are {listing(spare)}"
        raise tree.error(problem, tip)

    @cached_property
    def _indices(self) -> dict[int, int]:
        """The tips' numbers. The inner nodes follow, each after those below it."""
        tree, base = self.tree, first_index()
        names = {tip: tree.labels[tip] or "" for tip in tree.tips()}
        if self._alignment:
            indices = {tip: row + base for tip, row in self._rows.items()}
        elif all(map(_WHOLE.fullmatch, names.values())):
            indices = {tip: int(name) for tip, name in names.items()}
        else:
            key_of = distinct_keys(tree.taxa or list(names.values()))
            keys = {tip: key_of(name) or f"\0{tip}" for tip, name in names.items()}
            for key in (*map(key_of, tree.taxa), *keys.values()):
                self.numbers.setdefault(key, len(self.numbers))
            indices = {tip: self.numbers[key] + base for tip, key in keys.items()}
        taken: set[int] = set()
        for tip, index in indices.items():
            if index in taken:
                raise tree.error(f"{tree.describe(tip)} is in the tree twice", tip)
            taken.add(index)
        if self.is_phylogeny:  # Its numbers are places in a sequence, so they have no gaps.
            order = sorted(indices, key=indices.__getitem__)
            indices = {tip: index for index, tip in enumerate(order, base)}
        inner, pending = [], [0]
        while pending:
            if children := tree.children[pending[-1]]:
                inner.append(pending[-1])
            pending[-1:] = children
        last = max(indices.values())
        return indices | {node: i for i, node in enumerate(reversed(inner), last + 1)}
