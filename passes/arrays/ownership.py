"""Who holds a sequence that `set` may write to, and until when.

An op *moves* an operand if it may keep it, hand it on or write to it; otherwise it only reads it.
What `get`, `deref` or `anf.unpack` gives is *borrowed*, as its container still holds it. So is a
parameter that is never moved. Any other value is owned.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from xdsl.dialects import func, scf
from xdsl.ir import Operation, OpResult, SSAValue

from ...dialects import anf, pcfg
from ...dialects.pcfg import LanesType, element_type
from ...dialects.traits import carries
from ...dialects.traversal import Symbols, callee_of, free_values, walk
from ..analysis.calls import reachable
from ..analysis.liveness import Live, live_after

_READERS = (
    *(anf.LengthOp, anf.GetOp, anf.ConcatOp, anf.SliceOp),
    *(anf.ErrorOp, anf.EmitOp, anf.AssumeOp, anf.ScoreOp),
)
"""Of these, `concat` and `slice` share their operands themselves, as `cons` does."""


def is_branch(op: Operation | None) -> bool:
    return isinstance(op, scf.IfOp | pcfg.IfOp)


def onwards(op: Operation) -> Iterator[Operation]:
    """An op, and those that are sure to run after it in the same pass through its region."""
    yield op
    while True:
        if op.next_op is not None:
            yield (op := op.next_op)
        elif (parent := op.parent_op()) is not None and is_branch(parent):
            op = parent
        else:
            return


class Ownership:
    def __init__(self, symbols: Symbols) -> None:
        self.functions = symbols.functions
        self.bodies = [function.body.block for function in symbols.functions.values()]
        blocks = [block for graph in symbols.graphs.values() for block in graph.blocks.values()]
        self.bodies += (block.body.block for block in blocks)
        self.ops = [op for body in self.bodies for root in body.ops for op in walk(root)]
        self.types = {op.results[0].type for op in self.ops if type(op) is anf.SetOp}
        """Only sequences of these types are ever written to."""
        self._moved: set[SSAValue] = set()
        self.live_after: dict[Operation, Live] = {}
        if self.types:
            self._moved = self._moved_values()
            for body in self.bodies:
                self.live_after |= live_after(body, self._uses, self._needed_again)

    def tracks(self, value: SSAValue) -> bool:
        return element_type(value.type) in self.types

    def receiver(self, op: Operation, index: int) -> SSAValue | None:
        """The parameter that an operand becomes, if that may be a borrowed one."""
        if isinstance(op, func.CallOp):
            return self.functions[callee_of(op)].args[index]
        return op.body.block.args[index] if isinstance(op, pcfg.EachOp) else None

    def moves(self, op: Operation, index: int) -> bool:
        if (parameter := self.receiver(op, index)) is not None:
            return parameter in self._moved
        if type(op) is anf.ConsOp:
            return index < len(op.operands) - 1
        return type(op) not in _READERS

    def is_borrowed(self, value: SSAValue) -> bool:
        # A parameter that is borrowed is never moved, so nothing asks about one.
        return isinstance(value, OpResult) and carries(value.op).loads

    def _moved_values(self) -> set[SSAValue]:
        feeders: dict[SSAValue, list[SSAValue]] = defaultdict(list)
        moved: list[SSAValue] = []
        for op in self.ops:
            for index, value in enumerate(op.operands):
                if not self.tracks(value):
                    continue
                if (parameter := self.receiver(op, index)) is not None:
                    feeders[parameter].append(value)
                elif self.moves(op, index):
                    moved.append(value)
        return reachable(feeders, moved)

    def _uses(self, op: Operation) -> Iterable[SSAValue]:
        return filter(self.tracks, op.operands)

    def _needed_again(self, op: Operation) -> Iterable[SSAValue]:
        """A region that is no branch may run again, for another particle or another trip."""
        free = () if is_branch(op) else filter(self.tracks, free_values([op]))
        if isinstance(op, pcfg.WhereOp | pcfg.ForkOp):
            # Both arms run, but each particle's own values go to one.
            return (value for value in free if not isinstance(value.type, LanesType))
        return free
