"""Reads columns of a CSV or TSV file by their declared types."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ....runtime.values.schema import Type, Variants
from ..cells import Mark, is_gap, is_number, is_value, proven_mark, read_cell
from ..columns import find_columns, fold, layout_of
from ..language import type_text
from ..messages import Document, Mismatch, listing, quote
from ..shapes import is_cell, option_payload, without_option
from .grid import Grid, Row

_TOTALS = ("total", "totals", "sum", "grandtotal", "mean", "average")


def read(document: Document, column: str | None, type: Type, variants: Variants, name: str) -> Any:
    """The input `name` from a table, or from the given column of it."""
    layout = layout_of(type)
    if layout is None or not all(is_cell(cell, variants) for cell in layout.types.values()):
        raise document.error(
            f"a table cannot be read as {type_text(type)}: a column is a sequence of numbers, "
            "Bools or strings, and a table a sequence of records of them; other types need JSON"
        )
    if layout.form != "column" and column is not None:
        raise document.error(f"this type takes whole rows: leave out {quote(':' + column)}")
    names = [column or name] if layout.form == "column" else list(layout.types)
    table = _Table(Grid(document, names), variants)
    types = list(layout.types.values())
    if layout.form == "column" and column is None:
        positions = [table.only_column(name, types[0])]
    else:
        positions = table.find(names)
    table.keep_data_rows(dict(zip(positions, types, strict=True)))
    columns = map(table.column, positions, types)
    return layout.assemble(dict(zip(layout.types, columns, strict=True)))


class _Table:
    def __init__(self, grid: Grid, variants: Variants) -> None:
        self.grid = grid
        self.variants = variants
        self.header = grid.header.cells[: grid.width]
        self.rows = grid.rows()

    def find(self, names: Sequence[str]) -> list[int]:
        try:
            return find_columns(names, self.header)
        except Mismatch as mismatch:
            problem = mismatch.problem
            if all(map(is_value, self.header)):
                problem = f"the table needs a header row that names {listing(names)}"
            raise self.grid.error(problem, self.grid.header.line) from None

    def only_column(self, name: str, type: Type) -> int:
        """The column to take when none is chosen: the one named as the input, or the only one."""
        first = self.grid.header
        if fold(name) in map(fold, self.header):
            return self.find([name])[0]
        if first.filled > 1:
            problem = (
                f"choose a column, as in `FILE:COLUMN`; the columns are {listing(self.header)}"
            )
            if all(map(is_value, self.header)):
                problem = "the table has several columns: give it a header row, and choose one"
            raise self.grid.error(problem, first.line)
        top = self.header[-1]
        plain = without_option(type, self.variants)
        if plain in ("Int", "Float", "Bool") and (is_value(top) or top[0] in "+-.0123456789"):
            self.rows[:0] = [*self.grid.gaps_above(), first]
            self.header = [""] * len(self.header)
        elif plain not in ("Int", "Float") and self._reads_as(top, plain):
            raise self.grid.error(
                f"{quote(top)} could be a header or a value: "
                "give the file a header, and name it as in `FILE:COLUMN`",
                first.line,
            )
        return len(self.header) - 1

    def _reads_as(self, text: str, type: Type) -> bool:
        try:
            read_cell(text, type, self.variants, (".",))
        except Mismatch:
            return is_gap(text, type)
        return True

    def keep_data_rows(self, wanted: dict[int, Type]) -> None:
        """Drops blank rows, and refuses rows that may or may not be data."""
        rows, width = self.rows, len(self.header)
        data = []
        blank = None
        for row in rows:
            # `""` is how a lone empty cell is written.
            if any(row.cells) or width == len(row.cells) == 1:
                self._check_cells(row)
                data.append(row)
            elif blank is None and (width == 1 or len(row.cells) >= width):
                blank = row
        if blank is not None and data and blank.line < data[-1].line:
            self._check_blank(blank, data, wanted)
        if not data:
            raise self.grid.error("the table has a header but no rows", self.grid.header.line)
        self.rows = data
        if len(data) > 1:
            self._check_last(data[-1])

    def _check_cells(self, row: Row) -> None:
        width = len(self.header)
        if len(row.cells) < width:
            problem = f"this row has only {len(row.cells)} of the header's {width} cells"
            raise self.grid.error(problem, row.line, len(row.cells))
        if len(row.cells) > width and any(row.cells[width:]):
            problem = f"this row has more cells than the header's {width}"
            if self.grid.delimiter == ",":
                problem += "; a cell with a comma in it, even a decimal comma, needs quotes"
            raise self.grid.error(problem, row.line, width)
        if row.cells == self.grid.header.cells and any(self.header):
            raise self.grid.error("this row repeats the header: remove it", row.line)

    def _check_blank(self, blank: Row, data: list[Row], wanted: dict[int, Type]) -> None:
        """A blank row is only spacing if a row of missing values would have looked different."""
        width = len(self.header)
        if width == 1:
            # Converting line ends twice puts a blank line after every line.
            lines = [self.grid.header.line, *(row.line for row in data)]
            if all(after - before in (0, 2) for before, after in pairwise(lines)) and len(data) > 2:
                return
        elif any(
            option_payload(wanted[i], self.variants) is None
            if i in wanted
            else all(row.cells[i] for row in data)
            for i in range(width)
        ):
            return
        problem = "this blank row could be a missing value: write `NA` in it, or remove it"
        raise self.grid.error(problem, blank.line)

    def _check_last(self, last: Row) -> None:
        """A total or a footnote must not pass as data."""
        position, text = next(((i, c) for i, c in enumerate(last.cells) if c), (0, ""))
        if len(self.header) == 1 or is_value(text):
            return
        above = [row.cells[position] for row in self.rows[:-1] if row.filled > 1]
        is_total = fold(text.rstrip(":")) in _TOTALS and text not in above
        is_note = last.filled == 1 and " " in text and not any(" " in cell for cell in above)
        is_odd = len(text) > 3 and len(above) > 2 and all(map(is_number, above))
        if is_total or is_note or is_odd:
            problem = f"the last row, {quote(text)}, looks like a total or a note: remove it"
            raise self.grid.error(problem, last.line, position)

    def column(self, position: int, type: Type) -> list[Any]:
        cells = [row.cells[position] for row in self.rows]
        plain = without_option(type, self.variants)
        marks = self._marks(position, cells, plain) if plain in ("Int", "Float") else ()
        values = []
        try:
            for cell in cells:
                values.append(read_cell(cell, type, self.variants, marks))
        except Mismatch as mismatch:
            raise self._cell_error(mismatch.problem, len(values), position) from None
        return values

    def _marks(self, position: int, cells: list[str], type: Type) -> tuple[Mark, ...]:
        """The decimal marks that a column may have. Under both, `1,234` is an error."""
        text = "".join(cells)
        used = {mark for mark in ".," if mark in text}
        if not used:
            return (".",)
        for index, cell in enumerate(cells):
            if mark := proven_mark(cell):
                if used != {mark}:
                    self._check_one_mark(position, cells, index, mark, type)
                return (mark,)
        # Every mark has three digits after it. Only the rest of the file can settle what it is.
        delimiter = self.grid.delimiter
        if delimiter == "," and used == {"."}:
            return (".",)
        others = {proven_mark(cell) for row in self.rows for cell in row.cells} - {None}
        usual: Mark = "," if delimiter == ";" else "."
        if others == used and len(used) == 1:
            return ("," if "," in used else ".",)
        if others <= {usual} and len(used) == 1:
            is_fraction = used == {usual} and (type == "Float" or usual == ".")
            is_grouped = type == "Int" and (bool(others) or delimiter == ",")
            if is_fraction or is_grouped:
                return (usual,)
        return ".", ","

    def _check_one_mark(
        self, position: int, cells: list[str], proof: int, mark: Mark, type: Type
    ) -> None:
        """Beside `1,5`, takes `1.234` for a thousand only if the column groups other numbers."""
        other = "," if mark == "." else "."
        suspects = {i: proven_mark(c) for i, c in enumerate(cells) if other in c and is_number(c)}
        groups = mark in suspects.values() or type == "Int" or self.grid.delimiter == other
        for index, proven in suspects.items():
            if proven == other or not groups:
                problem = (
                    f"{quote(cells[index])} and {quote(cells[proof])} in row "
                    f"{self.rows[proof].line + 1} have different decimal marks"
                )
                raise self._cell_error(problem, index, position)

    def _cell_error(self, problem: str, index: int, position: int) -> Exception:
        line = self.rows[index].line
        heading = self.header[position]
        column = quote(heading) if heading else position + 1
        return self.grid.error(f"in row {line + 1}, column {column}, {problem}", line, position)
