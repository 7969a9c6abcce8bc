"""The model's draws, by the names that flags use."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import combinations
from typing import NamedTuple

from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...base.errors import UsageError, escaped
from ...dialects import probe
from ...dialects.traversal import to_location
from ...dialects.types import SeqType
from ..analysis.names import Holder, SiteNames
from .probes import branch_of, own_ops, repeated_ops

_MOST_LISTED = 40


class Named(NamedTuple):
    name: str
    guards: list[probe.DrawOp]
    depth: int
    """Of the sequences in which its values are given: 0 if a run draws it once at most."""
    is_in_order: bool
    """Whether a collection holds the draws in the order in which they are made."""
    collection: SSAValue | None
    """The sequences that hold them, if one op makes those, once."""

    @property
    def element(self) -> Attribute:
        return self.guards[0].attributes[probe.TYPE]

    @property
    def type(self) -> Attribute:
        type = self.element
        for _ in range(self.depth):
            type = SeqType(type)
        return type


def unknown(flag: str, what: str, name: str, names: Iterable[str]) -> UsageError:
    known = list(dict.fromkeys(names))
    shown = ", ".join(known[:_MOST_LISTED]) + ", ..." * (len(known) > _MOST_LISTED)
    guess = "".join(f"did you mean `{near}`? " for near in get_close_matches(name, known, 1))
    choice = f"{guess}{'T' if guess else 't'}he names are {shown}" if known else "none has a name"
    return UsageError(f"{flag}: the model has no {what} called `{escaped(name)}`; {choice}")


def lines_of(ops: Iterable[Operation]) -> str:
    places = dict.fromkeys(filter(None, (to_location(op.location) for op in ops)))
    return ", ".join(map(str, sorted(places)))


def _depth(type: Attribute) -> int:
    return 1 + _depth(type.element) if isinstance(type, SeqType) else 0


def _arms(op: Operation) -> dict[Operation, Block]:
    """For each op around one, the block that leads to it."""
    found: dict[Operation, Block] = {}
    while (block := op.parent) is not None and (outer := block.parent_op()) is not None:
        found[op := outer] = block
    return found


def _are_fields(one: Operation, other: Operation) -> bool:
    """Of two draws that one op stores: whether a run can make both for the same element."""
    first, second = _arms(one), _arms(other)
    shared = first.keys() & second.keys()
    return one.location != other.location and all(first[op] is second[op] for op in shared)


class Draws:
    def __init__(self, module: ModuleOp) -> None:
        names = SiteNames(module)
        self._repeated = repeated_ops(names.graph)
        self._by_name: dict[str, dict[probe.DrawOp, Holder]] = {}
        for guard in own_ops(module, probe.DrawOp):
            if holder := names.holder(branch_of(guard).results[0]):
                self._by_name.setdefault(holder.name, {})[guard] = holder
        # The fields of a collected record go by their own variables.
        for name in [name for name in self._by_name if not self._is_one(name)]:
            for guard in list(self._by_name[name]):
                if (own := names.variable(branch_of(guard).results[0])) and own.name != name:
                    self._by_name.setdefault(own.name, {})[guard] = own

    def has(self, name: str) -> bool:
        return name in self._by_name and self._is_one(name)

    def _is_one(self, name: str) -> bool:
        """Copies of one `assume` are one draw, and so are the arms that give one variable."""
        found = self._by_name[name]
        kinds = {(guard.attributes[probe.TYPE], holder.depth) for guard, holder in found.items()}
        places, values = {g.location for g in found}, {h.value for h in found.values()}
        pairs = combinations((x for x in found.items() if x[1].store), 2) if len(places) > 1 else ()
        if any(x.store is y.store and _are_fields(a, b) for (a, x), (b, y) in pairs):
            return False
        return len(kinds) == 1 and 1 in (len(places), len(values))

    def guards(self, flag: str, name: str) -> list[probe.DrawOp]:
        """Of all the draws that have a name."""
        if name not in self._by_name:
            raise unknown(flag, "draw", name, self._by_name)
        return list(self._by_name[name])

    def find(self, flag: str, name: str) -> Named:
        guards = self.guards(flag, name)
        if not self._is_one(name):
            others = ", ".join(filter(self.has, self._by_name)) or "none"
            raise UsageError(
                f"{flag}: several draws are called `{name}`, at {lines_of(guards)}, so rename one; "
                f"the names that stand for one draw are {others}"
            )
        holders = self._by_name[name].values()
        is_many = len({h.value for h in holders}) > 1 or not self._repeated.isdisjoint(guards)
        depth = max(is_many, *(holder.depth for holder in holders))
        [value, *others] = {holder.value for holder in holders}
        is_once = isinstance(value.owner, Operation) and value.owner not in self._repeated
        collection = value if is_once and not others and _depth(value.type) >= depth else None
        is_in_order = all(holder.is_in_order for holder in holders)
        return Named(name, guards, int(depth), is_in_order, collection)
