"""Parses files, declarations and expressions, by recursive descent."""

from __future__ import annotations

from ..syntax import tree as s
from ..syntax.sources import Mistake, too_deep
from ..syntax.terms import BOOL, CHAR, FLOAT, INT, STRING
from .left_out import refuse_keyword
from .lexer import Cursor, tokenize
from .parse_patterns import parse_pattern
from .parse_types import parse_type
from .syntax_hints import missing_in, with_hint

_DECLARATIONS = frozenset(("let", "recursive", "type", "con", "external", "utest"))
_NAMES = frozenset(("lower", "#var", "upper", "#con"))
_ATOM_STARTS = _NAMES | {"int", "float", "string", "char", "true", "false", "never", *"([{"}
_ATOM_STARTS |= {"#frozen"}


def parse_file(text: str, start: int) -> s.File:
    """`start` is the position of the file's first character."""
    try:
        return _whole(Cursor(tokenize(text, start), text, start))
    except Mistake as mistake:
        raise with_hint(mistake, text, start) from None


def _whole(cursor: Cursor) -> s.File:
    try:
        file = _file(cursor)
    except RecursionError:
        raise too_deep(cursor.token.position) from None
    if cursor.token.kind == "include":
        raise Mistake(cursor.token.position, "an `include` must come before everything else")
    refuse_keyword(cursor.token)
    if cursor.token.kind != "eof":
        raise cursor.unexpected("the end of the file")
    return file


def _file(cursor: Cursor) -> s.File:
    file = s.File([], [], None, has_mexpr=False)
    while cursor.accept("include"):
        _, path, position = cursor.name("a file's name in double quotes", "string")
        file.includes.append((path, position))
    while cursor.token.kind in _DECLARATIONS:
        first = cursor.index
        declaration = _declaration(cursor)
        file.declarations.append(declaration)
        if cursor.accept("in"):
            file.body = _expression(cursor)
            return file
        if isinstance(declaration, s.Recursive) and not cursor.accept("end"):
            raise missing_in(cursor, first) or cursor.unexpected("`end` or `in`")
        if cursor.token.kind == "eof":
            file.without_body = missing_in(cursor, first)
    file.has_mexpr = cursor.accept("mexpr")
    if file.has_mexpr or cursor.token.kind not in ("eof", "include"):
        file.body = _expression(cursor)
    return file


def _declaration(cursor: Cursor) -> s.Statement:
    if cursor.token.kind == "let":
        return _let(cursor)
    kind, _, position = cursor.advance()
    if kind == "recursive":
        functions = [_let(cursor)]
        while cursor.token.kind == "let":
            functions.append(_let(cursor))
        return s.Recursive(position, functions)
    if kind == "type":
        name = cursor.name("a type's name, with a capital letter", "upper", "#type").text
        parameters: list[str] = []
        while cursor.token.kind in ("lower", "#var"):
            parameters.append(cursor.advance().text)
        alias = parse_type(cursor) if cursor.accept("=") else None
        return s.TypeDeclaration(position, name, parameters, alias)
    if kind == "con":
        name = cursor.name("a constructor's name, with a capital letter", "upper", "#con").text
        cursor.expect(":")
        return s.ConstructorDeclaration(position, name, parse_type(cursor))
    if kind == "external":
        name = cursor.name("an input's name, with a small letter", "lower", "#var").text
        cursor.accept("!")
        cursor.expect(":")
        return s.External(position, s.Binding(name), parse_type(cursor))
    left = _expression(cursor)
    cursor.expect("with")
    right = _expression(cursor)
    using = _expression(cursor) if cursor.accept("using") else None
    describe = _expression(cursor) if cursor.accept("else") else None
    return s.Utest(position, left, right, using, describe)


def _binder(cursor: Cursor) -> tuple[s.Binding, s.TypeTerm | None]:
    name = cursor.name("a variable's name, with a small letter", "lower", "#var", "_").text
    return s.Binding(name), parse_type(cursor) if cursor.accept(":") else None


def _let(cursor: Cursor) -> s.Let:
    position = cursor.expect("let").position
    binding, annotation = _binder(cursor)
    cursor.expect("=")
    return s.Let(position, binding, annotation, _expression(cursor))


def _expression(cursor: Cursor) -> s.Expr:
    position = cursor.token.position
    statements: list[s.Statement] = []
    while True:
        kind = cursor.token.kind
        if kind in _DECLARATIONS:
            first = cursor.index
            statements.append(_declaration(cursor))
            if not cursor.accept("in"):
                raise missing_in(cursor, first) or cursor.unexpected("`in`")
            continue
        result = _COMPOUND.get(kind, _application)(cursor)
        if not cursor.accept(";"):
            return s.Chain(position, statements, result) if statements else result
        statements.append(result)


def _lambda(cursor: Cursor) -> s.Expr:
    position = cursor.token.position
    parameters: list[tuple[s.Binding, s.TypeTerm | None]] = []
    while cursor.accept("lam"):
        parameters.append((s.Binding("_"), None) if cursor.token.kind == "." else _binder(cursor))
        cursor.expect(".")
    body = _expression(cursor)
    if isinstance(body, s.Lambda):  # it stood in parentheses
        return s.Lambda(position, [*parameters, *body.parameters], body.body)
    return s.Lambda(position, parameters, body)


def _if(cursor: Cursor) -> s.Expr:
    position = cursor.advance().position
    condition = _expression(cursor)
    cursor.expect("then")
    then = _expression(cursor)
    cursor.expect("else")
    return s.If(position, condition, then, _expression(cursor))


def _match(cursor: Cursor) -> s.Expr:
    position = cursor.advance().position
    target = _expression(cursor)
    cursor.expect("with")
    pattern = parse_pattern(cursor)
    has_else = cursor.name("`then` or `in`", "then", "in").kind == "then"
    cases = [s.Case(pattern, _expression(cursor))]
    if not has_else:
        return s.Match(position, target, cases, s.Never(position))
    cursor.expect("else")
    return s.Match(position, target, cases, _expression(cursor))


def _switch(cursor: Cursor) -> s.Expr:
    position = cursor.advance().position
    target = _expression(cursor)
    cases: list[s.Case] = []
    while cursor.name("`case` or `end`", "case", "end").kind == "case":
        pattern = parse_pattern(cursor)
        cursor.expect("then")
        cases.append(s.Case(pattern, _expression(cursor)))
    return s.Match(position, target, cases, s.Never(position))


_COMPOUND = {"lam": _lambda, "if": _if, "match": _match, "switch": _switch}


def _application(cursor: Cursor) -> s.Expr:
    position = cursor.token.position
    function = _projections(cursor)
    arguments: list[s.Expr] = []
    while cursor.token.kind in _ATOM_STARTS:
        arguments.append(_projections(cursor))
    return s.Apply(position, function, arguments) if arguments else function


def _projections(cursor: Cursor) -> s.Expr:
    position = cursor.token.position
    atom = _atom(cursor)
    while cursor.accept("."):
        if cursor.token.kind == "int":
            labels = [str(cursor.integer())]
        elif cursor.token.kind == "float":
            # In `pair.0.1` and `pair.0.age` the lexer sees a number with a point.
            labels = [part or cursor.label().text for part in cursor.advance().text.split(".")]
        else:
            labels = [cursor.label().text]
        for label in labels:
            atom = s.Project(position, atom, label)
    return atom


def _atom(cursor: Cursor) -> s.Expr:
    kind, text, position = cursor.token
    if kind == "int":
        return s.Literal(position, cursor.integer(), type=INT)
    refuse_keyword(cursor.token)
    if kind not in _ATOM_STARTS:
        raise cursor.unexpected("an expression")
    cursor.advance()
    if kind in _NAMES:
        return s.Name(position, text, kind in ("upper", "#con"))
    if kind == "float":
        return s.Literal(position, float(text), type=FLOAT)
    if kind == "(":
        inner = cursor.parenthesised(_expression)
        return s.Record(position, inner) if isinstance(inner, dict) else inner
    if kind == "[":
        return s.Elements(position, cursor.listed(_expression, "]"))
    if kind == "{":
        if cursor.token.kind == "}" or cursor.ahead(1) in ("=", ":"):
            return s.Record(position, cursor.fields("=", _expression))
        record = _expression(cursor)
        cursor.expect("with")
        return s.Update(position, record, cursor.fields("=", _expression))
    if kind == "string":
        return s.Literal(position, text, type=STRING)
    if kind == "char":
        return s.Literal(position, ord(text), type=CHAR)
    return s.Never(position) if kind == "never" else s.Literal(position, kind == "true", type=BOOL)
