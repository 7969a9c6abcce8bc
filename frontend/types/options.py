"""Options written in place, as in `solveode (RK4 {stepSize = 0.1}) ...`.

The library gives a function `f` the option `C` by defining `_f_C`, a function of a record, and
`_f_C_defaults`, a record written out with all its fields. One whose default is `_required` must be
given. `f (C {a = x})` then means `f (_f_C {a = x, b = _f_C_defaults.b})`. One whose default
is `_optional` arrives as a sequence of none or one, and one whose default is `_lacking` is refused.
"""

from __future__ import annotations

from ..syntax import tree as s
from ..syntax.sources import Mistake
from .scopes import Scope

_DEFAULTS = "_defaults"


def options_of(function: str, library: Scope) -> list[str]:
    prefix = f"_{function}_"
    names = (name for name in library.values.names if name.startswith(prefix))
    return [name[len(prefix) : -len(_DEFAULTS)] for name in names if name.endswith(_DEFAULTS)]


def complete_options(call: s.Apply, function: str, library: Scope, program: s.Program) -> None:
    """Rewrites the first argument of a call to the library, if it is an option."""
    option = call.arguments[0]
    if not isinstance(option, s.Apply) or not isinstance(head := option.function, s.Name):
        return
    if not head.is_constructor or not (known := options_of(function, library)):
        return
    if head.name not in known:
        raise Mistake(head.position, f"`{function}` has no `{head.name}`: {_choose(known)}")
    given = option.arguments[0]
    if len(option.arguments) > 1 or not isinstance(given, s.Record):
        raise Mistake(given.position, f"`{head.name}` takes one record, written here: `{{...}}`")
    maker = f"_{function}_{head.name}"
    definition = program.definitions[library.values.names[maker + _DEFAULTS]]
    assert isinstance(definition, s.Let) and isinstance(definition.value, s.Record)
    defaults = definition.value.fields
    marks = {label: d.name if isinstance(d, s.Name) else "" for label, d in defaults.items()}
    offered = [label for label in defaults if marks[label] != "_lacking"]
    for label, value in given.fields.items():
        if label not in offered:
            message = f"`{head.name}` has no field `{label}`: {_choose(offered)}"
            if label in defaults:
                message = f"the field `{label}` of `{head.name}` is not supported: leave it out"
            raise Mistake(value.position, message)
    for label in offered:
        if marks[label] == "_optional":
            present = [given.fields[label]] if label in given.fields else []
            given.fields[label] = s.Elements((present or [given])[0].position, present)
        if label in given.fields:
            continue
        if marks[label] == "_required":
            raise Mistake(given.position, f"`{head.name}` needs the field `{label}`")
        record = s.Name(given.position, maker + _DEFAULTS, False, in_library=True)
        given.fields[label] = s.Project(given.position, record, label)
    option.function = s.Name(head.position, maker, False, in_library=True)


def _choose(names: list[str]) -> str:
    return "choose from " + ", ".join(f"`{name}`" for name in names)
