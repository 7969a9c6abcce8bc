"""Which code can make garbage, and which pointers a collection must then be told of."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from xdsl.dialects import func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf, pcfg
from ...dialects.traits import ALLOCATE
from ...dialects.traversal import Symbols, is_fixed, walk
from ...dialects.types import is_pointer
from .calls import Anywhere, CallGraph, components, returners
from .effects import own_effects
from .liveness import live_after

FORGET = "anf.forget"
"""On an `anf.modref`: neither this reference nor any that was made after it is used again."""

_FILLS_A_BUILDER = (anf.PushOp, anf.FinishOp)
"""A loop that only does these allocates no more than its result."""


class Garbage(Anywhere):
    def __init__(self, graph: CallGraph) -> None:
        super().__init__(graph, lambda op: _makes_garbage(op) and not _in_routine(op))

    def is_made_by(self, ops: Iterable[Operation]) -> bool:
        return any(map(self, ops))

    def is_made_before(self, op: Operation, body: Block) -> bool:
        return self.is_made_by(ops_before(op, body))


def _makes_garbage(op: Operation) -> bool:
    if type(op) in (anf.AssumeOp, anf.ScoreOp):
        return any(is_pointer(value.type) for value in op.operands)
    return type(op) not in _FILLS_A_BUILDER and bool(own_effects(op) & ALLOCATE)


def _in_routine(op: Operation) -> bool:
    """A routine reads a Categorical's probabilities from lanes, and never makes their sequence."""
    return isinstance(each := op.parent_op(), pcfg.EachOp) and each.mode.data == pcfg.ROUTINE


def ops_before(op: Operation | None, body: Block) -> Iterator[Operation]:
    """Those on the way from the start of `body` to an op inside it."""
    while op is not None:
        earlier = op.prev_op
        while earlier is not None:
            yield earlier
            earlier = earlier.prev_op
        op = None if op.parent is body else op.parent_op()


def branches_around(op: Operation) -> list[Operation] | None:
    """The `scf.if`s between an op and its function, or None if other ops lie between them too."""
    around: list[Operation] = []
    parent = op.parent_op()
    while isinstance(parent, scf.IfOp):
        around.append(parent)
        parent = parent.parent_op()
    return around if isinstance(parent, func.FuncOp) else None


def pointers_across(body: Block, ops: Iterable[Operation]) -> dict[Operation, list[SSAValue]]:
    """For each of `ops`, the heap's pointers that are made before it and used after it."""
    live = live_after(body, lambda op: (v for v in op.operands if _is_on_heap(v)))
    return {op: [value for value in live[op] if value.owner is not op] for op in ops}


def _is_on_heap(value: SSAValue) -> bool:
    return is_pointer(value.type) and not is_fixed(value)


def block_cycles(symbols: Symbols) -> list[list[tuple[Operation, pcfg.BlockOp]]]:
    """The cycles of blocks that pass no checkpoint, each as its edges: an op, and its block."""
    blocks = {name: graph.blocks for name, graph in symbols.graphs.items()}
    ends = [(n, b, op) for n, own in blocks.items() for b in own.values() for op in walk(b)]
    receivers: dict[str, list[pcfg.BlockOp]] = {name: [] for name in blocks}
    for block, names in returners(symbols).items():
        for name in names:
            receivers[name].append(block)
    edges: dict[pcfg.BlockOp, list[tuple[Operation, pcfg.BlockOp]]] = {b: [] for _, b, _ in ends}
    for name, block, op in ends:
        if isinstance(op, pcfg.JumpOp):
            edges[block].append((op, blocks[name][op.target.data]))
        elif isinstance(op, pcfg.CallOp):
            edges[block].append((op, next(iter(blocks[op.callee.data].values()))))
        elif isinstance(op, pcfg.ReturnOp):
            edges[block] += ((op, receiver) for receiver in receivers[name])
    groups = components({block: [target for _, target in out] for block, out in edges.items()})
    cycles = ([(op, b) for b in g for op, to in edges[b] if to in g] for g in map(set, groups))
    return list(filter(None, cycles))
