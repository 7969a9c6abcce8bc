"""Brings the formulas of `pairs.py` from the library into a module."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import LocationAttr, ModuleOp, StringAttr, SymbolRefAttr, UnitAttr
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, clone, walk
from ..cursor import Cursor, Names, Words
from ..functions import Functions
from ..observations import SpellObservations
from ..specialise import Specialise
from .pairs import Family

Exports = Callable[[Sequence[str], Sequence[str]], ModuleOp]
"""From files of the library and prefixes, to `ppl` that exports the functions so named."""

_RARE = ("carefully", "rescued")
"""The functions of `once/faint.mc`, which only a state of little or no probability leads to."""


class Formulas:
    def __init__(self, functions: Functions, families: Iterable[Family], exports: Exports) -> None:
        names = sorted(family.name for family in families)
        source = exports([f"private/marginal/{n}.mc" for n in names], [f"_{n}" for n in names])
        for step in Specialise(), SpellObservations():
            step.apply(Context(), source)
        own, theirs = Symbols(functions.module), Symbols(source)
        self._exported = dict(theirs.functions)
        self._functions = {functions.names.fresh(n): f for n, f in theirs.functions.items()}
        self._placed: set[str] = set()
        renamed = dict(zip(theirs.functions, self._functions, strict=True))
        constants = Names([*own.constants, *own.externals])
        globals_ = {name: constants.fresh(name) for name in theirs.constants}
        for op in walk(source):
            if isinstance(op, func.CallOp):
                if callee_of(op).partition(".")[0] in _RARE:
                    op.attributes[anf.RARE] = UnitAttr()
                op.callee = SymbolRefAttr(renamed[callee_of(op)])
            elif isinstance(op, func.FuncOp):
                op.sym_name = StringAttr(renamed[op.sym_name.data])
            elif isinstance(op, anf.GlobalOp | anf.ConstantOp):
                op.global_name = StringAttr(globals_[op.global_name.data])
        for op in list(source.ops):
            op.detach()
            functions.module.body.block.add_op(op)

    def types(self, family: Family, name: str) -> Sequence[Attribute]:
        return self._exported[family.name + name].function_type.outputs.data

    def apply(self, at: Cursor, family: Family, name: str, *arguments: SSAValue) -> Words:
        """Writes a formula out in place. Instead of weighing, it gives the log weight."""
        body = self._exported[family.name + name].body.block
        values: dict[SSAValue, SSAValue] = dict(zip(body.args, arguments, strict=True))
        *ops, end = body.ops
        weights: list[SSAValue] = []
        for op in ops:
            if isinstance(op, anf.WeightOp):
                weights.append(values[op.value])
            else:
                self._locate(at.add(clone(op, values)), at.location)
        return weights or [values[word] for word in end.operands]

    def _locate(self, root: Operation, location: LocationAttr) -> None:
        """A fault in a formula is reported at the user's op."""
        for op in walk(root):
            op.location = location
            if isinstance(op, func.CallOp) and callee_of(op) not in self._placed:
                self._placed.add(callee_of(op))
                self._locate(self._functions[callee_of(op)], location)
