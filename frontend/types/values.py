"""Which checked expressions are values, and which are constant data."""

from __future__ import annotations

from ...dialects.literals import Token
from ...dialects.types import label_order
from ..syntax import tree as s


def is_primitive(expr: s.Expr, name: str) -> bool:
    """Whether this is the builtin or keyword of that name, and not a user's namesake."""
    return (
        isinstance(expr, s.Name)
        and expr.name == name
        and expr.binding.primitive in ("builtin", "keyword")
    )


def _constructor(expr: s.Apply) -> str | None:
    function = expr.function
    if isinstance(function, s.Name) and function.binding.primitive == "constructor":
        return function.name
    return None


def is_value(expr: s.Expr) -> bool:
    """Whether evaluating this again, or never, changes nothing: only then is it generalised."""
    if expr.constant:
        return True
    parts: list[s.Expr]
    match expr:
        case s.Lambda():
            return True
        case s.Name():
            return not is_primitive(expr, "resample")
        case s.Apply(function=function, arguments=parts):
            partial = isinstance(function, s.Name) and len(parts) < function.binding.arity
            if not partial and _constructor(expr) is None:
                return False
        case s.Record():
            parts = list(expr.fields.values())
        case s.Elements():
            parts = expr.elements
        case s.Project():
            parts = [expr.record]
        case s.Update():
            parts = [expr.record, *expr.fields.values()]
        case s.If():
            parts = [expr.condition, expr.then, expr.otherwise]
        case s.Chain():
            if any(isinstance(statement, s.Expr | s.Utest) for statement in expr.statements):
                return False
            parts = [expr.result, *[x.value for x in expr.statements if isinstance(x, s.Let)]]
        case _:
            return False
    # A list, since a generator would recurse through C.
    return False not in [is_value(part) for part in parts]


def is_constant(expr: s.Expr) -> bool:
    """Whether this is made of literals alone, given that its parts are marked already."""
    match expr:
        case s.Literal():
            return True
        case s.Apply(function=function):
            negation = is_primitive(function, "negi") or is_primitive(function, "negf")
            return expr.arguments[0].constant and (negation or _constructor(expr) is not None)
        case s.Record():
            return all(field.constant for field in expr.fields.values())
        case s.Elements():
            return all(element.constant for element in expr.elements)
    return False


def tokens_of(constant: s.Expr) -> list[Token]:
    """Constant data in the form of `dialects/literals.py`."""
    tokens: list[Token] = []
    pending = [constant]
    while pending:
        match expr := pending.pop():
            case s.Literal(value=str(text)) if not text.isascii():
                # xDSL would read such a string back as bytes.
                tokens += [len(text), *map(ord, text)]
            case s.Literal():
                tokens.append(expr.value)
            case s.Record():
                labels = sorted(expr.fields, key=label_order, reverse=True)
                pending += [expr.fields[label] for label in labels]
            case s.Elements():
                tokens.append(len(expr.elements))
                pending += reversed(expr.elements)
            case s.Apply() if (name := _constructor(expr)) is not None:
                tokens.append(name)
                pending += expr.arguments
            case _:
                tokens.append(_negated(expr))
    return tokens


def _negated(expr: s.Expr) -> int | float:
    sign = 1
    while isinstance(expr, s.Apply):
        sign, expr = -sign, expr.arguments[0]
    assert isinstance(expr, s.Literal) and not isinstance(expr.value, str)
    # The smallest Int is its own negation.
    wraps = isinstance(expr.value, int) and expr.value == -(2**63)
    return expr.value if wraps else sign * expr.value
