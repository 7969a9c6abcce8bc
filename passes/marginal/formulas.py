"""Brings the formulas of `pairs.py` from the library into a module."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from xdsl.dialects import func
from xdsl.dialects.builtin import UnitAttr
from xdsl.ir import Attribute, SSAValue

from ...dialects import anf
from ...dialects.traversal import callee_of, walk
from ..cursor import Cursor, Words
from ..functions import Functions
from ..library import Exports, Library
from .pairs import Family

_RARE = ("carefully", "rescued")
"""The functions of `once/faint.mc`, which only a state of little or no probability leads to."""


class Formulas(Library):
    def __init__(self, functions: Functions, families: Iterable[Family], exports: Exports) -> None:
        names = sorted(family.name for family in families)
        files = [f"private/marginal/{name}.mc" for name in names]
        super().__init__(functions, exports(files, [f"_{name}" for name in names]))
        for op in (op for function in self.functions.values() for op in walk(function)):
            if isinstance(op, func.CallOp) and callee_of(op).partition(".")[0] in _RARE:
                op.attributes[anf.RARE] = UnitAttr()
            elif isinstance(op, anf.AssumeOp):
                op.attributes[anf.REALISED] = UnitAttr()

    def types(self, family: Family, name: str) -> Sequence[Attribute]:
        return self.exported[family.name + name].function_type.outputs.data

    def apply(self, at: Cursor, family: Family, name: str, *arguments: SSAValue) -> Words:
        return self.write_out(at, family.name + name, *arguments)
