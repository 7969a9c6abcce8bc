"""Parses types. Constructor restrictions such as `Tree{a}` are read and ignored."""

from __future__ import annotations

from ..syntax.sources import Mistake
from ..syntax.tree import TypeTerm
from .left_out import refuse_keyword
from .lexer import Cursor

_ATOM_STARTS = frozenset(("(", "[", "{", "upper", "#type", "lower", "#var", "_"))


def parse_type(cursor: Cursor) -> TypeTerm:
    position = cursor.token.position
    refuse_keyword(cursor.token)
    if cursor.accept("all"):
        name = cursor.name("a type variable", "lower", "#var").text
        if cursor.accept("::"):
            _skip_braces(cursor)
        cursor.expect(".")
        return TypeTerm(position, "all", name, [parse_type(cursor)])
    term = _atom(cursor)
    while cursor.token.kind in _ATOM_STARTS:
        if term.form != "name":
            raise Mistake(cursor.token.position, "the type before this takes no arguments")
        if _at_restriction(cursor):
            _skip_braces(cursor)
        else:
            term.parts.append(_atom(cursor))
    if cursor.accept("->"):
        return TypeTerm(position, "->", "", [term, parse_type(cursor)])
    return term


def _at_restriction(cursor: Cursor) -> bool:
    return cursor.token.kind == "{" and cursor.ahead(1) != "}" and cursor.ahead(2) != ":"


def _skip_braces(cursor: Cursor) -> None:
    cursor.expect("{")
    while not cursor.accept("}"):
        cursor.name("`}`", "lower", "upper", "#var", "#con", "#type", *"[]<>|!,")


def _atom(cursor: Cursor) -> TypeTerm:
    kind, text, position = cursor.name("a type", *_ATOM_STARTS)
    if kind == "[":
        element = parse_type(cursor)
        cursor.expect("]")
        return TypeTerm(position, "[]", "", [element])
    if kind in ("(", "{"):
        inner = cursor.parenthesised(parse_type) if kind == "(" else cursor.fields(":", parse_type)
        if isinstance(inner, dict):
            return TypeTerm(position, "{}", "", list(inner.values()), tuple(inner))
        return inner
    if kind == "_":
        return TypeTerm(position, "name", "Unknown", [])
    return TypeTerm(position, "name" if kind in ("upper", "#type") else "variable", text, [])
