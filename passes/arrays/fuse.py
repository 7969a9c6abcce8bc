"""Fuses a loop that makes a sequence with the loops that read it element by element.

Needs and gives `anf`, with its checkpoints placed. A sequence that no other op uses is never made.

    %scales = map f %sites                      %sum, %out = one loop over %sites
    %sum = foldl addf 0. (map log %scales)      anf.weight %sum
    anf.weight %sum
    %out = zipWith g %sites %scales

Draws, weights and faults keep their order, as at most one of two fused loops has any. Nothing moves
past a checkpoint, and work that is the same for all particles is not fused into work that is not.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.lanes import maths_name
from ...dialects.traits import CHECKPOINT, DRAW, FAULT, PER_PARTICLE
from ...dialects.traversal import (
    Symbols,
    callee_of,
    constant_of,
    fixed_key,
    free_values,
    predicate_of,
    walk,
)
from ..analysis.counted import Counted, counted
from ..analysis.effects import Effects
from ..analysis.flow import BUILDER, analyse
from ..cursor import Names, dissolve, splice
from ..needs import OWED, Needs, Sign
from ..optimise.simplify import simplify
from ..unused import remove_unused
from .sweeps import SweepOp, can_open, close, length_of_results, open_call

Extent = frozenset[Hashable]
"""A number of trips: the least of some numbers and lengths, or 0 if that is negative."""


def _length(sequence: SSAValue) -> Extent:
    if isinstance(sweep := sequence.owner, SweepOp) and sequence in sweep.elements:
        return _extent(sweep.count)
    return frozenset([("length", fixed_key(sequence) or sequence)])


def _extent(count: SSAValue) -> Extent:
    op = count.owner
    if type(op) is anf.LengthOp:
        return _length(op.operands[0])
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


def _is_read_in_step(op: Operation, sweep: SweepOp) -> bool:
    """Whether an op gets the element at a sweep's own index, which cannot be out of range."""
    return (
        type(op) is anf.GetOp
        and op.operands[1] is sweep.index
        and _length(op.operands[0]) <= _extent(sweep.count)
    )


def _top(op: Operation, block: Block | None) -> Operation | None:
    """The op of a block that is, or holds, another."""
    inner: Operation | None = op
    while inner is not None and inner.parent is not block:
        inner = inner.parent_op()
    return inner


class _Fuser:
    def __init__(self, effects: Effects, varying: set[Operation]) -> None:
        self.effects = effects
        self.varying = varying
        """The sweeps that may differ between particles."""

    def is_ordered(self, root: Operation) -> bool:
        """Whether it can be told when an op runs."""
        return any(
            (self.effects.shallow(op) & (PER_PARTICLE | FAULT) or isinstance(op, anf.UnpackOp))
            and not (isinstance(root, SweepOp) and _is_read_in_step(op, root))
            for op in walk(root)
        )

    def fuse_all(self, sweeps: list[SweepOp]) -> list[SweepOp]:
        """`sweeps` are in one block, in order."""
        done: list[SweepOp] = []
        for sweep in sweeps:
            self.forward_lengths(sweep)
        for consumer in sweeps:
            while fused := next(filter(None, (self.fuse(p, consumer) for p in done[::-1])), None):
                done, consumer = [sweep for sweep in done if sweep.parent is not None], fused
            done.append(consumer)
        return done

    def forward_lengths(self, sweep: SweepOp) -> None:
        """Up to the next checkpoint, past which the sequence would be the cheaper to keep."""
        users = [use.operation for made in sweep.elements for use in made.uses]
        lengths = [op for op in users if type(op) is anf.LengthOp]
        near: set[Operation | None] = set()
        op = sweep.next_op if lengths else None
        while op is not None and not self.effects.of([op]) & CHECKPOINT:
            near.add(op)
            op = op.next_op
        for length in lengths:
            if _top(length, sweep.parent) in near:
                dissolve(length, [length_of_results(sweep)])

    def fuse(self, producer: SweepOp, consumer: SweepOp) -> SweepOp | None:
        elements = producer.elements
        users = [use.operation for result in producer.results for use in result.uses]
        reads = [op for op in users if _top(op, consumer.parent) is consumer]
        if not reads or not self.pays(producer, consumer):
            return None
        if not all(_is_read_in_step(op, consumer) and op.operands[0] in elements for op in reads):
            return None
        ordered = self.is_ordered(producer)
        if _extent(producer.count) != _extent(consumer.count) and (ordered or reads != users):
            return None
        later = self.must_follow(producer, consumer, ordered)
        if later is None:
            return None
        assert consumer.parent is not None
        for op in later:
            op.detach()
        consumer.parent.insert_ops_after(later, consumer)
        for op in reads:
            dissolve(op, elements[op.operands[0]])
        fused = _merge(producer, consumer)
        self.varying.update([fused] if consumer in self.varying else [])
        return fused

    def pays(self, producer: SweepOp, consumer: SweepOp) -> bool:
        if consumer in self.varying and producer not in self.varying:
            return False
        # A function of numbers that are drawn one by one could no longer run in SIMD.
        return not (self.effects.of([producer]) & DRAW and any(map(maths_name, walk(consumer))))

    def must_follow(
        self, producer: SweepOp, consumer: SweepOp, ordered: bool
    ) -> list[Operation] | None:
        """The ops between two sweeps that go after both, or None if the two cannot meet."""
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


def _merge(first: SweepOp, second: SweepOp) -> SweepOp:
    """One sweep in place of the second, which does the first's trip and then its own."""
    both = (first, second)
    starts = [*first.starts, *second.starts]
    elements = first.elements | second.elements
    body = Block(arg_types=[first.index.type, *(start.type for start in starts)])
    end = scf.YieldOp(
        *first.following, *second.following, *(w for e in elements.values() for w in e)
    )
    body.add_op(end)
    accumulators = iter(body.args[1:])
    for sweep in both:
        for old in sweep.body.block.args:
            new = body.args[0] if old is sweep.index else next(accumulators)
            new.name_hint = old.name_hint
            old.replace_all_uses_with(new)
        splice(sweep.body.block, end)
    fused = SweepOp(second.count, starts, body, [made.type for made in elements])
    fused.location = second.location
    assert second.parent is not None
    second.parent.insert_op_before(fused, second)
    results = [*(r for sweep in both for r in sweep.outputs[: len(sweep.starts)]), *elements]
    for old, new in zip(results, fused.results, strict=True):
        old.replace_all_uses_with(new)
    for sweep in both:
        sweep.detach()
        sweep.erase()
    return fused


def _chains(
    calls: list[func.CallOp], loops: dict[str, Counted], own: Counted | None
) -> list[list[func.CallOp]]:
    """For each block of a function, its calls of loops that give or take another's sequence."""
    calls = [
        call
        for call in calls
        if (loop := loops.get(callee_of(call))) and loop is not own and can_open(call, loop)
    ]
    producers: set[Operation | Block] = {call for call in calls if loops[callee_of(call)].builders}
    linked: set[Operation | Block] = set()
    for call in calls:
        for source in (argument.owner for argument in call.arguments):
            linked.update(
                (source, call) if source in producers and source.parent is call.parent else ()
            )
    blocks: dict[Block | None, list[func.CallOp]] = {}
    for call in filter(linked.__contains__, calls):
        blocks.setdefault(call.parent, []).append(call)
    return list(blocks.values())


@dataclass(frozen=True)
class Fuse(ModulePass):
    """Fuses chains of `map`, `zipWith`, `create` and folds into single loops."""

    name = "anf-fuse"
    needs = Needs("anf", OWED | Sign.FORGETS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects, names = Effects(functions), Names(functions)
        graph = effects.graph
        loops = {
            name: loop
            for name, function in functions.items()
            if not effects.of_function[name] & CHECKPOINT and (loop := counted(function, graph))
        }
        # Callees first, so that a loop is copied into its caller with its own chains fused.
        chains = {
            name: found
            for component in graph.components
            for name in component
            if (found := _chains(graph.calls[name], loops, loops.get(name)))
        }
        if not chains:
            return
        facts = analyse(op).facts
        varying: set[Operation] = {
            call
            for name in chains
            for call in graph.calls[name]
            if effects.shallow(call) & PER_PARTICLE
            or any(facts[v] & ~BUILDER for v in call.operands)
        }
        fuser = _Fuser(effects, varying)
        for name, found in chains.items():
            for calls in found:
                sweeps = [open_call(call, loops[callee_of(call)]) for call in calls]
                varying.update(s for s, call in zip(sweeps, calls, strict=True) if call in varying)
                for sweep in fuser.fuse_all(sweeps):
                    fused = names.fresh("fused")
                    effects.of_function[fused] = effects.of([sweep]) | FAULT
                    op.body.block.add_op(function := close(sweep, fused))
                    simplify(function)
            if name in loops and (loop := counted(functions[name], graph)):
                loops[name] = loop
        for name in chains:
            simplify(functions[name])
        remove_unused(op)
