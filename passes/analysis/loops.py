"""What stays the same in an `anf.loop`, and what goes in step with its index."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator

from xdsl.dialects import arith, func
from xdsl.dialects.builtin import i64
from xdsl.dialects.utils import FastMathFlag
from xdsl.ir import BlockArgument, Operation, SSAValue

from ...dialects import anf
from ...dialects.anf.loops import STRICT
from ...dialects.traversal import constant_of, free_values, walk
from .effects import own_effects

_GATHERING = (arith.AddfOp, arith.AddiOp, arith.MulfOp, arith.MuliOp)
REORDERED = arith.FastMathFlagsAttr([FastMathFlag.REASSOC])
"""On the additions of a sum whose terms may be taken in any order."""


def counts_from_zero(loop: anf.LoopOp) -> bool:
    """Whether its index is the place of each element that it maps."""
    return loop.test.data == "slt" and constant_of(loop.first) == 0


def loops_in(root: Operation) -> list[anf.LoopOp]:
    """In order, so a loop comes before those inside it."""
    return [op for op in walk(root) if type(op) is anf.LoopOp]


def trip_ops(loop: anf.LoopOp) -> Iterator[Operation]:
    return (inner for op in loop.trip for inner in walk(op))


def is_pure(op: Operation) -> bool:
    """Whether an op can run anywhere that its operands are known."""
    return bool(op.results) and not (op.regions or own_effects(op) or type(op) is anf.UnpackOp)


def needed_for(values: Iterable[SSAValue], ops: Iterable[Operation]) -> list[Operation]:
    """Those of a list of ops that some values depend on, in order."""
    wanted, found = set(values), list[Operation]()
    for op in reversed(list(ops)):
        if not wanted.isdisjoint(op.results):
            found.append(op)
            wanted.update(value for inner in walk(op) for value in inner.operands)
    return found[::-1]


def step_of(value: SSAValue, earlier: SSAValue) -> int:
    """The constant that has been added to one Int to make another, or else 0."""
    op = value.owner
    if not isinstance(op, arith.AddiOp | arith.SubiOp) or value.type != i64:
        return 0
    if op.lhs is earlier:
        return int(constant_of(op.rhs) or 0) * (1 if isinstance(op, arith.AddiOp) else -1)
    return int(constant_of(op.lhs) or 0) * (op.rhs is earlier and isinstance(op, arith.AddiOp))


def from_outside(loop: anf.LoopOp) -> list[SSAValue]:
    body = loop.body.block
    return free_values(body.ops, body.args)


def invariants_of(loop: anf.LoopOp) -> set[SSAValue]:
    """What comes from outside the loop, and what pure ops make of that."""
    found = set(from_outside(loop))
    for op in trip_ops(loop):
        if found.issuperset(op.operands) and is_pure(op):
            found.update(op.results)
    return found


def direction(op: Operation, loop: anf.LoopOp, invariants: Container[SSAValue]) -> int:
    """1 or -1 if an op gets one element after another from one sequence, and otherwise 0."""
    if type(op) is not anf.GetOp or op.sequence not in invariants:
        return 0
    return stride(op.index, loop, invariants)


def stride(position: SSAValue, loop: anf.LoopOp, invariants: Container[SSAValue]) -> int:
    """1 or -1 if an Int changes by that from one trip to the next, and otherwise 0."""
    sign = loop.step.value.data
    while isinstance(step := position.owner, arith.AddiOp | arith.SubiOp):
        if step.rhs in invariants:
            position = step.lhs
        elif step.lhs in invariants:
            position = step.rhs
            sign *= 1 if isinstance(step, arith.AddiOp) else -1
        else:
            break
    return sign if position is loop.index else 0


def updates(loop: anf.LoopOp) -> dict[SSAValue, Operation]:
    """The carried values that a trip uses only to make their next values, each by one op."""
    return {
        value: op
        for value, following in zip(loop.carried, loop.following, strict=True)
        if isinstance(op := value.get_user_of_unique_use(), Operation)
        and op.results == (following,)
        and following.has_one_use()
    }


def _links(value: SSAValue, following: SSAValue) -> list[Operation]:
    """The ops by which a trip gathers terms into a carried value, if it has no other use."""
    kind, found = type(value.get_user_of_unique_use()), list[Operation]()
    while kind in _GATHERING and type(op := value.get_user_of_unique_use()) is kind and op:
        found.append(op)
        value = op.results[0]
    return found if value is following and value.has_one_use() else []


def reductions(loop: anf.LoopOp) -> list[SSAValue]:
    """The carried values that only gather a sum, or a product. The others are the loop's state."""
    return [v for v, new in zip(loop.carried, loop.following, strict=True) if _links(v, new)]


def sums(loop: anf.LoopOp) -> dict[SSAValue, list[arith.AddfOp]]:
    """The reductions that add Floats, each with its additions."""
    found = ((v, _links(v, new)) for v, new in zip(loop.carried, loop.following, strict=True))
    added = ((v, [op for op in links if isinstance(op, arith.AddfOp)]) for v, links in found)
    return {value: links for value, links in added if links}


def pushes(loop: anf.LoopOp) -> dict[SSAValue, anf.PushOp]:
    """The carried builders that grow by one element in each of a known number of trips."""
    found = updates(loop).items() if loop.test.data in STRICT else ()
    return {value: op for value, op in found if type(op) is anf.PushOp and op.builder is value}


def loop_of(function: func.FuncOp) -> anf.LoopOp | None:
    """The loop that a function is *outlined* for, if it is.

    Only pure ops come before that loop. It maps nothing, and starts from parameters of its own.
    """
    loop = next(op for op in function.body.block.ops if not is_pure(op))
    if not isinstance(loop, anf.LoopOp) or loop.mapped:
        return None
    own = (isinstance(v, BlockArgument) and v.has_one_use() for v in (loop.first, *loop.starts))
    return loop if all(own) else None
