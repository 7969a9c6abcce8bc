"""Turns recursion that only adds to or scales its own result into a loop.

Needs and gives `anf`. Integer sums and products are regrouped, which is exact. Floating-point
ones are not: if the other operand is one constant, the loop counts the steps, and a second loop
then repeats the operation that often, in the original order.

    func.func @f(%n) { ... %r = func.call @f(%m); %s = arith.addi %x, %r; yield %s }

    func.func @f.loop(%n, %sum) { ... %s = arith.addi %sum, %x; func.call @f.loop(%m, %s) }
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp, f64, i64
from xdsl.ir import Block, Operation, OpResult, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.rewriter import Rewriter

from ...dialects import anf
from ...dialects.traversal import (
    Symbols,
    arms,
    callee_of,
    constant_of,
    is_last,
    tail_calls,
    terminator,
)
from ..analysis.calls import CallGraph
from ..cursor import Cursor, Names, Words
from ..needs import REWRITES_FUNCTIONS

_DEEPEST = 100_000_000
_Combine = arith.AddiOp | arith.MuliOp | arith.AddfOp | arith.MulfOp


class _Step(NamedTuple):
    """A recursive call whose result is combined with one other value, and returned."""

    call: func.CallOp
    combine: _Combine
    other: SSAValue

    @property
    def kind(self) -> tuple[type[_Combine], str]:
        exact = self.other.type == i64
        return type(self.combine), "" if exact else repr(constant_of(self.other))


def _leaves(block: Block) -> list[Block]:
    """The blocks whose yield is the function's result."""
    if isinstance(last := terminator(block).prev_op, scf.IfOp) and is_last(last):
        return [leaf for arm in arms(last) for leaf in _leaves(arm)]
    return [block]


def _step(leaf: Block, name: str) -> _Step | None:
    end = terminator(leaf)
    combine = end.prev_op
    if not isinstance(combine, _Combine) or end.operands[0] is not combine.result:
        return None
    call = combine.prev_op
    while isinstance(call, arith.ConstantOp):
        call = call.prev_op
    if not isinstance(call, func.CallOp) or callee_of(call) != name:
        return None
    others = [value for value in combine.operands if value is not call.results[0]]
    if len(others) != 1 or (others[0].type != i64 and constant_of(others[0]) is None):
        return None
    return _Step(call, combine, others[0])


def _repeater(name: str, step: _Step) -> func.FuncOp:
    """`@name(x, n)` applies a floating-point step to x, n times."""
    body = Block(arg_types=[f64, i64])
    at, (value, count) = Cursor(body, step.combine.location), body.args
    assert isinstance(step.other, OpResult)
    constant = at.value(step.other.op.clone_without_regions())

    def again() -> Words:
        arguments = [at.value(type(step.combine)(value, constant)), at.offset(count, -1)]
        return at.add(func.CallOp(name, arguments, [f64])).results

    at.add(func.ReturnOp(*at.branch(at.compare("eq", count, 0), lambda: [value], again)))
    return func.FuncOp(name, ([f64, i64], [f64]), Region(body))


def _deeper(at: Cursor, depth: SSAValue) -> SSAValue:
    """Recursion that never ends must still get a message."""
    message = f"the recursion is too deep: it has gone past {_DEEPEST:,} calls"
    within = at.compare("slt", depth, _DEEPEST)
    at.branch(within, tuple, lambda: at.add(anf.FailOp(message, ())).results)
    return at.offset(depth, 1)


def _rewrite(function: func.FuncOp, first: _Step, names: Names) -> list[Operation]:
    name, results = function.sym_name.data, function.function_type.outputs.data
    exact, combine = first.other.type == i64, type(first.combine)
    loop, repeat = names.fresh(f"{name}.loop"), names.fresh(f"{name}.repeat")
    made: list[Operation] = [] if exact else [_repeater(repeat, first)]
    body = function.body.detach_block(0)
    wrapper = Cursor(Block(arg_types=body.arg_types), first.call.location)
    function.body.add_block(wrapper.block)
    start = wrapper.constant(int(combine is arith.MuliOp)), wrapper.constant(0)
    looped = wrapper.add(func.CallOp(loop, [*wrapper.block.args, *start], results))
    wrapper.add(func.ReturnOp(*looped.results))
    total, depth = (body.insert_arg(i64, len(body.args)) for _ in start)
    total.name_hint, depth.name_hint = "total", "depth"
    for leaf in _leaves(body):
        end, step = terminator(leaf), _step(leaf, name)
        last, value, spent = end.prev_op, end.operands[0], list[Operation]()
        at = Cursor(leaf, (step or first).call.location)
        end.detach()
        if step is not None and step.kind == first.kind:
            more = at.value(combine(total, step.other)) if exact else total
            new = func.CallOp(loop, [*step.call.arguments, more, _deeper(at, depth)], results)
            spent = [step.combine, step.call]
        elif isinstance(last, func.CallOp) and callee_of(last) == name and value.owner is last:
            new, spent = func.CallOp(loop, [*last.arguments, total, depth], results), [last]
        else:
            new = combine(total, value) if exact else func.CallOp(repeat, [value, depth], results)
        end.operands = at.add(new).results
        leaf.add_op(end)
        for op in spent:
            Rewriter.erase_op(op)
    made.append(func.FuncOp(loop, (body.arg_types, results), Region(body)))
    for op in made:
        op.location = function.location
    return made


@dataclass(frozen=True)
class Accumulate(ModulePass):
    """Turns accumulating recursion into loops."""

    name = "anf-accumulate"
    needs = REWRITES_FUNCTIONS

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        graph, names = CallGraph(functions), Names(functions)
        for name, function in functions.items():
            if function.function_type.outputs.data not in ((i64,), (f64,)):
                continue
            # A tail call to another function of the cycle would stop being one.
            others = set(graph.cycle(name)) - {name}
            if any(callee_of(call) in others for call in tail_calls(function)):
                continue
            steps = (_step(leaf, name) for leaf in _leaves(function.body.block))
            if (first := next(filter(None, steps), None)) is not None:
                op.body.block.insert_ops_after(_rewrite(function, first, names), function)
