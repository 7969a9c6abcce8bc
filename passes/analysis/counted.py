"""Recognises the loops that `map`, `create`, `zipWith` and the folds become, and users' like them.

    func.func @f(%s, %i, %sum, %built) {
      %r = scf.if (%i < %n) { ...; func.call @f(%s, %i + 1, %next, %pushed) } else { ... }
    }

The index may also be tested with `<=` or `!=`, and either arm may be the one that goes on.
"""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, BlockArgument, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import (
    arms,
    callee_of,
    constant_of,
    is_last,
    predicate_of,
    terminator,
    walk,
)
from .calls import CallGraph
from .effects import own_effects

_NEGATED = {"slt": "sge", "sge": "slt", "sle": "sgt", "sgt": "sle", "eq": "ne", "ne": "eq"}
_MIRRORED = {"slt": "sgt", "sgt": "slt", "sle": "sge", "sge": "sle", "eq": "eq", "ne": "ne"}


@dataclass
class Counted:
    function: func.FuncOp
    index: BlockArgument
    test: str
    """The loop goes on while the index is `slt`, `sle` or `ne` the bound."""
    bound: SSAValue
    trip: list[Operation]
    """The ops of one trip: the pure ones before the test, then those up to the call."""
    call: func.CallOp
    exit: Block
    invariants: set[SSAValue]
    """The parameters that never change, and what pure ops make of them."""
    builders: dict[BlockArgument, Operation]
    """The parameters that each trip pushes one element to, with that `push`."""

    @property
    def accumulators(self) -> list[BlockArgument]:
        """The other parameters."""
        known = {self.index, *self.invariants, *self.builders}
        return [parameter for parameter in self.function.args if parameter not in known]

    @property
    def returned(self) -> list[SSAValue]:
        """What the loop returns, with each builder in place of its `finish`."""
        return [
            op.operands[0]
            if isinstance(op := value.owner, Operation) and op.parent is self.exit
            else value
            for value in terminator(self.exit).operands
        ]

    def all_ops(self) -> Iterable[Operation]:
        return (inner for op in self.trip for inner in walk(op))

    def direction(self, op: Operation, invariants: Container[SSAValue]) -> int:
        """1 or -1 if an op gets one element after another from one sequence, and otherwise 0."""
        if type(op) is not anf.GetOp or op.operands[0] not in invariants:
            return 0
        position, direction = op.operands[1], 1
        while isinstance(step := position.owner, arith.AddiOp | arith.SubiOp):
            if step.rhs in invariants:
                position = step.lhs
            elif step.lhs in invariants:
                position = step.rhs
                direction *= 1 if isinstance(step, arith.AddiOp) else -1
            else:
                break
        return direction if position is self.index else 0


def is_pure(op: Operation) -> bool:
    """Whether an op can run anywhere that its operands are known."""
    return bool(op.results) and not (op.regions or own_effects(op) or op.name == "anf.unpack")


def needed_for(values: Iterable[SSAValue], ops: Iterable[Operation]) -> list[Operation]:
    """Those of a list of ops that some values depend on, in order."""
    wanted, found = set(values), list[Operation]()
    for op in reversed(list(ops)):
        if not wanted.isdisjoint(op.results):
            found.append(op)
            wanted.update(value for inner in walk(op) for value in inner.operands)
    return found[::-1]


def is_successor(value: SSAValue, index: SSAValue) -> bool:
    step = value.owner
    if not isinstance(step, arith.AddiOp) or index not in step.operands:
        return False
    return constant_of(step.rhs if step.lhs is index else step.lhs) == 1


def _builders(
    function: func.FuncOp, call: func.CallOp, exit: Block
) -> dict[BlockArgument, Operation]:
    found: dict[BlockArgument, Operation] = {}
    leaving = {inner for op in exit.ops for inner in walk(op)}
    for parameter, argument in zip(function.args, call.arguments, strict=True):
        push = argument.owner
        if isinstance(push, anf.PushOp):
            users = [use.operation for use in parameter.uses if use.operation not in leaving]
            if users == [push] and push.operands[0] is parameter and argument.has_one_use():
                found[parameter] = push
    return found


def counted(function: func.FuncOp, graph: CallGraph) -> Counted | None:
    name, body = function.sym_name.data, function.body.block
    calls, branch = graph.calls_within_cycle(name), terminator(body).prev_op
    if len(calls) != 1 or not isinstance(branch, scf.IfOp) or len(arms(branch)) != 2:
        return None
    [call], comparison, before = calls, branch.cond.owner, list(body.ops)[:-2]
    if callee_of(call) != name or call.parent_op() is not branch or call.parent is None:
        return None
    if not (is_last(call) and is_last(branch) and all(map(is_pure, before))):
        return None
    if not isinstance(comparison, arith.CmpiOp) or predicate_of(comparison) not in _NEGATED:
        return None

    trip = [*before, *list(call.parent.ops)[:-2]]
    pairs = zip(function.args, call.arguments, strict=True)
    invariants: set[SSAValue] = {
        parameter for parameter, argument in pairs if parameter is argument
    }
    for op in (inner for root in trip for inner in walk(root)):
        if is_pure(op) and invariants.issuperset(op.operands):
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
    if test not in ("slt", "sle", "ne") or not is_successor(call.arguments[index.index], index):
        return None
    builders = _builders(function, call, exit) if test == "slt" else {}
    return Counted(function, index, test, bound, trip, call, exit, invariants, builders)
