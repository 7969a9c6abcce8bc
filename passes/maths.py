"""The ops that the runtime's own maths routines carry out, the same to the bit on every target."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence

from xdsl.dialects import math
from xdsl.ir import Operation

from ..dialects import anf

_NAMES: dict[type[Operation], str] = {
    math.ExpOp: "exp",
    math.LogOp: "log",
    math.Log1pOp: "log1p",
    math.ExpM1Op: "expm1",
    math.SinOp: "sin",
    math.CosOp: "cos",
    math.AtanOp: "atan",
    math.Atan2Op: "atan2",
    math.PowFOp: "pow",
}


def maths_name(op: Operation) -> str | None:
    """NAME, if the op is the runtime's `ppl_NAME`."""
    if isinstance(op, anf.BuiltinOp):
        return "lgamma" if op.builtin.data == "_lgamma" else None
    return _NAMES.get(type(op))


def evaluate(name: str, arguments: Sequence[object]) -> float:
    """Calls the routine itself: Python's `math` could differ from it in the last place."""
    from ..runtime.cpu import symbol_address

    prototype = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * len(arguments))
    return prototype(symbol_address(f"ppl_{name}"))(*arguments)
