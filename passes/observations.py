"""Spells each observation out as a score and a weight, so that later passes need not know it.

Needs and gives `anf` or `pcfg`. With `merge`, equal scores are computed once:

    anf.observe %y from "Poisson"(%r) {anf.site = 0}     %s = anf.score %y from "Poisson"(%r)
    anf.observe %y from "Poisson"(%r) {anf.site = 1}     anf.weight %s {anf.site = 0}
                                                         anf.weight %s {anf.site = 1}
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern

from ..dialects import anf
from .needs import Needs, Sign
from .patterns import rewrite


class _Spell(RewritePattern):
    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if type(op) is anf.ObserveOp:
            score = anf.ScoreOp(op.distribution.data, op.value, op.parameters)
            weight = anf.WeightOp(score.result)
            weight.attributes = op.attributes
            rewriter.replace(op, [score, weight])


class _MergeScores(RewritePattern):
    def __init__(self) -> None:
        self.latest: dict[Hashable, anf.ScoreOp] = {}

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if type(op) is anf.ScoreOp:
            earlier = self.latest.get(key := (op.distribution, *op.operands), op)
            if earlier is not op and earlier.parent and earlier.parent.is_ancestor(op):
                rewriter.replace(op, [], earlier.results)
            else:
                self.latest[key] = op


class Join(RewritePattern):
    """The way back, for stored IR, and where inlining has shown which distribution is chosen."""

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        if type(op) is not anf.WeightOp or type(score := op.prev_op) is not anf.ScoreOp:
            return
        if op.value is score.result and op.value.has_one_use():
            new = anf.ObserveOp(score.distribution.data, score.value, score.parameters)
            new.attributes, new.location = op.attributes, score.location
            rewriter.replace(op, new)
            rewriter.erase(score)


@dataclass(frozen=True)
class SpellObservations(ModulePass):
    """Turns each anf.observe into an anf.score and an anf.weight."""

    name = "anf-spell-observations"
    needs = Needs(None, Sign.NONE)
    merge: bool = False
    """Not before `anf-marginalise`, which takes a score with two weights for no observation."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        rewrite(op, [_Spell(), _MergeScores()] if self.merge else [_Spell()])
