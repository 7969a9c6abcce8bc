"""Rewords a mistake that the checker found, where the code around it shows what was meant."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...dialects.distributions import ALIASES, DISTRIBUTIONS
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake, Sources
from ..types.expect import Mismatch, Surplus
from ..types.spelling import spell

_FOREIGN_NAMES = {
    "True TRUE": "write `true`",
    "False FALSE": "write `false`",
    "return": "there is no `return`: the last expression is the result",
    "for while": "there are no loops: write `iter (lam x. ...) xs`, `foldl` or `recursive let`",
    "def function fun fn lambda": "a function is written `let f = lam x. ... in`",
    "elif elseif": "write `else if`",
    "sample draw": "a draw is written `assume (Gaussian 0. 1.)`",
    "factor score": "a log weight is added by `weight w`",
    "condition": "write `observe true (Bernoulli p)`, or `weight (negf inf)` to rule a run out",
    "len": "write `length xs`",
    "import": 'a file is read by `include "seq.mc"`, on the first lines',
    "var val": "a variable is defined by `let x = 1 in`",
}
FOREIGN_NAMES = {name: hint for names, hint in _FOREIGN_NAMES.items() for name in names.split()}


def with_hint(mistake: Mistake, sources: Sources) -> Mistake:
    # `f .5` has parsed as the field 5 of `f`.
    location, line = sources.find(mistake.position)
    for point in re.finditer(r"(?<=\s)\.(\d{1,18})\b", line):
        if re.search(rf"field `{int(point[1])}`|\{{{int(point[1])} :", mistake.message):
            position = mistake.position - location.column + 1 + point.start()
            return Mistake(position, f"a number starts with a digit: write `0{point[0]}`")
    for rule in _RULES:
        if better := rule(mistake):
            return better
    return mistake


def _add(mistake: Mistake, hint: str, position: int | None = None) -> Mistake:
    message = f"{mistake.message.partition('; ')[0]}; {hint}"
    return Mistake(mistake.position if position is None else position, message)


def _calls(mistake: Mistake) -> list[s.Apply]:
    """The call that is wrong, and the one of which it is an argument."""
    return [part for part in mistake.within[:3] if isinstance(part, s.Apply)]


def _head(expr: object) -> str:
    function = expr.function if isinstance(expr, s.Apply) else expr
    return function.name if isinstance(function, s.Name) else ""


def _distribution(expr: object) -> str | None:
    name = ALIASES.get(_head(expr), _head(expr))
    return name if name in DISTRIBUTIONS else None


def _is_distribution(expr: s.Expr) -> bool:
    checked = isinstance(expr, s.Name) and hasattr(expr, "binding")
    return bool(_distribution(expr)) or (checked and t.parts_if(expr.type, "Dist") is not None)


def _text(expr: s.Expr, nested: bool = True) -> str:
    """A short expression as it was written, and `...` for any other."""
    match expr:
        case s.Name():
            return expr.name
        case s.Literal(value=bool(truth)):
            return str(truth).lower()
        case s.Literal(value=int(number) | float(number)):
            return repr(number).removesuffix(".0") + "." * repr(number).endswith(".0")
        case s.Project(record=s.Name(name=name)):
            return f"{name}.{expr.label}"
        case s.Apply(function=s.Name()) if len(expr.arguments) < 5:
            inner = (p if isinstance(p, s.Name | s.Literal) else None for p in expr.arguments)
            text = " ".join([_head(expr), *(_text(p) if p else "(...)" for p in inner)])
            return f"({text})" if nested else text
    return "(...)"


def _texts(parts: list[s.Expr]) -> str:
    return " ".join(map(_text, parts[:6]))


def _own_name(mistake: Mistake) -> Mistake | None:
    if not mistake.within or not mistake.message.startswith("unknown variable"):
        return None
    name = _head(mistake.within[0])
    for part in mistake.within:
        if isinstance(part, s.Let) and part.binding.name == name:
            if isinstance(part.value, s.Lambda):
                return _add(mistake, f"to call itself, it must be a `recursive let {name}`")
            return _add(mistake, "a `let` makes a new variable, and cannot use it yet")
    return None


def _bare_distribution(mistake: Mistake) -> Mistake | None:
    """`assume Beta 2. 2.`"""
    for call in _calls(mistake):
        at = {"assume": 0, "observe": 1}.get(_head(call), len(call.arguments))
        given = call.arguments[at:]
        if len(given) > 1 and isinstance(given[0], s.Name) and _distribution(given[0]):
            form = f"{_texts([call.function, *call.arguments[:at]])} ({_texts(given)})"
            message = f"a distribution and its parameters need parentheses: write `{form}`"
            return Mistake(given[0].position, message)
    return None


def _swapped_observe(mistake: Mistake) -> Mistake | None:
    for call in _calls(mistake):
        if _head(call) != "observe" or len(call.arguments) != 2:
            continue
        first, second = call.arguments
        if _is_distribution(first) and not _is_distribution(second):
            form = f"observe {_text(second)} {_text(first)}"
            message = f"`observe` takes the value first, then the distribution: write `{form}`"
            return Mistake(first.position, message)
    return None


def _commas(mistake: Mistake) -> Mistake | None:
    """`Gaussian(0., 1.)`"""
    if mistake.message.startswith("unknown"):
        return None
    for call in _calls(mistake):
        given = call.arguments[0]
        if len(call.arguments) > 1 or not isinstance(given, s.Record) or "1" not in given.fields:
            continue
        if isinstance(name := call.function, s.Name) and (
            hasattr(name, "binding") and len(given.fields) == name.binding.arity
        ):
            form = _texts([name, *given.fields.values()])
            message = f"arguments are parted by spaces, not commas: write `{form}`"
            return Mistake(given.position, message)
    return None


def _surplus(mistake: Mistake) -> Mistake | None:
    if not isinstance(mistake, Surplus) or not (calls := _calls(mistake)):
        return None
    parts = [calls[0].function, *calls[0].arguments]
    at = next(k for k, part in enumerate(parts) if k and part.position == mistake.position)
    before, extra = parts[at - 1 : at + 1]
    if isinstance(extra, s.Literal) and (text := _text(extra)).startswith("-"):
        subtract = "subi" if isinstance(extra.value, int) else "subf"
        form = f"{subtract} {_text(before)} {text[1:]}"
        return _add(mistake, f"`{text}` is a negative number: to subtract, write `({form})`")
    if isinstance(extra, s.Elements) and len(extra.elements) == 1 and at == 1:
        form = f"get {_text(before)} {_text(extra.elements[0])}"
        return _add(mistake, f"an element of a sequence is `{form}`, counted from 0")
    if name := _distribution(calls[0]):
        return _add(mistake, _takes(name))
    if _head(extra) in ("observe", "weight", "resample", "iter", "print"):
        return _add(mistake, f"a `;` is missing before this `{_head(extra)}`")
    if _head(extra) in ("and", "or"):
        return _add(mistake, f"`{_head(extra)}` stands first: write `{_head(extra)} a b`")
    return None


def _takes(name: str) -> str:
    row = DISTRIBUTIONS[name]
    count = f"{len(row.parameters)} parameter{'s' * (len(row.parameters) > 1)}"
    return f"`{name}` takes {count}: {row.requirement}"


def _wrong_type(mistake: Mistake) -> Mistake | None:
    if not isinstance(mistake, Mismatch) or not mistake.within:
        return None
    expr, calls = mistake.within[0], _calls(mistake)
    if not isinstance(expr, s.Expr):
        return None
    wanted, got = spell(mistake.expected, mistake.found)
    if t.parts_if(mistake.found, "->") and not t.parts_if(mistake.expected, "->"):
        if name := _distribution(expr):
            return _add(mistake, _takes(name))
        if isinstance(expr, s.Name) and calls and expr in calls[0].arguments[:-1]:
            rest = calls[0].arguments[calls[0].arguments.index(expr) :]
            form = _texts(rest[: 1 + max(expr.binding.arity, 1)])
            return _add(mistake, f"a call that is an argument needs parentheses: `({form})`")
        return None if wanted.startswith("_") else _add(mistake, "an argument is missing")
    if t.parts_if(mistake.found, "Dist") and not t.parts_if(mistake.expected, "Dist"):
        if calls and _head(calls[-1]) == "weight":
            return _add(mistake, f"to condition on a value, write `observe value {_text(expr)}`")
        form = f"assume {_text(expr)}"
        return _add(mistake, f"this is a distribution: to draw a value from it, write `{form}`")
    if t.parts_if(mistake.expected, "Dist") and _head(expr) == "assume":
        return _add(mistake, "a distribution belongs here, so leave out `assume`")
    if {wanted, got} == {"Dist Int", "Dist Float"} or wanted == "Dist Int" != got:
        return _add(mistake, f"the observed value is {wanted[5:]}, which this does not give")
    if isinstance(expr, s.Literal) and (wanted, got) == ("Float", "Int"):
        return Mistake(mistake.position, f"{mistake.message}; here, write `{expr.value}.`")
    return None


_RULES: tuple[Callable[[Mistake], Mistake | None], ...] = (
    _own_name,
    _bare_distribution,
    _swapped_observe,
    _commas,
    _surplus,
    _wrong_type,
)
