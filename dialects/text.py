"""IR as text: reading any level, and printing it so that it reads back."""

from __future__ import annotations

import re
from bisect import bisect_right
from io import StringIO
from itertools import accumulate
from typing import NoReturn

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
from xdsl.ir import Attribute, Operation, SSAValue
from xdsl.parser import Parser
from xdsl.printer import Printer
from xdsl.utils.exceptions import ParseError
from xdsl.utils.lexer import Input, Span
from xdsl.utils.mlir_lexer import MLIRLexer, MLIRToken, MLIRTokenKind, StringLiteral

from ..base.errors import CompileError, Location, PplError
from . import anf, chain, grad, nvvm, pcfg, ppl, probe, simd
from .types import FnType, parts
from .upgrade import upgrade

_LOCATED = (
    ppl.ApplyOp,
    ppl.AssumeOp,
    ppl.ConstructOp,
    ppl.LambdaOp,
    ppl.MatchOp,
    ppl.NeverOp,
    ppl.ObserveOp,
    ppl.ResampleOp,
    ppl.SequenceOp,
    ppl.WeightOp,
    anf.ArrayOp,
    anf.AssumeOp,
    anf.BuiltinOp,
    *anf.OF_BUILTIN.values(),
    anf.ConstructOp,
    anf.DiffOp,
    anf.FailOp,
    anf.InferOp,
    anf.OfInfer,
    anf.LoopOp,
    anf.ObserveOp,
    anf.ResampleOp,
    anf.ScoreOp,
    anf.WeightOp,
    arith.DivSIOp,
    arith.RemSIOp,
    chain.Guard,
    func.CallOp,
    grad.CoordinatesOp,
    grad.GivenOp,
    grad.SlotsOp,
    pcfg.CallOp,
    pcfg.CheckpointOp,
    probe.ProbeOp,
)
"""The ops that a message can point at. Others are printed without their location."""

_LARGEST_ALIAS = 20_000
_SURROGATES = "surrogatepass"
"""A `Char` can be any code point, and a file's name any bytes."""


def new_context() -> Context:
    context = Context()
    own = (ppl.Ppl, anf.Anf, chain.Chain, grad.Grad, probe.Probe, pcfg.Pcfg, nvvm.Nvvm, simd.Simd)
    for dialect in (Builtin, arith.Arith, math.Math, func.Func, scf.Scf, llvm.LLVM, *own):
        context.load_dialect(dialect)
    return context


class _Lexer(MLIRLexer):
    """xDSL's own takes an escaped non-ASCII string for bytes, and hangs on one left open."""

    _STRING = re.compile(r'"(?:[^"\\\n]+|\\(?:["nt\\]|[0-9A-Fa-f]{2}))*("?)')

    def _lex_string_literal(self, start_pos: int) -> MLIRToken:
        found = self._STRING.match(self.input.content, start_pos)
        assert found is not None
        self.pos = found.end()
        if not found[1]:
            escape = self.input.content.startswith("\\", self.pos)
            problem = "unknown escape in a string" if escape else "this string is not closed"
            at = self.pos if escape else start_pos
            raise ParseError(Span(at, at + 1, self.input), problem)
        return MLIRToken(MLIRTokenKind.STRING_LIT, StringLiteral(start_pos, self.pos, self.input))


class _Reader(Parser):
    """Gives an op that has no `loc(...)` its own place in the text."""

    def __init__(self, text: str, name: str) -> None:
        self._name = StringAttr(name)
        self._lines = text.split("\n")
        self._starts = [0, *accumulate(len(line) + 1 for line in self._lines)]
        self._op_start = 0
        self._alias_sizes: dict[str, int] = {}
        self.places: dict[Operation, Location] = {}
        # Parser reads its first token as it is made, before the lexer can be replaced.
        super().__init__(new_context(), "", name)
        self._parser_state.lexer = _Lexer(Input(text, name))

    def read(self) -> ModuleOp:
        self._resume_from(0)
        if self._current_token.kind == MLIRTokenKind.EOF:
            self.raise_error("there is no IR here", 0, 0)
        return self.parse_module()

    def parse_optional_str_literal(self) -> str | None:
        if (token := self._parse_optional_token(MLIRTokenKind.STRING_LIT)) is None:
            return None
        try:
            return StringLiteral.from_span(token.span).bytes_contents.decode(errors=_SURROGATES)
        except UnicodeDecodeError:
            self.raise_error("this string is not UTF-8", token.span)

    def _parse_alias_def(self) -> None:
        name, start = self._current_token.text, self.pos
        super()._parse_alias_def()
        # Aliases that each use the last one twice would make a type too large ever to compare.
        used = re.findall(r"[!#][\w$.-]+", self.lexer.input.content[start : self.pos])
        size = self._alias_sizes[name] = 1 + sum(self._alias_sizes.get(k, 1) for k in used[1:])
        if size > _LARGEST_ALIAS:
            self.raise_error(f"this alias has more than {_LARGEST_ALIAS:,} parts", start)

    def _parse_builtin_dense_attr(self) -> NoReturn:
        # xDSL would allocate whatever size the type names.
        self.raise_error("no op takes a dense attribute; constant data is an anf.constant")

    def _get_op_by_name(self, name: str) -> type[Operation]:
        stack = self._parser_state.dialect_stack
        if (kind := self.ctx.get_optional_op(name, dialect_stack=stack)) is None:
            self.raise_error(f"no op is called {name!r}", self._op_start, self._op_start)
        return kind

    def place(self, position: int) -> Location:
        line = min(bisect_right(self._starts, position), len(self._lines))
        return Location(self._name.data, line, position - self._starts[line - 1] + 1)

    def parse_operation(self) -> Operation:
        self._op_start = self.pos
        place = self.place(self.pos)
        op = super().parse_operation()
        self.places[op] = place
        if not isinstance(op.location, FileLineColLoc):
            op.location = FileLineColLoc(self._name, IntAttr(place.line), IntAttr(place.column))
        elif op.location.filename == self._name:
            # As in a pipe of two tools: the lines of this text are not the ones that are meant.
            earlier = StringAttr(f"{self._name.data} (earlier)")
            op.location = FileLineColLoc(earlier, op.location.line, op.location.column)
        return op


def read_ir(text: str, name: str) -> tuple[ModuleOp, dict[Operation, Location]]:
    """Parses a module, without verifying it. Also returns where each op stands in the text."""
    reader = _Reader(text, name)
    try:
        module, places = reader.read(), reader.places
        places.update((new, places.pop(old)) for new, old in upgrade(module).items())
        return module, places
    except (PplError, MemoryError, RecursionError):
        raise
    except Exception as error:
        # xDSL's parser lets the errors of attribute and op constructors through as they are.
        located = isinstance(error, ParseError)
        position = error.span.start if located else reader.pos
        message = error.msg if located else f"malformed IR: {error}"
        location = reader.place(min(position, len(text.rstrip())))
        line = text.split("\n")[location.line - 1]
        raise CompileError(" ".join(message.split()), location, line) from None


def _holds_function(type: Attribute) -> bool:
    return isinstance(type, FnType) or any(map(_holds_function, parts(type)))


def _is_pointed_at(op: Operation) -> bool:
    if isinstance(op, ppl.YieldOp | scf.YieldOp):
        # A library function that leaves a region as a value reports its faults there.
        return any(map(_holds_function, op.operand_types))
    return isinstance(op, _LOCATED)


class _Writer(Printer):
    locations = True
    everywhere = False

    def print_op(self, op: Operation) -> None:
        super().print_op(op)
        is_wanted = self.locations and (self.everywhere or _is_pointed_at(op))
        if is_wanted and not isinstance(op.location, UnknownLoc):
            self.print_string(" ")
            self.print_attribute(op.location)

    def print_string_literal(self, string: str) -> None:
        self.print_bytes_literal(string.encode(errors=_SURROGATES))

    def print_ssa_value(self, value: SSAValue) -> str:
        # xDSL would print a name that its lexer refuses, or that its `_1`, `_2`, ... clash with.
        if value not in self._ssa_values and (hint := value.name_hint):
            plain = re.sub(r"[^A-Za-z0-9_$.-]", "_", hint)
            value.name_hint = re.sub(r"(_[0-9]+)+$", "", plain) or None
        return super().print_ssa_value(value)


def write_ir(
    module: ModuleOp, locations: bool = True, generic: bool = False, everywhere: bool = False
) -> str:
    """`everywhere` prints the location of each op, not only of those that a message can name."""
    stream = StringIO()
    writer = _Writer(stream, print_generic_format=generic)
    writer.locations, writer.everywhere = locations, everywhere
    writer.print_op(module)
    return stream.getvalue() + "\n"
