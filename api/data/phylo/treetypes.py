"""Recognises the types that a tree can be read as, by the shape of their constructors."""

from __future__ import annotations

from typing import NamedTuple

from ....runtime.values.schema import Named, RecordOf, SeqOf, Type, Variants
from ..language import is_treeppl
from ..shapes import fields, is_cell


class Constructor(NamedTuple):
    name: str
    children: tuple[str, ...]
    """The fields that hold them: none, `left` and `right`, or one with a sequence."""
    others: dict[str, Type]


class TreeType(NamedTuple):
    leaf: Constructor | None
    pair: Constructor | None
    many: Constructor | None

    def for_children(self, count: int) -> Constructor | None:
        return (self.leaf if count == 0 else self.pair if count == 2 else None) or self.many


def tree_type(type: Type, variants: Variants) -> TreeType | None:
    if not isinstance(type, Named):
        return None
    found: list[list[Constructor]] = [[], [], []]
    for name, payload in variants[type.name].items():
        if not isinstance(payload, RecordOf):
            continue
        others = fields(payload)
        own = [label for label, of in others.items() if of == type]
        lists = [label for label, of in others.items() if of == SeqOf(type)]
        for label in (*own, *lists):
            del others[label]
        if not own and len(lists) < 2:
            found[2 if lists else 0].append(Constructor(name, tuple(lists), others))
        elif sorted(own) == ["left", "right"] and not lists:
            found[1].append(Constructor(name, ("left", "right"), others))

    def rank(constructor: Constructor) -> tuple[bool, bool, int, int]:
        """A model may have more constructors, for what it computes from the tree."""
        types = constructor.others.values()
        cells: list[Type] = [of.element if isinstance(of, SeqOf) else of for of in types]
        hard = sum(not is_cell(of, variants) for of in cells)
        return constructor.name not in ("Node", "Leaf"), not types, hard, len(types)

    kinds = TreeType(*(min(some, key=rank, default=None) for some in found))
    return kinds if kinds.many or (kinds.leaf and kinds.pair) else None


def binary_example() -> str:
    if is_treeppl():
        return "`Node {left: T, right: T, age: Real}` and `Leaf {age: Real}`"
    return "`Node {left, right, age : Float}` and `Leaf {age : Float}`"


def general_example() -> str:
    """The declaration of a type that takes every tree."""
    if is_treeppl():
        return "`type Clade = Clade {children: Clade[], length: Real, name: String}`"
    return "`type Clade con Clade : {children : [Clade], length : Float, name : String} -> Clade`"
