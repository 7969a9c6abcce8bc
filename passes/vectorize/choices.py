"""Decides how each op runs in a batch: once, in lanes, or for one particle after another."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, Operation

from ...dialects.lanes import has_kernel, is_arithmetic
from ...dialects.pcfg import KERNEL, SCALAR, SIMD, SPLIT
from ...dialects.traversal import Symbols, arms, callee_of, free_values, tail_calls, walk
from ..analysis.effects import DRAW, PER_PARTICLE, Effects
from ..analysis.flow import BUILDER, Flow

_GAINS = {KERNEL: 8, SIMD: 1, SPLIT: 0, SCALAR: -2}
"""Roughly what an op gains in lanes. A scalar one loses, as it needs a loop of its own."""


def size(root: Operation) -> int:
    return sum(not isinstance(op, arith.ConstantOp) for op in walk(root))


class Choices:
    def __init__(
        self, symbols: Symbols, flow: Flow, effects: Effects, simd: bool, room: int
    ) -> None:
        self.functions = symbols.functions
        self.graph = effects.graph
        self.flow = flow
        self.facts = flow.facts
        self.simd = simd
        self.room = room
        """How many more ops loops may bring into the graph."""
        self.effects: dict[Operation, int] = {}
        for function in (*symbols.graphs.values(), *symbols.functions.values()):
            self.effects |= effects.by_op(function)
        self._gains: dict[str, int] = {}

    def mode(self, op: Operation) -> str:
        if self.simd and has_kernel(op):
            return KERNEL
        if self.simd and isinstance(op, scf.IfOp) and self.effects[op] & DRAW:
            return SPLIT
        return SIMD if self.simd and is_arithmetic(op) else SCALAR

    def is_uniform_branch(self, op: Operation) -> bool:
        return isinstance(op, scf.IfOp) and not self.facts[op.cond]

    def run_once(self, ops: Sequence[Operation]) -> set[Operation]:
        """The ops that do the same for every particle."""
        touched = {op: [*free_values([op]), *op.results] for op in ops}
        once = {
            op
            for op, values in touched.items()
            if not self.effects[op] & PER_PARTICLE
            and not any(self.facts[value] & ~BUILDER for value in values)
        }
        # A builder is filled in place: it is made once only if all that touches it runs once.
        while shared := {
            op
            for op in once
            for value in touched[op]
            if self.facts[value] & BUILDER
            and not (value.owner in once and all(use.operation in once for use in value.uses))
        }:
            once -= shared
        return once

    def take_loop(self, call: func.CallOp) -> func.FuncOp | None:
        """The callee, if its body is to run in lanes in place of the call."""
        function = self.functions[callee_of(call)]
        if self._gain(callee_of(call)) <= 0 or size(function) > self.room:
            return None
        self.room -= size(function)
        return function

    def _gain(self, name: str) -> int:
        if name not in self._gains:
            function = self.functions[name]
            tails = [call for call in tail_calls(function) if callee_of(call) == name]
            is_loop = set(tails) == set(self.graph.calls_within_cycle(name))
            possible = is_loop and all(map(self._is_under_uniform_control, tails))
            self._gains[name] = self._block_gain(function.body.block, tails) if possible else 0
        return self._gains[name]

    def _is_under_uniform_control(self, op: Operation) -> bool:
        while isinstance(parent := op.parent_op(), scf.IfOp):
            if not self.is_uniform_branch(op := parent):
                return False
        return True

    def _block_gain(self, block: Block, tails: Sequence[Operation]) -> int:
        ops = list(block.ops)[:-1]
        gain = 0
        for op in set(ops) - self.run_once(ops) - set(tails):
            if self.is_uniform_branch(op):
                gain += sum(self._block_gain(arm, tails) for arm in arms(op))
            elif isinstance(op, func.CallOp):
                gain += max(self._gain(callee_of(op)), _GAINS[SCALAR])
            else:
                gain += _GAINS[self.mode(op)]
        return gain
