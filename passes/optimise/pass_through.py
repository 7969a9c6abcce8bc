"""Passes variables into calls and back out of them: the rewriting that three passes share.

A variable is named by a value and has a current value. Each threaded parameter gains a result that
gives its value at the return, and a branch gains a result for each variable that it changes.
"""

from __future__ import annotations

from collections.abc import Container, Mapping

from xdsl.dialects import func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects.traversal import arms, callee_of, tail_calls, terminator
from ..analysis.calls import CallGraph
from ..cursor import Words, replace, retyped_if, update_signature

State = dict[SSAValue, Words]


def keeps_tail_calls(
    name: str, functions: Mapping[str, func.FuncOp], graph: CallGraph, threaded: Container[SSAValue]
) -> bool:
    """Whether a function's recursive tail calls would still be tail calls after threading."""
    own = [parameter for parameter in functions[name].args if parameter in threaded]
    for call in tail_calls(functions[name]):
        if graph.component[callee_of(call)] == graph.component[name]:
            pairs = zip(functions[callee_of(call)].args, call.arguments, strict=True)
            if own != [argument for parameter, argument in pairs if parameter in threaded]:
                return False
    return True


class Threader:
    def __init__(self, functions: Mapping[str, func.FuncOp], threaded: Container[SSAValue]) -> None:
        self.positions = {
            name: [parameter.index for parameter in function.args if parameter in threaded]
            for name, function in functions.items()
        }

    def function(self, function: func.FuncOp, state: State) -> None:
        """`state` holds the threaded parameters, in order."""
        body, parameters = function.body.block, list(state)
        self.block(body, state)
        end = terminator(body)
        end.operands = [*end.operands, *(word for p in parameters for word in state[p])]
        update_signature(function)

    def visit(self, op: Operation, state: State) -> None:
        """Rewrites an op's uses of variables, other than passing them in threaded positions."""
        raise NotImplementedError

    def block(self, block: Block, state: State) -> None:
        for op in list(block.ops):
            if isinstance(op, func.CallOp) and self.positions[callee_of(op)]:
                self.call(op, state)
            else:
                self.visit(op, state)
                if isinstance(op, scf.IfOp):
                    self.branch(op, state)

    def call(self, op: func.CallOp, state: State) -> None:
        variables = {k: op.arguments[k] for k in self.positions[callee_of(op)]}
        self.visit(op, state)
        passed = [
            state.get(variables[k], [argument]) if k in variables else [argument]
            for k, argument in enumerate(op.arguments)
        ]
        types = [*op.result_types, *(word.type for k in variables for word in passed[k])]
        new = replace(op, func.CallOp(op.callee, [w for words in passed for w in words], types))
        returned = iter(new.results[len(op.results) :])
        for k, variable in variables.items():
            state[variable] = [next(returned) for _ in passed[k]]
            for before, after in zip(passed[k], state[variable], strict=True):
                after.name_hint = before.name_hint

    def branch(self, op: scf.IfOp, state: State) -> None:
        if not op.false_region.blocks:
            op.false_region.add_block(Block([scf.YieldOp()]))
        ends = [dict(state) for _ in arms(op)]
        for arm, end in zip(arms(op), ends, strict=True):
            self.block(arm, end)
        changed = [v for v in state if any(end[v] is not state[v] for end in ends)]
        if not changed:
            return
        for arm, end in zip(arms(op), ends, strict=True):
            last = terminator(arm)
            last.operands = [*last.operands, *(word for v in changed for word in end[v])]
        merged = iter(replace(op, retyped_if(op)).results[len(op.results) :])
        for variable in changed:
            state[variable] = [next(merged) for _ in state[variable]]
