"""What the arms of a branch on lanes cost, and so which of them runs first."""

from __future__ import annotations

from functools import cache

from xdsl.dialects import arith
from xdsl.ir import Block, Operation, SSAValue

from ....dialects import pcfg
from ....dialects.lanes import batch_tails, diverges
from ....dialects.pcfg import ROUTINE, SCALAR, SIMD
from ....dialects.traversal import arms

_MOST_CYCLES = 2**20
"""Packing pays long before this, and the runtime multiplies it."""
_FREE = pcfg.SplatOp | pcfg.YieldOp | arith.ConstantOp


def only_yields(arm: Block) -> bool:
    """Whether an arm may as well run for all lanes."""
    return all(
        isinstance(op, _FREE)
        or (isinstance(op, pcfg.EachOp) and op.mode.data == SIMD and len(op.body.block.ops) < 8)
        for op in arm.ops
    )


class Costs:
    """Of one module, which must not change. Each branch asks about all that is nested in it."""

    def __init__(self) -> None:
        self.cycles = cache(self._cycles)
        self.used = cache(self._used)
        self._diverges = cache(diverges)

    def _used(self, block: Block) -> list[SSAValue]:
        """`free_values` of a block's ops, from those of the blocks inside them."""
        used: dict[SSAValue, None] = {}
        for op in block.ops:
            used.update(dict.fromkeys(op.operands))
            for inner in arms(op):
                used.update((v, None) for v in self.used(inner) if v.owner is not inner)
        return [v for v in used if isinstance(v.owner, Block) or v.owner.parent is not block]

    def _cycles(self, block: Block) -> int:
        """Roughly what a vector costs in a block. What packs its lanes anyway costs nothing."""
        cycles = 0
        for op in block.ops:
            if isinstance(op, pcfg.EachOp):
                fixed = {ROUTINE: 24, SIMD: 1 + len(op.body.block.ops) // 2}
                cycles += fixed.get(op.mode.data, 64)
            elif isinstance(op, pcfg.LoopOp):
                cycles += 0 if self._diverges(op) else 8 * self.cycles(op.body.block)
            elif isinstance(op, pcfg.RecurOp):
                cycles += 0 if (loop := op.loop) and self._diverges(loop) else 24
            else:
                cycles += sum(map(self.cycles, arms(op)))
        return min(cycles, _MOST_CYCLES)

    def in_order(self, branch: Operation) -> list[Block]:
        """The second arm keeps the view, so that is the place for most work, and for a loop."""

        def rank(arm: Block) -> tuple[bool, bool, int]:
            repeats = any(isinstance(op, pcfg.AgainOp) for op, _ in batch_tails(arm))
            return not only_yields(arm), repeats, self.cycles(arm)

        return sorted(arms(branch), key=rank)

    def is_short(self, op: pcfg.WhereOp) -> bool:
        """Whether one arm only yields, and the other is a routine or so that cannot leave early."""
        plain, short = self.in_order(op)
        rest = (i for i in short.ops if not isinstance(i, pcfg.EachOp) or i.mode.data == SCALAR)
        is_cheap = self.cycles(short) < 32 and 3 * len(op.results) < 64
        return all(isinstance(i, _FREE) for i in rest) and only_yields(plain) and is_cheap

    def ends_trip(self, op: Operation) -> bool:
        """Whether no arm of a `pcfg.where` runs after this op in the same trip of its loop."""
        while not isinstance(parent := op.parent_op(), pcfg.LoopOp | None):
            if isinstance(parent, pcfg.WhereOp) and op.parent is self.in_order(parent)[0]:
                return False
            op = parent
        return True
