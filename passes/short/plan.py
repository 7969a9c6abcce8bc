"""What the analysis finds: the copies of functions, and the shape of every value in each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from xdsl.dialects import func
from xdsl.ir import Operation, SSAValue

from .shapes import Cell, Row, Shape

_MOST_INLINED = 400
"""The cost of an unrolled loop that is repeated at each of its calls."""


@dataclass(eq=False)
class Copy:
    """A function for some shapes of its arguments, or one round of an unrolled loop."""

    function: func.FuncOp
    is_unrolled: bool
    parameters: list[Cell] = field(default_factory=list)
    results: list[Cell] = field(default_factory=list)
    shapes: dict[SSAValue, Shape] = field(default_factory=dict)
    """Of each value that is reached."""
    takes: dict[Operation, Sequence[Shape]] = field(default_factory=dict)
    """The control flow and the ops that stay, with the shapes to convert their operands to."""
    picks: dict[Operation, Sequence[slice]] = field(default_factory=dict)
    """The ops on short objects, with those of their operands' words that are their results'."""
    gives: dict[SSAValue, Shape] = field(default_factory=dict)
    """The results that are converted at once, with the shape that their op gives them."""
    callees: dict[Operation, Copy] = field(default_factory=dict)
    size: int = 0
    """Its ops but for the calls, with those of the rounds that follow it."""
    cost: int = 0
    """The time that it takes to compile, in arithmetic ops, with the loops that it unrolls."""
    accesses: int | None = None
    """A digest of its accesses to short sequences, if there are any."""
    is_settled: bool = True
    """Whether it has met no layout that can change, and so holds in later passes too."""


class Plan:
    """The copies that `main` reaches, and which of them are written out at their calls."""

    def __init__(self, main: Copy, inputs: dict[str, Row]) -> None:
        self.main, self.inputs = main, inputs
        self.copies = [main]
        calls = Counter[Copy]()
        for copy in self.copies:
            for callee in copy.callees.values():
                calls[callee] += 1
                self.copies += [callee] * (calls[callee] == 1)
        self.inlined = {
            copy
            for copy in calls
            if copy.is_unrolled and (calls[copy] == 1 or copy.cost <= _MOST_INLINED)
        }
        self.functions = [copy for copy in self.copies if copy not in self.inlined]
        self._sizes: dict[Copy, int] = {}

    def size(self, copy: Copy) -> int:
        """In ops, once it is written."""
        if copy not in self._sizes:
            calls = (self.size(c) if c in self.inlined else 1 for c in copy.callees.values())
            self._sizes[copy] = copy.size + sum(calls)
        return self._sizes[copy]
