"""How a variant is read as a tree.

A tree is a variant with several children of its own type, in fields or in a sequence. A child may
stand in a record with the length of its branch.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....base.errors import UsageError
from ....runtime.values.parts import Labels
from ....runtime.values.schema import Named, SeqOf, Type, Variants
from ....runtime.values.words import (
    STRING,
    leaves,
    type_text,
)
from ..fields import paths

_NAMES: tuple[tuple[str, Type], ...] = (
    ("name", STRING),
    ("label", STRING),
    ("taxon", STRING),
    ("index", "Int"),
    ("id", "Int"),
    ("taxon", "Int"),
    ("label", "Int"),
)
_LENGTHS: tuple[tuple[str, Type], ...] = (("length", "Float"), ("branchLength", "Float"))


class Slot(NamedTuple):
    """A word of a payload or an element, which may lie behind variants with one constructor."""

    labels: Labels
    type: Type
    hops: tuple[int, ...]
    offset: int


class Branch(NamedTuple):
    child: Slot
    length: Slot | None
    sequence: Slot | None = None
    """If set, `child` and `length` are in each of its elements, which have `width` words."""
    width: int = 0


class Case(NamedTuple):
    """Where a constructor has what a tree is made of."""

    branches: list[Branch]
    name: Slot | None
    age: Slot | None
    length: Slot | None


def _slots(of: Type, variants: Variants, within: tuple[str, ...]) -> Iterator[Slot]:
    for labels, part, offset in leaves(of):
        if isinstance(part, Named) and part.name not in within and len(variants[part.name]) == 1:
            [payload] = variants[part.name].values()
            for slot in _slots(payload, variants, (*within, part.name)):
                yield slot._replace(labels=labels + slot.labels, hops=(offset, *slot.hops))
        else:
            yield Slot(labels, part, (), offset)


def _first(slots: list[Slot], wanted: Sequence[tuple[str, Type]]) -> Slot | None:
    fits = (s for name, of in wanted for s in slots if s.labels[-1:] == (name,) and s.type == of)
    return min(fits, key=lambda slot: len(slot.labels), default=None)


def _case(tree: Named, payload: Type, variants: Variants) -> Case:
    def beside(child: Slot, slots: list[Slot]) -> Slot | None:
        return _first([slot for slot in slots if slot.labels[:-1] == child.labels[:-1]], _LENGTHS)

    slots, branches = list(_slots(payload, variants, (tree.name,))), list[Branch]()
    for slot in slots:
        if slot.type == tree:
            branches.append(Branch(slot, beside(slot, slots) if len(slot.labels) > 1 else None))
        elif isinstance(slot.type, SeqOf):
            inner = list(_slots(slot.type.element, variants, (tree.name,)))
            width = len(leaves(slot.type.element))
            branches += (Branch(s, beside(s, inner), slot, width) for s in inner if s.type == tree)
    edges = {b.child.labels[:-1] for b in branches if not b.sequence} - {()}
    own = [slot for slot in slots if slot.labels[:-1] not in edges]
    # With no field that is called like a name, the only string will do, or a bare number.
    others = [s for s in own if s.type == STRING or (s.type == "Int" and not s.labels)]
    name = _first(own, _NAMES) or (others[0] if len(others) == 1 else None)
    return Case(branches, name, _first(own, [("age", "Float")]), _first(own, _LENGTHS))


def cases_of(of: Type, variants: Variants) -> list[Case]:
    if not isinstance(of, Named):
        return []
    cases = [_case(of, payload, variants) for payload in variants[of.name].values()]
    forks = [case for case in cases if case.branches]
    is_dated = any(case.age for case in forks)
    has_lengths = not is_dated and any(case.length for case in forks)

    def settled(case: Case) -> Case:
        """A `length` that lies deeper in a tip may be that of a body, so the forks decide."""
        is_own = case.length and case.length.labels == ("length",)
        branches = [b._replace(length=None) if is_dated else b for b in case.branches]
        length = case.length if is_own or has_lengths else None
        return case._replace(branches=branches, length=length)

    return list(map(settled, cases))


def is_tree(of: Type, variants: Variants) -> bool:
    branchings = (case.branches for case in cases_of(of, variants))
    return any(len(found) > 1 or any(b.sequence for b in found) for found in branchings)


def has_names(of: Type, variants: Variants) -> bool:
    """Whether the constructors that can be tips have names."""
    tips = (c for c in cases_of(of, variants) if all(branch.sequence for branch in c.branches))
    return any(case.name for case in tips)


def holds_named_tree(of: Type, variants: Variants) -> bool:
    return any(is_tree(p, variants) and has_names(p, variants) for _, p in paths(of, variants))


def require_tree(of: Type, variants: Variants, with_names: bool = False) -> None:
    """Raises what is known to go wrong before there are samples."""
    found: list[Type] = [part for _, part in paths(of, variants) if is_tree(part, variants)]
    if not found:
        raise no_tree(of)
    if with_names and not any(has_names(tree, variants) for tree in found):
        raise no_names(found[0])


def no_tree(of: Type) -> UsageError:
    return UsageError(
        f"a result of type {type_text(of)} holds no tree: that is a variant with children of its "
        "own type, alone, in a field, or in a sequence of one length"
    )


def no_names(of: Type, what: str = "a summary tree") -> UsageError:
    return UsageError(
        f"{what} needs tips with names, and those of {type_text(of)} have none: give them "
        "a string `name`, or an integer `index`"
    )
