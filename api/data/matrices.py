"""Gives matrices and tensors their shape: from nested sequences, arrays, frames and TreePPL's JSON.

Like the conversions in `values.py`, these yield each part that they need converted.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from ...runtime.values.bulk import Bulk, listed
from ...runtime.values.matrices import Dense, dense
from ...runtime.values.schema import SeqOf, Type, Variants
from . import arrays
from .messages import Mismatch
from .scalars import is_sequence, wrong
from .shapes import is_cell, is_string

Steps = Generator[tuple[str | int | None, Any, Type], Any, Any]
"""A part is its step in the path (None if it has none), its value and its type."""

_DEEPEST = 64


def cell_of(type: Type, variants: Variants) -> Type | None:
    """The `T` of a matrix, a tensor or a `[[T]]` that a whole table can fill."""
    cell = None
    if (kind := dense(type)) and kind.rank != 1:
        cell = kind.element
    elif isinstance(type, SeqOf) and isinstance(type.element, SeqOf):
        cell = None if is_string(type.element) else type.element.element
    return cell if cell is not None and is_cell(cell, variants) else None


def shaped(cells: Any, shape: tuple[int, int], type: Type) -> Any:
    """Checked cells, row by row as in `Bulk`, as a value of a type that passes `cell_of`."""
    rows, width = shape
    if kind := dense(type):
        return kind.value(shape, Bulk(cells))
    if cells.__class__ is np.ndarray:
        return cells.reshape(shape)
    cells = listed(cells)
    return [cells[row * width : (row + 1) * width] for row in range(rows)]


def is_flat(value: object) -> bool:
    """Whether a value is written as TreePPL writes a matrix."""
    return isinstance(value, Mapping) and "arr" in value


def from_flat(value: Any, element: Type, type: Type) -> Steps:
    sizes = []
    for key in "mn":
        if key not in value:
            raise Mismatch(f"`{key}` is missing: a matrix has `m` rows, `n` columns and `arr`")
        sizes.append((yield key, value[key], "Int"))
        if sizes[-1] < 0:
            raise Mismatch(f"a matrix cannot have the size {sizes[-1]}", key)
    rows, width = sizes
    cells = yield "arr", value["arr"], SeqOf(element)
    if len(cells) != rows * width or (rows > 2**20 and not width):
        raise Mismatch(f"a matrix of {rows} x {width} cannot have length {len(cells)}", "arr")
    kind = dense(type)
    return kind.value(sizes, cells) if kind else shaped(cells, (rows, width), type)


def from_frame(frame: Any, cell: Type, type: Type) -> Steps:
    columns = []
    for heading, column in arrays.all_columns(frame):
        columns.append((yield heading, column, SeqOf(cell)))
    if columns and all(isinstance(column, np.ndarray) for column in columns):
        cells = np.column_stack(columns).reshape(-1)
    elif cell in ("Int", "Float", "Bool"):
        cells = np.array(list(chain.from_iterable(zip(*columns, strict=True))))
    else:
        cells = list(chain.from_iterable(zip(*columns, strict=True)))
    return shaped(cells, (len(frame), len(columns)), type)


def from_nested(value: Any, kind: Dense, type: Type) -> Steps:
    if isinstance(value, np.ndarray) and value.dtype != object and isinstance(kind.element, str):
        if kind.rank not in (None, value.ndim):
            raise wrong(value, type)
        cells = arrays.elements(value.reshape(-1), kind.element)
        if isinstance(cells, np.ndarray) and not np.ma.is_masked(value):
            return kind.value(value.shape, cells.reshape(-1))
    rank = kind.rank or max(_depth(value) - _type_depth(kind.element), 0)
    if kind.rank and _depth(value) < rank and not (_is_list(value) and len(value) == 0):
        hint = "; write it by rows, as in `[[1, 2], [3, 4]]`" if rank == 2 else ""
        raise Mismatch(wrong(value, type).problem + hint)
    nested = kind.element
    for _ in range(rank):
        nested = SeqOf(nested)
    level = [(yield None, value, nested)]
    shape: list[int] = []
    for _ in range(rank):
        size = len(level[0]) if level else 0
        for index, row in enumerate(level):
            if len(row) != size:
                path = map(int, np.unravel_index(index, shape))
                raise Mismatch(f"this row has length {len(row)}, and the first {size}", *path)
        shape.append(size)
        level = list(chain.from_iterable(map(listed, level)))
    return kind.value(shape, level)


def _is_list(value: object) -> bool:
    return is_sequence(value) or (arrays.is_array(value) and np.ndim(value) > 0)  # type: ignore


def _depth(value: Any) -> int:
    for depth in range(_DEEPEST):
        if not _is_list(value):
            return depth
        value = next(iter(value), None)
    raise Mismatch(f"a tensor can have {_DEEPEST - 1} dimensions at most")


def _type_depth(type: Type) -> int:
    is_nested = isinstance(type, SeqOf) and not is_string(type)
    return 1 + _type_depth(type.element) if isinstance(type, SeqOf) and is_nested else 0
