"""Gives loops that users write by hand the form of the library's, which fuses and runs in SIMD.

Needs and gives `anf`, with its loops raised and its checkpoints placed.

    anf.loop %zero by 1 while "ne" %n (%zero, %empty) {     anf.loop %zero by 1 while "slt" %n () {
    ^bb0(%i, %j, %done):                                    ^bb0(%i):
      %y = anf.get(%ys, %j)                                   %y = anf.get(%ys, %i)
      anf.yield %j + 1, anf.snoc(%done, %y) }                 anf.yield %y }

Recursion on tails first becomes such loops, as `walks.py` describes.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, scf
from xdsl.dialects.builtin import ModuleOp, StringAttr, i64
from xdsl.ir import Block, Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern
from xdsl.rewriter import InsertPoint

from ...dialects import anf
from ...dialects.anf.loops import FUNCTION, STRICT, TESTS
from ...dialects.traits import CHECKPOINT, WEIGH
from ...dialects.traversal import Symbols, arms, constant_of, free_values
from ...dialects.types import SeqType, flatten
from ..analysis.effects import Effects
from ..analysis.loops import (
    from_outside,
    is_pure,
    loops_in,
    needed_for,
    reductions,
    step_of,
    trip_ops,
    updates,
)
from ..cursor import Cursor, before
from ..needs import SPELLED, Needs, Sign
from ..optimise.simplify import simplify
from ..patterns import rewrite
from .forms import carried_by, rebuild
from .walks import index_walks

_MODEST = 1000


class BoundTest(RewritePattern):
    """A test with `!=` becomes a strict one, if the index cannot start beyond the bound."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, loop: anf.LoopOp, rewriter: PatternRewriter, /) -> None:
        step = loop.step.value.data
        low, high = (loop.first, loop.bound)[::step]
        lowest = constant_of(low)
        least = 0 if type(high.owner) is anf.LengthOp else constant_of(high)
        if loop.test.data == "ne" and lowest is not None and least is not None and lowest <= least:
            loop.test = StringAttr(TESTS[step][0])
            rewriter.notify_op_modified(loop)


class SecondCounter(RewritePattern):
    """A carried value that keeps step with the index is the index plus a constant."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, loop: anf.LoopOp, rewriter: PatternRewriter, /) -> None:
        for start, value, following, _ in carried_by(loop):
            is_known = constant_of(start) is not None and constant_of(loop.first) is not None
            if is_known and step_of(following, value) == loop.step.value.data:
                with before(loop.trip[0] if loop.trip else loop.end) as at:
                    ahead = at.value(arith.SubiOp(start, loop.first))
                    same = at.value(arith.AddiOp(loop.index, ahead))
                rewriter.replace_all_uses_with(value, same)
                rewriter.notify_op_modified(loop)


class DropUnused(RewritePattern):
    """A sequence, a reduction or a carried value that nothing uses is dropped."""

    @op_type_rewrite_pattern
    def match_and_rewrite(self, loop: anf.LoopOp, rewriter: PatternRewriter, /) -> None:
        carried, gathered = carried_by(loop), reductions(loop)
        for start, value, _, final in carried:
            if value in gathered and not final.uses:
                rewriter.replace_all_uses_with(value, start)
        carried = [one for one in carried if one.value.uses or one.final.uses]
        elements = {made: words for made, words in loop.elements.items() if made.uses}
        if len(carried) + len(elements) < len(loop.results):
            rebuild(rewriter, loop, carried, elements)


@dataclass
class MapGrown(RewritePattern):
    """A sequence that starts empty, and only grows by a `snoc` or a `cons` a trip, is mapped."""

    symbols: Symbols
    effects: Effects

    @op_type_rewrite_pattern
    def match_and_rewrite(self, loop: anf.LoopOp, rewriter: PatternRewriter, /) -> None:
        carried, grown = carried_by(loop), updates(loop) if loop.test.data in STRICT else {}
        for one in carried:
            op = grown.get(one.value)
            if not isinstance(op, anf.SnocOp | anf.ConsOp) or not self.is_empty(one.start):
                continue
            if op.sequence is not one.value or not self.can_reserve(loop):
                continue
            others = [other for other in carried if other is not one]
            new = rebuild(rewriter, loop, others, {**loop.elements, one.final: op.element})
            rewriter.erase(op)
            if isinstance(op, anf.ConsOp):
                _reverse(new.results[-1], new)
            return

    def can_reserve(self, loop: anf.LoopOp) -> bool:
        """A weight of zero can end a loop long before a vast bound, for which there is no room."""
        effects = self.effects.of([loop])
        ends = [
            constant_of(v) for v in (loop.first, loop.bound) if type(v.owner) is not anf.LengthOp
        ]
        is_modest = all(end is not None and abs(end) < _MODEST for end in ends)
        return not effects & CHECKPOINT and (is_modest or not effects & WEIGH)

    def is_empty(self, sequence: SSAValue) -> bool:
        op = sequence.owner
        if isinstance(op, anf.GlobalOp) and isinstance(sequence.type, SeqType):
            constant = self.symbols.constants.get(op.global_name.data)
            return constant is not None and constant.tokens.data in ((0,), ("",))
        return isinstance(op, anf.ArrayOp) and op.length.value.data == 0


@dataclass
class HoistArrays(RewritePattern):
    """An array that each trip would make alike and store is made once, before the loop."""

    effects: Effects

    @op_type_rewrite_pattern
    def match_and_rewrite(self, loop: anf.LoopOp, rewriter: PatternRewriter, /) -> None:
        arrays = [op for op in trip_ops(loop) if type(op) is anf.ArrayOp and _is_stored(op.result)]
        if not arrays or self.effects.of([loop]) & CHECKPOINT:
            return
        known, movable = set(from_outside(loop)), dict[Operation, None]()
        for op in trip_ops(loop):
            is_free = op in arrays or _only_computes(op)
            if is_free and op.parent_op() not in movable and known.issuperset(free_values([op])):
                movable[op] = None
                known.update(op.results)
        for op in needed_for((op.results[0] for op in arrays if op in movable), movable):
            op.detach()
            rewriter.insert(op, InsertPoint.before(loop))


def _only_computes(op: Operation) -> bool:
    inner = (inner for arm in arms(op) for inner in list(arm.ops)[:-1])
    return is_pure(op) or (type(op) is scf.IfOp and bool(op.results) and all(map(is_pure, inner)))


def _is_stored(value: SSAValue) -> bool:
    """Whether it goes into a variant, perhaps as the result of a branch."""
    for use in value.uses:
        user, branch = use.operation, use.operation.parent_op()
        if type(user) is scf.YieldOp and branch is not None:
            if _is_stored(branch.results[use.index]):
                return True
        elif isinstance(user, anf.ConstructOp):
            return True
    return False


def _reverse(sequence: SSAValue, maker: anf.LoopOp) -> None:
    """Has all that use a sequence use it back to front."""
    assert isinstance(sequence.type, SeqType) and maker.next_op is not None
    uses, body = list(sequence.uses), Cursor(Block(arg_types=[i64]), maker.location)
    with before(maker.next_op) as at:
        length = at.length(sequence)
        position = body.value(arith.SubiOp(at.offset(length, -1), body.block.args[0]))
        element = body.make(anf.GetOp, [sequence, position], flatten(sequence.type.element))
        body.add(anf.YieldOp(*element))
        loop = at.add(anf.LoopOp(at.constant(0), length, (), body.block, [sequence.type]))
    loop.attributes[FUNCTION] = StringAttr("reverse")
    for use in uses:
        use.operation.operands[use.index] = loop.results[0]


@dataclass(frozen=True)
class TidyLoops(ModulePass):
    """Gives hand-written loops the form of `map` and the folds."""

    name = "anf-tidy-loops"
    needs = Needs("anf", SPELLED | Sign.FORGETS | Sign.COUNTED, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        index_walks(op)
        symbols = Symbols(op)
        if not (looping := [f for f in symbols.functions.values() if loops_in(f)]):
            return
        effects = Effects(symbols.functions)
        last = MapGrown(symbols, effects), HoistArrays(effects)
        for function in looping:
            if rewrite(function, [BoundTest(), SecondCounter(), DropUnused(), *last]):
                simplify(function)
