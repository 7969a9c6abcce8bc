"""Local clean-up: folding, shared subexpressions, dead code, and simpler branches.

Needs and gives `anf`. A branch of which one arm must fail, or weighs zero, loses its other arm,
which then no longer counts as being under that condition:

    %r = scf.if %c { A; yield %a } else { anf.fail }

    scf.if %c { } else { anf.fail }
    A

A branch of a few plain arithmetic ops becomes `arith.select`, which can run in SIMD lanes.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import permutations

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from ...dialects import anf
from ...dialects.lanes import is_arithmetic
from ...dialects.traits import ALLOCATE, FAULT
from ...dialects.traversal import Symbols, arms, constant_of, terminator, walk
from ..analysis.effects import own_effects
from ..cursor import dissolve, retyped_if, splice
from ..needs import REWRITES_FUNCTIONS
from ..patterns import Patterns, give, rewrite
from .folding import Fold, may_fold

_MOST_SPECULATED = 6


def fails(block: Block) -> bool:
    """Whether a block that is entered must fault."""
    return any(type(op) in (anf.FailOp, anf.ErrorOp) for op in block.ops)


def _ends_run(block: Block) -> bool:
    weights = (constant_of(op.value) for op in block.ops if type(op) is anf.WeightOp)
    return fails(block) or -math.inf in weights


def _is_empty(block: Block) -> bool:
    return block.first_op is block.last_op


def _is_cheap(block: Block) -> bool:
    ops = (op for op in block.ops if type(op) not in (arith.ConstantOp, scf.YieldOp))
    return all(count < _MOST_SPECULATED and is_arithmetic(op) for count, op in enumerate(ops))


def keep_results(
    op: scf.IfOp | func.CallOp, kept: list[int], rewriter: PatternRewriter | None = None
) -> None:
    """Drops the other results, which must be unused."""
    rewriter = rewriter or PatternRewriter(op)
    for end in map(terminator, arms(op)):
        end.operands = [end.operands[k] for k in kept]
    if isinstance(op, scf.IfOp):
        new = retyped_if(op)
    else:
        new = func.CallOp(op.callee, op.arguments, [op.result_types[k] for k in kept])
        new.attributes = op.attributes
    new.location = op.location
    for k, result in zip(kept, rewriter.insert(new).results, strict=True):
        result.name_hint = op.results[k].name_hint
        op.results[k].replace_all_uses_with(result)
    rewriter.erase(op)


@dataclass
class TakeKnownArm(RewritePattern):
    conditions: Mapping[SSAValue, bool]
    """Those of the branches around the op."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: scf.IfOp, rewriter: PatternRewriter) -> None:
        if (known := self.conditions.get(op.cond, constant_of(op.cond))) is not None:
            give(rewriter, op, splice(arms(op)[not known], op))


class BranchToSelect(RewritePattern):
    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: scf.IfOp, rewriter: PatternRewriter) -> None:
        if all(map(_is_cheap, arms(op))):
            pairs = zip(*(splice(arm, op) for arm in arms(op)), strict=True)
            selects = rewriter.insert([arith.SelectOp(op.cond, *pair) for pair in pairs])
            give(rewriter, op, [select.result for select in selects])


class FailingArmToGuard(RewritePattern):
    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: scf.IfOp, rewriter: PatternRewriter) -> None:
        for side, (failing, other) in enumerate(permutations(arms(op))):
            if _ends_run(failing) and (op.results or not _is_empty(other)):
                regions = [Region(Block([scf.YieldOp()]))]
                regions.insert(side, op.detach_region(side))
                terminator(failing).operands = ()
                rewriter.insert(scf.IfOp(op.cond, (), regions[0], regions[1]))
                return give(rewriter, op, splice(other, op))


class BypassBranch(RewritePattern):
    """For a result that both arms give alike."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: scf.IfOp, rewriter: PatternRewriter) -> None:
        yielded = (terminator(arm).operands for arm in arms(op))
        for result, left, right in zip(op.results, *yielded, strict=True):
            if left is right:
                rewriter.replace_all_uses_with(result, left)


class RemoveUnused(RewritePattern):
    """Ops, and results of branches. A loop stays, as it may not end."""

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        unused = 0
        for result in op.results:
            unused += result.first_use is None
        if unused and type(op) is scf.IfOp:
            return keep_results(op, [r.index for r in op.results if r.first_use], rewriter)
        if unused < len(op.results) or op.next_op is None or own_effects(op) & ~ALLOCATE:
            return
        if all(map(_is_empty, arms(op))):
            if op.prev_op is None and type(branch := op.parent_op()) is scf.IfOp:
                rewriter.notify_op_modified(branch)
            rewriter.erase(op)


class _Scopes:
    """Merges equal ops and applies the patterns in one walk, as each makes work for the other."""

    def __init__(self) -> None:
        self.available: dict[Hashable, Operation] = {}
        self.conditions: dict[SSAValue, bool] = {}
        self.folds = Patterns([Fold()])
        self.before_arms = Patterns([TakeKnownArm(self.conditions)])
        self.after_arms = Patterns([BranchToSelect(), FailingArmToGuard(), BypassBranch()])

    def block(self, block: Block) -> None:
        added: list[Hashable] = []
        op = block.first_op
        while op is not None:
            previous, following = op.prev_op, op.next_op
            if type(op) is scf.IfOp:
                self.branch(op)
                if op.parent is None:  # what has moved out of it needs another look
                    following = block.first_op if previous is None else previous.next_op
            elif type(op) is anf.LoopOp:
                if any(type(inner) is anf.ResampleOp for inner in walk(op)):
                    self.available.clear()
                self.block(op.body.block)
            elif type(op) is anf.ResampleOp:
                # Computing a value again is cheaper than carrying it over a checkpoint.
                self.available.clear()
            elif op.results and not (may_fold(op) and self.folds.apply(op)):
                self.merge(op, added)
            op = following
        for key in added:
            self.available.pop(key, None)

    def merge(self, op: Operation, added: list[Hashable]) -> None:
        if type(op) is arith.ConstantOp:
            # Text, as 0.0 equals -0.0, and 1 equals True.
            key = repr(constant_of(op.result))
        elif own_effects(op) in (0, FAULT) and type(op) is not anf.FailOp:
            kind = type(op), anf.FROZEN in op.attributes
            key = (*kind, *op.operands, *op.properties.values(), *op.result_types)
        else:
            return
        if (earlier := self.available.setdefault(key, op)) is op:
            added.append(key)
        else:
            dissolve(op, earlier.results)

    def branch(self, op: scf.IfOp) -> None:
        if not op.false_region.blocks:
            op.false_region.add_block(Block([scf.YieldOp()]))
        if not self.before_arms.apply(op):
            for arm, holds in zip(arms(op), (True, False), strict=True):
                self.conditions[op.cond] = holds
                self.block(arm)
            del self.conditions[op.cond]
            self.after_arms.apply(op)


def simplify(function: func.FuncOp) -> None:
    _Scopes().block(function.body.block)
    rewrite(function, [RemoveUnused()], backwards=True)


@dataclass(frozen=True)
class Simplify(ModulePass):
    """Folds constants, merges equal ops, and removes dead code and needless branches."""

    name = "anf-simplify"
    needs = REWRITES_FUNCTIONS

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        for function in Symbols(op).functions.values():
            simplify(function)
