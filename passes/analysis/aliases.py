"""The alias analysis: which sequences, variants and references can stand for one another.

It works on `anf`, by unification (Steensgaard 1996), and so in nearly linear time. It does not tell
one call of a function from another.

    %zs = scf.if %c { scf.yield %xs } else { scf.yield %ys }      %xs, %ys and %zs are one set
    %a = anf.get(%xs, %i)   %b = anf.get(%ys, %j)                 so %a and %b are, if objects
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from xdsl.dialects import arith, func, scf
from xdsl.ir import Attribute, Operation, SSAValue
from xdsl.utils.disjoint_set import DisjointSet

from ...dialects import anf
from ...dialects.traits import COMPUTES, carries, kept, stored
from ...dialects.traversal import Symbols, arms, callee_of, terminator, walk
from ...dialects.types import RefType, SeqType, VariantType, flatten, parts
from .calls import closure

Field = tuple[str, int]
"""A constructor, or "" for an element, and a word of what it holds."""


class Access(NamedTuple):
    container: SSAValue
    field: Field
    word: SSAValue
    operand: int | None = None
    """Which operand is stored; None if the word is loaded."""


def is_container(type: Attribute) -> bool:
    return isinstance(type, SeqType | VariantType | RefType)


def types_within(types: Iterable[Attribute], symbols: Symbols) -> set[Attribute]:
    """Some types, and those of all that their values can lead to."""

    def inner(type: Attribute) -> Iterable[Attribute]:
        return symbols.payloads(type).values() if isinstance(type, VariantType) else parts(type)

    return closure(types, inner)


def references_in(types: Iterable[Attribute], symbols: Symbols) -> set[Attribute]:
    return {type for type in types_within(types, symbols) if isinstance(type, RefType)}


def accesses(op: Operation) -> list[Access]:
    """The words that an op loads or stores, by its `Carries`."""
    if (flow := carries(op)) == COMPUTES:
        return []
    group = op.constructor.data if isinstance(op, anf.ConstructOp | anf.UnpackOp) else ""
    if flow.loads:
        return [Access(op.operands[0], (group, k), word) for k, word in enumerate(op.results)]
    container, places = (op.results or op.operands)[0], stored(op)
    type = container.type
    width = len(flatten(type.element) if isinstance(type, SeqType) else places)
    return [Access(container, (group, n % width), op.operands[k], k) for n, k in enumerate(places)]


def _moves(op: Operation, functions: Mapping[str, func.FuncOp]) -> Iterator[Iterable[SSAValue]]:
    """The groups of values that a branch, a call or a loop passes to one another."""
    if type(op) is scf.IfOp:
        yield from zip(op.results, *(terminator(arm).operands for arm in arms(op)), strict=True)
    elif type(op) is arith.SelectOp:
        yield op.result, op.lhs, op.rhs
    elif type(op) is func.CallOp:
        body = functions[callee_of(op)].body.block
        yield from zip(op.arguments, body.args, strict=True)
        yield from zip(op.results, terminator(body).operands, strict=True)
    elif type(op) is anf.LoopOp:
        yield from zip(op.starts, op.carried, op.following, op.finals, strict=True)


@dataclass(eq=False)
class AliasSet:
    type: Attribute
    members: list[SSAValue] = field(default_factory=list[SSAValue])
    fields: dict[Field, AliasSet] = field(default_factory=dict[Field, "AliasSet"])
    """The set of what each word holds, for the words that the program loads or stores."""


class Aliases:
    def __init__(
        self,
        functions: Mapping[str, func.FuncOp],
        contents: bool = True,
        same: Iterable[Iterable[SSAValue]] = (),
    ) -> None:
        """With `contents`, what is loaded stands for what was stored, and a sequence for those
        that it was made from. Without, either is a new object. Each group of `same` is one set.
        """
        self._sets = DisjointSet[AliasSet]()
        self._of: dict[SSAValue, AliasSet] = {}
        values: list[SSAValue] = []
        for function in functions.values():
            for op in walk(function):
                values += op.results
                values += (arg for block in arms(op) for arg in block.args) if op.regions else ()
                for group in _moves(op, functions):
                    self._unite(group)
                if contents:
                    self._follow(op)
        for group in same:
            self._unite(group)
        values = [value for value in values if is_container(value.type)]
        for value in values:
            self.of(value).members.append(value)
        self.sets = list(dict.fromkeys(map(self.of, values)))
        """Those that have members, in the order of the program."""
        for root in self._sets.roots():
            root.fields = {k: self._sets.find(inner) for k, inner in root.fields.items()}

    def of(self, value: SSAValue) -> AliasSet:
        if value not in self._of:
            self._of[value] = self._new(value.type)
        return self._sets.find(self._of[value])

    def _new(self, type: Attribute) -> AliasSet:
        self._sets.add(made := AliasSet(type))
        return made

    def _follow(self, op: Operation) -> None:
        held = accesses(op)
        if type(op) is anf.LoopOp:
            made = op.elements.items()
            held = [Access(s, ("", k), word) for s, words in made for k, word in enumerate(words)]
        for value in kept(op):
            self._unite((value, op.results[0]))
        for container, place, word, _ in held:
            inner = self.of(word) if is_container(word.type) else self._new(word.type)
            self._unify(self.of(container).fields.setdefault(place, inner), inner)

    def _unite(self, group: Iterable[SSAValue]) -> None:
        first, *others = group
        for other in others if is_container(first.type) else ():
            self._unify(self.of(first), self.of(other))

    def _unify(self, left: AliasSet, right: AliasSet) -> None:
        pending = [(left, right)]
        while pending:
            left, right = map(self._sets.find, pending.pop())
            if self._sets.union_left(left, right):
                pending += ((left.fields.setdefault(k, s), s) for k, s in right.fields.items())
