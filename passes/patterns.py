"""Runs local rewrites, each an xDSL `RewritePattern`.

Not by xDSL's greedy applier, whose folding drops locations, and which removes divisions that fault.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from xdsl.dialects.builtin import UNKNOWN_LOC, LocationAttr, ModuleOp, UnknownLoc
from xdsl.ir import Block, Operation, Region, SSAValue
from xdsl.pattern_rewriter import (
    PatternRewriter,
    PatternRewriterListener,
    PatternRewriteWalker,
    RewritePattern,
)
from xdsl.rewriter import InsertPoint

from ..dialects.traversal import arms, walk


class Patterns(RewritePattern):
    """Tries patterns in order. A new op without a location gets that of the op matched."""

    def __init__(self, patterns: Iterable[RewritePattern]) -> None:
        self._patterns = list(patterns)
        self._location: LocationAttr = UNKNOWN_LOC
        self._rewriter: PatternRewriter | None = None
        self.listener = PatternRewriterListener(operation_insertion_handler=[self._locate])

    def _locate(self, new: Operation) -> None:
        pending = [] if type(self._location) is UnknownLoc else [new]
        while pending:
            if type((op := pending.pop()).location) is UnknownLoc:
                op.location = self._location
                pending += (inner for block in arms(op) for inner in block.ops)

    def match_and_rewrite(self, op: Operation, rewriter: PatternRewriter, /) -> None:
        self._location = op.location
        for pattern in self._patterns:
            pattern.match_and_rewrite(op, rewriter)
            if rewriter.has_done_action:
                return

    def apply(self, op: Operation) -> bool:
        """Offers one op, for a walk that keeps track of scopes. Says whether it has matched."""
        if (rewriter := self._rewriter) is None:
            rewriter = self._rewriter = PatternRewriter(op)
            rewriter.extend_from_listener(self.listener)
        rewriter.has_done_action, rewriter.insertion_point = False, InsertPoint.before(op)
        self.match_and_rewrite(op, rewriter)
        return rewriter.has_done_action


class _Walker(PatternRewriteWalker):
    """xDSL's own starts again after any change, and lists ops in time quadratic in their depth."""

    ops: list[Operation]

    def _populate_worklist(self, op: Operation | Region | Block) -> None:
        while self.ops:
            self._worklist.push(self.ops.pop())


def _users_first(root: Operation) -> Iterator[Operation]:
    """As `walk`, but each block from its end."""
    pending = [root]
    while pending:
        yield (op := pending.pop())
        if op.regions and (op is root or type(op) is not ModuleOp):
            for block in arms(op):
                pending += block.ops


def rewrite(root: Operation, patterns: Iterable[RewritePattern], backwards: bool = False) -> bool:
    """Offers each op inside `root` to the patterns, in order, and says whether any has matched.

    An op is offered again when the rewriter has made it, or has changed its operands. Modules
    inside `root` are not entered.
    """
    located = Patterns(patterns)
    walker = _Walker(located, listener=located.listener)
    walker.ops = list(_users_first(root) if backwards else walk(root))[1:]
    return walker.rewrite_region(root.regions[0])


def give(rewriter: PatternRewriter, op: Operation, values: Iterable[SSAValue]) -> None:
    """Removes an op for these values. `rewriter.replace` would rename them, and so their draws."""
    for result, value in zip(op.results, values, strict=True):
        rewriter.replace_all_uses_with(result, value)
    rewriter.erase(op)
