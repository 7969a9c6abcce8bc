"""Runs local rewrites, each an xDSL `RewritePattern`.

xDSL's own folding and removal of dead code stay off: they drop locations, and divisions that fault.
"""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.dialects.builtin import UnknownLoc
from xdsl.ir import Block, Operation, Region
from xdsl.pattern_rewriter import (
    GreedyRewritePatternApplier,
    PatternRewriter,
    PatternRewriterListener,
    PatternRewriteWalker,
    RewritePattern,
)

from ..dialects.traversal import arms, walk


class _Located(RewritePattern):
    """Tries patterns in order. A new op without a location gets that of the op matched."""

    def __init__(self, patterns: Iterable[RewritePattern]) -> None:
        self.first = GreedyRewritePatternApplier(list(patterns), dce_enabled=False)
        self.listener = PatternRewriterListener(operation_insertion_handler=[self.locate])

    def locate(self, new: Operation) -> None:
        pending = [new]
        while pending:
            if type((op := pending.pop()).location) is UnknownLoc:
                op.location = self.location
                pending += (inner for block in arms(op) for inner in block.ops)

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        self.location = op.location
        self.first.match_and_rewrite(op, rewriter)


class _Walker(PatternRewriteWalker):
    """xDSL's own starts again after any change, and lists ops in time quadratic in their depth."""

    ops: list[Operation]

    def _populate_worklist(self, op: Operation | Region | Block) -> None:
        while self.ops:
            self._worklist.push(self.ops.pop())


def rewrite(root: Operation, patterns: Iterable[RewritePattern]) -> bool:
    """Offers each op inside `root` to the patterns, in order, and says whether any has matched.

    An op is offered again when the rewriter has made it, or has changed its operands. Modules
    inside `root` are not entered.
    """
    located = _Located(patterns)
    walker = _Walker(located, listener=located.listener)
    walker.ops = list(walk(root))[1:]
    return walker.rewrite_region(root.regions[0])
