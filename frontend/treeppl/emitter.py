"""The shared emitter, with TreePPL's own forms.

TreePPL has no records, so people declare a type with one constructor. Such a type becomes a record,
which needs no heap, unless its constructor's name can be seen from outside the model.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, SSAValue

from ...dialects import patterns as p
from ...dialects import ppl
from ...dialects import types as ir
from ...passes.analysis.calls import components, reachable
from ..emit.emitter import Emitter
from ..emit.types import TypeEmitter
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Sources
from . import nodes as n
from .checker import payloads
from .operators import ARITHMETIC, EQUALITY, ORDER

_MOST_WORDS = 16
"""A larger record would cost more to pass around and to copy than it saves."""


def _variants_in(types: Iterable[t.Type]) -> list[t.Data]:
    heads = [part.head for type in types for part in t.walk(type) if isinstance(part, t.Term)]
    return [head for head in heads if isinstance(head, t.Data)]


def records_among(
    variants: Sequence[t.Data], own: Collection[int], visible: Iterable[t.Type]
) -> set[t.Data]:
    """The types that become records. `own` has the positions of those declared in TreePPL."""
    holds = {data: _variants_in(data.payloads.values()) for data in variants}
    single = {data for data in variants if data.position in own and len(data.payloads) == 1}
    single -= reachable(holds, _variants_in(visible))
    inner = {data: [x for x in holds[data] if x in single] for data in variants if data in single}
    sizes: dict[t.Data, int] = {}

    def words(type: t.Type) -> int:
        type = t.resolve(type)
        head = type.head if isinstance(type, t.Term) else None
        if isinstance(type, t.Term) and isinstance(head, tuple):
            return sum([words(part) for part in type.parts])
        return sizes.get(head, 1) if isinstance(head, t.Data) else 1

    for data, *others in components(inner):
        [payload] = data.payloads.values()
        if not others and data not in inner[data] and words(payload) <= _MOST_WORDS:
            sizes[data] = words(payload)
    return set(sizes)


class _Types(TypeEmitter):
    def __init__(self, records: Collection[t.Data]) -> None:
        super().__init__()
        self.records = records

    def term(self, term: t.Term, parts: list[Attribute]) -> Attribute:
        if term.head not in self.records:
            return super().term(term, parts)
        [fields] = payloads(term).values()
        return self.emit(t.record(fields))


class TreeEmitter(Emitter):
    def __init__(self, program: s.Program, sources: Sources, records: Collection[t.Data]) -> None:
        super().__init__(program, sources)
        self.types = _Types(records)

    def expression(self, expr: s.Expr) -> SSAValue:
        at = self.position = expr.position
        match expr:
            case n.Required() | n.Return():
                return self.expression(expr.value)
            case n.Operator():
                return self.operator(expr.symbol, [self.expression(x) for x in expr.operands], at)
            case n.Construct():
                type, payload = self.types.emit(expr.type), self.types.emit(expr.payload)
                assert isinstance(payload, ir.RecordType)
                fields = {label: self.expression(inner) for label, inner in expr.fields.items()}
                record = self.value(ppl.RecordOp([fields[k] for k in payload.fields], payload), at)
                if isinstance(type, ir.RecordType):
                    return record
                return self.value(ppl.ConstructOp(expr.name, record, type), at)
            case n.Is():
                target = self.expression(expr.target)
                if isinstance(target.type, ir.RecordType):
                    return self.constant([True], i1, at)
                yes = self.region((), lambda _: [self.constant([True], i1, at)], at)
                no = self.region((), lambda _: [self.constant([False], i1, at)], at)
                pattern = p.Constructor(expr.name, p.Bind(None))
                return self.value(ppl.MatchOp(target, pattern, yes, no, i1), at)
            case n.Field():
                target = self.expression(expr.target)
                if isinstance(target.type, ir.RecordType):
                    return self.value(
                        ppl.ProjectOp(target, expr.label, self.types.emit(expr.type)), at
                    )
                cases = payloads(expr.target.type)
                having = [name for name, fields in cases.items() if expr.label in fields]
                return self.field(expr, target, having, [x for x in cases if x not in having])
            case _:
                return super().expression(expr)

    def field(
        self, expr: n.Field, target: SSAValue, having: list[str], lacking: list[str]
    ) -> SSAValue:
        """Tries the constructors that have the field, and then finds which other one it is."""
        at, label, type = expr.position, expr.label, self.types.emit(expr.type)

        def fail(name: str) -> SSAValue:
            message = f"this is a `{name}`, which has no field `{label}`; test it first with `is`"
            return self.call("error", [self.constant([message], ir.STRING, at)], at, type)

        if having:
            pattern = p.Constructor(having[0], p.Fields(((label, p.Bind(0)),)))
            matched, having = self.region([type], lambda found: found, at), having[1:]
        elif len(lacking) > 1:
            pattern = p.Constructor(name := lacking[0], p.Bind(None))
            matched, lacking = self.region((), lambda _: [fail(name)], at), lacking[1:]
        else:
            return fail(lacking[0]) if lacking else self.value(ppl.NeverOp(type), at)
        otherwise = self.region((), lambda _: [self.field(expr, target, having, lacking)], at)
        return self.value(ppl.MatchOp(target, pattern, matched, otherwise, type), at)

    def operator(self, symbol: str, values: list[SSAValue], at: int) -> SSAValue:
        type = values[0].type
        if not symbol:
            return values[0]
        if symbol == "debug":
            return self.call("_show", values, at, type)
        if symbol in EQUALITY and type not in (i64, f64):
            same = self.call("_equal", values, at, type)
            if symbol == "==":
                return same
            no, yes = [self.constant([truth], i1, at) for truth in (False, True)]
            return self.branch(same, lambda: no, lambda: yes, i1, at)
        if type != values[-1].type:
            values = [self.call("int2float", [x], at) if x.type == i64 else x for x in values]
        stem = "neg" if len(values) == 1 else _STEMS[symbol]
        return self.call(stem + ("i" if values[0].type == i64 else "f"), values, at)


_STEMS = {**ARITHMETIC, **ORDER, "==": "eq", "!=": "neq"}
