"""Runs local rewrites, each an xDSL `RewritePattern`.

xDSL's own drivers do not suit: its greedy one drops locations, and divisions that can fault, and
its walker takes time quadratic in the depth of the regions.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from xdsl.dialects.builtin import UNKNOWN_LOC, LocationAttr, ModuleOp, UnknownLoc
from xdsl.ir import Block, Operation, SSAValue
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern
from xdsl.rewriter import InsertPoint

from ..dialects.traversal import arms, walk


class Patterns:
    """Tries patterns in order. A new op without a location gets that of the op matched."""

    def __init__(self, patterns: Iterable[RewritePattern]) -> None:
        self._patterns = list(patterns)
        self._location: LocationAttr = UNKNOWN_LOC
        self.rewriter = PatternRewriter(InsertPoint.at_end(Block()))
        self.rewriter.operation_insertion_handler.append(self._locate)

    def _locate(self, new: Operation) -> None:
        pending = [] if type(self._location) is UnknownLoc else [new]
        while pending:
            if type((op := pending.pop()).location) is UnknownLoc:
                op.location = self._location
                pending += (inner for block in arms(op) for inner in block.ops)

    def apply(self, op: Operation) -> bool:
        """Offers one op, and says whether it has matched."""
        rewriter, self._location = self.rewriter, op.location
        rewriter.has_done_action, rewriter.insertion_point = False, InsertPoint.before(op)
        for pattern in self._patterns:
            pattern.match_and_rewrite(op, rewriter)
            if rewriter.has_done_action:
                return True
        return False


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

    An op is offered again when the rewriter has made it, or has changed it. Modules inside `root`
    are not entered.
    """
    pending = dict.fromkeys(list(_users_first(root) if backwards else walk(root))[:0:-1])

    def forget(erased: Operation) -> None:
        for op in walk(erased):
            pending.pop(op, None)

    chosen, has_matched = Patterns(patterns), False
    chosen.rewriter.operation_insertion_handler.append(pending.setdefault)
    chosen.rewriter.operation_modification_handler.append(pending.setdefault)
    chosen.rewriter.operation_removal_handler.append(forget)
    while pending:
        has_matched |= chosen.apply(pending.popitem()[0])
    return has_matched


def give(rewriter: PatternRewriter, op: Operation, values: Iterable[SSAValue]) -> None:
    """Removes an op for these values. `rewriter.replace` would also name each op that it adds."""
    for result, value in zip(op.results, values, strict=True):
        rewriter.replace_all_uses_with(result, value)
    rewriter.erase(op)
