"""Which sequences, variants and references must be laid out alike, as one can stand for another.

This is unification, as in Steensgaard's points-to analysis. It takes nearly linear time.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from xdsl.dialects import func, scf
from xdsl.ir import Attribute, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import arms, callee_of, terminator, walk
from ...dialects.types import RefType, SeqType, VariantType, flatten

Field = tuple[str, int]
"""A constructor, or "" for an element, and a word of what it holds."""

_STORED = {"set": 2, "snoc": 1, "_push": 1, "modref": 1, "ref": 0}
_KEEP_SHAPE = ("set", "snoc", "_push", "cons", "concat", "_slice", "_finish")
_ANY_SHAPE = (*_KEEP_SHAPE, "get", "deref", "modref", "ref", "length", "_reserve", "constructorTag")


class Access(NamedTuple):
    container: SSAValue
    field: Field
    word: SSAValue
    operand: int | None
    """Which operand is stored; None if the word is loaded."""


def is_container(type: Attribute) -> bool:
    return isinstance(type, SeqType | VariantType | RefType)


def builtin_name(op: Operation) -> str:
    return op.builtin.data if isinstance(op, anf.BuiltinOp) else ""


def takes_any_shape(op: Operation) -> bool:
    """Whether the op only moves the words of its containers."""
    moves = isinstance(op, anf.ArrayOp | anf.ConstructOp | anf.UnpackOp | anf.IsOp | anf.FailOp)
    return moves or builtin_name(op) in _ANY_SHAPE


def accesses(op: Operation) -> list[Access]:
    name, count = builtin_name(op), len(op.operands)
    if isinstance(op, anf.UnpackOp) or name in ("get", "deref"):
        group = op.constructor.data if isinstance(op, anf.UnpackOp) else ""
        return [Access(op.operands[0], (group, k), word, None) for k, word in enumerate(op.results)]
    if isinstance(op, anf.ConstructOp):
        group = op.constructor.data
        return [Access(op.result, (group, k), word, k) for k, word in enumerate(op.operands)]
    if not (isinstance(op, anf.ArrayOp) or name in _STORED or name == "cons"):
        return []
    container = op.operands[0] if name == "modref" else op.results[0]
    assert isinstance(container.type, SeqType | RefType)
    stored = range(_STORED.get(name, 0), count - (name == "cons"))
    width = len(flatten(container.type.element))
    return [Access(container, ("", n % width), op.operands[k], k) for n, k in enumerate(stored)]


def moves(
    op: Operation, functions: Mapping[str, func.FuncOp]
) -> Iterator[tuple[SSAValue, SSAValue]]:
    """Where a branch or a call takes each value from, and where it puts it."""
    if isinstance(op, scf.IfOp):
        for arm in arms(op):
            yield from zip(terminator(arm).operands, op.results, strict=True)
    elif isinstance(op, func.CallOp):
        body = functions[callee_of(op)].body.block
        yield from zip(op.arguments, body.args, strict=True)
        yield from zip(terminator(body).operands, op.results, strict=True)


class Shape:
    def __init__(self, type: Attribute) -> None:
        self.type = type
        self.fields: dict[Field, Shape] = {}
        """Those that the program reads or writes."""
        self.merged_into: Shape | None = None

    def root(self) -> Shape:
        shape = self
        while shape.merged_into:
            shape.merged_into = shape.merged_into.merged_into or shape.merged_into
            shape = shape.merged_into
        return shape

    def field(self, field: Field) -> Shape | None:
        return self.fields[field].root() if field in self.fields else None


class Shapes:
    def __init__(self, functions: Mapping[str, func.FuncOp]) -> None:
        self._of: dict[SSAValue, Shape] = {}
        for function in functions.values():
            for op in walk(function):
                self._op(op, functions)

    def of(self, value: SSAValue) -> Shape:
        if value not in self._of:
            self._of[value] = Shape(value.type)
        return self._of[value].root()

    def _op(self, op: Operation, functions: Mapping[str, func.FuncOp]) -> None:
        same: Sequence[tuple[SSAValue, SSAValue]] = list(moves(op, functions))
        touched = accesses(op)
        if builtin_name(op) in _KEEP_SHAPE:
            same = [
                (value, op.results[0]) for value in op.operands if value.type == op.results[0].type
            ]
        for left, right in same:
            if is_container(left.type):
                _unify(self.of(left), self.of(right))
        for container, field, word, _ in touched:
            inner = self.of(container).fields.setdefault(field, Shape(word.type))
            if is_container(word.type):
                _unify(inner, self.of(word))


def _unify(left: Shape, right: Shape) -> None:
    pending = [(left, right)]
    while pending:
        left, right = (shape.root() for shape in pending.pop())
        if left is not right:
            right.merged_into = left
            pending += ((left.fields.setdefault(k, s), s) for k, s in right.fields.items())
