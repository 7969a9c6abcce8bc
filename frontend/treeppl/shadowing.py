"""Follows a function's variables as it is parsed, to warn of a `let` that is meant to assign."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass


@dataclass(eq=False, repr=False, slots=True)
class Variable:
    name: str
    position: int
    depth: int
    """How many blocks are around it."""
    reads: int = 0


class Variables:
    def __init__(self) -> None:
        self.free: set[str] = set()
        self._visible: dict[str, list[Variable]] = defaultdict(list)
        self._blocks: list[list[Variable]] = []
        self._loops = [0]
        self._functions = [0]
        """The depths of the bodies of the loops, and of the functions, that are open."""
        self._suspects: list[tuple[Variable, bool, bool]] = []

    def open(self, kind: str = "") -> None:
        self._blocks.append([])
        if kind:
            (self._loops if kind == "loop" else self._functions).append(len(self._blocks))

    def close(self) -> list[Variable]:
        for depths in (self._loops, self._functions):
            if depths[-1] == len(self._blocks):
                depths.pop()
        for variable in (ended := self._blocks.pop()):
            self._visible[variable.name].pop()
        return ended

    def keep(self, variables: list[Variable]) -> None:
        """Puts variables in the current block."""
        for variable in variables:
            variable.depth = len(self._blocks)
            self._blocks[-1].append(variable)
            self._visible[variable.name].append(variable)

    def parameter(self, name: str, position: int) -> None:
        self.keep([Variable(name, position, 0)])

    def read(self, name: str) -> None:
        if visible := self._visible[name]:
            visible[-1].reads += 1
        else:
            self.free.add(name)

    def reads(self, name: str) -> int:
        return visible[-1].reads if (visible := self._visible[name]) else 0

    def define(self, name: str, position: int, from_itself: bool) -> None:
        """A `let` or an `assume`. `from_itself` says that its value read the same name."""
        new = Variable(name, position, 0)
        if (visible := self._visible[name]) and visible[-1].depth >= self._functions[-1]:
            in_loop = visible[-1].depth < self._loops[-1]
            if visible[-1].depth < len(self._blocks):
                self._suspects.append((new, in_loop, in_loop and from_itself))
        self.keep([new])

    def warnings(self) -> list[tuple[int, str]]:
        return [
            (variable.position, (_IN_LOOP if in_loop else _IN_BRANCH).format(variable.name))
            for variable, in_loop, accumulates in self._suspects
            if accumulates or not variable.reads
        ]


_IN_LOOP = (
    "this makes a new `{0}` in each round of the loop, and leaves the outer `{0}` as it was; "
    "to accumulate a value, use `fold` or a recursive function"
)
_IN_BRANCH = (
    "this makes a new `{0}` that ends with its block, and leaves the outer `{0}` as it was; "
    "to choose a value, call a function that returns one or the other"
)
