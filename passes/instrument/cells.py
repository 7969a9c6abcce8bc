"""State and text that the model's own code lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, f64, i64
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import Symbols, terminator
from ...dialects.types import STRING, RefType, flatten
from ..analysis.calls import CallGraph
from ..cursor import Cursor, Names, Words, before, update_signature


def function_of(op: Operation) -> func.FuncOp:
    while not isinstance(op, func.FuncOp):
        parent = op.parent_op()
        assert parent is not None
        op = parent
    return op


def end_of(module: ModuleOp) -> Operation:
    return terminator(Symbols(module).functions[anf.MAIN].body.block)


class Cell:
    """A reference that `@main` makes, and that gets to each op that asks for it as a parameter.

    `anf-promote-refs` later makes it a plain value.
    """

    def __init__(self, module: ModuleOp, type: Attribute, first: Callable[[Cursor], Words]) -> None:
        functions = Symbols(module).functions
        self.type, self.callers = type, CallGraph(functions).callers
        main = functions[anf.MAIN]
        assert main.body.block.first_op is not None
        with before(main.body.block.first_op) as at:
            self.references = {main: at.make(anf.RefOp, first(at), [RefType(type)])[0]}

    def _for(self, op: Operation) -> SSAValue:
        if (function := function_of(op)) not in self.references:
            body = function.body.block
            self.references[function] = body.insert_arg(RefType(self.type), len(body.args))
            update_signature(function)
            for call in self.callers[function.sym_name.data]:
                call.operands = [*call.operands, self._for(call)]
        return self.references[function]

    def read(self, at: Cursor, near: Operation) -> Words:
        """`near` is an op of the function that the cursor writes for."""
        return at.make(anf.DerefOp, [self._for(near)], flatten(self.type))

    def write(self, at: Cursor, near: Operation, words: Words) -> None:
        at.make(anf.ModrefOp, [self._for(near), *words], ())


class Counter(Cell):
    def __init__(self, module: ModuleOp) -> None:
        super().__init__(module, i64, lambda at: [at.constant(0)])

    def count(self, at: Cursor, near: Operation) -> SSAValue:
        """Gives the count so far."""
        [number] = self.read(at, near)
        self.write(at, near, [at.offset(number, 1)])
        return number


class Texts:
    def __init__(self, module: ModuleOp) -> None:
        symbols = Symbols(module)
        self.module, self.names = module, Names([*symbols.constants, *symbols.externals])

    def _one(self, at: Cursor, part: str | SSAValue) -> SSAValue:
        if isinstance(part, str):
            self.module.body.block.add_op(
                anf.ConstantOp(name := self.names.fresh("text"), [part], STRING)
            )
            return at.value(anf.GlobalOp(name, [STRING]))
        if part.type == STRING:
            return part
        return at.make(anf.FloatTextOp if part.type == f64 else anf.IntTextOp, [part], [STRING])[0]

    def join(self, at: Cursor, parts: Iterable[str | SSAValue]) -> SSAValue:
        """Of strings and numbers."""
        text, *rest = (self._one(at, part) for part in parts)
        for more in rest:
            [text] = at.make(anf.ConcatOp, [text, more], [STRING])
        return text

    def require(self, at: Cursor, holds: SSAValue, parts: Iterable[str | SSAValue]) -> anf.ErrorOp:
        error = anf.ErrorOp((), ())

        def fail() -> Words:
            error.operands = [self.join(at, parts)]
            return at.add(error).results

        at.branch(holds, tuple, fail)
        return error
