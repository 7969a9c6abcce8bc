"""Local clean-up: folding, shared subexpressions, dead code, and simpler branches.

Needs and gives `anf`. A branch of which one arm must fail loses its other arm, which then no longer
counts as being under that condition:

    %r = scf.if %c { A; yield %a } else { anf.fail }

    scf.if %c { } else { anf.fail }
    A

A branch of a few plain arithmetic ops becomes `arith.select`, which can run in SIMD lanes.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.lanes import is_arithmetic
from ...dialects.traits import ALLOCATE, FAULT
from ...dialects.traversal import Symbols, arms, constant_of, make_constant, terminator, walk
from ..analysis.effects import own_effects
from ..cursor import dissolve, retyped_if, splice
from ..needs import REWRITES_FUNCTIONS
from .folding import fold

_MOST_SPECULATED = 6


def fails(block: Block) -> bool:
    """Whether a block that is entered must fault."""
    return any(type(op) in (anf.FailOp, anf.ErrorOp) for op in block.ops)


def _is_cheap(block: Block) -> bool:
    ops = (op for op in block.ops if type(op) not in (arith.ConstantOp, scf.YieldOp))
    return all(count < _MOST_SPECULATED and is_arithmetic(op) for count, op in enumerate(ops))


def _insert(op: Operation, before: Operation) -> SSAValue:
    assert before.parent is not None
    op.location = before.location
    before.parent.insert_op_before(op, before)
    return op.results[0]


def keep_results(op: scf.IfOp | func.CallOp, kept: list[int]) -> Operation:
    """Drops the other results, which must be unused."""
    for arm in arms(op):
        end = terminator(arm)
        end.operands = [end.operands[k] for k in kept]
    assert op.parent is not None
    if isinstance(op, scf.IfOp):
        new = retyped_if(op)
    else:
        new = func.CallOp(op.callee, op.arguments, [op.result_types[k] for k in kept])
        new.attributes = op.attributes
    new.location = op.location
    op.parent.insert_op_before(new, op)
    for k, result in zip(kept, new.results, strict=True):
        result.name_hint = op.results[k].name_hint
        op.results[k].replace_all_uses_with(result)
    op.detach()
    op.erase()
    return new


class _Simplifier:
    def __init__(self) -> None:
        self.available: dict[Hashable, Operation] = {}
        self.conditions: dict[SSAValue, bool] = {}

    def block(self, block: Block) -> None:
        added: list[Hashable] = []
        op = block.first_op
        while op is not None:
            previous, following = op.prev_op, op.next_op
            if isinstance(op, anf.LoopOp):
                self.loop(op)
            elif not isinstance(op, scf.IfOp):
                self.plain(op, added)
            elif self.branch(op):
                following = block.first_op if previous is None else previous.next_op
            op = following
        for key in added:
            self.available.pop(key, None)

    def plain(self, op: Operation, added: list[Hashable]) -> None:
        if (folded := fold(op)) is not None:
            values: list[SSAValue] = []
            for value, result in zip(folded, op.results, strict=True):
                if not isinstance(value, SSAValue):
                    value = _insert(make_constant(value, result.type), op)
                values.append(value)
            dissolve(op, values)
        elif isinstance(op, anf.ResampleOp):
            # Computing a value again is cheaper than carrying it over a checkpoint.
            self.available.clear()
        elif op.results and own_effects(op) in (0, FAULT) and not isinstance(op, anf.FailOp):
            # A float's attribute holds 0.0 equal to -0.0; its text does not.
            constant = repr(constant_of(op.results[0]))
            key = (op.name, constant, *op.operands, *op.properties.values(), *op.result_types)
            if (earlier := self.available.setdefault(key, op)) is op:
                added.append(key)
            else:
                dissolve(op, earlier.results)

    def loop(self, op: anf.LoopOp) -> None:
        if any(isinstance(inner, anf.ResampleOp) for inner in walk(op)):
            self.available.clear()
        self.block(op.body.block)

    def branch(self, op: scf.IfOp) -> bool:
        """Returns whether ops have moved out of the branch, and need another look."""
        if not op.false_region.blocks:
            op.false_region.add_block(Block([scf.YieldOp()]))
        then, otherwise = arms(op)
        known = self.conditions.get(op.cond, constant_of(op.cond))
        if known is not None:
            dissolve(op, splice(then if known else otherwise, op))
            return True
        for arm in (then, otherwise):
            self.conditions[op.cond] = arm is then
            self.block(arm)
        del self.conditions[op.cond]
        pairs = list(zip(terminator(then).operands, terminator(otherwise).operands, strict=True))
        if _is_cheap(then) and _is_cheap(otherwise):
            splice(then, op)
            splice(otherwise, op)
            dissolve(op, [_insert(arith.SelectOp(op.cond, *pair), op) for pair in pairs])
            return True
        for failing, other in ((then, otherwise), (otherwise, then)):
            if fails(failing) and (op.results or other.first_op is not other.last_op):
                self.guard(op, failing, other)
                return True
        for result, (left, right) in zip(op.results, pairs, strict=True):
            if left is right:
                result.replace_all_uses_with(left)
        return False

    def guard(self, op: scf.IfOp, failing: Block, other: Block) -> None:
        assert op.parent is not None and failing.parent is not None
        regions = [Region(Block([scf.YieldOp()]))]
        regions.insert(op.get_region_index(failing.parent), op.detach_region(failing.parent))
        terminator(failing).operands = ()
        check = scf.IfOp(op.cond, (), regions[0], regions[1])
        check.location = op.location
        op.parent.insert_op_before(check, op)
        dissolve(op, splice(other, op))


def _remove_dead(block: Block) -> None:
    """Removes what nothing uses, last op first."""
    for op in list(block.ops)[-2::-1]:
        if isinstance(op, scf.IfOp):
            used = [k for k, result in enumerate(op.results) if result.first_use is not None]
            if len(used) < len(op.results):
                op = keep_results(op, used)
            for arm in arms(op):
                _remove_dead(arm)
            dead = not used and all(arm.first_op is arm.last_op for arm in arms(op))
        elif isinstance(op, anf.LoopOp):
            _remove_dead(op.body.block)
            dead = False
        else:
            unused = all(result.first_use is None for result in op.results)
            dead = unused and not own_effects(op) & ~ALLOCATE
        if dead:
            op.detach()
            op.erase()


def simplify(function: func.FuncOp) -> None:
    _Simplifier().block(function.body.block)
    _remove_dead(function.body.block)


@dataclass(frozen=True)
class Simplify(ModulePass):
    """Folds constants, merges equal ops, and removes dead code and needless branches."""

    name = "anf-simplify"
    needs = REWRITES_FUNCTIONS

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for function in Symbols(op).functions.values():
            simplify(function)
