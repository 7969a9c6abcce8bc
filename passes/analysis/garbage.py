"""Which code can make garbage, and which pointers a collection must then be told of."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping

from xdsl.dialects import func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traversal import arms, callee_of, free_values, is_fixed, walk
from ...dialects.types import is_pointer
from .calls import CallGraph
from .effects import ALLOCATE, own_effects

_FILLS_A_BUILDER = ("_push", "_finish")
"""A loop that only does these allocates no more than its result."""


class Garbage:
    def __init__(self, functions: Mapping[str, func.FuncOp], graph: CallGraph) -> None:
        self.makers: set[str] = set()
        """The functions that can make some."""
        for names in graph.components:
            if self.is_made_by(functions[name] for name in names):
                self.makers.update(names)

    def _makes(self, op: Operation) -> bool:
        if isinstance(op, func.CallOp):
            return callee_of(op) in self.makers
        if isinstance(op, anf.AssumeOp | anf.ScoreOp):
            return any(is_pointer(value.type) for value in op.operands)
        if isinstance(op, anf.BuiltinOp) and op.builtin.data in _FILLS_A_BUILDER:
            return False
        return bool(own_effects(op) & ALLOCATE)

    def is_made_by(self, ops: Iterable[Operation]) -> bool:
        return any(self._makes(op) for root in ops for op in walk(root))

    def is_made_before(self, op: Operation, body: Block) -> bool:
        """On the way from the start of `body` to an op inside it."""
        return self.is_made_by(_before(op, body))


def _before(op: Operation | None, body: Block) -> Iterator[Operation]:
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


def pointers_across(body: Block, ops: Collection[Operation]) -> dict[Operation, list[SSAValue]]:
    """For each of `ops`, the heap's pointers that are made before it and used after it.

    `ops` also holds every `scf.if` around one of them.
    """
    across: dict[Operation, list[SSAValue]] = {}

    def live_before(block: Block, after: dict[SSAValue, None]) -> dict[SSAValue, None]:
        live = dict(after)
        for op in reversed(block.ops):
            for result in op.results:
                live.pop(result, None)
            if op in ops:
                across[op] = list(live)
            if op in ops and op.regions:
                live = {value: None for arm in arms(op) for value in live_before(arm, live)}
            else:
                used = free_values([op])
                live.update((v, None) for v in used if is_pointer(v.type) and not is_fixed(v))
        return live

    live_before(body, {})
    return across
