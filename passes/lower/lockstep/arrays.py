"""Room on the stack for lanes. It is used again, so that a batch stays in the first-level cache."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from xdsl.dialects import scf
from xdsl.ir import Attribute, Block, Operation, OpResult, SSAValue

from ....dialects import pcfg
from ...cursor import Words
from .. import abi
from ..code import Code

ROW = abi.LANES + abi.VECTOR
HEAD, VALUE_ROWS = 8, 3
"""The words before the rows of a group, a queue or a scope, and the rows before the values."""


def is_lanes(type: Attribute) -> bool:
    return isinstance(type, pcfg.LanesType)


def _escapes(value: SSAValue) -> bool:
    """Whether a value's array can come to stand for another value."""
    for use in value.uses:
        op = use.operation
        if isinstance(op, pcfg.LoopOp) and _escapes(op.body.block.args[use.index]):
            return True
        if isinstance(op, scf.YieldOp | pcfg.YieldOp) and not isinstance(
            op.parent_op(), pcfg.WhereOp
        ):
            return True
    return False


class Arrays:
    """Those of one function."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.sizes: dict[SSAValue, int] = {}
        self._free: dict[int, list[SSAValue]] = defaultdict(list)
        self._last_used: dict[Operation, list[SSAValue]] = defaultdict(list)
        self._positions: dict[Block, dict[Operation, int]] = {}

    def take(self, words: int = ROW) -> SSAValue:
        if self._free[words]:
            return self._free[words].pop()
        self.sizes[array := self.code.words(words, 64 if words >= ROW else 8)] = words
        return array

    def give(self, array: SSAValue) -> None:
        self._free[self.sizes[array]].append(array)

    def give_all(self) -> None:
        self._free.clear()
        self._last_used.clear()
        for array in self.sizes:
            self.give(array)

    @contextmanager
    def borrow(self, words: int) -> Iterator[SSAValue]:
        yield (array := self.take(words))
        self.give(array)

    @contextmanager
    def table(self, words: Words) -> Iterator[SSAValue]:
        """The words in memory, for one call."""
        with self.borrow(len(words) + -len(words) % abi.VECTOR) as table:
            for index, word in enumerate(words):
                self.code.store(word, table, index)
            yield table

    def hold(self, value: OpResult) -> SSAValue:
        """An array that is given back when `passed` hears of the value's last use."""
        array, block = self.take(), value.op.parent
        assert block is not None
        if not _escapes(value):
            if block not in self._positions:
                self._positions[block] = {op: index for index, op in enumerate(block.ops)}
            users = (block.find_ancestor_op_in_block(use.operation) for use in value.uses)
            last = max([value.op, *filter(None, users)], key=self._positions[block].__getitem__)
            self._last_used[last].append(array)
        return array

    def passed(self, op: Operation) -> None:
        for array in self._last_used.pop(op, ()):
            self.give(array)
