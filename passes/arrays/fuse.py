"""Fuses a loop that makes a sequence with the loops that read it element by element.

Needs and gives `anf`, with its loops raised and its checkpoints placed. A sequence that no other op
uses is never made.

    %scales = map f %sites                      %sum, %out = one loop over %sites
    %sum = foldl addf 0. (map log %scales)      anf.weight %sum
    anf.weight %sum
    %out = zipWith g %sites %scales

Draws, weights and faults keep their order, as at most one of two fused loops has any. Nothing moves
past a checkpoint, and work that is the same for all particles is not fused into work that is not.
A loop that has none of these and carries nothing also fuses with one that reads it backwards.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import takewhile

from xdsl.context import Context
from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp, StringAttr
from xdsl.ir import Block, Operation, SSAValue
from xdsl.passes import ModulePass
from xdsl.pattern_rewriter import PatternRewriter
from xdsl.rewriter import Rewriter

from ...dialects import anf
from ...dialects.anf.loops import FUNCTION
from ...dialects.lanes import maths_name
from ...dialects.traits import CHECKPOINT, DRAW, FAULT, PER_PARTICLE
from ...dialects.traversal import (
    Symbols,
    callee_of,
    clone,
    constant_of,
    fixed_key,
    free_values,
    predicate_of,
    walk,
)
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..analysis.loops import counts_from_zero, loop_of, loops_in, pushes, step_of
from ..cursor import before, dissolve, inline, splice
from ..loops.forms import carried_by, rebuild
from ..loops.raising import map_builders
from ..loops.tidy import DropUnused
from ..needs import SPELLED, Needs, Sign
from ..optimise.simplify import simplify
from ..patterns import rewrite
from ..unused import remove_unused

Extent = frozenset[Hashable]
"""A number of trips: the least of some numbers and lengths, or 0 if that is negative."""


def _length(sequence: SSAValue) -> Extent:
    loop = sequence.owner
    if isinstance(loop, anf.LoopOp) and sequence in loop.mapped and counts_from_zero(loop):
        return _extent(loop.bound)
    return frozenset([("length", fixed_key(sequence) or sequence)])


def _extent(count: SSAValue) -> Extent:
    op = count.owner
    if type(op) is anf.LengthOp:
        return _length(op.sequence)
    if isinstance(op, arith.SelectOp) and isinstance(test := op.cond.owner, arith.CmpiOp):
        predicate, choices = predicate_of(test), (op.lhs, op.rhs)
        ordered = tuple(test.operands)[:: 1 if predicate in ("slt", "sle") else -1]
        if predicate in ("slt", "sle", "sgt", "sge") and choices == ordered:
            return _extent(op.lhs) | _extent(op.rhs)
        if predicate in ("slt", "sle", "sgt", "sge") and choices == ordered[::-1]:
            for zero, other in (choices, choices[::-1]):
                if constant_of(zero) == 0:
                    return _extent(other)
    return frozenset([fixed_key(count) or count])


def _is_read_in_step(op: Operation, loop: anf.LoopOp) -> bool:
    """Whether an op gets the element at a loop's own index, which cannot be out of range."""
    return (
        type(op) is anf.GetOp
        and op.index is loop.index
        and _length(op.sequence) <= _extent(loop.bound)
    )


def _is_read_backwards(op: Operation, loop: anf.LoopOp) -> bool:
    """The same for the element that is as far from the loop's last index."""
    place = op.index.owner if type(op) is anf.GetOp else None
    if not isinstance(place, arith.SubiOp) or place.rhs is not loop.index:
        return False
    given = last.operands if isinstance(last := place.lhs.owner, Operation) else ()
    counts = [_extent(count) for count in given if step_of(place.lhs, count) == -1]
    return counts == [_extent(loop.bound)] and _length(op.operands[0]) <= counts[0]


def _turn_round(loop: anf.LoopOp) -> None:
    """Has a loop that carries nothing make its elements from the last to the first."""
    backwards = [op for op in walk(loop) if _is_read_backwards(op, loop)]
    uses = list(loop.index.uses)
    with before((loop.trip or [loop.end])[0]) as at:
        mirrored = at.value(arith.SubiOp(at.offset(loop.bound, -1), loop.index))
    for use in uses:
        use.operation.operands[use.index] = mirrored
    for op in backwards:
        op.operands[1] = loop.index


class _Fuser:
    def __init__(self, effects: Effects, varying: set[Operation]) -> None:
        self.effects = effects
        self.varying = varying
        """The loops that may differ between particles."""

    def is_ordered(self, root: Operation) -> bool:
        """Whether it can be told when an op runs."""
        loop = root if isinstance(root, anf.LoopOp) and counts_from_zero(root) else None
        return any(
            (self.effects.shallow(op) & (PER_PARTICLE | FAULT) or isinstance(op, anf.UnpackOp))
            and not (loop and (op is loop or _is_read_in_step(op, loop)))
            and not (loop and _is_read_backwards(op, loop))
            for op in walk(root)
        )

    def fuse_all(self, loops: list[anf.LoopOp]) -> None:
        """`loops` are in one block, in order."""
        done: list[anf.LoopOp] = []
        for loop in loops:
            self.forward_lengths(loop)
        for consumer in loops:
            while fused := next(filter(None, (self.fuse(p, consumer) for p in done[::-1])), None):
                done, consumer = [loop for loop in done if loop.parent is not None], fused
            done.append(consumer)

    def forward_lengths(self, loop: anf.LoopOp) -> None:
        """Up to the next checkpoint, past which the sequence would be the cheaper to keep."""
        assert loop.parent is not None
        users = [use.operation for made in loop.elements for use in made.uses]
        lengths = [op for op in users if type(op) is anf.LengthOp]
        near: set[Operation | None] = set()
        op = loop.next_op if lengths else None
        while op is not None and not self.effects.of([op]) & CHECKPOINT:
            near.add(op)
            op = op.next_op
        for length in lengths:
            # `op` is the next checkpoint. If it is a loop, it finds its bound again in each trip.
            is_bound = isinstance(op, anf.LoopOp) and op.bound.owner is length
            if loop.parent.find_ancestor_op_in_block(length) in near and not is_bound:
                with before(loop) as at:
                    positive = at.compare("sgt", loop.bound, zero := at.constant(0))
                    count = at.value(arith.SelectOp(positive, loop.bound, zero))
                dissolve(length, [count])

    def fuse(self, producer: anf.LoopOp, consumer: anf.LoopOp) -> anf.LoopOp | None:
        elements = producer.elements
        users = [use.operation for result in producer.results for use in result.uses]
        reads = [op for op in users if consumer.is_ancestor(op)]
        if not reads or not self.pays(producer, consumer):
            return None
        ordered = self.is_ordered(producer)
        is_as_long = _extent(producer.bound) == _extent(consumer.bound)
        may_turn = is_as_long and reads == users and not (ordered or producer.starts)
        turns = may_turn and all(_is_read_backwards(op, consumer) for op in reads)
        if not (turns or all(_is_read_in_step(op, consumer) for op in reads)):
            return None
        if not all(op.operands[0] in elements for op in reads):
            return None
        if not is_as_long and (ordered or reads != users):
            return None
        later = self.must_follow(producer, consumer, ordered)
        if later is None:
            return None
        assert consumer.parent is not None
        for op in later:
            op.detach()
        consumer.parent.insert_ops_after(later, consumer)
        if turns:
            _turn_round(producer)
        for op in reads:
            dissolve(op, producer.elements[op.operands[0]])
        fused = _merge(producer, consumer)
        self.varying.update([fused] if consumer in self.varying else [])
        return fused

    def pays(self, producer: anf.LoopOp, consumer: anf.LoopOp) -> bool:
        if consumer in self.varying and producer not in self.varying:
            return False
        # A function of numbers that are drawn one by one could no longer run in SIMD.
        return not (self.effects.of([producer]) & DRAW and any(map(maths_name, walk(consumer))))

    def must_follow(
        self, producer: anf.LoopOp, consumer: anf.LoopOp, ordered: bool
    ) -> list[Operation] | None:
        """The ops between two loops that go after both, or None if the two cannot meet."""
        later: list[Operation] = []
        pending: set[SSAValue] = set(producer.results)
        op = producer.next_op
        while op is not consumer:
            if op is None or self.effects.of([op]) & CHECKPOINT:
                return None
            if not pending.isdisjoint(free_values([op])) or (ordered and self.is_ordered(op)):
                later.append(op)
                pending.update(op.results)
                ordered = ordered or self.is_ordered(op)
            op = op.next_op
        waits = not pending.difference(producer.results).isdisjoint(free_values([consumer]))
        return None if waits or (ordered and self.is_ordered(consumer)) else later


def _merge(first: anf.LoopOp, second: anf.LoopOp) -> anf.LoopOp:
    """One loop in place of the second, which does the first's trip and then its own."""
    first.index.replace_all_uses_with(second.index)
    carried, elements = [*carried_by(first), *carried_by(second)], first.elements | second.elements
    splice(first.body.block, (second.trip or [second.end])[0])
    fused = rebuild(PatternRewriter(second), second, carried, elements)
    fused.attributes[FUNCTION] = StringAttr("fused")
    Rewriter.erase_op(first)
    return fused


def _linked(loops: Iterable[Operation], makers: set[Operation]) -> list[Operation]:
    """Those that give another a sequence, or take one, within one block."""
    loops, linked = list(loops), set[Operation | Block]()
    for loop in loops:
        sources = (value.owner for value in free_values([loop]))
        if given := [op for op in sources if op in makers and op.parent is loop.parent]:
            linked.update([loop, *given])
    return [loop for loop in loops if loop in linked]


@dataclass(frozen=True)
class Fuse(ModulePass):
    """Fuses chains of `map`, `zipWith`, `create` and folds into single loops."""

    name = "anf-fuse"
    needs = Needs("anf", SPELLED | Sign.FORGETS | Sign.COUNTED, main=True)
    parameters: bool = False
    """Whether to leave the loops before a draw that particle MCMC may take for a parameter."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects = Effects(functions)
        plain = (f for name, f in functions.items() if not effects.of_function[name] & CHECKPOINT)
        shared = {f.sym_name.data: f for f in plain if loop_of(f)}
        ordered = effects.graph.callees_first()
        chains = {f: found for f in ordered if (found := _chains(f, shared, effects))}
        if self.parameters and (main := functions[anf.MAIN]) in chains:
            spared = _before_parameters(main, effects)
            chains[main] = [loop for loop in chains[main] if loop not in spared]
        if not chains:
            return
        facts = analyse(op).facts
        varying: set[Operation] = {
            loop
            for loops in chains.values()
            for loop in loops
            if effects.of([loop]) & PER_PARTICLE
            or any(facts[value] & ~BUILDER for value in free_values([loop]))
        }
        fuser = _Fuser(effects, varying)
        for function, loops in chains.items():
            blocks: dict[Block | None, list[anf.LoopOp]] = {}
            for loop in loops:
                blocks.setdefault(loop.parent, []).append(loop)
            for chain in reversed(blocks.values()):
                fuser.fuse_all(chain)
            rewrite(function, [DropUnused()])
            simplify(function)
        remove_unused(op)


def _before_parameters(main: func.FuncOp, effects: Effects) -> set[Operation]:
    """Fused with a loop that draws, one of these would keep a parameter among the particles."""

    def reaches(op: Operation, kind: type, mark: str) -> bool:
        inside = effects.graph.run_by([op])
        return any(isinstance(inner, kind) and mark not in inner.attributes for inner in inside)

    body = main.body.block.ops
    ops = list(takewhile(lambda op: not reaches(op, anf.WeightOp, anf.PARAMETER), body))
    while ops and not reaches(ops[-1], anf.AssumeOp, anf.LATENT):
        ops.pop()
    return set(ops)


def _chains(
    function: func.FuncOp, shared: dict[str, func.FuncOp], effects: Effects
) -> list[anf.LoopOp]:
    """The loops of a function that may fuse. Callees must have had their turn.

    A loop that is `shared` with other callers is copied. A function that takes such copies is
    not copied in turn, as each level of callers would then double the code.
    """

    def candidates() -> dict[Operation, anf.LoopOp]:
        loops = filter(counts_from_zero, loops_in(function))
        return {loop: loop for loop in loops if not effects.of([loop]) & CHECKPOINT}

    loops = candidates()
    for call in effects.graph.calls[function.sym_name.data]:
        callee = shared.get(callee_of(call), function)
        if callee is not function and (loop := loop_of(callee)) and loop.test.data == "slt":
            first = call.arguments[callee.args.index(loop.first)]
            loops.update({call: loop} if constant_of(first) == 0 else {})
    linked = _linked(loops, {op for op, loop in loops.items() if loop.mapped or pushes(loop)})
    if calls := [op for op in linked if isinstance(op, func.CallOp)]:
        for call in calls:
            inline(call, clone(shared[callee_of(call)]))
        shared.pop(function.sym_name.data, None)
        map_builders(function)
        loops = candidates()
        linked = _linked(loops, {op for op, loop in loops.items() if loop.mapped})
    return [loops[op] for op in linked]
