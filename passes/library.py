"""Brings functions of the library into a module, for a pass that writes calls to them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import LocationAttr, ModuleOp, StringAttr, SymbolRefAttr
from xdsl.ir import Operation, SSAValue

from ..base.errors import UsageError
from ..dialects import anf
from ..dialects.traversal import Symbols, callee_of, clone, walk
from .cursor import Cursor, Names, Words
from .functions import Functions
from .observations import SpellObservations
from .specialise import Specialise

Exports = Callable[[Sequence[str], Sequence[str]], ModuleOp]
"""From files of the library and prefixes, to `ppl` that exports the functions so named."""


class WithLibrary(Context):
    """A context in which a pass can have parts of the library compiled."""

    def __init__(self, exports: Exports) -> None:
        super().__init__()
        self.exports = exports


def exports_of(ctx: Context, needer: str) -> Exports:
    if not isinstance(ctx, WithLibrary):
        raise UsageError(f"{needer} needs pplc's library, so run it with ppl-opt")
    return ctx.exports


class Library:
    def __init__(self, functions: Functions, source: ModuleOp) -> None:
        """`source` is what `Exports` gives."""
        for step in Specialise(), SpellObservations():
            step.apply(Context(), source)
        own, theirs = Symbols(functions.module), Symbols(source)
        self.exported = dict(theirs.functions)
        self.functions = {functions.names.fresh(n): f for n, f in theirs.functions.items()}
        self._placed: set[str] = set()
        renamed = dict(zip(theirs.functions, self.functions, strict=True))
        constants = Names([*own.constants, *own.externals])
        globals_ = {name: constants.fresh(name) for name in theirs.constants}
        for op in walk(source):
            if isinstance(op, func.CallOp):
                op.callee = SymbolRefAttr(renamed[callee_of(op)])
            elif isinstance(op, func.FuncOp):
                op.sym_name = StringAttr(renamed[op.sym_name.data])
            elif isinstance(op, anf.GlobalOp | anf.ConstantOp):
                op.global_name = StringAttr(globals_[op.global_name.data])
        for op in list(source.ops):
            op.detach()
            functions.module.body.block.add_op(op)

    def write_out(self, at: Cursor, name: str, *arguments: SSAValue) -> Words:
        """A function's body, in place. Instead of weighing, it gives the log weight."""
        body = self.exported[name].body.block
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
        """A fault in the library is reported at the user's op."""
        for op in walk(root):
            op.location = location
            if isinstance(op, func.CallOp) and callee_of(op) not in self._placed:
                self._placed.add(callee_of(op))
                self._locate(self.functions[callee_of(op)], location)
