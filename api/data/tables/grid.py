"""Splits CSV and TSV text into a header and rows: finds the delimiter, and passes over a title."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ....errors import DataError
from ..cells import is_number, is_value
from ..columns import fold
from ..messages import Document

# In order of preference: a comma is the likeliest to be part of a heading or a number.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'\s*"?sep=([\t;,|])"?[,;\t]*\n', re.IGNORECASE)
_HEAD_ROWS = 100


class Row(NamedTuple):
    line: int
    """Counted from 0."""
    cells: list[str]
    """Without the spaces around them. A blank line has none."""

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


class Grid:
    """A table, of which the header is the row that has most of the `wanted` names."""

    def __init__(self, document: Document, wanted: Sequence[str]) -> None:
        self.document = document
        self.lines = [line + "\n" for line in document.text.split("\n")]
        declared = _DECLARED.match(document.text)
        start = declared[0].count("\n") if declared else 0
        names = {fold(name) for name in wanted}
        # A table of one column has no delimiter, and its commas are decimal commas: a tab wins.
        delimiters = declared[1] if declared else _DELIMITERS
        guesses = {d: _header(self._head(d, start), names) for d in delimiters}
        self.delimiter = max(guesses, key=lambda delimiter: guesses[delimiter][0])
        header = guesses[self.delimiter][1]
        if header is None:
            list(self._split(self.lines, self.delimiter, start, False))  # Raises what _head hid.
            raise document.error("the file has no rows")
        self.header = header
        self.width = max(i for i, cell in enumerate(header.cells, 1) if cell)

    def rows(self) -> list[Row]:
        """The rows below the header."""
        try:
            return list(self._split(self.lines, self.delimiter, self.header.line, True))[1:]
        except DataError:
            # Strictness finds a stray quote, but also objects to spaces after a closing one.
            delimiter = re.escape(self.delimiter)
            spaces = re.compile(rf'"(?:(?!{delimiter})[^\S\n])++(?={delimiter}|\n)')
            lines = [spaces.sub('"', line) for line in self.lines]
            return list(self._split(lines, self.delimiter, self.header.line, True))[1:]

    def gaps_above(self) -> list[Row]:
        """The empty cells, written `""`, that come before the first filled row."""
        above = enumerate(self.lines[: self.header.line])
        return [Row(index, [""]) for index, line in above if line.strip() == '""']

    def error(self, message: str, line: int, column: int = 0) -> DataError:
        """An error at a cell of the row that starts on `line`."""
        offset = sum(map(len, self.lines[:line]))
        delimiter = re.escape(self.delimiter)
        cell = re.compile(rf' *+(?:"[^"]*+")*+[^{delimiter}\n]*+{delimiter}? *+')
        for _ in range(column):
            if match := cell.match(self.document.text, offset):
                offset = match.end()
        return self.document.error(message, offset)

    def _head(self, delimiter: str, start: int) -> list[Row]:
        """The first rows that are not blank."""
        rows: list[Row] = []
        # Under the wrong delimiter a long line is one overlong cell. `rows` reports real faults.
        with suppress(DataError):
            filled = (row for row in self._split(self.lines, delimiter, start, False) if row.filled)
            rows += islice(filled, _HEAD_ROWS)
        return rows

    def _split(self, lines: list[str], delimiter: str, start: int, strict: bool) -> Iterator[Row]:
        rest = islice(lines, start, None)
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=strict)
        line = start
        try:
            for cells in reader:
                is_blank = len(cells) == 1 and lines[line].isspace()
                yield Row(line, [] if is_blank else [cell.strip() for cell in cells])
                line = start + reader.line_num
        except csv.Error as error:
            problem = 'a quote in this row is not closed where its cell ends (write `""` for a `"`)'
            if "limit" in str(error):
                problem = f"a cell has over {csv.field_size_limit()} characters, or an open quote"
            raise self.document.error(problem, sum(map(len, self.lines[:line]))) from None


def _header(rows: list[Row], names: set[str]) -> tuple[tuple[int, ...], Row | None]:
    """How well rows split by one delimiter make a table, and the header of that table."""
    best: tuple[tuple[int, ...], Row | None] = (), None
    for index, row in enumerate(rows):
        matches = len(names & {fold(cell) for cell in row.cells})
        is_data = all(map(is_value, row.cells))
        if is_data and best[1] is not None:
            break
        below = rows[index + 1 :]
        fitting = sum(len(other.cells) == len(row.cells) for other in below)
        # A title may repeat a column's name, or have a comma in it.
        is_wide = row.filled > 1 or (len(row.cells) == 2 and not row.cells[0])  # a nameless index
        is_table = is_wide and 2 * fitting >= len(below)
        score = (matches, is_table, is_table and not any(map(is_number, row.cells)))
        # A row with numbers, under a likely header, is data even if it holds a wanted name.
        if score > best[0] and (score[2] or not any(best[0][2:]) or row.filled == 1):
            best = score, row
        if is_data:
            break
    return best
