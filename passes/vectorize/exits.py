"""Lets lanes leave a random loop before they are packed for a trip, and all in one go.

@f(%n) { scf.if %n == 0 { true } else {            @f(%n) {
  %ok = ...                                          %ok = ...
  scf.if %ok { call @f(%n - 1) } else { false }      scf.if %ok & %n - 1 != 0 { call @f(%n - 1) }
} }                                                  else { %ok } }
"""

from __future__ import annotations

from collections.abc import Mapping

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Block, Operation, OpResult, Region, SSAValue

from ...dialects import anf
from ...dialects.traits import DRAW
from ...dialects.traversal import (
    arms,
    callee_of,
    fixed_key,
    is_last,
    tail_calls,
    tail_ops,
    terminator,
    walk,
)
from ..analysis.effects import Effects
from ..analysis.flow import Flow
from ..cursor import Cursor, dissolve, splice
from ..optimise.peel import base_case, is_harmless, peel

_MOST_HOISTED = 16


def _is_same(value: SSAValue, test: SSAValue, given: Mapping[SSAValue, SSAValue]) -> bool:
    """Whether a value is what a function's `test` comes to for the `given` parameters."""
    if not isinstance(test, OpResult):
        return given[test] is value
    if not isinstance(value, OpResult) or fixed_key(value) or fixed_key(test):
        return fixed_key(test) is not None and fixed_key(value) == fixed_key(test)
    ours, theirs = value.op, test.op
    return (ours.name, ours.properties) == (theirs.name, theirs.properties) and all(
        _is_same(a, b, given) for a, b in zip(ours.operands, theirs.operands, strict=True)
    )


def _is_peeled(call: func.CallOp, function: func.FuncOp, branch: scf.IfOp, base: Block) -> bool:
    guard = call.parent_op()
    return (
        isinstance(guard, scf.IfOp)
        and arms(guard).index(call.parent_block() or base) != arms(branch).index(base)
        and _is_same(guard.cond, branch.cond, dict(zip(function.args, call.operands, strict=True)))
    )


def _rotate(module: ModuleOp, function: func.FuncOp, branch: scf.IfOp, base: Block) -> None:
    """Leaves the test for the base case to all callers."""
    name = function.sym_name.data
    for call in [op for op in walk(module) if isinstance(op, func.CallOp)]:
        if callee_of(call) == name and not _is_peeled(call, function, branch, base):
            peel(call, function, base)
    dissolve(branch, splice(next(arm for arm in arms(branch) if arm is not base), branch))


def _is_cheap(ops: list[Operation]) -> bool:
    return len(ops) <= _MOST_HOISTED and all(map(is_harmless, ops))


def _stays_in(branch: Operation | None) -> Block | None:
    """The arm of a branch that goes on, if the other is only a little arithmetic."""
    if not isinstance(branch, scf.IfOp) or not is_last(branch):
        return None
    costly = [arm for arm in arms(branch) if not _is_cheap(list(arm.ops)[:-1])]
    return costly[0] if len(costly) == 1 and len(arms(branch)) == 2 else None


def _join(outer: scf.IfOp, between: Block, inner: scf.IfOp, rest: Block) -> None:
    """One branch for two, the second of which stands last in an arm of the first."""
    cursor = Cursor(Block(), outer.location)

    def leaves(branch: scf.IfOp, arm: Block) -> tuple[SSAValue, Block]:
        if arm is branch.false_region.block:
            return branch.cond, branch.true_region.block
        flipped = cursor.compare("eq", branch.cond, False)
        return flipped, branch.false_region.block

    (early, first), (late, second) = leaves(outer, between), leaves(inner, rest)
    inner.detach()
    splice(between, outer)
    pairs = zip(splice(first, outer), splice(second, outer), strict=True)
    values = [cursor.value(arith.SelectOp(early, a, b)) for a, b in pairs]
    gone = cursor.value(arith.SelectOp(early, cursor.constant(True, i1), late))
    staying = inner.detach_region(arms(inner).index(rest))
    inner.erase()
    regions = Region(Block([scf.YieldOp(*values)])), staying
    joined = cursor.add(scf.IfOp(gone, outer.result_types, *regions))
    cursor.add(scf.YieldOp(*joined.results))
    dissolve(outer, splice(cursor.block, outer))


def _join_exits(function: func.FuncOp, uniform: set[SSAValue]) -> None:
    for outer in list(tail_ops(function.body.block))[::-1]:
        if not isinstance(outer, scf.IfOp) or (between := _stays_in(outer)) is None:
            continue
        inner = terminator(between).prev_op
        if not isinstance(inner, scf.IfOp) or (rest := _stays_in(inner)) is None:
            continue
        if uniform.isdisjoint((outer.cond, inner.cond)) and _is_cheap(list(between.ops)[:-2]):
            _join(outer, between, inner, rest)


def gather_exits(module: ModuleOp, functions: Mapping[str, func.FuncOp], flow: Flow) -> bool:
    """Returns whether anything has changed, which outdates the flow."""
    effects, changed = Effects(functions), False
    for name, function in functions.items():
        loops = name in map(callee_of, tail_calls(function))
        if not loops or not effects.of_function[name] & DRAW or anf.DIRECT in function.attributes:
            continue
        branch = terminator(function.body.block).prev_op
        if not isinstance(branch, scf.IfOp) or not flow.is_random(branch.cond):
            continue
        if (base := base_case(function, effects)) is not None:
            conditions = (op.cond for op in walk(function) if isinstance(op, scf.IfOp))
            uniform = {condition for condition in conditions if not flow.is_random(condition)}
            _rotate(module, function, branch, base)
            _join_exits(function, uniform)
            changed = True
    return changed
