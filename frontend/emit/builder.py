"""Appends located ops to the block being built."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import (
    FileLineColLoc,
    FloatAttr,
    IntAttr,
    IntegerAttr,
    StringAttr,
    f64,
    i1,
    i64,
)
from xdsl.ir import Attribute, Block, Operation, Region, SSAValue

from ...dialects import ppl
from ...dialects import types as ir
from ...dialects.builtins import BUILTINS, A, builtin_type
from ...dialects.literals import Token
from ..syntax.sources import Sources

Op = TypeVar("Op", bound=Operation)


def name_value(value: SSAValue, name: str) -> None:
    """Hints at a source name, in a form that MLIR's syntax can hold."""
    hint = re.sub(r"\W", "_", name[:60], flags=re.ASCII).strip("_")
    # The printer numbers namesakes `x_1`, `x_2`, so a name of that form would lose its ending.
    hint = re.sub(r"(_\d+)$", r"\1_", hint)
    if hint and value.name_hint is None:
        value.name_hint = "v" + hint if hint[0].isdigit() else hint


class Builder:
    def __init__(self, sources: Sources) -> None:
        self.sources = sources
        self.block = Block()
        self._locations: dict[int, FileLineColLoc] = {}

    def location(self, position: int) -> FileLineColLoc:
        if position not in self._locations:
            file, line, column = self.sources.location(position)
            location = FileLineColLoc(StringAttr(file), IntAttr(line), IntAttr(column))
            self._locations[position] = location
        return self._locations[position]

    def locate(self, op: Op, position: int) -> Op:
        op.location = self.location(position)
        return op

    def add(self, op: Op, position: int) -> Op:
        self.block.add_op(self.locate(op, position))
        return op

    def value(self, op: Operation, position: int) -> SSAValue:
        return self.add(op, position).results[0]

    def region(
        self,
        arguments: Sequence[Attribute],
        body: Callable[[Sequence[SSAValue]], Sequence[SSAValue]],
        position: int,
        terminator: type[Operation] = ppl.YieldOp,
    ) -> Region:
        """A region that yields what `body` makes of its block's arguments."""
        outer, self.block = self.block, Block(arg_types=arguments)
        self.add(terminator.create(operands=body(self.block.args)), position)
        inner, self.block = self.block, outer
        return Region(inner)

    def branch(
        self,
        condition: SSAValue,
        then: Callable[[], SSAValue],
        otherwise: Callable[[], SSAValue],
        type: Attribute,
        position: int,
    ) -> SSAValue:
        first = self.region((), lambda _: [then()], position, scf.YieldOp)
        second = self.region((), lambda _: [otherwise()], position, scf.YieldOp)
        return self.value(scf.IfOp(condition, [type], first, second), position)

    def unit(self, position: int) -> SSAValue:
        return self.value(ppl.RecordOp((), ir.UNIT), position)

    def constant(self, tokens: Sequence[Token], type: Attribute, position: int) -> SSAValue:
        if type == f64:
            op = arith.ConstantOp(FloatAttr(float(tokens[0]), f64))
        elif type in (i64, i1):
            op = arith.ConstantOp(IntegerAttr(int(tokens[0]), i64 if type == i64 else i1))
        elif type == ir.UNIT:
            op = ppl.RecordOp((), type)
        else:
            op = ppl.LiteralOp(tokens, type)
        return self.value(op, position)

    def apply(self, function: SSAValue, arguments: Sequence[SSAValue], position: int) -> SSAValue:
        _, result = signature(function.type, len(arguments))
        op = ppl.ApplyOp.create(operands=[function, *arguments], result_types=[result])
        return self.value(op, position)

    def call(
        self, name: str, arguments: Sequence[SSAValue], position: int, a: Attribute = A
    ) -> SSAValue:
        """Calls a builtin, with `a` for its type variable."""
        assert len(arguments) == len(BUILTINS[name]) - 1
        type = ir.substitute(builtin_type(name), {A.var.data: a})
        return self.apply(self.value(ppl.BuiltinOp(name, type), position), arguments, position)


def signature(function: Attribute, count: int) -> tuple[list[Attribute], Attribute]:
    """A curried function's first parameters, and what it gives for them."""
    parameters: list[Attribute] = []
    for _ in range(count):
        assert isinstance(function, ir.FnType)
        parameters.append(function.argument)
        function = function.result
    return parameters, function
