"""Recognises recursion that counts: what `map`, `create` and the folds are, and users' like them.

    func.func @f(%s, %i, %sum, %built) {
      %r = scf.if (%i < %n) { ...; func.call @f(%s, %i + 1, %next, %pushed) } else { ... }
    }

The index may go up or down by 1, with any test that `anf.loop` has. Either arm may go on.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, BlockArgument, Operation, SSAValue

from ...dialects import anf
from ...dialects.anf.loops import STRICT, TESTS
from ...dialects.traversal import arms, callee_of, is_last, predicate_of, terminator, walk
from .calls import CallGraph
from .loops import is_pure, step_of

_NEGATED = {"slt": "sge", "sge": "slt", "sle": "sgt", "sgt": "sle", "eq": "ne", "ne": "eq"}
_MIRRORED = {"slt": "sgt", "sgt": "slt", "sle": "sge", "sge": "sle", "eq": "eq", "ne": "ne"}


@dataclass
class Counted:
    function: func.FuncOp
    index: BlockArgument
    step: int
    test: str
    """It goes on while the index passes this against the bound."""
    bound: SSAValue
    call: func.CallOp
    exit: Block
    invariants: set[SSAValue]
    """The parameters that never change, and what the ops before the test make of them."""

    @property
    def builders(self) -> dict[BlockArgument, Operation]:
        """The parameters that each trip pushes one element to, with that `push`."""
        found: dict[BlockArgument, Operation] = {}
        leaving = {inner for op in self.exit.ops for inner in walk(op)}
        for parameter, argument in zip(self.function.args, self.call.arguments, strict=True):
            if isinstance(push := argument.owner, anf.PushOp) and argument.has_one_use():
                users = [use.operation for use in parameter.uses if use.operation not in leaving]
                if users == [push] and push.builder is parameter and self.test in STRICT:
                    found[parameter] = push
        return found


def counted(function: func.FuncOp, graph: CallGraph) -> Counted | None:
    name, body = function.sym_name.data, function.body.block
    calls, branch = graph.calls_within_cycle(name), terminator(body).prev_op
    if len(calls) != 1 or not isinstance(branch, scf.IfOp) or len(arms(branch)) != 2:
        return None
    [call], comparison, before = calls, branch.cond.owner, list(body.ops)[:-2]
    if callee_of(call) != name or call.parent_op() is not branch:
        return None
    if not (is_last(call) and is_last(branch) and all(map(is_pure, before))):
        return None
    if not isinstance(comparison, arith.CmpiOp) or predicate_of(comparison) not in _NEGATED:
        return None

    pairs = zip(function.args, call.arguments, strict=True)
    invariants: set[SSAValue] = {old for old, new in pairs if old is new}
    for op in before:
        if invariants.issuperset(op.operands):
            invariants.update(op.results)

    then, otherwise = arms(branch)
    test, exit = predicate_of(comparison), otherwise
    if call.parent is otherwise:
        test, exit = _NEGATED[test], then
    index, bound = comparison.lhs, comparison.rhs
    if index in invariants:
        index, bound, test = bound, index, _MIRRORED[test]
    if not isinstance(index, BlockArgument) or bound not in invariants:
        return None
    if test not in TESTS.get(step := step_of(call.arguments[index.index], index), ()):
        return None
    return Counted(function, index, step, test, bound, call, exit, invariants)
