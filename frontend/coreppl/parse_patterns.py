"""Parses patterns."""

from __future__ import annotations

from ..syntax import tree as s
from ..syntax.sources import Mistake
from ..syntax.terms import BOOL, CHAR, INT
from .lexer import Cursor

_NAMES = ("lower", "#var", "_")


def parse_pattern(cursor: Cursor) -> s.Pattern:
    alternatives: list[s.Pattern] = []
    while not alternatives or cursor.accept("|"):
        conjuncts = [_atom(cursor)]
        while cursor.accept("&"):
            conjuncts.append(_atom(cursor))
        alternatives.append(_balanced("&", conjuncts))
    return _balanced("|", alternatives)


def _balanced(operator: str, operands: list[s.Pattern]) -> s.Pattern:
    """Both operators are associative, so a long list need not make a deep tree."""
    half = len(operands) // 2
    if half == 0:
        return operands[0]
    sides = [_balanced(operator, operands[:half]), _balanced(operator, operands[half:])]
    return s.LogicPattern(operands[0].position, operator, sides)


def _name(cursor: Cursor) -> s.NamePattern:
    kind, text, position = cursor.name("a name or `_`", *_NAMES)
    return s.NamePattern(position, None if kind == "_" else text)


def _elements(cursor: Cursor) -> list[s.Pattern]:
    kind, text, position = cursor.name("`[` or a string", "[", "string")
    if kind == "string":
        return [s.ScalarPattern(position, ord(character), CHAR) for character in text]
    return cursor.listed(parse_pattern, "]")


def _atom(cursor: Cursor) -> s.Pattern:
    kind, text, position = cursor.token
    if kind in _NAMES:
        name = _name(cursor)
        if cursor.accept("++"):
            return s.SequencePattern(position, [], name, _elements(cursor))
        return name
    if kind in ("[", "string"):
        prefix = _elements(cursor)
        middle = _name(cursor) if cursor.accept("++") else None
        suffix = _elements(cursor) if cursor.accept("++") else []
        return s.SequencePattern(position, prefix, middle, suffix)
    if kind == "int":
        return s.ScalarPattern(position, cursor.integer(), INT)
    if kind == "float":
        raise Mistake(position, "a Float cannot be a pattern: compare it with `eqf`")
    cursor.name("a pattern", "!", "upper", "#con", "char", "true", "false", "(", "{")
    if kind == "!":
        return s.LogicPattern(position, "!", [_atom(cursor)])
    if kind in ("upper", "#con"):
        return s.ConstructorPattern(position, text, _atom(cursor))
    if kind == "char":
        return s.ScalarPattern(position, ord(text), CHAR)
    if kind in ("true", "false"):
        return s.ScalarPattern(position, kind == "true", BOOL)
    inner = (
        cursor.parenthesised(parse_pattern) if kind == "(" else cursor.fields("=", parse_pattern)
    )
    return s.RecordPattern(position, inner) if isinstance(inner, dict) else inner
