"""Finds the dimensions of the inputs that are worth compiling for.

A dimension is an Int, the length of a sequence, or the shape of a matrix, named by its path: `k`,
`motion`, `rows[].x`. Each value is marked with the dimensions that it or its length comes from, and
each loop is judged by those in its tests:

- A width, which lies within an input's rows, counts if it bounds a loop inside another.
- Any other dimension counts if it bounds a loop inside one that weighs, or together with a width.
  It never does if it bounds an outermost loop that weighs: then it is the number of data.

A wrong guess costs only time.
"""

from __future__ import annotations

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, WEIGH
from ...dialects.traversal import Symbols, callee_of
from ...dialects.types import STRING, RecordType, SeqType, flatten
from ..analysis.calls import reachable
from ..analysis.effects import Effects
from ..analysis.marks import Facts, Marks, union
from ..analysis.solver import rule
from .shapes import MOST_WORDS

_MOST_NESTED, _MOST_NESTED_WIDTH = 16, 8
"""For a dimension whose loops hold further loops. A long such width is data, such as sites."""

_IN_LOOP, _IN_WEIGHING_LOOP = 0b01, 0b11
"""Where a function is called: the solver's control."""


def _is_matrix(type: Attribute) -> bool:
    inner = type.types.data if isinstance(type, RecordType) else ()
    return any(isinstance(part, RecordType) and "_cells" in part.fields for part in inner)


def _most_dimensions(type: Attribute) -> int:
    inner = (word.element for word in flatten(type) if isinstance(word, SeqType))
    return len(flatten(type)) + sum(map(_most_dimensions, inner))


class _Analysis(Marks):
    most_contexts = 100

    def __init__(self, symbols: Symbols) -> None:
        count = sum(_most_dimensions(op.type) for op in symbols.externals.values())
        super().__init__(symbols, 2**count - 1)
        self.effects = Effects(symbols.functions)
        self.graph = graph = self.effects.graph
        self.guards = graph.guards()
        self.loops = {name for name in symbols.functions if graph.calls_within_cycle(name)}
        self.marks: dict[str, int] = {}
        self.numbers: set[str] = set()
        self.inputs = {k: self.mark(op.type, k) for k, op in symbols.externals.items()}
        self.bounds: dict[tuple[Operation, object], tuple[int, int, str | None]] = {}
        """For each loop in each context: its marks, where it is, and its function if it has one."""
        self.reserved = 0

    def mark(self, type: Attribute, path: str, matrix: str | None = None) -> list[int]:
        """Of the words of an input. All that gives a matrix's shape counts as one dimension."""
        if isinstance(type, RecordType):
            matrix = matrix or (path if _is_matrix(type) else None)
            fields = type.fields.items()
            return [m for label, part in fields for m in self.mark(part, f"{path}.{label}", matrix)]
        own = self.marks.setdefault(matrix or path, 1 << len(self.marks))
        if isinstance(type, SeqType) and type != STRING:
            words = enumerate(self.mark(type.element, f"{path}[]", matrix))
            return [own | union(self.put(type, ("", k), word) for k, word in words)]
        if type != i64 or (matrix is None and "[]" in path):
            return [0]
        self.numbers.update([] if matrix else [path])
        return [own]

    def names(self, marks: int) -> set[str]:
        return {name for name, mark in self.marks.items() if marks & mark}

    def weighs(self, name: str | None) -> bool:
        return name is not None and bool(self.effects.of_function[name] & (WEIGH | CHECKPOINT))

    def transfer(self, op: Operation, given: Facts, result: SSAValue) -> int:
        return union(given) if isinstance(result.type, SeqType) else union(given) & self.own

    def inside(self, op: Operation) -> int:
        """Where an op is, counting the loop that its own function makes."""
        own = _IN_WEIGHING_LOOP if self.weighs(self.function) else _IN_LOOP
        return self.control(op) | own * (self.function in self.loops)

    def call(self, op: func.CallOp, given: Facts) -> Facts:
        recurs = self.graph.component[callee_of(op)] == self.graph.component[self.function]
        return self.invoke(callee_of(op), given, self.control(op) if recurs else self.inside(op))

    def branch(self, op: Operation, given: Facts) -> Facts:
        if op in self.guards:
            self.bounds[op, self.context] = given[0], self.control(op), self.function
        return super().branch(op, given)

    @rule(anf.AssumeOp, anf.Density)
    def distribution(self, op: Operation, given: Facts) -> Facts:
        if isinstance(op.operands[-1].type, SeqType):
            self.bounds[op, self.context] = given[-1], self.inside(op), None
        return [given[-1] & self.own for type in op.result_types if isinstance(type, SeqType)]

    @rule(anf.GlobalOp)
    def input(self, op: anf.GlobalOp, given: Facts) -> Facts:
        return self.inputs.get(op.global_name.data, ())

    @rule(anf.ReserveOp, anf.SliceOp)
    def sized(self, op: Operation, given: Facts) -> Facts:
        self.reserved |= given[0] if type(op) is anf.ReserveOp else 0
        return self.compute(op, given)

    @rule(arith.SIToFPOp, anf.IntTextOp, anf.ErrorOp)
    def no_size(self, op: Operation, given: Facts) -> Facts:
        return ()

    def verdict(self) -> dict[str, int]:
        chosen, data, nested = set[str](), set[str](), set[str]()
        for marks, within, loop in set(self.bounds.values()):
            names = self.names(marks)
            is_tied = len(names) > 1 and any("[]" in name for name in names)
            if within and (is_tied or not self.weighs(loop)):
                around = is_tied or within == _IN_WEIGHING_LOOP
                chosen.update(name for name in names if around or "[]" in name)
            elif self.weighs(loop) and not within and not is_tied:
                data.update(name for name in names if "[]" not in name)
            if loop is not None:
                own = self.graph.cycle(loop)
                if (reachable(self.graph.callees, [loop]) & self.loops).difference(own):
                    nested |= names
        limits = {True: _MOST_NESTED_WIDTH, False: _MOST_NESTED}
        return {
            name: limits["[]" in name] if name in nested else MOST_WORDS
            for name in sorted(chosen - data - (self.numbers - self.names(self.reserved)))
        }


def find_dimensions(symbols: Symbols) -> dict[str, int]:
    """Each one's path, and the greatest size at which it is worth a compilation."""
    words = (word for op in symbols.externals.values() for word in flatten(op.type))
    if not any(word == i64 or isinstance(word, SeqType) for word in words):
        return {}
    analysis = _Analysis(symbols)
    analysis.solve()
    return analysis.verdict()
