"""Lowers the entry of a loop that `pcfg-direct-loops` has marked.

The entry finds the elements that the loop will read and makes room for those that it will add.
It comes before the loop's scope opens, so no collection in the loop moves them.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from xdsl.dialects import llvm
from xdsl.dialects.builtin import i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf
from ..analysis.loops import direction, invariants_of, needed_for, pushes, trip_ops
from ..cursor import Words
from . import abi
from .ops.builtins import BAD_INDEX, element_words
from .scalar import Scalar


class Window(NamedTuple):
    """The elements that a `get` will read, side by side from the index `first` on."""

    base: SSAValue
    first: SSAValue
    length: SSAValue
    """Of the whole sequence."""
    safe: SSAValue
    """For how many trips from the start a `get` that goes forwards is in range."""


class DirectLoop:
    def __init__(self, body: Scalar, loop: anf.LoopOp, state: Words) -> None:
        self.loop, self.p, self.code = loop, body.p, body.code
        self.body = body
        """Whichever translation of the loop's body is being written."""
        self.entry = Scalar(body.p, body.conventions)
        """Has the values of the first trip, as far as they have been needed."""
        self.entry.values = dict(body.values)
        self.entry.bind(loop.body.block.args, state)
        self.ops, self.start = list(trip_ops(loop)), state[0]
        self.count = self.trips()
        """Without a sign, as a loop on `!=` may have to wrap round."""
        self.windows: dict[Operation, Window] = {}
        self.targets: dict[Operation, SSAValue] = {}
        """Where each `push` puts the first trip's element."""
        invariants = invariants_of(loop)
        for op in self.ops:
            if way := direction(op, loop, invariants):
                self.windows[op] = self.open_window(op, way)
                self.p.direct[op] = partial(self.get, op)
        for builder, push in pushes(loop).items():
            self.entry.values[builder] = self.extend(push, self.entry.values[builder])
            self.p.direct[push] = partial(self.push, push)

    @property
    def state(self) -> Words:
        """The index and the carried values with which to go on."""
        return [self.entry.values[argument] for argument in self.loop.body.block.args]

    def evaluate(self, value: SSAValue) -> SSAValue:
        """On the first trip."""
        for op in needed_for([value], self.ops):
            if op.results[0] not in self.entry.values:
                self.entry.bind(op.results, self.entry.op(op, self.entry.operands(op)))
        return self.entry.values[value]

    def least(self, left: SSAValue, right: SSAValue) -> SSAValue:
        return self.code.select(self.code.compare("ult", left, right), left, right)

    def steps_to(self, index: SSAValue) -> SSAValue:
        return self.code.binary(llvm.SubOp, *(index, self.start)[:: self.loop.step.value.data])

    def trips(self) -> SSAValue:
        code, test, bound = self.code, self.loop.test.data, self.entry.values[self.loop.bound]
        count = self.steps_to(bound)
        if test in ("sle", "sge"):
            count = code.binary(llvm.AddOp, self.least(count, code.value(-2)), 1)
        return code.select(code.compare(test, self.start, bound), count, code.value(0))

    def open_window(self, op: Operation, way: int = 1) -> Window:
        code, zero = self.code, self.code.value(0)
        sequence, wanted = map(self.evaluate, op.operands)
        length, early = code.load(i64, sequence, abi.SEQ_LENGTH), code.compare("slt", wanted, 0)
        if way == 1:
            first = self.least(code.select(early, zero, wanted), length)
            count = self.least(self.count, code.binary(llvm.SubOp, length, first))
        else:
            end = self.least(code.select(early, zero, code.binary(llvm.AddOp, wanted, 1)), length)
            count = self.least(self.count, end)
            first = code.binary(llvm.SubOp, end, count)
        shape = abi.header(element_words(op.operands[0].type))
        base = self.p.allocating(op, "ppl_seq_run", shape, sequence, first, count)
        return Window(base, first, length, code.select(early, zero, count))

    def extend(self, push: Operation, builder: SSAValue) -> SSAValue:
        code, types = self.code, element_words(push.results[0].type)
        before = code.load(i64, builder, abi.SEQ_LENGTH)
        count = self.least(self.count, code.value(2**63 - 1))
        builder = self.p.allocating(push, "ppl_seq_extend", abi.header(types), builder, count)
        self.targets[push] = self.element(code.at(builder, abi.ARRAY_ELEMENTS), before, len(types))
        return builder

    def element(self, base: SSAValue, index: SSAValue, width: int) -> SSAValue:
        return self.code.at(base, self.code.binary(llvm.MulOp, index, width))

    def get(self, op: Operation, values: Words) -> Words:
        code, window, index = self.code, self.windows[op], values[1]
        self.p.require(
            code.compare("ult", index, window.length), op, BAD_INDEX, index, window.length
        )
        offset = code.binary(llvm.SubOp, index, window.first)
        address = self.element(window.base, offset, len(op.results))
        return abi.read_words(code, op.result_types, address)

    def push(self, op: Operation, values: Words) -> Words:
        trip = self.steps_to(self.body.values[self.loop.index])
        abi.write_words(
            self.code, values[1:], self.element(self.targets[op], trip, len(values) - 1)
        )
        return values[:1]
