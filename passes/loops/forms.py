"""Changes a loop's form and keeps its meaning: what it carries, and whether it is recursion."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import i64
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.pattern_rewriter import PatternRewriter
from xdsl.rewriter import InsertPoint

from ...dialects import anf
from ...dialects.anf.loops import MARKS
from ...dialects.traversal import clone, terminator
from ..analysis.counted import Counted
from ..analysis.loops import is_pure
from ..cursor import Cursor, Words, before, dissolve, splice, substitute


class Carried(NamedTuple):
    """One carried value: before the loop, in a trip, for the next trip, and after the loop."""

    start: SSAValue
    value: SSAValue
    following: SSAValue
    final: SSAValue


def carried_by(loop: anf.LoopOp) -> list[Carried]:
    return list(map(Carried, loop.starts, loop.carried, loop.following, loop.finals))


def rebuild(
    rewriter: PatternRewriter,
    loop: anf.LoopOp,
    carried: Sequence[Carried],
    elements: Mapping[SSAValue, Words],
) -> anf.LoopOp:
    """Replaces a loop. The new results stand for each `final`, and for the keys of `elements`."""
    body = Block(arg_types=[i64, *(one.start.type for one in carried)])
    words = (word for element in elements.values() for word in element)
    body.add_op(end := anf.YieldOp(*(one.following for one in carried), *words))
    splice(loop.body.block, end)
    _rename([loop.index, *(one.value for one in carried)], body.args)
    starts, mapped = [one.start for one in carried], [made.type for made in elements]
    step = loop.step.value.data
    new = anf.LoopOp(loop.first, loop.bound, starts, body, mapped, loop.test.data, step)
    new.attributes, new.location = loop.attributes, loop.location
    rewriter.insert(new, InsertPoint.before(loop))
    _rename([*(one.final for one in carried), *elements], new.results)
    rewriter.erase(loop, safe_erase=False)
    return new


def _rename(old: Words, new: Words) -> None:
    for value, other in zip(old, new, strict=True):
        value.replace_all_uses_with(other)


def _move(ops: Sequence[Operation], block: Block) -> None:
    for op in ops:
        op.detach()
    block.add_ops(ops)


def _move_marks(source: Operation, target: Operation) -> None:
    target.attributes.update((k, source.attributes.pop(k)) for k in MARKS if k in source.attributes)


def drop_unused(block: Block) -> None:
    for op in reversed(list(block.ops)):
        if all(result.first_use is None for result in op.results) and is_pure(op):
            block.erase_op(op)


def _last_index(at: Cursor, found: Counted) -> SSAValue:
    if found.test == "ne":
        return found.bound
    past = at.offset(found.bound, found.step) if found.test in ("sle", "sge") else found.bound
    runs = at.compare(found.test, found.index, found.bound)
    return at.value(arith.SelectOp(runs, past, found.index))


def to_loop(found: Counted) -> anf.LoopOp:
    """Rewrites a function's recursion as a loop, followed by the arm that left it."""
    function, call = found.function, found.call
    body, arm = function.body.block, call.parent
    *tests, branch, _ = body.ops
    assert arm is not None
    changing = [p for p in function.args if p not in found.invariants and p is not found.index]
    state: list[SSAValue] = [found.index, *changing]
    trip = Block(arg_types=[value.type for value in state])
    varying = [op for op in tests if op.results[0] not in found.invariants]

    with before(branch) as at:
        loop = anf.LoopOp(found.index, found.bound, changing, trip, (), found.test, found.step)
        at.add(loop).location = call.location
        after = dict(zip(state, [_last_index(at, found), *loop.finals], strict=True))
        at.block.add_ops([clone(op, after) for op in varying])
    substitute(list(found.exit.ops), after)
    _move([*varying, *list(arm.ops)[:-2]], trip)
    trip.add_op(anf.YieldOp(*(call.arguments[parameter.index] for parameter in changing)))
    substitute(list(trip.ops), dict(zip(state, trip.args, strict=True)))
    for value, argument in zip(state, trip.args, strict=True):
        argument.name_hint = value.name_hint
    dissolve(branch, splice(found.exit, branch))
    _move_marks(function, loop)
    drop_unused(trip)
    drop_unused(body)
    return loop


def to_recursion(function: func.FuncOp, loop: anf.LoopOp) -> None:
    """The inverse, for a function that is outlined for this loop."""
    body, index, trip = function.body.block, loop.first, loop.body.block
    ops, end, types = list(body.ops), terminator(body), function.function_type.outputs.data
    _rename([*trip.args, *loop.finals], [index, *loop.starts, *loop.starts])

    again, leave = Cursor(Block(), loop.location), Block()
    following = dict(zip(loop.starts, loop.following, strict=True))
    _move(loop.trip, again.block)
    following[index] = again.offset(index, loop.step.value.data)
    arguments = [following.get(parameter, parameter) for parameter in function.args]
    call = again.add(func.CallOp(function.sym_name.data, arguments, types))
    again.add(scf.YieldOp(*call.results))
    _move(ops[ops.index(loop) + 1 : -1], leave)
    leave.add_op(scf.YieldOp(*end.operands))
    with before(loop) as at:
        more = at.compare(loop.test.data, index, loop.bound)
        end.operands = at.add(scf.IfOp(more, types, Region(again.block), Region(leave))).results
    _move_marks(loop, function)
    body.erase_op(loop)
