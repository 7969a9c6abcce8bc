"""Tests a recursive function's base case before calling it.

Needs and gives `anf`. In a branching process most calls return at once, and this spares them the
call and the set-up that LLVM hoists out of the function's loop.

    %r = func.call @all(%n, %t)        %none = arith.cmpi eq, %n, %zero
                                       scf.if %none { yield %true } else { func.call @all(...) }
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.lanes import is_arithmetic
from ...dialects.traits import CHECKPOINT, MUTATE, PER_PARTICLE
from ...dialects.traversal import (
    Symbols,
    arms,
    callee_of,
    clone,
    is_last,
    tail_calls,
    terminator,
    walk,
)
from ..analysis.counted import counted
from ..analysis.effects import Effects
from ..cursor import before, replace
from ..needs import REWRITES_FUNCTIONS

_MOST_OPS = 10


def is_harmless(op: Operation) -> bool:
    """Whether an op is quick, and may run where it did not before."""
    return is_arithmetic(op) or isinstance(op, anf.GlobalOp)


def base_case(function: func.FuncOp, effects: Effects) -> Block | None:
    """The small arm of the branch that a function consists of."""
    name, branch = function.sym_name.data, terminator(function.body.block).prev_op
    if not isinstance(branch, scf.IfOp) or not is_last(branch) or len(arms(branch)) < 2:
        return None
    tests, cycle = list(function.body.block.ops)[:-2], effects.graph.calls_within_cycle(name)
    # A builder that a branch touches could no longer be filled once for all particles.
    unfit = effects.of_function[name] & (CHECKPOINT | MUTATE)
    if not cycle or unfit or not all(map(is_harmless, tests)):
        return None
    for arm in arms(branch):
        ops = [*tests, *(op for root in arm.ops for op in walk(root))]
        free = arith.ConstantOp | anf.GlobalOp | scf.YieldOp
        small = sum(not isinstance(op, free) for op in ops) <= _MOST_OPS
        callees = {callee_of(op) for op in ops if isinstance(op, func.CallOp)}
        recurs = not callees.isdisjoint(effects.graph.cycle(name))
        if small and not recurs and not effects.of(arm.ops) & PER_PARTICLE:
            return arm
    return None


def peel(call: func.CallOp, function: func.FuncOp, base: Block) -> None:
    *tests, branch, _ = function.body.block.ops
    assert isinstance(branch, scf.IfOp)
    mapping: dict[SSAValue, SSAValue] = dict(zip(function.args, call.arguments, strict=True))
    with before(call) as at:
        at.block.add_ops([clone(op, mapping) for op in tests])
    again = clone(call)
    short = Region(Block([clone(op, mapping) for op in base.ops]))
    long = Region(Block([again, scf.YieldOp(*again.results)]))
    regions = (short, long) if base is branch.true_region.block else (long, short)
    replace(call, scf.IfOp(mapping[branch.cond], call.result_types, *regions))


@dataclass(frozen=True)
class Peel(ModulePass):
    """Moves the test for a recursion's base case to its callers."""

    name = "anf-peel"
    needs = REWRITES_FUNCTIONS

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        effects = Effects(Symbols(op).functions)
        for function in effects.graph.callees_first():
            if counted(function, effects.graph):
                continue  # it will be a loop, whose test then stands with its caller
            # Copying a base case makes calls that the call graph does not list; they stay.
            if (base := base_case(function, effects)) is not None:
                loops = set(tail_calls(function))
                for call in effects.graph.callers[function.sym_name.data]:
                    if call not in loops:
                        peel(call, function, base)
