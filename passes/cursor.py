"""Small helpers for writing IR."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TypeVar

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import FunctionType, LocationAttr, i1, i64
from xdsl.ir import Attribute, Block, Operation, OpResult, Region, SSAValue

from ..dialects import anf
from ..dialects.traversal import make_constant, terminator, walk

Op = TypeVar("Op", bound=Operation)
Words = Sequence[SSAValue]


class Names:
    """Hands out names that differ from each other and from those taken."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._uses = dict.fromkeys(taken, 0)

    def fresh(self, wish: str) -> str:
        name = wish
        while name in self._uses:
            self._uses[wish] += 1
            name = f"{wish}.{self._uses[wish]}"
        self._uses[name] = 0
        return name


def plain(name: str) -> str:
    """A name cut down to what every assembler accepts."""
    return re.sub(r"[^A-Za-z0-9_]", "_", name)


class Cursor:
    """Appends ops to a block, and gives each the current location."""

    def __init__(self, block: Block, location: LocationAttr) -> None:
        self.block = block
        self.location = location

    def add(self, op: Op) -> Op:
        op.location = self.location
        self.block.add_op(op)
        return op

    def value(self, op: Operation) -> SSAValue:
        return self.add(op).results[0]

    def constant(self, number: int | float, type: Attribute = i64) -> SSAValue:
        return self.value(make_constant(number, type))

    def compare(self, predicate: str, left: SSAValue, right: SSAValue | int) -> SSAValue:
        other = self.constant(right, left.type) if isinstance(right, int) else right
        return self.value(arith.CmpiOp(left, other, predicate))

    def offset(self, number: SSAValue, by: int) -> SSAValue:
        return self.value(arith.AddiOp(number, self.constant(by)))

    def make(self, kind: type[anf.SimpleOp], operands: Words, types: Sequence[Attribute]) -> Words:
        return self.add(kind(operands, types)).results

    def builtin(self, name: str, arguments: Words, types: Sequence[Attribute]) -> Words:
        return self.add(anf.BuiltinOp(name, arguments, types)).results

    def length(self, sequence: SSAValue) -> SSAValue:
        return self.make(anf.LengthOp, [sequence], [i64])[0]

    def branch(
        self, condition: SSAValue, then: Callable[[], Words], otherwise: Callable[[], Words]
    ) -> Words:
        """An `scf.if`. The two functions write its arms at this cursor."""
        outer, location = self.block, self.location
        regions: list[Region] = []
        yielded: Words = ()
        for arm in (then, otherwise):
            self.block = Block()
            yielded = arm()
            self.location = location
            self.add(scf.YieldOp.create(operands=yielded))
            regions.append(Region(self.block))
        self.block = outer
        return self.add(
            scf.IfOp(condition, [word.type for word in yielded], regions[0], regions[1])
        ).results

    def all_of(self, tests: Sequence[Callable[[], SSAValue | None]]) -> SSAValue | None:
        """Runs tests until one fails. None stands for a test that cannot fail."""
        for index, test in enumerate(tests):
            if (passed := test()) is None:
                continue
            rest = tests[index + 1 :]
            if not rest:
                return passed
            return self.branch(
                passed,
                lambda rest=rest: [self.all_of(rest) or self.constant(True, i1)],
                lambda: [self.constant(False, i1)],
            )[0]
        return None


@contextmanager
def before(op: Operation) -> Iterator[Cursor]:
    """A cursor whose ops end up before `op`, at its location."""
    at = Cursor(Block(), op.location)
    yield at
    assert op.parent is not None
    for made in list(at.block.ops):
        op.parent.insert_op_before(at.block.detach_op(made), op)


def repeat(value: SSAValue, before: Operation) -> SSAValue:
    """A copy of a fixed value (see `is_fixed`), placed before an op."""
    assert isinstance(value, OpResult) and before.parent is not None
    copy = value.op.clone_without_regions()
    before.parent.insert_op_before(copy, before)
    return copy.results[value.index]


def replace(old: Operation, new: Op) -> Op:
    """Swaps an op for one that has the same results first, and perhaps more."""
    assert old.parent is not None
    new.location = old.location
    old.parent.insert_op_before(new, old)
    for before, after in zip(old.results, new.results, strict=False):
        after.name_hint = before.name_hint
    dissolve(old, new.results[: len(old.results)])
    return new


def dissolve(op: Operation, values: Words) -> None:
    """Removes an op, and uses these values for its results."""
    for result, value in zip(op.results, values, strict=True):
        result.replace_all_uses_with(value)
    op.detach()
    op.erase()


def splice(block: Block, before: Operation) -> Words:
    """Moves a block's ops before another op, and returns what its terminator gave."""
    assert before.parent is not None
    end = terminator(block)
    for op in list(block.ops)[:-1]:
        op.detach()
        before.parent.insert_op_before(op, before)
    values, end.operands = tuple(end.operands), ()
    return values


def inline(call: func.CallOp, function: func.FuncOp) -> None:
    """Moves the function's body to the call."""
    for parameter, argument in zip(function.args, call.arguments, strict=True):
        parameter.replace_all_uses_with(argument)
    dissolve(call, splice(function.body.block, call))


def substitute(ops: Iterable[Operation], values: Mapping[SSAValue, SSAValue]) -> None:
    """Replaces values in these ops, and in those inside them."""
    for op in (inner for root in ops for inner in walk(root)):
        if not values.keys().isdisjoint(op.operands):
            op.operands = [values.get(value, value) for value in op.operands]


def retyped_if(op: scf.IfOp) -> scf.IfOp:
    """A new `scf.if` that takes over the arms of one whose yields have changed."""
    types = terminator(op.true_region.block).operand_types
    return scf.IfOp(op.cond, types, op.detach_region(0), op.detach_region(0))


def update_signature(function: func.FuncOp) -> None:
    body = function.body.block
    function.function_type = FunctionType.from_lists(body.arg_types, terminator(body).operand_types)
