"""A lattice for the solver: marks on values, such as "random", that keep their place in objects.

A fact is a set, held as the bits of an integer:

- the marks of the value itself: a number, a sequence's length, a variant's constructor;
- the marks of each word of an element or a payload that the value can reach, by type and field;
- one bit for each `anf.ref` that can have made a reference in it, whose contents have their own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cache, reduce
from operator import or_

from xdsl.dialects import arith
from xdsl.ir import Attribute, Operation

from ...dialects import anf, chain
from ...dialects.traversal import Symbols
from ...dialects.types import SeqType, VariantType, flatten
from .aliases import Access, Field, is_container
from .calls import closure
from .solver import Solver, results_of, rule

Facts = Sequence[int]


def union(facts: Iterable[int]) -> int:
    return reduce(or_, facts, 0)


class Marks(Solver[int]):
    bottom = 0

    def __init__(self, symbols: Symbols, own: int, unstored: int = 0) -> None:
        """`own` are the marks, as the lowest bits. The next, `unstored`, never enter an object."""
        super().__init__(symbols)
        self.own = own
        self._lowest = own | unstored
        self._shifts: dict[Hashable, int] = {}
        self._inner, self._direct = cache(self._containers_in), cache(self.direct)
        self._possible: dict[Attribute, int] = {}
        self._makers: dict[Attribute, list[Operation]] = defaultdict(list)
        for op in self.ops:
            if type(op) is anf.RefOp:
                self._makers[op.result.type].append(op)
        self._adopts = any(type(op) is anf.AdoptOp for op in self.ops)
        """Whether the inputs can hold references, which no op here has made."""

    def join(self, left: int, right: int) -> int:
        return left | right

    def shift(self, *key: Hashable) -> int:
        """Where the bits of a field, an `anf.ref` or the like start."""
        free = self._lowest.bit_length() + len(self._shifts) * self.own.bit_length()
        return self._shifts.setdefault(key, free)

    def put(self, type: Attribute, field: Field, fact: int) -> int:
        own = fact & self.own
        return fact & ~self._lowest | (own and own << self.shift(type, field))

    def store(self, access: Access, fact: int) -> int:
        return self.put(access.container.type, access.field, fact)

    def load(self, access: Access, whole: int) -> int:
        if not (inner := whole & ~self._lowest):
            return 0
        own = whole >> self.shift(access.container.type, access.field) & self.own
        return own | inner & self.possible(access.word.type)

    def fields(self, type: Attribute) -> dict[Field, Attribute]:
        groups = {"": type.element} if isinstance(type, SeqType) else {}
        groups = self.symbols.payloads(type) if isinstance(type, VariantType) else groups
        return {(name, k): w for name, t in groups.items() for k, w in enumerate(flatten(t))}

    def direct(self, type: Attribute) -> int:
        """The bits that a type can carry, but for those of the objects in it."""
        makers = (1 << self.shift(maker) for maker in self._makers[type])
        return union([*makers, *(self.put(type, field, self.own) for field in self.fields(type))])

    def possible(self, type: Attribute) -> int:
        """All the bits that a value of this type can carry."""
        if not is_container(type):
            return self.own
        if (bits := self._possible.get(type)) is None:
            parts = closure([type], self._inner)
            self._possible[type] = bits = self.own | union(map(self._direct, parts))
        return bits

    def _containers_in(self, type: Attribute) -> list[Attribute]:
        return list(filter(is_container, self.fields(type).values()))

    def _targets(self, op: anf.DerefOp | anf.ModrefOp, fact: int) -> list[Hashable]:
        type = op.reference.type
        makers = [maker for maker in self._makers[type] if fact >> self.shift(maker) & 1]
        return [*makers, *[type] * self._adopts]

    def everywhere(self, type: Attribute, fact: int) -> int:
        """What a sequence gains if each word of its elements has this fact."""
        return union(self.put(type, field, fact) for field in self.fields(type))

    @rule(arith.SelectOp, anf.PlainOp, chain.LookUpOp, chain.RememberOp)
    def either(self, op: Operation, given: Facts) -> Facts:
        return [union(given)]

    @rule(anf.ErrorOp)
    def error(self, op: Operation, given: Facts) -> Facts:
        return ()

    @rule(anf.RefOp)
    def ref(self, op: anf.RefOp, given: Facts) -> Facts:
        self.give(results_of(op, len(given)), given, self.shared)
        return [1 << self.shift(op)]

    def deref(self, op: anf.DerefOp, given: Facts) -> Facts:
        targets, own = self._targets(op, given[0]), given[0] & self.own
        return [own | union(self.read((t, k)) for t in targets) for k in range(len(op.words))]

    def modref(self, op: anf.ModrefOp, given: Facts) -> Facts:
        words = [word | given[0] & self.own for word in given[1:]]
        for maker in self._targets(op, given[0]):
            self.give(results_of(maker, len(words)), words, self.shared)
        return ()
