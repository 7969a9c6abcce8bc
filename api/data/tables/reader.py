"""Chooses the columns of a table that an input takes: by name, the only one, or all as a matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ....runtime.values.bulk import Bulk, listed
from ....runtime.values.schema import Type, Variants
from ..cells import is_gap, is_heading, is_number, is_value, read_cell
from ..columns import find_columns, fold, layout_of
from ..language import type_text
from ..messages import Document, Mismatch, listing, quote
from ..shapes import is_cell, option_payload, without_option
from .column import Column
from .grid import Grid
from .rows import SPACES
from .table import Table


def read(document: Document, column: str | None, type: Type, variants: Variants, name: str) -> Any:
    """The input `name` from a table, or from the given column of it."""
    layout = layout_of(type, variants)
    if layout is None or not all(is_cell(cell, variants) for cell in layout.types.values()):
        raise document.error(
            f"a table cannot be read as {type_text(type)}: a column is a sequence of numbers, "
            "Bools or strings, and a table a matrix or a sequence of records of them; "
            "other types need JSON"
        )
    if layout.form != "column" and column is not None:
        raise document.error(f"this type takes whole rows: leave out {quote(':' + column)}")
    names = [column or name] if layout.form == "column" else list(layout.types)
    table = Table(Grid(document, names))
    types = list(layout.types.values())
    if layout.form == "column" and column is None:
        positions = [_only_column(table, name, types[0], variants)]
    else:
        positions = _find(table, names)
    needed = [i for i, of in zip(positions, types, strict=True) if not option_payload(of, variants)]
    gathered = table.gather([[position] for position in positions], needed)
    columns = {
        label: Column(table, [position], gathered.pop(0)).read(of, variants)
        for position, (label, of) in zip(positions, layout.types.items(), strict=True)
    }
    if layout.form == "rows" and layout.constructor is None:
        return Bulk(*columns.values())
    if layout.form == "rows":
        return layout.assemble({label: listed(cells) for label, cells in columns.items()})
    return layout.assemble({label: Bulk(cells) for label, cells in columns.items()})


def read_matrix(document: Document, cell: Type, variants: Variants) -> tuple[Any, int]:
    """All the cells of a table, row by row, and how many a row has. Names are left out."""
    table = Table(Grid(document, []))
    grid, top = table.grid, table.header
    for row in grid.above():
        if row.filled and not row.is_comment and not is_heading(next(filter(None, row.cells))):
            raise grid.error(f"this row does not have the {len(top)} cells of the others", row)
    numbers = [[str(i + first) for i in range(len(top))] for first in (0, 1)]
    firsts = [row.cells[0] for row in grid.head]
    has_index = not top[0] and any(firsts) and any(top[1:] == n[:-1] for n in numbers)
    if has_index or all(not text or _names_a_column(text, cell) for text in top):
        # R and pandas head a column of row names with nothing. Others use any word.
        has_names = len(top) > 1 and (not top[0] or all(map(is_heading, firsts)))
    else:
        rest = [text for row in grid.head for text in row.cells]
        is_numbering = top == numbers[0] and len(top) > 1 and bool(rest)
        if (is_heading(top[0]) and any(map(is_number, top))) or (
            is_numbering and all("." in text for text in rest)
        ):
            raise grid.error(
                "this row could be a header or data: give the table a header with no number in it",
                grid.header,
            )
        has_names = False
        table.drop_header()
    positions = range(has_names, len(table.header))
    (pieces,) = table.gather([positions], () if option_payload(cell, variants) else positions)
    return Column(table, positions, pieces).read(cell, variants), len(positions)


def _names_a_column(text: str, cell: Type) -> bool:
    return is_heading(text) and not (cell == "Bool" and _reads_as(text, cell, {}))


def _find(table: Table, names: Sequence[str]) -> list[int]:
    table.is_named = True
    try:
        return find_columns(names, table.header)
    except Mismatch as mismatch:
        problem = mismatch.problem
        if all(map(is_value, table.header)):
            problem = f"the table needs a header row that names {listing(names)}"
        raise table.grid.error(problem, table.grid.header) from None


def _only_column(table: Table, name: str, type: Type, variants: Variants) -> int:
    """The column to take when none is chosen: the one named as the input, or the only one."""
    grid, header = table.grid, table.header
    if fold(name) in map(fold, header):
        return _find(table, [name])[0]
    if grid.header.filled > 1:
        problem = f"choose a column, as in `FILE:COLUMN`; the columns are {listing(header)}"
        if all(map(is_value, header)):
            problem = "the table has several columns: give it a header row, and choose one"
        if grid.delimiter == SPACES and not grid.splitter.starts_quoted(grid.header):
            problem += "; if the spaces do not part columns, put the cells in quotes"
        raise grid.error(problem, grid.header)
    top, plain = header[-1], without_option(type, variants)
    if plain in ("Int", "Float", "Bool") and not is_heading(top):
        table.drop_header()
    # Beside a column of row names, the first row is surely a header.
    elif plain not in ("Int", "Float") and _reads_as(top, plain, variants) and not grid.has_names:
        raise grid.error(
            f"{quote(top)} could be a header or a value: "
            "give the file a header, and name it as in `FILE:COLUMN`",
            grid.header,
        )
    return len(header) - 1


def _reads_as(text: str, type: Type, variants: Variants) -> bool:
    try:
        read_cell(text, type, variants, (".",))
    except Mismatch:
        return is_gap(text, type)
    return True
