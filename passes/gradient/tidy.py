"""Clean-ups that are right in a density alone.

A density need not keep a fault, since the chain runs the model itself on each state that it takes.
Nor need it keep the bits of what depends on the position, which decides no draw.
"""

from __future__ import annotations

from xdsl.dialects import arith, func, math, scf
from xdsl.dialects.builtin import IntegerAttr, ModuleOp, StringAttr, f64, i1, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from ...dialects import anf, grad
from ...dialects.traits import ALLOCATE, FAULT
from ...dialects.traversal import Symbols, arms, walk
from ...dialects.types import SeqType
from ..analysis.effects import Effects
from ..analysis.loops import counts_from_zero, loops_in
from ..cursor import Cursor, before
from ..loops.tidy import DropUnused
from ..optimise.simplify import simplify
from ..patterns import give, rewrite
from ..unused import remove_unused

HARMLESS = FAULT | ALLOCATE
"""An op with no other effects can move, or go."""


def count_from_zero(loop: anf.LoopOp) -> None:
    """Has a loop count its trips, and compute its old index from that."""
    if counts_from_zero(loop):
        return
    step, test = loop.step.value.data, loop.test.data
    with before(loop) as at:
        high, low = (loop.bound, loop.first)[::step]
        count = at.value(arith.SubiOp(high, low))
        count = at.offset(count, 1) if test in ("sle", "sge") else count
        zero = at.constant(0)
    uses = list(loop.index.uses)
    with before((loop.trip or [loop.end])[0]) as at:
        index = at.value((arith.AddiOp if step == 1 else arith.SubiOp)(loop.first, loop.index))
    for use in uses:
        use.operation.operands[use.index] = index
    loop.operands = [zero, count, *loop.starts]
    loop.properties.update(step=IntegerAttr(1, i64), test=StringAttr("slt"))


def trips_of(at: Cursor, loop: anf.LoopOp) -> SSAValue:
    """Of one that counts from 0."""
    zero = at.constant(0)
    return at.value(arith.SelectOp(at.compare("sgt", loop.bound, zero), loop.bound, zero))


def has_blank(type: Attribute) -> bool:
    return type in (f64, i64, i1) or isinstance(type, SeqType)


def blank(at: Cursor, type: Attribute) -> SSAValue:
    """A value for a result that nothing will read."""
    return at.value(anf.ArrayOp(0, (), type)) if isinstance(type, SeqType) else at.constant(0, type)


class LogOfExp(RewritePattern):
    """A positive draw is the exponential of its coordinate, and most densities take its log."""

    def __init__(self, active: set[SSAValue]) -> None:
        self.active = active

    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: math.LogOp, rewriter: PatternRewriter, /) -> None:
        if isinstance(inner := op.operand.owner, math.ExpOp) and op.result in self.active:
            give(rewriter, op, [inner.operand])


def _drop_unused(block: Block, effects: Effects) -> None:
    for op in reversed(list(block.ops)[:-1]):
        is_unused = bool(op.results) and not any(result.uses for result in op.results)
        if (is_unused and (type(op) is grad.ReadOp or not effects.of([op]) & ~HARMLESS)) or (
            type(op) is anf.LoopOp and not op.results and not op.trip
        ):
            block.erase_op(op)
        else:
            for inner in arms(op):
                _drop_unused(inner, effects)


def _size(function: func.FuncOp) -> int:
    return sum(1 + len(op.results) * isinstance(op, anf.LoopOp | scf.IfOp) for op in walk(function))


def prune(module: ModuleOp) -> None:
    """Removes all that the log weight and the gradient do not need."""
    functions = Symbols(module).functions
    effects = Effects(functions)
    for function in functions.values():
        size = None
        while size != (size := _size(function)):
            simplify(function)
            _drop_unused(function.body.block, effects)
            if loops_in(function):
                rewrite(function, [DropUnused()])
    remove_unused(module)


def is_movable(op: Operation, effects: Effects) -> bool:
    return not effects.of([op]) & ~HARMLESS
