"""What is known of a one-word value, and so how it is held.

A value is its own shape: two compare equal if they differ only in their variables. Shapes form a
lattice, with `NEVER` below all:

    Number < Word          Short < Boxed

Objects on the heap are never converted. Those that can meet in one variable belong to one
`Family`, which has one layout (Steensgaard's unification), so a family's rows are flat only if all
its rows have the same length.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute

from ...dialects.traversal import Symbols
from ...dialects.types import STRING, RefType, SeqType, VariantType, flatten

MOST_WORDS = 64
"""The most scalars that a sequence becomes, and the greatest length that is tracked."""
ELEMENT = ""
"""The one group of words in a sequence or a reference. A variant has one for each constructor."""


class Kind:
    """A one-word type. There is one object for each, as types are slow to hash."""

    def __init__(self, type: Attribute) -> None:
        self.type = type
        self.contents: dict[str, Attribute] = {}
        self.groups: dict[str, tuple[Kind, ...]] = {}
        self.is_sequence = isinstance(type, SeqType)
        self.is_reference = isinstance(type, RefType)

    def inside(self) -> set[Kind]:
        """The kinds that a value of this one can reach."""
        found, pending = set[Kind](), list[Kind]([self])
        while pending:
            fresh = {k for kinds in pending.pop().groups.values() for k in kinds} - found
            found |= fresh
            pending += fresh
        return found


@dataclass(eq=False, slots=True)
class Variable:
    name: str | None = None


@dataclass(frozen=True, eq=False)
class Never:
    """No value gets here: the code is not reached, or has faulted."""


NEVER = Never()


@dataclass(frozen=True, slots=True)
class Number:
    kind: Kind
    text: str
    """What is compared, since 0.0 equals -0.0 and NaN does not equal itself."""
    number: int | float = field(compare=False)


@dataclass(frozen=True, slots=True)
class Word:
    """A number that is known only at run time."""

    kind: Kind
    below: int | None = None
    """If given, the number is an index into any sequence of this length."""
    source: Variable | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Short:
    """An object that is not made: a sequence, a variant, or a reference that nothing writes."""

    kind: Kind
    rows: tuple[Row, ...]
    group: str = ELEMENT
    capacity: int | None = None
    """Marks a builder."""
    family: Family | None = None
    """A reference has one, to learn of a write."""
    origin: Cell | None = field(default=None, compare=False)
    """Where it was taken apart, in case it had better stay whole."""


@dataclass(frozen=True, slots=True)
class Boxed:
    """An object on the heap."""

    family: Family
    length: int | None = None
    source: Variable | Literal | None = field(default=None, compare=False)

    @property
    def kind(self) -> Kind:
        return self.family.kind


@dataclass(frozen=True, eq=False)
class Literal:
    """Constant data, which is written out once its layout is settled."""

    contents: Short | str


Value = Never | Number | Word | Short | Boxed
Row = tuple[Value, ...]


def number(kind: Kind, value: int | float) -> Number:
    return Number(kind, repr(value), value)


def size(value: Value) -> int:
    if not isinstance(value, Short):
        return 1
    return sum(max(1, sum(map(size, row))) for row in value.rows)


def leaves(values: Iterable[Value]) -> Iterator[Value]:
    for value in values:
        if isinstance(value, Short):
            for row in value.rows:
                yield from leaves(row)
        else:
            yield value


def is_constant(value: Value) -> bool:
    return all(isinstance(leaf, Number) for leaf in leaves([value]))


def fresh(shape: Value, name: str | None = None, origin: Cell | None = None) -> Value:
    """A value of this shape, in new variables."""
    match shape:
        case Word():
            return Word(shape.kind, shape.below, Variable(name))
        case Boxed():
            return Boxed(shape.family.root, shape.length, Variable(name))
        case Short():
            rows = tuple(tuple(fresh(part, name) for part in row) for row in shape.rows)
            return Short(shape.kind, rows, shape.group, shape.capacity, shape.family, origin)
        case _:
            return shape


def without_floats(value: Value) -> Value:
    """No length depends on a Float, so these are not worth a copy of a function or a layout."""
    if isinstance(value, Number) and isinstance(value.number, float):
        return Word(value.kind)
    if isinstance(value, Short) and any(isinstance(leaf, Number) for leaf in leaves([value])):
        return replace(value, rows=tuple(tuple(map(without_floats, row)) for row in value.rows))
    return value


@dataclass(eq=False, slots=True)
class Cell:
    """A shape that only grows: of a parameter, a result, or a word of an object."""

    site: Hashable
    shape: Value = NEVER
    family: Family | None = None


class Family:
    """Objects that share a layout. Two that have been merged compare equal."""

    def __init__(self, kind: Kind, site: Hashable) -> None:
        self.kind = kind
        self.parent: Family | None = None
        self.is_plain = False
        """Whether the layout is that of the type as written."""
        self.is_written = False
        self.cells = {
            group: [Cell((site, group, k), NEVER, self) for k in range(len(kinds))]
            for group, kinds in kind.groups.items()
        }

    @property
    def root(self) -> Family:
        family = self
        while family.parent is not None:
            family = family.parent
        return family

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and self.root is other.root

    def __hash__(self) -> int:
        return hash(self.kind)

    def shapes(self, group: str = ELEMENT) -> list[Value]:
        return [cell.shape for cell in self.root.cells[group]]


class Shapes:
    """The kinds and families of one module."""

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.changed = False
        """Whether a layout has changed, which outdates the code written so far."""
        self._kinds: dict[Attribute, Kind] = {}
        self._by_identity: dict[int, tuple[Attribute, Kind]] = {}
        self._families: dict[Hashable, Family] = {}
        self._plain: dict[Kind, Family] = {}
        self._flexible: dict[Kind, bool] = {}
        self._pending: list[tuple[Family, str, int, Value | Cell]] = []
        self.int = self.kind(i64)

    def kind(self, type: Attribute) -> Kind:
        if (known := self._by_identity.get(id(type))) is not None:
            return known[1]
        if (kind := self._kinds.get(type)) is None:
            kind = self._kinds[type] = Kind(type)
            if isinstance(type, SeqType | RefType):
                kind.contents = {ELEMENT: type.element}
            elif isinstance(type, VariantType):
                kind.contents = self.symbols.payloads(type)
            for group, content in kind.contents.items():
                kind.groups[group] = tuple(map(self.kind, flatten(content)))
        self._by_identity[id(type)] = type, kind
        return kind

    def can_be_short(self, kind: Kind) -> bool:
        """Text stays as it is, and so does a variant with nothing to flatten or with no end."""
        if kind.is_sequence:
            return kind.type != STRING and kind.contents[ELEMENT] != STRING
        return kind.is_reference or (self.is_flexible(kind) and kind not in kind.inside())

    def is_flexible(self, kind: Kind) -> bool:
        """Whether objects of a kind have more than one possible layout."""
        if kind not in self._flexible:
            self._flexible[kind] = kind.is_reference or any(
                k.is_reference or (k.is_sequence and self.can_be_short(k)) for k in kind.inside()
            )
        return self._flexible[kind]

    def plain(self, kind: Kind) -> Value:
        """The shape that says nothing."""
        if not kind.groups and not isinstance(kind.type, VariantType):
            return Word(kind)
        if kind not in self._plain:
            family = self._plain[kind] = Family(kind, kind)
            family.is_plain = family.is_written = True
            for group, kinds in kind.groups.items():
                for cell, part in zip(family.cells[group], kinds, strict=True):
                    cell.shape = self.plain(part)
        return Boxed(self._plain[kind])

    def family(self, kind: Kind, site: Hashable) -> Family:
        """That of the objects made at one place."""
        if not self.is_flexible(kind):
            self.plain(kind)
            return self._plain[kind]
        if (site, kind) not in self._families:
            self._families[site, kind] = Family(kind, (site, kind))
        return self._families[site, kind].root

    def join(self, left: Value, right: Value, site: Hashable) -> Value:
        """The least shape that holds both. `site` names the place, should it need a family."""
        joined = self._join(left, right, site)
        self._settle()
        return joined

    def box(self, value: Short, site: Hashable) -> Boxed:
        """The shape that a value has once it is made."""
        boxed = self._box(value, value.family or self.family(value.kind, site))
        self._settle()
        return boxed

    def store(self, family: Family, group: str, row: Sequence[Value]) -> list[Value]:
        """Makes room for these words in a family's objects, and returns the layout."""
        self._queue(family, group, row)
        self._settle()
        return family.shapes(group)

    def widen(self, cell: Cell, value: Value) -> bool:
        """For a parameter or a result. Returns whether the cell has grown."""
        old, cell.shape = cell.shape, self.join(cell.shape, value, cell.site)
        return cell.shape != old

    def keep_whole(self, cell: Cell) -> None:
        if isinstance(cell.shape, Short):
            cell.shape = self.box(cell.shape, cell.site)
            self.changed = True

    def _queue(self, family: Family, group: str, row: Sequence[Value]) -> None:
        self._pending += ((family, group, k, without_floats(part)) for k, part in enumerate(row))

    def _settle(self) -> None:
        # A queue, so that no cell is written while its own join is under way.
        while self._pending:
            family, group, k, value = self._pending.pop()
            cell = family.root.cells[group][k]
            shape = value.shape if isinstance(value, Cell) else value
            old, cell.shape = cell.shape, self._join(cell.shape, shape, cell.site)
            self.changed |= cell.shape != old

    def _box(self, value: Short, family: Family) -> Boxed:
        if value.family is not None:
            family = self._merge(family, value.family)
        if value.kind.is_reference and not family.root.is_written:
            family.root.is_written = self.changed = True
        for row in value.rows:
            self._queue(family, value.group, row)
        known = value.kind.is_sequence and len(value.rows) <= MOST_WORDS
        return Boxed(family.root, len(value.rows) if known else None)

    def _merge(self, left: Family, right: Family) -> Family:
        root, other = sorted((left.root, right.root), key=lambda family: not family.is_plain)
        if root is not other:
            other.parent, self.changed = root, True
            root.is_written |= other.is_written
            for group, cells in other.cells.items():
                self._pending += ((root, group, k, cell) for k, cell in enumerate(cells))
        return root

    def _join(self, left: Value, right: Value, site: Hashable) -> Value:
        if isinstance(left, Never) or isinstance(right, Never):
            return right if isinstance(left, Never) else left
        if isinstance(left, Number | Word):
            assert isinstance(right, Number | Word)
            return left if left == right else Word(left.kind, _bound(left, right))
        assert isinstance(right, Short | Boxed)
        if isinstance(left, Short):
            if isinstance(right, Short) and (joined := self._join_short(left, right, site)):
                return joined
            family = right.family or left.family or self.family(left.kind, site)
            left = self._box(left, family)
        if isinstance(right, Short):
            right = self._box(right, left.family)
        length = left.length if left.length == right.length else None
        return Boxed(self._merge(left.family, right.family), length)

    def _join_short(self, left: Short, right: Short, site: Hashable) -> Short | None:
        outline = left.group, len(left.rows), left.capacity
        if outline != (right.group, len(right.rows), right.capacity):
            return None
        if left.family and right.family and self._merge(left.family, right.family).is_written:
            return None
        rows = tuple(
            tuple(self._join(a, b, (site, k)) for k, (a, b) in enumerate(zip(*pair, strict=True)))
            for pair in zip(left.rows, right.rows, strict=True)
        )
        return replace(left, rows=rows)


def _bound(left: Number | Word, right: Number | Word) -> int | None:
    if isinstance(left, Number) and isinstance(right, Number):
        return None
    bounds = [v.below if isinstance(v, Word) else v.number + 1 for v in (left, right)]
    known = [b for b in bounds if isinstance(b, int) and 0 < b <= MOST_WORDS]
    return max(known) if len(known) == 2 else None
