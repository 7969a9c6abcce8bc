"""Checks a pattern against a type, and turns it into the dialect's form."""

from __future__ import annotations

from ...dialects import patterns as ir
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake
from .expect import expect, field_type
from .scopes import Scope

_MISMATCH = "the pattern does not fit the value"


def check_pattern(case: s.Case, type: t.Type, scope: Scope, level: int) -> None:
    """Fills in `case.checked` and `case.bindings`."""
    checker = _PatternChecker(scope, level)
    case.checked = checker.check(case.pattern, type, set())
    case.bindings = [binding for _, binding in checker.names.values()]


class _PatternChecker:
    def __init__(self, scope: Scope, level: int) -> None:
        self.scope = scope
        self.level = level
        self.names: dict[str, tuple[int, s.Binding]] = {}

    def check(self, pattern: s.Pattern, type: t.Type, bound: set[str] | None) -> ir.Pattern:
        """`bound` gathers the names bound so far. It is None under `!`, where none is bound."""
        position = pattern.position
        match pattern:
            case s.NamePattern():
                return self.name(pattern, type, bound)
            case s.ScalarPattern():
                expect(position, type, pattern.type, _MISMATCH)
                return ir.Literal(pattern.value)
            case s.RecordPattern():
                any_record = t.Var(self.level)
                any_record.fields = {}
                expect(position, type, any_record, _MISMATCH)
                fields = [
                    (label, self.check(inner, field_type(inner.position, type, label), bound))
                    for label, inner in pattern.fields.items()
                ]
                return ir.Fields(tuple(fields))
            case s.ConstructorPattern():
                constructor = self.scope.constructors.find(pattern.name, position)
                if constructor.primitive != "constructor":
                    raise Mistake(position, f"the distribution `{pattern.name}` is not a pattern")
                payload, result = t.Var(self.level), t.Var(self.level)
                signature, _ = t.instantiate(constructor.type, constructor.generics, self.level)
                t.unify(t.function(payload, result), signature)
                expect(position, type, result, _MISMATCH)
                return ir.Constructor(pattern.name, self.check(pattern.payload, payload, bound))
            case s.SequencePattern():
                element = t.Var(self.level)
                expect(position, type, t.Term("[]", element), _MISMATCH)
                prefix = [self.check(inner, element, bound) for inner in pattern.prefix]
                middle = pattern.middle and self.name(pattern.middle, type, bound)
                suffix = [self.check(inner, element, bound) for inner in pattern.suffix]
                return ir.Elements(tuple(prefix), middle, tuple(suffix))
        assert isinstance(pattern, s.LogicPattern)
        return self.logic(pattern, type, bound)

    def name(self, pattern: s.NamePattern, type: t.Type, bound: set[str] | None) -> ir.Bind:
        name = pattern.name
        if name is None or bound is None:
            return ir.Bind(None)
        if name in bound:
            raise Mistake(pattern.position, f"this pattern binds `{name}` twice")
        bound.add(name)
        index, binding = self.names.setdefault(name, (len(self.names), s.Binding(name, type)))
        expect(pattern.position, binding.type, type)
        return ir.Bind(index)

    def logic(self, pattern: s.LogicPattern, type: t.Type, bound: set[str] | None) -> ir.Pattern:
        if pattern.operator == "!":
            return ir.Not(self.check(pattern.operands[0], type, None))
        left, right = pattern.operands
        if pattern.operator == "&":
            return ir.And(self.check(left, type, bound), self.check(right, type, bound))
        other = None if bound is None else set(bound)
        either = ir.Or(self.check(left, type, bound), self.check(right, type, other))
        if lonely := (bound or set()) ^ (other or set()):
            raise Mistake(pattern.position, f"both sides of `|` must bind `{min(lonely)}`")
        return either
