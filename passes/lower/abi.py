"""The layout of objects and of the context, as `runtime/c/model.h` fixes it."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from xdsl.ir import Attribute, SSAValue

from ...base.errors import LimitError
from .code import POINTER, Code, native

ADVANCE = "ppl_advance"
STOP_BLOCK, ENTRY_BLOCK = 0, 1
LANES, VECTOR = 256, 8
TAG_SHIFT = 40
SEQ_LENGTH, ARRAY_ELEMENTS = 1, 3
_WIDEST = 2**16 - 1


class Field(IntEnum):
    """The words of `Context`."""

    COUNT = 0
    LANE = 1
    WEIGHT = 2
    RNG = 3
    STATE = 4
    STRIDE = 5
    SHARED_IN = 6
    SHARED_OUT = 7
    GLOBALS = 8
    STACK_LIMIT = 9
    WEIGHT_SITE = 10
    DEATH_SITE = 11
    PLACE = 12
    STAMP = 15
    FAR_SITE = 19


def header(types: Sequence[Attribute], tag: int = 0) -> int:
    if len(types) > _WIDEST:
        raise LimitError(f"a record or frame has {len(types):,} words; the limit is {_WIDEST:,}")
    pointers = sum(native(type) == POINTER for type in types)
    return tag << TAG_SHIFT | len(types) << 24 | pointers << 8


def offsets(types: Sequence[Attribute]) -> list[int]:
    """Where each word lies when they are stored together: pointers first."""
    order = sorted(range(len(types)), key=lambda k: native(types[k]) != POINTER)
    return sorted(range(len(types)), key=order.__getitem__)


def read_words(
    code: Code, types: Sequence[Attribute], base: SSAValue, start: int = 0
) -> list[SSAValue]:
    return [
        code.load(native(t), base, start + k) for t, k in zip(types, offsets(types), strict=True)
    ]


def write_words(code: Code, values: Sequence[SSAValue], base: SSAValue, start: int = 0) -> None:
    for value, offset in zip(values, offsets([value.type for value in values]), strict=True):
        code.store(value, base, start + offset)
