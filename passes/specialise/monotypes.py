"""Turns concrete `ppl` types into `anf` types, and declares the variants that those need."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set

from xdsl.dialects.builtin import UnitAttr
from xdsl.ir import Attribute, SSAValue

from ...dialects import anf, ppl
from ...dialects.types import (
    UNIT,
    DistType,
    FnType,
    RecordType,
    RefType,
    VariantType,
    VarType,
    flatten,
    map_parts,
    parts,
    spell,
)
from ..cursor import Names
from .values import Known, Record, Value

_DEEPEST = 64
_LARGEST = 20_000


class TypeTooLargeError(Exception):
    """Types that keep growing: polymorphic recursion that never ends."""


class Monotypes:
    def __init__(self, declarations: Mapping[str, ppl.DataOp], written: Set[Attribute]) -> None:
        self.written = written
        """The types of buffer that hold references: see `buffers.py`."""
        self._declarations = declarations
        self._names = Names()
        self._lowered: dict[tuple[Attribute, bool], Attribute] = {}
        self._concrete: dict[tuple[Attribute, object], Attribute] = {}
        self.payloads: dict[Attribute, dict[str, Attribute]] = {}
        """By `anf` variant type. Those of closure types fill up as closures are made."""
        self.closure_types: dict[Attribute, Attribute] = {}
        """The function or distribution type that an `anf` variant type stands for."""

    def concrete(self, type: Attribute, bindings: tuple[tuple[str, Attribute], ...]) -> Attribute:
        """A type with its variables replaced. One that nothing binds is `()`."""
        if isinstance(type, VarType):
            return dict(bindings).get(type.var.data, UNIT)
        if not parts(type):
            return type
        if (key := (type, bindings)) not in self._concrete:
            self._concrete[key] = map_parts(type, lambda part: self.concrete(part, bindings))
        return self._concrete[key]

    @staticmethod
    def check_size(type: Attribute) -> Attribute:
        level, size = [type], 0
        for _ in range(_DEEPEST):
            level = [part for whole in level for part in parts(whole)]
            size += len(level)
            if not level:
                return type
            if size > _LARGEST:
                break
        raise TypeTooLargeError

    def _payloads_of(self, type: VariantType) -> dict[str, Attribute]:
        declaration = self._declarations[type.data_name.data]
        self.check_size(type)
        names = (name.data for name in declaration.type_vars or ())
        bindings = tuple(zip(names, type.arguments.data, strict=True))
        return {name: self.concrete(of, bindings) for name, of in declaration.payloads.data.items()}

    def _holds_written(self, type: Attribute, seen: set[Attribute]) -> bool:
        if type in seen or isinstance(type, FnType | DistType | RefType):
            return False
        seen.add(type)
        inner = self._payloads_of(type).values() if isinstance(type, VariantType) else parts(type)
        return type in self.written or any(self._holds_written(part, seen) for part in inner)

    def lower(self, type: Attribute, plain: bool = False) -> Attribute:
        """With `plain`, the type as an input or a result, where no buffer is a reference."""
        plain = plain and bool(self.written) and self._holds_written(type, set())
        if (key := (type, plain)) in self._lowered:
            return self._lowered[key]
        if not isinstance(type, VariantType | FnType | DistType):
            lowered = map_parts(type, lambda part: self.lower(part, plain))
            if not plain and type in self.written:
                lowered = map_parts(lowered, RefType)
            return self._lowered.setdefault(key, lowered)
        lowered = self._lowered[key] = VariantType.of(self._names.fresh(spell(type)))
        payloads = self.payloads[lowered] = {}
        if isinstance(type, VariantType):
            for name, payload in self._payloads_of(type).items():
                payloads[name] = self.lower(payload, plain)
        else:
            self.closure_types[lowered] = type
        return lowered

    def words(self, type: Attribute) -> tuple[Attribute, ...]:
        return flatten(self.lower(type))

    def declarations(self) -> Iterator[ppl.DataOp]:
        for type, payloads in self.payloads.items():
            assert isinstance(type, VariantType)
            op = ppl.DataOp(type.data_name.data, payloads)
            if type in self.closure_types:
                op.attributes[anf.CLOSURES] = UnitAttr()
            yield op


def assemble(type: Attribute, words: Iterator[SSAValue]) -> Value:
    """The value of a type, from its words."""
    if not isinstance(type, RecordType):
        return next(words)
    labels = tuple(label.data for label in type.labels.data)
    return Known(Record(labels), tuple(assemble(field, words) for field in type.types.data))


def like(model: Value, words: Iterator[SSAValue]) -> Value:
    """A value of the same type as another, from its words."""
    if isinstance(model, Known) and isinstance(model.head, Record):
        return Known(model.head, tuple(like(part, words) for part in model.parts))
    return next(words)


def field(record: Value, label: str) -> Value:
    assert isinstance(record, Known) and isinstance(record.head, Record)
    return record.parts[record.head.labels.index(label)]


def word(value: Value) -> SSAValue:
    assert not isinstance(value, Known)
    return value
