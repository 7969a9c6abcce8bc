"""Decides where a graph's values lie between steps, and which calls need the stack."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from xdsl.ir import Attribute, Operation

from ...dialects import anf, pcfg
from ...dialects.pcfg import LanesType, element_type
from ...dialects.traversal import Symbols, walk
from ...dialects.types import is_pointer
from ..analysis.calls import returners
from .abi import ENTRY_BLOCK


class Slot(NamedTuple):
    """A word of the state: a row of the particles', or a word of the shared state."""

    shared: bool
    pointer: bool
    position: int


class Continuation(NamedTuple):
    tag: int
    pushed: bool
    """Whether calls leave a frame for it. They need not if the callee can return nowhere else."""
    pops: bool
    """Whether the block itself pops that frame."""


def extent(slots: Sequence[Slot], shared: bool, pointer: bool) -> int:
    return max(
        (s.position + 1 for s in slots if (s.shared, s.pointer) == (shared, pointer)), default=0
    )


class Plan:
    def __init__(self, symbols: Symbols, lockstep: bool, has_refs: bool) -> None:
        self.lockstep = lockstep
        self.blocks = {name: graph.blocks for name, graph in symbols.graphs.items()}
        self.ids = {self.entry(anf.MAIN): ENTRY_BLOCK}
        """The blocks at which a particle can wait."""
        self.checkpoints: dict[pcfg.BlockOp, Operation] = {}
        self.continuations: dict[pcfg.BlockOp, Continuation] = {}
        self.returns: dict[str, dict[pcfg.BlockOp, None]] = defaultdict(dict)
        self._follow_control(symbols)

        self.block_id = Slot(lockstep, False, 0)
        self.reserved = [self.block_id]
        """Live at every checkpoint."""
        self.store = self._reserve(has_refs, False)
        self.stack = self._reserve(any(c.pushed for c in self.continuations.values()), lockstep)
        fields = (field for frame in symbols.frames.values() for field in frame.fields)
        in_two = lockstep and any(isinstance(field, LanesType) for field in fields)
        self.lane_stack = self._reserve(in_two, False)

        self.slots = {
            block: self._place(block.body.block.arg_types, self.reserved) for block in self.ids
        }
        results = [LanesType(element_type(type)) for type in symbols.graphs[anf.MAIN].returns]
        self.result = self._place(results, [self.block_id])
        self.all_slots = [
            *self.reserved,
            *self.result,
            *(s for ss in self.slots.values() for s in ss),
        ]
        self.scalar_rows = extent(self.all_slots, False, False)

    def entry(self, function: str) -> pcfg.BlockOp:
        return next(iter(self.blocks[function].values()))

    def row(self, slot: Slot) -> int:
        return slot.position + (self.scalar_rows if slot.pointer else 0)

    def _follow_control(self, symbols: Symbols) -> None:
        for name, graph in symbols.graphs.items():
            for op in walk(graph):
                if isinstance(op, pcfg.CheckpointOp):
                    target = self.blocks[name][op.target.data]
                    self.ids.setdefault(target, ENTRY_BLOCK + len(self.ids))
                    self.checkpoints.setdefault(target, op)
        arrivals = returners(symbols)
        for block, names in arrivals.items():
            for name in names:
                self.returns[name][block] = None
        for tag, (block, names) in enumerate(arrivals.items()):
            pops = any(isinstance(op, pcfg.PopOp) for op in block.body.block.ops)
            pushed = pops or any(len(self.returns[name]) > 1 for name in names)
            self.continuations[block] = Continuation(tag, pushed, pops)

    def _reserve(self, wanted: bool, shared: bool) -> Slot | None:
        if not wanted:
            return None
        self.reserved.append(Slot(shared, True, extent(self.reserved, shared, True)))
        return self.reserved[-1]

    def _place(self, types: Sequence[Attribute], taken: Sequence[Slot]) -> list[Slot]:
        used = {(s, p): extent(taken, s, p) for s in (False, True) for p in (False, True)}
        slots: list[Slot] = []
        for type in types:
            kind = self.lockstep and not isinstance(type, LanesType), is_pointer(element_type(type))
            slots.append(Slot(*kind, used[kind]))
            used[kind] += 1
        return slots
