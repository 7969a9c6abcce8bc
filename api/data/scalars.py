"""Checks single Python values against Int, Float, Bool, Char and String."""

from __future__ import annotations

import math
import numbers
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...runtime.values.schema import Type, Variant
from .language import type_text
from .messages import Mismatch, listing, quote

INT_LIMIT = 2**63
EXACT_LIMIT = 2**53
"""From here on, a Float may be a rounded whole number."""

_SURROGATE = re.compile("[\ud800-\udfff]")
_SPECIAL_FLOATS = {"inf": math.inf, "+inf": math.inf, "-inf": -math.inf, "nan": math.nan}


def is_a(value: object, module: str, name: str) -> bool:
    """`isinstance` without an import: a module that is not loaded has made no value."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sequence(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)


def is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def describe(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return f"`{str(value).lower()}`"
    if isinstance(value, int) and abs(value) >= 10**30:
        return "a number of more than 30 digits"
    if _is_number(value):
        return f"the number {value}"
    if is_missing(value):
        return "a missing value"
    if isinstance(value, str):
        return f"the string {quote(value)}"
    if isinstance(value, Variant):
        return f"the constructor {quote(str(value.constructor))}"
    if isinstance(value, Mapping):
        return f"a record with the fields {listing(map(str, value))}" if value else "`{}`"
    if isinstance(value, list | tuple):
        return f"a sequence of length {len(value)}"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    return f"a Python {quote(value.__class__.__name__)}"


def wrong(value: Any, type: Type) -> Mismatch:
    return Mismatch(f"expected {type_text(type)}, found {describe(value)}")


def scalar(value: Any, type: Type) -> Any:
    """The plain Python value for a scalar type or String."""
    if type == "Float":
        return value if value.__class__ is float else _float(value)
    if type == "Int":
        return _int(value)
    if type == "Bool":
        if isinstance(value, bool | np.bool_):
            return bool(value)
    elif isinstance(value, str) and (type != "Char" or len(value) == 1):
        if _SURROGATE.search(value):
            raise Mismatch(f"the string {quote(value)} is not valid Unicode")
        return str(value)
    raise wrong(value, type)


def _is_number(value: object) -> bool:
    # NumPy counts a duration as an integer, whatever its unit.
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def _float(value: Any) -> float:
    if isinstance(value, Mapping):
        if value.keys() != {"__float__"}:
            raise wrong(value, "Float")
        name = value["__float__"]
        if isinstance(name, str) and name.lower() in _SPECIAL_FLOATS:
            return _SPECIAL_FLOATS[name.lower()]
        raise Mismatch(f"`__float__` must be `inf`, `-inf` or `nan`, not {describe(name)}")
    if not _is_number(value) and not is_a(value, "decimal", "Decimal"):
        raise wrong(value, "Float")
    try:
        return float(value)
    except (OverflowError, ValueError):
        raise Mismatch(f"{describe(value)} does not fit in a {type_text('Float')}") from None


def _int(value: Any) -> int:
    if value.__class__ is not int:
        if not _is_number(value):
            raise wrong(value, "Int")
        if not isinstance(value, numbers.Integral):
            if not -math.inf < value < math.inf or value != int(value):
                raise wrong(value, "Int")
            if abs(int(value)) >= EXACT_LIMIT:
                raise Mismatch(f"{describe(value)} may have been rounded: give it as an integer")
        value = int(value)
    if not -INT_LIMIT <= value < INT_LIMIT:
        raise Mismatch(f"{describe(value)} does not fit in an Int, which has 64 bits")
    return value
