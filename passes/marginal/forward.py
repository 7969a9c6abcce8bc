"""Keeps what a variable's reference holds in values, from one update to the next.

A read of what is known is dropped, and so is a write that nothing could read before the next. A
new reference is made only where it is first handed on, so it never holds its placeholder.

    %z = anf.ref(%placeholder)
    anf.modref(%z, %prior)               %posterior = ... %prior
    %held = anf.deref(%z)                %z = anf.ref(%posterior)
    anf.modref(%z, ... %held)            anf.push(%built, %z)
    anf.push(%built, %z)
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from xdsl.dialects import scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, STORE
from ...dialects.traversal import Symbols, arms, free_values, make_constant
from ..analysis.effects import Effects
from ..cursor import Words, dissolve
from ..optimise.folding import Fold
from ..optimise.simplify import TakeKnownArm
from ..patterns import Patterns, give


@dataclass
class _TestConstant(RewritePattern):
    """A root's link is a constant of the module."""

    symbols: Symbols

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: anf.IsOp, rewriter: PatternRewriter, /) -> None:
        read = op.variant.owner
        if type(read) is not anf.GlobalOp or len(read.results) > 1:
            return
        if constant := self.symbols.constants.get(read.global_name.data):
            is_same = constant.tokens.data[0] == op.constructor.data
            give(rewriter, op, rewriter.insert(make_constant(is_same, i1)).results)


class _Forwarder:
    def __init__(
        self, symbols: Symbols, effects: dict[Operation, int], types: Container[Attribute]
    ) -> None:
        self.effects, self.types = effects, types
        self.folds = Patterns([Fold(), _TestConstant(symbols), TakeKnownArm({})])
        self.order: dict[SSAValue, int] = {}
        """When each value was defined. A reference that was made later is another."""

    def differ(self, left: SSAValue, right: SSAValue) -> bool:
        early, late = sorted((left, right), key=self.order.__getitem__)
        return early is not late and type(late.owner) is anf.RefOp

    def block(self, block: Block, outer: dict[SSAValue, Words]) -> None:
        self.order.update((value, len(self.order)) for value in block.args)
        held = dict(outer)
        unmade: dict[SSAValue, Operation] = {}
        """The new references that nothing else can know of yet."""
        unread: dict[SSAValue, Operation] = {}
        """The last write to each reference, if nothing can have read it."""
        op = block.first_op
        while op is not None:
            previous, following = op.prev_op, op.next_op
            if type(op) in (scf.IfOp, anf.IsOp) and self.folds.apply(op):
                op = block.first_op if previous is None else previous.next_op
                continue
            self.order.update((value, len(self.order)) for value in op.results)
            is_access = (
                type(op) in (anf.DerefOp, anf.ModrefOp) and op.operands[0].type in self.types
            )
            target = op.operands[0] if is_access else None
            for value in (op.operands[1:] if target else free_values([op])) if unmade else ():
                if maker := unmade.pop(value, None):
                    maker.operands = held[value]
                    block.insert_op_before(block.detach_op(maker), op)
            if type(op) is anf.RefOp and op.result.type in self.types:
                held[op.result], unmade[op.result] = tuple(op.operands), op
            elif target is None:
                self.other(op, held, unmade, unread)
            elif type(op) is anf.DerefOp and target in held:
                dissolve(op, held[target])
            elif type(op) is anf.DerefOp:
                held[target] = op.results
                unread = {r: write for r, write in unread.items() if self.differ(r, target)}
            elif target in unmade:
                held[target] = op.operands[1:]
                dissolve(op, ())
            else:
                if target in unread:
                    dissolve(unread[target], ())
                held = {r: w for r, w in held.items() if r in unmade or self.differ(r, target)}
                held[target], unread[target] = op.operands[1:], op
            op = following
        for maker in unmade.values():
            block.erase_op(maker)

    def other(
        self,
        op: Operation,
        held: dict[SSAValue, Words],
        unmade: dict[SSAValue, Operation],
        unread: dict[SSAValue, Operation],
    ) -> None:
        for arm in arms(op):
            self.block(arm, held)
        if self.effects.get(op, 0) & (STORE | CHECKPOINT):
            unread.clear()
            for reference in held.keys() - unmade.keys():
                del held[reference]


def forward(module: ModuleOp, types: Container[Attribute]) -> None:
    """For the references of these types."""
    symbols = Symbols(module)
    effects = Effects(symbols.functions)
    for name, function in symbols.functions.items():
        if effects.of_function[name] & STORE:
            _Forwarder(symbols, effects.by_op(function), types).block(function.body.block, {})
