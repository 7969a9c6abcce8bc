"""Which fields a report shows, and in how much detail."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import UsageError
from ...runtime.values.samples import Samples
from ...runtime.values.schema import Type, Variants
from .fields import field_names, paths
from .marginals import Field, fields_of, printable
from .trees.forest import Forest
from .trees.shapes import is_tree, no_tree

Names = str | Iterable[str] | None

_INDICES = re.compile(r"(?:\[\d+\])+")
_MOST_LISTED = 60
_SHORT, _SHORT_OF_CATEGORIES = 20, 4
_ASKED = 5


class Element(NamedTuple):
    field: Field
    at: int

    @property
    def name(self) -> str:
        return self.field.names(np.array([self.at]))[0]


class Selection(NamedTuple):
    singles: list[Element]
    """Scalars first, and then the elements of short arrays."""
    arrays: list[Field]
    """These are too long to show by element."""
    forests: list[Forest]
    hidden: list[str]


class Room(NamedTuple):
    singles: int
    arrays: int
    trees: int


def select(samples: Samples, var_names: Names, warnings: Sequence[str], room: Room) -> Selection:
    """What is asked for by name has more room, and what a warning names has all that it needs."""
    fields = fields_of(samples)
    singles, arrays, trees = dict[str, Element](), dict[str, Field](), dict[str, Element]()
    hidden: list[str] = []

    def add(field: Field, elements: list[int] | None, room: Room) -> None:
        size = field.part.size
        is_short = size <= (_SHORT if field.is_number else _SHORT_OF_CATEGORIES)
        fits = len(singles) + size <= room.singles
        if is_tree(field.part.type, samples.variants):
            found, most = trees, room.trees
        elif elements or size == 1 or (is_short and fits):
            found, most = singles, room.singles
        elif len(arrays) < room.arrays:
            arrays[field.name] = field
            return
        else:
            found, most = singles, 0
        wanted = elements or range(size)
        taken = [Element(field, at) for at in wanted[: max(most - len(found), 0)]]
        found.update((element.name, element) for element in taken)
        if len(taken) < len(wanted):
            hidden.append("the rest of " * bool(taken) + field.name)

    if (asked := asked_for(fields, var_names)) is None:
        for field in sorted(fields, key=lambda field: bool(field.part.shape)):
            add(field, None, room)
    for field, elements in asked or ():
        add(field, elements, Room(*(_ASKED * most for most in room)))
    for field, elements in _warned(fields, "\n".join(warnings)):
        if elements or (field.name not in arrays and Element(field, 0).name not in singles):
            add(field, elements, Room(len(singles) + 1, len(arrays) + 1, len(trees) + 1))
    order, shown = list(singles.values()), {*singles, *arrays, *trees}
    return Selection(
        order if asked else sorted(order, key=lambda element: bool(element.field.part.shape)),
        list(arrays.values()),
        [_forest(*element) for element in trees.values()],
        [name for name in dict.fromkeys(hidden) if name not in shown],
    )


def forest_of(samples: Samples, var_names: Names = None, or_first: bool = False) -> Forest:
    """The first tree, or the first of those named. One that stands alone in a record goes first."""
    fields = fields_of(samples)
    trees = [field for field in fields if is_tree(field.part.type, samples.variants)]
    trees.sort(key=lambda field: (field.part.size > 1, field.part.is_wrapped))
    if not trees:
        raise no_tree(samples.type)
    for field, elements in asked_for(fields, var_names) or ():
        if is_tree(field.part.type, samples.variants):
            return _forest(field, elements[0] if elements else 0)
    if var_names is not None and not or_first:
        raise UsageError(f"{var_names!r} is no tree; the trees are {listed(map(_label, trees))}")
    return _forest(trees[0], 0)


def forests_of(samples: Samples) -> Iterator[Forest]:
    for field in fields_of(samples):
        if is_tree(field.part.type, samples.variants):
            yield from (_forest(field, at) for at in range(field.part.size))


def names_for(of: Type, variants: Variants, lists: Sequence[str]) -> list[str]:
    """The names in lists with commas. Refuses those that no samples of this type could have."""
    labels = [path for path, _ in paths(of, variants)]
    stems = [_stem(".".join(path)) for path in labels]

    def is_known(name: str) -> bool:
        return _stem(name) == "value" or any(_is_within(stem, _stem(name)) for stem in stems)

    found: list[str] = []
    for text in lists:
        found += [text] if is_known(text) else map(str.strip, text.split(","))
    for name in found:
        if not name or not is_known(name):
            raise unknown(name, field_names(labels))
    return found


def _stem(name: str) -> str:
    return re.sub(r"^(?:length |value\.)+", "", _INDICES.sub("", name)) or "value"


def _is_within(name: str, outer: str) -> bool:
    return f"{name}.".startswith(f"{outer}.")


def _forest(field: Field, at: int) -> Forest:
    name = Element(field, at).name if field.part.size > 1 else field.name
    return Forest(name, field.samples.element(field.part, at))


def asked_for(fields: list[Field], var_names: Names) -> list[tuple[Field, list[int] | None]] | None:
    """Each field that is named, with its elements if only some are."""
    if var_names is None:
        return None
    is_list = isinstance(var_names, Iterable) and not isinstance(var_names, str)
    given = list(var_names) if is_list else [var_names]
    if not given or not all(isinstance(name, str) for name in given):
        raise UsageError(f"var_names must be a name or a list of names, not {var_names!r}")
    found: dict[tuple[str, str], tuple[Field, list[int] | None]] = {}
    for name in map(str, given):
        if not (matches := list(_matches(fields, name))):
            raise unknown(name, map(_label, fields))
        for field, elements in matches:
            found[field.name, name if elements else ""] = field, elements
    return list(found.values())


def _matches(fields: list[Field], name: str) -> Iterator[tuple[Field, list[int] | None]]:
    """A name stands for all that lies within it: `fit` for `fit.rate`, `q[1]` for `q[1][0]`."""
    for field in fields:
        own = [head + field.tail for head in field.heads]
        # pandas and ArviZ call the fields of a bare sequence of records by their labels alone.
        own += [field.tail[1:]] * bool(field.tail and not field.part.outer)
        if any(_is_within(text, name) for text in own):
            yield field, None
        elif elements := _elements(field, name):
            yield field, elements


def _elements(field: Field, name: str) -> list[int]:
    shape, rest = field.part.shape, min(map(name.removeprefix, field.heads), key=len)
    if rest == name or not (found := _INDICES.match(rest)):
        return []
    index = [int(text[:30]) for text in re.findall(r"\d+", found[0])]
    fits = len(index) <= len(shape) and all(map(int.__lt__, index, shape))
    if not fits or not _is_within(field.tail, rest[found.end() :]):
        return []
    return np.arange(field.part.size).reshape(shape)[tuple(index)].ravel().tolist()


def _warned(fields: list[Field], warnings: str) -> Iterator[tuple[Field, list[int] | None]]:
    """A warning has the names that it speaks of in backticks."""
    for field in fields:
        for head in field.heads:
            if f"`{head}{field.tail}`" in warnings:
                yield field, None
            if field.part.shape and f"`{head}[" in warnings:
                index = r"\[\d+\]" * len(field.part.shape)
                for found in re.findall(
                    f"`{re.escape(head)}({index}{re.escape(field.tail)})`", warnings
                ):
                    yield from ((field, [at]) for at in _elements(field, head + found))


def _label(field: Field) -> str:
    return field.head + "".join(f"[0..{n - 1}]" for n in field.part.shape) + field.tail


def listed(names: Iterable[str]) -> str:
    found = [f"`{printable(name, 100)}`" for name in names]
    rest = [f"and {len(found) - _MOST_LISTED:,} more"] * (len(found) > _MOST_LISTED)
    return ", ".join(found[:_MOST_LISTED] + rest) or "none"


def unknown(name: str, known: Iterable[str]) -> UsageError:
    return UsageError(f"the result has no field `{printable(name, 100)}`; it has {listed(known)}")
