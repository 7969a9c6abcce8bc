"""What is known of a one-word value, and so how it is held.

Shapes form a lattice, with `NEVER` below all:

    Number < Word          Short < Boxed

A `Word` or a `Boxed` takes one word at run time, a `Short` those of its rows, and the others none.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from xdsl.dialects.builtin import f64
from xdsl.ir import Attribute
from xdsl.utils.disjoint_set import DisjointSet

from ...dialects.types import STRING, RefType, SeqType, VariantType
from ..analysis.calls import closure

MOST_WORDS = 64
"""The most scalars that a sequence becomes, and the greatest length that is tracked."""
MOST_SELECTED = 32
"""A sequence of more words is worth neither a select for each, nor making again and again."""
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
        self.is_object = isinstance(type, SeqType | RefType | VariantType)
        self.is_float = type == f64
        self.word = Word(self)
        self._numbers: dict[str, Number] = {}

    def number(self, value: int | float) -> Number:
        """There is one object for each. By text, since 0.0 equals -0.0 and NaN equals nothing."""
        return self._numbers.setdefault(repr(value), Number(self, value))

    @cached_property
    def inside(self) -> set[Kind]:
        """The kinds that a value of this one can reach."""
        return closure(self._parts(), Kind._parts)

    def _parts(self) -> Iterable[Kind]:
        return chain(*self.groups.values())

    @cached_property
    def can_be_short(self) -> bool:
        """Text stays as it is, and so does a variant with nothing to flatten or with no end."""
        if self.is_sequence:
            return STRING not in (self.type, self.contents[ELEMENT])
        return self.is_reference or (self.is_flexible and self not in self.inside)

    @cached_property
    def is_flexible(self) -> bool:
        """Whether its objects have more than one possible layout."""
        return self.has_references or any(k.is_sequence and k.can_be_short for k in self.inside)

    @cached_property
    def has_references(self) -> bool:
        return any(kind.is_reference for kind in (self, *self.inside))


@dataclass(eq=False, slots=True)
class Cell:
    """A shape that only grows: of a parameter, a result, or a word of an object."""

    site: Hashable
    shape: Shape

    def read(self) -> Shape:
        return replace(self.shape, origin=self) if type(self.shape) is Short else self.shape


class Family:
    """Objects on the heap that can meet in one variable, and so share a layout."""

    def __init__(self, kind: Kind, site: Hashable, merged: DisjointSet[Family]) -> None:
        self.kind, self.site = kind, site
        self.is_plain = False
        """Whether the layout is that of the type as written."""
        self.is_written = False
        self.used: dict[str, list[Cell]] = {}
        """The cells of each group met so far. A variant can have many, and a family few."""
        self._merged = merged
        merged.add(self)

    @property
    def root(self) -> Family:
        return self if self.is_plain else self._merged.find(self)

    def cells(self, group: str = ELEMENT) -> list[Cell]:
        if group not in (root := self.root).used:
            words = range(len(self.kind.groups[group]))
            root.used[group] = [Cell((root.site, group, k), NEVER) for k in words]
        return root.used[group]

    def layout(self, group: str = ELEMENT) -> Row:
        return tuple(cell.shape for cell in self.cells(group))


class Shape:
    kind: Kind
    size = 1
    """Its scalars, known ones included."""
    width = 0
    """The words that hold it at run time."""
    length: int | None = None
    is_constant = False
    is_settled = True
    """Whether it is free of all that a later pass can find to be laid out otherwise."""

    @property
    def at_run_time(self) -> Shape:
        """As the operand of an op that stays."""
        return self.kind.word if type(self) is Number else self

    def without_floats(self) -> Shape:
        """No length depends on a Float, so these are not worth a copy of a function or a layout."""
        if type(self) is Short and self.width < self.size:
            rows = (tuple(part.without_floats() for part in row) for row in self.rows)
            return replace(self, rows=tuple(rows))
        return self.kind.word if type(self) is Number and self.kind.is_float else self

    def has_rows(self, start: int, count: int) -> bool:
        return self.length is not None and 0 <= start <= start + count <= self.length


class Never(Shape):
    """No value gets here: the code is not reached, or has faulted."""


NEVER = Never()
Row = tuple[Shape, ...]


@dataclass(eq=False)
class Number(Shape):
    kind: Kind
    number: int | float
    is_constant = True


@dataclass(unsafe_hash=True)
class Word(Shape):
    """A number that is known only at run time."""

    kind: Kind
    below: int | None = None
    """If given, the number is an index into any sequence of this length."""
    width = 1


@dataclass(unsafe_hash=True)
class Short(Shape):
    """An object that is not made: a sequence, a variant, or a reference that nothing writes."""

    kind: Kind
    rows: tuple[Row, ...]
    group: str = ELEMENT
    capacity: int | None = None
    """Marks a builder."""
    home: Boxed | None = None
    """A reference has a family from the start, to learn of a write."""
    origin: Cell | None = field(default=None, compare=False)
    """Where it was taken apart, in case it had better stay whole."""

    def __post_init__(self) -> None:
        parts = list(chain(*self.rows))
        self.length = len(self.rows) if self.kind.is_sequence else None
        self.width = width(parts)
        self.size = sum([part.size for part in parts]) or len(self.rows)
        self.is_constant = all(part.is_constant for part in parts)
        may_be_boxed = self.home is not None or self.size > MOST_SELECTED
        self.is_settled = not may_be_boxed and all(part.is_settled for part in parts)

    def span(self, start: int, count: int) -> slice:
        """Where so many rows lie among its words."""
        first = width(chain(*self.rows[:start]))
        return slice(first, first + width(chain(*self.rows[start : start + count])))

    def rows_in(self, target: Shape) -> Sequence[Row]:
        """The shapes that its rows have once it is converted."""
        if isinstance(target, Boxed):
            return [target.family.layout(self.group)] * len(self.rows)
        assert isinstance(target, Short)
        return target.rows

    @property
    def is_data(self) -> bool:
        """Whether it can be a constant of the module, which holds no references."""
        return self.is_constant and self.capacity is None and not self.kind.has_references


class Boxed(Shape):
    """An object on the heap. A constant of the module has its `contents`."""

    width = 1

    def __init__(
        self, family: Family, length: int | None = None, contents: Short | str | None = None
    ) -> None:
        self.family, self.length, self.contents = family, length, contents
        self.kind, self.is_settled = family.kind, family.is_plain

    def __eq__(self, other: object) -> bool:
        if type(other) is not Boxed or self.length != other.length:
            return False
        return self.family.root is other.family.root

    def __hash__(self) -> int:
        return hash((self.kind, self.length))


def width(shapes: Iterable[Shape]) -> int:
    return sum([shape.width for shape in shapes])


def words_of(shapes: Iterable[Shape]) -> list[Shape]:
    """The shape of each word that holds them at run time."""
    found: list[Shape] = []
    for shape in shapes:
        found += words_of(chain(*shape.rows)) if type(shape) is Short else [shape] * shape.width
    return found
