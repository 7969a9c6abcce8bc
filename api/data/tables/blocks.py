"""Cuts columns out of many rows at once with NumPy, where every row is a plain row of data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .rows import COMMENT, SPACES

APART = "\0"
"""Stands between the cells of a piece. No text file holds it."""

Places = NDArray[np.intp]

_NEWLINE, _QUOTE, _TAB = b'\n"\t'
_COMMENT = re.compile(f"\n{COMMENT}")
_BLANK = re.compile(r'\n(?:[^\S\n]|[",;|])*+\n')
_WHITE = " \t\n\v\f"


class Block(NamedTuple):
    lines: Places
    """Where each row starts, counted from the block's first line."""
    size: int
    """In lines."""
    pieces: list[str]
    """For each group of columns, its cells row by row."""


def cut(text: str, delimiter: str, width: int, groups: Sequence[Sequence[int]]) -> Block | None:
    """The cells of whole lines, or None if one is blank, a comment, ragged or oddly quoted."""
    text = f"\n{text}" if text.endswith("\n") else f"\n{text}\n"
    if ("#" in text and _COMMENT.search(text)) or ("\\" in text and '\\"' in text):
        return None
    data = np.frombuffer(text.encode(), np.uint8)[1:]
    is_break = (data == _NEWLINE) | (data == ord(delimiter))
    if delimiter == SPACES:
        is_break |= data == _TAB
    has_quotes = '"' in text
    ends = np.flatnonzero(is_break | (data == _QUOTE) if has_quotes else is_break)
    marks = data[ends]
    newlines = ends[marks == _NEWLINE]
    if has_quotes:
        is_quote = marks == _QUOTE
        if not _enclose_cells(ends[is_quote], is_break):
            return None
        ends = ends[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    starts = np.concatenate(([0], ends[:-1] + 1))
    is_last = data[ends] == _NEWLINE
    row_ends = ends[is_last]
    if delimiter == SPACES:
        filled = ends > starts
        starts, ends = starts[filled], ends[filled]
    if len(ends) != len(row_ends) * width:
        return None
    starts, ends = starts.reshape(-1, width), ends.reshape(-1, width)
    if (ends[:, -1] > row_ends).any() or (starts[1:, 0] <= row_ends[:-1]).any():
        return None
    pieces = [_piece(data, starts[:, g].ravel(), ends[:, g].ravel(), has_quotes) for g in groups]
    if APART * 2 in f"{APART}{pieces[0]}{APART}" and _BLANK.search(text):
        return None
    return Block(np.searchsorted(newlines, starts[:, 0]), len(newlines), pieces)


def _enclose_cells(quotes: Places, is_break: NDArray[np.bool_]) -> bool:
    """Whether each quote starts a cell, ends one, or is half of a `""` inside one."""
    if len(quotes) % 2:
        return False
    opening, closing = quotes[::2], quotes[1::2]
    # Index -1 is the last line end, which serves for the start of the text too.
    starts_cell, ends_cell = is_break[opening - 1], is_break[closing + 1]
    doubled = opening[1:] == closing[:-1] + 1
    starts_cell[1:] |= doubled
    ends_cell[:-1] |= doubled
    return bool(starts_cell.all() and ends_cell.all())


def _piece(data: NDArray[np.uint8], starts: Places, ends: Places, has_quotes: bool) -> str:
    if has_quotes:
        quoted = data[starts] == _QUOTE
        starts, ends = starts + quoted, ends - quoted
    sizes = ends - starts + 1
    stops = np.cumsum(sizes)
    places = np.repeat(starts - (stops - sizes), sizes)
    places += np.arange(len(places))
    letters = data.take(places)
    letters[stops - 1] = ord(APART)
    piece = letters[:-1].tobytes().decode()
    if has_quotes:
        piece = piece.replace('""', '"')
    if not piece.isascii() or any(space in piece for space in _WHITE):
        piece = APART.join(map(str.strip, piece.split(APART)))
    return piece
