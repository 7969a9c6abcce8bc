"""Questions about a declared type: is it a string, an option, a record?"""

from __future__ import annotations

from ...runtime.values.matrices import dense
from ...runtime.values.schema import Named, RecordOf, SeqOf, Type, Variants
from ...runtime.values.words import is_tuple

UNIT = RecordOf((), ())


def is_string(type: Type) -> bool:
    return isinstance(type, SeqOf) and type.element == "Char"


def fields(type: RecordOf) -> dict[str, Type]:
    return dict(zip(type.labels, type.types, strict=True))


def option_payload(type: Type, variants: Variants) -> Type | None:
    """The `T` of an `Option T`, and None for any other type."""
    if not isinstance(type, Named):
        return None
    constructors = variants[type.name]
    if constructors.keys() == {"None", "Some"} and constructors["None"] == UNIT:
        return constructors["Some"]
    return None


def without_option(type: Type, variants: Variants) -> Type:
    return option_payload(type, variants) or type


def plain_constructors(type: Type, variants: Variants) -> list[str]:
    """The constructors that carry nothing, so that a name alone can stand for one."""
    if not isinstance(type, Named):
        return []
    return [name for name, payload in variants[type.name].items() if payload == UNIT]


def is_cell(type: Type, variants: Variants) -> bool:
    """Whether one cell of a table can hold the type."""
    type = without_option(type, variants)
    if isinstance(type, Named):
        return len(plain_constructors(type, variants)) == len(variants[type.name])
    return isinstance(type, str) or is_string(type)


def wrapped_record(type: Type, variants: Variants) -> tuple[str | None, RecordOf] | None:
    """A record with named fields, and its constructor if it is the only one of a variant.

    That is how TreePPL declares a record.
    """
    constructor = None
    if isinstance(type, Named) and len(variants[type.name]) == 1:
        ((constructor, type),) = variants[type.name].items()
    if isinstance(type, RecordOf) and not is_tuple(type) and not dense(type):
        return constructor, type
    return None
