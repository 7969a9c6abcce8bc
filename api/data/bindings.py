"""Matches what a user gives to the inputs that a model declares."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ...base.errors import DataError, LimitError, UsageError
from ...runtime.asked import role_of
from ...runtime.values.schema import Type, Variants
from .language import declaration, is_treeppl, speaking
from .messages import closest, listing, quote

if TYPE_CHECKING:
    from .values import Context

_BINDING = re.compile(r"\s*([^\W\d][\w']*)\s*=(.*)", re.DOTALL)


def parse_bindings(arguments: Sequence[str], flag: str = "--data") -> dict[str, Any]:
    """The words after the flag as a mapping for `bind`. Reads each `FILE.json` among them."""
    data: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for argument in arguments:
        if binding := _BINDING.fullmatch(argument):
            found = {binding[1]: binding[2]}
        elif argument.lower().endswith(".json"):
            found = members(argument)
        else:
            raise UsageError(
                f"{flag} takes NAME=FILE[:COLUMN], NAME=VALUE or FILE.json, not {quote(argument)}"
            )
        for name, value in found.items():
            if name in data:
                raise UsageError(
                    f"the {'input' if flag == '--data' else 'draw'} {quote(name)} is given twice, "
                    f"by {quote(origins[name])} and by {quote(argument)}"
                )
            data[name], origins[name] = value, argument
    return data


def members(path: str) -> dict[str, Any]:
    """A JSON file with a key for each input, as a mapping for `bind`."""
    from . import sources

    return sources.members(path)


def bind(
    inputs: dict[str, Type], variants: Variants, data: Mapping[str, Any], treeppl: bool = False
) -> bytes:
    """The image of a model's inputs, each read from `data` by its declared type."""
    from ...runtime.values import encoding

    with speaking(treeppl):
        values = read_inputs(inputs, variants, data)
    return encoding.encode([(name, type, values[name]) for name, type in inputs.items()], variants)


def read_inputs(
    inputs: dict[str, Type], variants: Variants, data: Mapping[str, Any]
) -> dict[str, Any]:
    """The inputs' values in the schema's form."""
    _check_names(inputs, data)
    if not inputs:
        return {}
    from .sources import Context, takes_trees

    # Trees come last, as their tips are matched to the rows of the alignments.
    order = sorted(inputs, key=lambda name: takes_trees(inputs[name], variants))
    alignments = []
    values: dict[str, Any] = {}
    for key in order:
        role, name = role_of(key)
        values[key] = _read(data[key], inputs[key], Context(name, variants, alignments), role)
    return values


def _read(given: Any, type: Type, context: Context, role: str) -> Any:
    from .sources import load

    name = context.name
    try:
        return load(given, type, context)
    except DataError as error:
        message = f"{f'--{role}' if role else 'input'} {declaration(name, type)}: {error.message}"
        raise DataError(message, error.location, error.source_line) from None
    except MemoryError:
        raise LimitError(f"there is not enough memory to read the input `{name}`") from None


def _check_names(inputs: dict[str, Type], data: Mapping[str, Any]) -> None:
    if not isinstance(data, Mapping):
        raise UsageError("`data` must be a mapping from the inputs' names to their values")
    missing = {name: declaration(name, type) for name, type in inputs.items() if name not in data}
    for name in data:
        if name in inputs:
            continue
        guess = closest(str(name), missing)
        if not guess and is_treeppl() and _is_from_file(data[name]):
            continue  # TreePPL ignores a data file's other keys.
        if guess:
            hint = f"did you mean {missing[guess]}?"
        elif missing:
            hint = f"it still needs {', '.join(missing.values())}"
        else:
            hint = f"it has {listing(name for name in inputs if not role_of(name)[0])}"
        raise DataError(f"the model has no input {quote(str(name))}; {hint}")
    if missing:
        first = next(iter(missing))
        raise DataError(
            f"missing input{'s' * (len(missing) > 1)} {', '.join(missing.values())}; "
            f'give a file or a value, as in `--data {first}=...` or `data={{"{first}": ...}}`'
        )


def _is_from_file(given: object) -> bool:
    from .sources import Member

    return isinstance(given, Member)
