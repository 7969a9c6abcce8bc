"""The library's matrices, tensors and arrays as NumPy arrays. Internal.

In a schema they are records, known by the private label of their storage:

    Arr a, ExtArr a   {_cells : [a]}
    Mat a             {arr : {_cells : [a]}, m : Int, n : Int}
    Tensor[a]         {_buffer : {_cells : [a]}, _offset : Int, _shape : [Int]}
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .schema import RecordOf, SeqOf, Type

_Kind = Literal["Arr", "Mat", "Tensor"]

_RANKS = {"Arr": 1, "Mat": 2, "Tensor": None}
_DTYPES: dict[Type, type] = {"Float": np.float64, "Int": np.int64, "Bool": np.bool_}
_WRAPPERS: tuple[tuple[_Kind, str, dict[str, Type]], ...] = (
    ("Mat", "arr", {"m": "Int", "n": "Int"}),
    ("Tensor", "_buffer", {"_offset": "Int", "_shape": SeqOf("Int")}),
)


class Dense(NamedTuple):
    """A matrix, tensor or array type."""

    kind: _Kind
    element: Type

    @property
    def rank(self) -> int | None:
        """None if any will do."""
        return _RANKS[self.kind]

    @property
    def is_numeric(self) -> bool:
        return self.element in _DTYPES

    def text(self, element: str) -> str:
        """The type as CorePPL writes it, given its element's text."""
        if self.kind == "Tensor":
            return f"Tensor[{element}]"
        bare = " " not in element or element[0] in "([{"
        return f"{self.kind} {element if bare else f'({element})'}"

    def value(self, shape: Sequence[int], cells: Any) -> dict[str, Any]:
        """The record for elements in row-major order. Raises `ValueError` if they do not fit."""
        shape = [int(size) for size in shape]
        if self.rank not in (None, len(shape)):
            raise ValueError(f"expected {self.rank} dimension(s), but the shape is {shape}")
        if min(shape, default=0) < 0 or prod(shape) != len(cells):
            raise ValueError(f"{len(cells)} element(s) do not fill the shape {shape}")
        buffer = {"_cells": cells}
        if self.kind == "Mat":
            return {"arr": buffer, "m": shape[0], "n": shape[1]}
        return buffer if self.kind == "Arr" else {"_buffer": buffer, "_offset": 0, "_shape": shape}

    def from_array(self, array: NDArray[Any]) -> dict[str, Any]:
        """Raises `ValueError` for the wrong rank. The encoder checks the elements."""
        return self.value(array.shape, array.reshape(-1))

    def parts(self, value: Mapping[str, Any]) -> tuple[tuple[int, ...], Any]:
        """The shape of a record, and its elements in row-major order."""
        if self.kind == "Arr":
            return (len(value["_cells"]),), value["_cells"]
        if self.kind == "Mat":
            shape, cells = (int(value["m"]), int(value["n"])), value["arr"]["_cells"]
            # `m` and `n` are public, so a program can put anything there.
            return shape if min(shape) >= 0 and prod(shape) == len(cells) else (len(cells),), cells
        shape, start = tuple(int(size) for size in value["_shape"]), int(value["_offset"])
        return shape, value["_buffer"]["_cells"][start : start + prod(shape)]

    def to_array(self, value: Mapping[str, Any]) -> NDArray[Any]:
        """Elements that are no numbers give an array of objects."""
        shape, cells = self.parts(value)
        if self.is_numeric:
            return np.asarray(cells, _DTYPES[self.element]).reshape(shape)
        return np.fromiter(cells, object, len(cells)).reshape(shape)


def _stored(of: Type | None) -> Type | None:
    if isinstance(of, RecordOf) and of.labels == ("_cells",) and isinstance(of.types[0], SeqOf):
        return of.types[0].element
    return None


def dense(of: Type) -> Dense | None:
    """None for any other type."""
    if not isinstance(of, RecordOf):
        return None
    fields = dict(zip(of.labels, of.types, strict=True))
    if (element := _stored(of)) is not None:
        return Dense("Arr", element)
    for kind, label, others in _WRAPPERS:
        if (element := _stored(fields.get(label))) and fields == {label: fields[label], **others}:
            return Dense(kind, element)
    return None
