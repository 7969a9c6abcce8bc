"""A long sequence held by columns, which is encoded without a Python step per element."""

from __future__ import annotations

from typing import Any

import numpy as np

from .schema import Variant


class Bulk:
    """One column for each word of the elements, which must already have their types.

    A column of numbers or Bools is an array, with a mask if they are Options. Any other is a list.
    """

    def __init__(self, *columns: Any) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns[0])


def listed(column: Any) -> list[Any]:
    """The elements of one column as plain values."""
    if isinstance(column, np.ma.MaskedArray):
        return [Variant("None") if v is None else Variant("Some", v) for v in column.tolist()]
    return column.tolist() if isinstance(column, np.ndarray) else column
