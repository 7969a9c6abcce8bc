"""Which columns of a table a type takes, and how they are found by name."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from ...runtime.values.schema import SeqOf, Type, Variant, Variants
from .messages import Mismatch, alternatives, quote
from .shapes import fields, is_string, wrapped_record

_SEPARATORS = re.compile(r"^#|[\s_]|(?<=[^\W\d])[.-](?=\w)")


class Layout(NamedTuple):
    """`[T]` is one column, `[{a : T, ...}]` rows, and `{a : [T], ...}` columns."""

    form: Literal["column", "rows", "columns"]
    types: dict[str, Type]
    """The type of a cell in each column. A lone column has the label ""."""
    constructor: str | None = None
    """What the records are wrapped in."""

    def assemble(self, columns: Mapping[str, Any]) -> Any:
        if self.form == "rows":
            rows = zip(*columns.values(), strict=True)
            return [self._wrap(dict(zip(columns, row, strict=True))) for row in rows]
        return columns[""] if self.form == "column" else self._wrap(dict(columns))

    def _wrap(self, record: dict[str, Any]) -> Any:
        return Variant(self.constructor, record) if self.constructor else record


def layout_of(type: Type, variants: Variants) -> Layout | None:
    if isinstance(type, SeqOf):
        if wrapped := wrapped_record(type.element, variants):
            return Layout("rows", fields(wrapped[1]), wrapped[0])
        return Layout("column", {"": type.element})
    if wrapped := wrapped_record(type, variants):
        cells = {
            label: field.element
            for label, field in fields(wrapped[1]).items()
            if isinstance(field, SeqOf) and not is_string(field)
        }
        if len(cells) == len(wrapped[1].labels):
            return Layout("columns", cells, wrapped[0])
    return None


def fold(heading: str) -> str:
    """What `body_mass`, `bodyMass`, `Body mass` and `body.mass` have in common."""
    return _SEPARATORS.sub("", unicodedata.normalize("NFKC", heading).strip()).casefold()


def find_columns(names: Sequence[str], header: Sequence[str]) -> list[int]:
    """The position of each name in a header. An exact match goes before a loose one."""
    folded = [fold(heading) for heading in header]
    positions: list[int] = []
    for name in names:
        loose = fold(name)
        found = [i for i, heading in enumerate(header) if heading.strip() == name]
        found = found or [i for i, heading in enumerate(folded) if heading == loose]
        if not found:
            others = alternatives(name, [h.strip() for h in header if h.strip()], "columns")
            raise Mismatch(f"there is no column {quote(name)}; {others}")
        if len(found) > 1:
            first, second = found[0] + 1, found[1] + 1
            raise Mismatch(f"columns {first} and {second} could both be {quote(name)}: rename one")
        if found[0] in positions:
            other = names[positions.index(found[0])]
            raise Mismatch(f"{quote(other)} and {quote(name)} both match column {found[0] + 1}")
        positions.append(found[0])
    return positions
