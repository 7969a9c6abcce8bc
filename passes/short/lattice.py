"""Joins shapes, and so finds the layouts.

Objects on the heap are never converted. Those that can meet in one variable belong to one
`Family` (Steensgaard's unification), so a family's rows are flat only if all have the same length.
Unlike `analysis/aliases.py`, this unites no object that stays short, and follows each copy apart.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace

from xdsl.ir import Attribute
from xdsl.utils.disjoint_set import DisjointSet

from ...dialects.traversal import Symbols
from ...dialects.types import RefType, SeqType, VariantType, flatten
from .shapes import (
    ELEMENT,
    MOST_SELECTED,
    MOST_WORDS,
    NEVER,
    Boxed,
    Cell,
    Family,
    Kind,
    Number,
    Row,
    Shape,
    Short,
    Word,
)


class Lattice:
    """The kinds and families of one module. A `site` names a place, should it need a family."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.changed = False
        """Whether a layout has changed, which outdates what was found so far."""
        self._kinds: dict[Attribute, Kind] = {}
        self._by_identity: dict[int, tuple[Attribute, Kind]] = {}
        self._families: dict[Hashable, Family] = {}
        self._merged = DisjointSet[Family]()
        self._plain: dict[Kind, Family] = {}
        self._pending: list[tuple[Family, str, int, Shape | Cell]] = []

    def kind(self, type: Attribute) -> Kind:
        if (known := self._by_identity.get(id(type))) is not None:
            return known[1]
        if (kind := self._kinds.get(type)) is None:
            kind = self._kinds[type] = Kind(type)
            if isinstance(type, SeqType | RefType):
                kind.contents = {ELEMENT: type.element}
            elif isinstance(type, VariantType):
                kind.contents = dict(self.symbols.payloads(type))
            for group, content in kind.contents.items():
                kind.groups[group] = tuple(map(self.kind, flatten(content)))
        self._by_identity[id(type)] = type, kind
        return kind

    def plain(self, kind: Kind) -> Shape:
        """The shape that says nothing."""
        return Boxed(self._plain_family(kind)) if kind.is_object else kind.word

    def as_written(self, shape: Shape) -> Shape:
        """The shape for an op that knows nothing of layouts. Its family becomes plain."""
        if shape.kind.is_object:
            return self.join(shape, self.plain(shape.kind), None)
        return shape.at_run_time

    def family(self, kind: Kind, site: Hashable) -> Family:
        """That of the objects made at one place."""
        if not kind.is_flexible:
            return self._plain_family(kind)
        if (site, kind) not in self._families:
            self._families[site, kind] = Family(kind, (site, kind), self._merged)
        return self._families[site, kind].root

    def join(self, left: Shape, right: Shape, site: Hashable) -> Shape:
        """The least shape that holds both."""
        joined = self._join(left, right, site)
        self._settle()
        return joined

    def box(self, shape: Shape, site: Hashable) -> Boxed:
        """The shape that an object has once it is made."""
        if isinstance(shape, Short):
            shape = self._box(shape, self._home(shape, site))
            self._settle()
        assert isinstance(shape, Boxed)
        return shape

    def store(self, family: Family, row: Sequence[Shape]) -> Row:
        """Makes room for this element in a family's objects, and returns the layout."""
        self._queue(family, ELEMENT, row)
        self._settle()
        return family.layout()

    def widen(self, cell: Cell, shape: Shape) -> bool:
        """For a parameter or a result. Returns whether the cell has grown."""
        old, cell.shape = cell.shape, self.join(cell.shape, shape, cell.site)
        return cell.shape != old

    def keep_whole(self, cell: Cell) -> None:
        """Called when what was taken apart there has to be made again."""
        if cell.shape.size > MOST_SELECTED:
            cell.shape, self.changed = self.box(cell.shape, cell.site), True

    def _plain_family(self, kind: Kind) -> Family:
        if kind not in self._plain:
            family = self._plain[kind] = Family(kind, kind, self._merged)
            family.is_plain = family.is_written = True
            for group, kinds in kind.groups.items():
                for cell, part in zip(family.cells(group), kinds, strict=True):
                    cell.shape = self.plain(part)
        return self._plain[kind]

    def _home(self, shape: Short, site: Hashable) -> Family:
        return shape.home.family if shape.home else self.family(shape.kind, site)

    def _queue(self, family: Family, group: str, row: Sequence[Shape]) -> None:
        self._pending += ((family, group, k, part.without_floats()) for k, part in enumerate(row))

    def _settle(self) -> None:
        # A queue, so that no cell is written while its own join is under way.
        while self._pending:
            family, group, k, part = self._pending.pop()
            cell = family.cells(group)[k]
            shape = part.shape if isinstance(part, Cell) else part
            old, cell.shape = cell.shape, self._join(cell.shape, shape, cell.site)
            self.changed |= cell.shape != old

    def _box(self, shape: Short, family: Family) -> Boxed:
        family = self._merge(family, shape.home.family) if shape.home else family.root
        if shape.kind.is_reference and not family.is_written:
            family.is_written = self.changed = True
        for row in shape.rows:
            self._queue(family, shape.group, row)
        return Boxed(family, shape.length if len(shape.rows) <= MOST_WORDS else None)

    def _merge(self, left: Family, right: Family) -> Family:
        root, other = sorted((left.root, right.root), key=lambda f: (-f.is_plain, -len(f.used)))
        if root is not other:
            self.changed = self._merged.union_left(root, other)
            root.is_written |= other.is_written
            for group, cells in other.used.items():
                self._pending += ((root, group, k, cell) for k, cell in enumerate(cells))
        return root

    def _join(self, left: Shape, right: Shape, site: Hashable) -> Shape:
        if left is NEVER or right is NEVER:
            return _anew(right if left is NEVER else left)
        if isinstance(left, Number | Word) and isinstance(right, Number | Word):
            return left if left is right else _either(left, right)
        assert isinstance(left, Short | Boxed) and isinstance(right, Short | Boxed)
        if isinstance(left, Short):
            if isinstance(right, Short) and (joined := self._join_short(left, right, site)):
                return joined
            family = right.family if isinstance(right, Boxed) else self._home(right, site)
            left = self._box(left, family)
        if isinstance(right, Short):
            right = self._box(right, left.family)
        length = left.length if left.length == right.length else None
        return Boxed(self._merge(left.family, right.family), length)

    def _join_short(self, left: Short, right: Short, site: Hashable) -> Shape | None:
        if (left.group, left.length, left.capacity) != (right.group, right.length, right.capacity):
            return None
        if left.home and right.home and self._merge(left.home.family, right.home.family).is_written:
            return None
        if left.is_settled and left.rows == right.rows:
            return _anew(left)
        rows = tuple(
            tuple(self._join(a, b, (site, k)) for k, (a, b) in enumerate(zip(*pair, strict=True)))
            for pair in zip(left.rows, right.rows, strict=True)
        )
        return replace(left, rows=rows, origin=None)


def _anew(shape: Shape) -> Shape:
    """The same shape, for a value that is held elsewhere."""
    if isinstance(shape, Short) and shape.origin:
        return replace(shape, origin=None)
    return Boxed(shape.family.root, shape.length) if isinstance(shape, Boxed) else shape


def _either(left: Number | Word, right: Number | Word) -> Word:
    # Two numbers give no bound, or a loop's counter would widen one step at a time.
    bounds = [s.number + 1 if isinstance(s, Number) else s.below for s in (left, right)]
    known = [b for b in bounds if isinstance(b, int) and 0 < b <= MOST_WORDS]
    is_index = len(known) == 2 and Word in (type(left), type(right))
    return Word(left.kind, max(known)) if is_index else left.kind.word
