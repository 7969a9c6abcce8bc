"""Finds the dimensions of the inputs that are worth compiling for.

A dimension is an Int, the length of a sequence, or the shape of a matrix, named by its path: `k`,
`motion`, `rows[].x`. Each value is tagged with the dimensions that it or its length comes from, and
each loop is judged by those in its tests:

- A width, which lies within an input's rows, counts if it bounds a loop inside another.
- Any other dimension counts if it bounds a loop inside one that weighs, or together with a width.
  It never does if it bounds an outermost loop that weighs: then it is the number of data.

A wrong guess costs only time.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, COMPUTES, WEIGH, carries, stored
from ...dialects.traversal import Symbols, arms, callee_of
from ...dialects.types import STRING, RecordType, SeqType, flatten
from ..analysis.calls import reachable
from ..analysis.effects import Effects
from .shapes import MOST_WORDS

_MOST_STEPS = 100_000
_MOST_NESTED, _MOST_NESTED_WIDTH = 16, 8
"""For a dimension whose loops hold further loops. A long such width is data, such as sites."""

_Place = tuple[int, str, int] | None
"""A word within objects of some type, or None for the value itself."""
_Tags = frozenset[tuple[_Place, str]]
_NONE = _Tags()


class _Within(IntEnum):
    NOTHING = 0
    LOOP = 1
    WEIGHING_LOOP = 2


def _own(tags: _Tags) -> _Tags:
    return frozenset(tag for tag in tags if tag[0] is None)


def _is_matrix(type: Attribute) -> bool:
    inner = type.types.data if isinstance(type, RecordType) else ()
    return any(isinstance(part, RecordType) and "_cells" in part.fields for part in inner)


class _Analysis:
    def __init__(self, symbols: Symbols) -> None:
        self.functions = symbols.functions
        self.effects = Effects(symbols.functions)
        self.graph = graph = self.effects.graph
        self.guards = graph.guards()
        self.loops = {name for name in self.functions if graph.calls_within_cycle(name)}
        self.types: dict[Attribute, int] = {}
        self.numbers: set[str] = set()
        self.inputs = {k: self.tags(op.type, k) for k, op in symbols.externals.items()}
        self.results: dict[tuple[object, ...], Sequence[_Tags]] = {}
        self.seen: set[tuple[object, ...]] = set()
        self.bounds: set[tuple[frozenset[str], _Within, str | None]] = set()
        """Those of each loop, where it is, and its function if it has one."""
        self.reserved: set[str] = set()
        self.steps = 0

    def tags(self, type: Attribute, path: str, matrix: str | None = None) -> list[_Tags]:
        """Of the words of an input. All that gives a matrix's shape counts as one dimension."""
        if isinstance(type, RecordType):
            matrix = matrix or (path if _is_matrix(type) else None)
            fields = type.fields.items()
            return [t for label, part in fields for t in self.tags(part, f"{path}.{label}", matrix)]
        own = _Tags([(None, matrix or path)])
        if isinstance(type, SeqType) and type != STRING:
            return [own | self.put(type, "", self.tags(type.element, f"{path}[]", matrix))]
        if type != i64 or (matrix is None and "[]" in path):
            return [_NONE]
        self.numbers.update([] if matrix else [path])
        return [own]

    def number(self, type: Attribute) -> int:
        return self.types.setdefault(type, len(self.types))

    def put(self, type: Attribute, group: str, words: Sequence[_Tags]) -> _Tags:
        if not any(words):
            return _NONE
        whole = self.number(type)
        return frozenset(
            (place or (whole, group, k), name)
            for k, word in enumerate(words)
            for place, name in word
        )

    def take(self, op: Operation, whole: _Tags, group: str) -> list[_Tags]:
        if not (inner := whole - _own(whole)):
            return [_NONE] * len(op.results)
        type = self.number(op.operands[0].type)
        return [
            frozenset((None, name) for place, name in inner if place == (type, group, k))
            | (inner if result.type.name.startswith("ppl.") else _NONE)
            for k, result in enumerate(op.results)
        ]

    def run(self) -> None:
        before = None
        while before != self.results and self.steps < _MOST_STEPS:
            before = dict(self.results)
            self.seen.clear()
            self.call(anf.MAIN, (), _Within.NOTHING)

    def weighs(self, name: str | None) -> bool:
        return name is not None and bool(self.effects.of_function[name] & (WEIGH | CHECKPOINT))

    def call(self, name: str, arguments: Sequence[_Tags], within: _Within) -> Sequence[_Tags]:
        function, key = self.functions[name], (name, within, *arguments)
        self.results.setdefault(key, [_NONE] * len(function.function_type.outputs))
        if key not in self.seen and self.steps < _MOST_STEPS:
            self.seen.add(key)
            values = dict[SSAValue, _Tags](zip(function.args, arguments, strict=True))
            self.results[key] = self.block(function.body.block, values, name, within)
        return self.results[key]

    def block(
        self, block: Block, values: dict[SSAValue, _Tags], name: str, within: _Within
    ) -> Sequence[_Tags]:
        inside = within
        if name in self.loops:
            inside = max(within, _Within.WEIGHING_LOOP if self.weighs(name) else _Within.LOOP)
        *ops, end = block.ops
        self.steps += len(ops)
        for op in ops:
            given = [values[value] for value in op.operands]
            if isinstance(op, scf.IfOp):
                if op in self.guards:
                    self.bound(given[0], within, name)
                sides = [self.block(arm, values, name, within) for arm in arms(op)]
                results = [_NONE.union(*tags) for tags in zip(*sides, strict=True)]
            elif isinstance(op, func.CallOp):
                recurs = self.graph.component[callee_of(op)] == self.graph.component[name]
                results = self.call(callee_of(op), given, within if recurs else inside)
            else:
                results = self.op(op, given, inside)
            values.update(zip(op.results, results, strict=True))
        return [values[value] for value in end.operands]

    def bound(self, tags: _Tags, within: _Within, loop: str | None) -> None:
        self.bounds.add((frozenset(name for _, name in _own(tags)), within, loop))

    def op(self, op: Operation, given: list[_Tags], within: _Within) -> Sequence[_Tags]:
        if isinstance(op, anf.GlobalOp) and op.global_name.data in self.inputs:
            return self.inputs[op.global_name.data]
        if not any(given):
            return [_NONE] * len(op.results)
        type = op.results[0].type if op.results else None
        group = op.constructor.data if isinstance(op, anf.ConstructOp | anf.UnpackOp) else ""
        if carries(op).loads:
            return self.take(op, given[0], group)
        if isinstance(op, anf.AssumeOp | anf.Density) and isinstance(op.operand_types[-1], SeqType):
            self.bound(given[-1], within, None)
        if type is None:
            return ()
        if isinstance(op, anf.ArrayOp):
            width = len(given) // op.length.value.data
            return [self.put(type, "", [_NONE.union(*given[k::width]) for k in range(width)])]
        if isinstance(op, anf.AssumeOp | anf.ScoreOp):
            return [_own(given[-1]) if isinstance(type, SeqType) else _NONE]
        if (flow := carries(op)) != COMPUTES and not isinstance(op, anf.SliceOp):
            held = self.put(type, group, [given[k] for k in stored(op)])
            return [held.union(*(given[k] for k in flow.keeps))]
        if isinstance(op, anf.ReserveOp):
            self.reserved.update(name for _, name in given[0])
        merged = _NONE.union(*given)
        if op.name.endswith("fp") or isinstance(op, anf.IntTextOp | anf.ErrorOp):
            merged = _NONE
        return [merged if isinstance(t, SeqType) else _own(merged) for t in op.result_types]

    def verdict(self) -> dict[str, int]:
        chosen, data, nested = set[str](), set[str](), set[str]()
        for names, within, loop in self.bounds:
            is_tied = len(names) > 1 and any("[]" in name for name in names)
            if within and (is_tied or not self.weighs(loop)):
                around = is_tied or within == _Within.WEIGHING_LOOP
                chosen.update(name for name in names if around or "[]" in name)
            elif self.weighs(loop) and not within and not is_tied:
                data.update(name for name in names if "[]" not in name)
            if loop is not None:
                own = self.graph.components[self.graph.component[loop]]
                if (reachable(self.graph.callees, [loop]) & self.loops).difference(own):
                    nested |= names
        limits = {True: _MOST_NESTED_WIDTH, False: _MOST_NESTED}
        return {
            name: limits["[]" in name] if name in nested else MOST_WORDS
            for name in sorted(chosen - data - (self.numbers - self.reserved))
        }


def find_dimensions(symbols: Symbols) -> dict[str, int]:
    """Each one's path, and the greatest size at which it is worth a compilation."""
    words = (word for op in symbols.externals.values() for word in flatten(op.type))
    if not any(word == i64 or isinstance(word, SeqType) for word in words):
        return {}
    analysis = _Analysis(symbols)
    analysis.run()
    return analysis.verdict()
