"""IR as text: reading any level, and printing it so that it reads back."""

from __future__ import annotations

from bisect import bisect_right
from io import StringIO
from itertools import accumulate

from xdsl.context import Context
from xdsl.dialects import arith, func, llvm, math, scf
from xdsl.dialects.builtin import (
    Builtin,
    FileLineColLoc,
    IntAttr,
    ModuleOp,
    StringAttr,
    UnknownLoc,
)
from xdsl.ir import Operation
from xdsl.parser import Parser
from xdsl.printer import Printer
from xdsl.utils.exceptions import ParseError

from ..errors import CompileError, Location, PplError
from . import anf, nvvm, pcfg, ppl

_LOCATED = (
    ppl.ApplyOp,
    ppl.AssumeOp,
    ppl.LambdaOp,
    ppl.MatchOp,
    ppl.NeverOp,
    ppl.ObserveOp,
    ppl.ResampleOp,
    ppl.WeightOp,
    anf.AssumeOp,
    anf.BuiltinOp,
    anf.FailOp,
    anf.ResampleOp,
    anf.ScoreOp,
    anf.WeightOp,
    arith.DivSIOp,
    arith.RemSIOp,
    func.CallOp,
    pcfg.CallOp,
    pcfg.CheckpointOp,
)
"""The ops that a message can point at. Only these are printed with their location."""


def new_context() -> Context:
    context = Context()
    own = (ppl.Ppl, anf.Anf, pcfg.Pcfg, nvvm.Nvvm)
    for dialect in (Builtin, arith.Arith, math.Math, func.Func, scf.Scf, llvm.LLVM, *own):
        context.load_dialect(dialect)
    return context


class _Reader(Parser):
    """Gives an op that has no `loc(...)` its own place in the text."""

    def __init__(self, text: str, name: str) -> None:
        self._name = StringAttr(name)
        self._lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines)]
        self.places: dict[Operation, Location] = {}
        super().__init__(new_context(), text, name)

    def place(self, position: int) -> Location:
        line = min(bisect_right(self._starts, position), len(self._lines))
        return Location(self._name.data, line, position - self._starts[line - 1] + 1)

    def parse_operation(self) -> Operation:
        place = self.place(self.pos)
        op = super().parse_operation()
        self.places[op] = place
        if not isinstance(op.location, FileLineColLoc):
            op.location = FileLineColLoc(self._name, IntAttr(place.line), IntAttr(place.column))
        return op


def read_ir(text: str, name: str) -> tuple[ModuleOp, dict[Operation, Location]]:
    """Parses a module, without verifying it. Also returns where each op stands in the text."""
    reader: _Reader | None = None
    try:
        reader = _Reader(text, name)
        return reader.parse_module(), reader.places
    except (PplError, MemoryError):
        raise
    except Exception as error:
        # xDSL's parser lets the errors of attribute and op constructors through as they are.
        located = isinstance(error, ParseError)
        position = error.span.start if located else reader.pos if reader else 0
        message = error.msg if located else f"malformed IR: {error}"
        before = text[:position].split("\n")
        location = Location(name, len(before), len(before[-1]) + 1)
        line = text.split("\n")[location.line - 1]
        raise CompileError(" ".join(message.split()), location, line) from None


class _Writer(Printer):
    def print_op(self, op: Operation) -> None:
        super().print_op(op)
        if isinstance(op, _LOCATED) and not isinstance(op.location, UnknownLoc):
            self.print_string(" ")
            self.print_attribute(op.location)


def write_ir(module: ModuleOp, locations: bool = True, generic: bool = False) -> str:
    stream = StringIO()
    (_Writer if locations else Printer)(stream, print_generic_format=generic).print_op(module)
    return stream.getvalue() + "\n"
