"""Turns a search of a random tree into a loop, so that lanes at all depths share their trips.

In plain recursion, each call runs for ever fewer lanes. That can be avoided where all that follows
a call is to give up, or else perhaps to make a tail call: the tail call is put off instead.

    %found = call @f(%left)                  pcfg.defer %true (%right) after false
    scf.if %found { true }                   call @f(%left)
    else { call @f(%right) }

The copy is only for lanes. A single particle does better with the machine's stack.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import i1
from xdsl.ir import Block, Operation, SSAValue
from xdsl.rewriter import Rewriter

from ...dialects import pcfg
from ...dialects.traversal import (
    arms,
    callee_of,
    clone,
    constant_of,
    is_last,
    tail_calls,
    tail_ops,
    terminator,
    walk,
)
from ..cursor import Cursor, Words, retyped_if, splice
from ..optimise.folding import fold
from ..optimise.peel import is_harmless
from ..optimise.simplify import simplify

_LONGEST_SEQUEL = 48


class _UnsuitedError(Exception):
    pass


class _Sequel(NamedTuple):
    """What follows a call: if `more` holds a tail call with these arguments, or else the end."""

    more: SSAValue
    arguments: Words | None


def _onwards(op: Operation) -> list[Operation]:
    """The ops after one in its block, with the terminator."""
    ops = list(op.parent.ops) if op.parent else []
    return ops[ops.index(op) + 1 :]


def _replace_end(ops: list[Operation], new: Block) -> None:
    """Swaps a block's last ops for those of another. Its terminator stays."""
    *old, end = ops
    end.operands = splice(new, end)
    for op in reversed(old):
        Rewriter.erase_op(op)


def _sink(branch: scf.IfOp) -> None:
    """Copies all that follows a branch into its arms."""
    *sequel, end = _onwards(branch)
    for arm in arms(branch):
        last = terminator(arm)
        mapping = dict[SSAValue, SSAValue](zip(branch.results, last.operands, strict=True))
        arm.insert_ops_before([clone(op, mapping) for op in sequel], last)
        last.operands = [mapping.get(value, value) for value in end.operands]
    cursor = Cursor(Block(), branch.location)
    cursor.add(scf.YieldOp(*cursor.add(retyped_if(branch)).results))
    _replace_end([branch, *sequel, end], cursor.block)


class _Flattener:
    """`after` is the result after which the search goes on. One without results always does."""

    def __init__(self, function: func.FuncOp, after: bool) -> None:
        self.function = function
        self.name = function.sym_name.data
        self.after = after

    def recurs(self, op: Operation) -> bool:
        return isinstance(op, func.CallOp) and callee_of(op) == self.name

    def run(self) -> None:
        while True:
            tails = set(tail_ops(self.function.body.block))
            calls = (op for op in walk(self.function) if self.recurs(op) and op not in tails)
            if not isinstance(call := next(calls, None), func.CallOp):
                return simplify(self.function)
            outermost: Operation = call
            while isinstance(parent := outermost.parent_op(), scf.IfOp) and parent not in tails:
                outermost = parent
            sequel = [inner for op in _onwards(outermost) for inner in walk(op)]
            calls_again = any(self.recurs(op) and op not in tails for op in sequel)
            if calls_again or len(sequel) > _LONGEST_SEQUEL:
                raise _UnsuitedError
            if isinstance(outermost, scf.IfOp) and not self.only_guards(outermost, call):
                _sink(outermost)
            else:
                self.descend(outermost, call)

    def only_guards(self, branch: scf.IfOp, call: func.CallOp) -> bool:
        """Whether a branch either makes the call, or gives the result after which one goes on."""
        others = [arm for arm in arms(branch) if arm is not call.parent]
        rest = (op for arm in arms(branch) for op in list(arm.ops)[:-1] if op is not call)
        return (
            len(others) == 1
            and is_last(call)
            and branch.result_types == call.result_types
            and all(map(is_harmless, rest))
            and all(constant_of(v) is self.after for v in terminator(others[0]).operands)
        )

    def descend(self, anchor: Operation, call: func.CallOp) -> None:
        """`anchor` is the call, or its guard, and stands in a block in tail position."""
        at, sequel = Cursor(Block(), call.location), _onwards(anchor)

        def following(result: bool) -> _Sequel:
            known = at.constant(result, i1)
            return self.foresee(at, sequel, {value: known for value in anchor.results}, result)

        if anchor.results and following(not self.after).arguments is not None:
            raise _UnsuitedError
        more, later = following(self.after)
        mapping: dict[SSAValue, SSAValue] = {}
        for op in list(call.parent.ops)[:-2] if call.parent and anchor is not call else ():
            at.block.add_op(clone(op, mapping))
        child = [mapping.get(value, value) for value in call.operands]
        called = yes = at.constant(True, i1)
        if isinstance(anchor, scf.IfOp):
            called = at.compare("eq", anchor.cond, call.parent is anchor.true_region.block)

        def choose(then: SSAValue, otherwise: SSAValue) -> SSAValue:
            return at.value(arith.SelectOp(called, then, otherwise))

        going, waits = choose(yes, more), choose(more, at.constant(False, i1))
        first = [choose(*pair) for pair in zip(child, later or child, strict=True)]

        def again() -> Words:
            if later is not None:
                at.add(pcfg.DeferOp(self.after, waits, later))
            return at.add(func.CallOp(self.name, first, call.result_types)).results

        ended = [at.constant(self.after, i1) for _ in call.results]
        at.add(scf.YieldOp(*at.branch(going, again, lambda: ended)))
        _replace_end([anchor, *sequel], at.block)

    def foresee(
        self, at: Cursor, ops: Sequence[Operation], known: dict[SSAValue, SSAValue], result: bool
    ) -> _Sequel:
        """Computes ahead what a call's sequel will do. It may end only with `result`."""
        op, *rest = ops
        while is_harmless(op):
            copy = at.add(clone(op, known))
            for old, value in zip(op.results, fold(copy) or copy.results, strict=True):
                known[old] = value if isinstance(value, SSAValue) else at.constant(value, old.type)
            op, *rest = rest
        values = [known.get(value, value) for value in op.operands]
        if self.recurs(op) and not isinstance(op.prev_op, pcfg.DeferOp):
            return _Sequel(at.constant(True, i1), values)
        if not rest and all(constant_of(value) is result for value in values):
            return _Sequel(at.constant(False, i1), None)
        if not isinstance(op, scf.IfOp) or not is_last(op) or len(arms(op)) < 2:
            raise _UnsuitedError
        if (taken := constant_of(values[0])) is not None:
            return self.foresee(at, list(arms(op)[not taken].ops), known, result)
        then, otherwise = (self.foresee(at, list(arm.ops), known, result) for arm in arms(op))
        more = at.value(arith.SelectOp(values[0], then.more, otherwise.more))
        if then.arguments is None or otherwise.arguments is None:
            return _Sequel(more, otherwise.arguments if then.arguments is None else then.arguments)
        pairs = zip(then.arguments, otherwise.arguments, strict=True)
        return _Sequel(more, [at.value(arith.SelectOp(values[0], *pair)) for pair in pairs])


def with_agenda(function: func.FuncOp) -> func.FuncOp | None:
    """A copy that calls itself only in tail position, if the function has the form for that."""
    results = tuple(function.function_type.outputs)
    for after in {(): [True], (i1,): [True, False]}.get(results, []):
        try:
            _Flattener(copy := clone(function), after).run()
        except _UnsuitedError:
            continue
        return copy
    return None


def changed_parameters(function: func.FuncOp) -> list[SSAValue]:
    """Of such a copy. Lanes at different depths do not agree on these."""
    name = function.sym_name.data
    trips = [list(call.operands) for call in tail_calls(function) if callee_of(call) == name]
    trips += (list(op.inputs) for op in walk(function) if isinstance(op, pcfg.DeferOp))
    return [a for a in function.args if any(trip[a.index] is not a for trip in trips)]
