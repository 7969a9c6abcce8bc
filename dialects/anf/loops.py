"""The loop of `anf`. One that can end early, or that calls its own function, is recursion."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects.builtin import I64, IntegerAttr, StringAttr, i64
from xdsl.dialects.utils import AbstractYieldOperation
from xdsl.ir import Attribute, Block, BlockArgument, Operation, OpResult, Region, SSAValue
from xdsl.irdl import (
    IRDLOperation,
    irdl_op_definition,
    operand_def,
    prop_def,
    region_def,
    traits_def,
    var_operand_def,
    var_result_def,
)
from xdsl.traits import IsTerminator

from ..traits import ALLOCATE, COMPUTES, FAULT, HasEffects, IsStructure
from ..types import SeqType, flatten

DIRECT = "anf.direct"
"""Marks a loop that may, on entry, copy the sequences that it reads to arrays."""
SIMD = "anf.simd"
"""Marks a loop that runs a vector of trips at a time."""
MARKS = (DIRECT, SIMD)
"""While a loop is written as recursion, its function has them."""
FUNCTION = "anf.function"
"""On a loop: the name of the function that it was."""
TESTS = {1: ("slt", "sle", "ne"), -1: ("sgt", "sge", "ne")}
"""Those that a loop can have, by its step."""
STRICT = ("slt", "sgt")
"""With these, the number of trips is the distance to the bound. Only such a loop can map."""


class _LoopEffects(HasEffects):
    def of(self, op: Operation) -> int:
        assert isinstance(op, LoopOp)
        return FAULT | ALLOCATE if op.mapped or DIRECT in op.attributes else FAULT


@irdl_op_definition
class LoopOp(IRDLOperation):
    """Counts an index from `first` by `step`, 1 or -1, while it passes `test` against `bound`.

    Each trip runs the body on the index and the carried values, which begin as `starts`. The body
    yields their next values, and then the words of one element for each mapped sequence. The
    results are the carried values after the last trip, and then those sequences.
    """

    name = "anf.loop"
    first = operand_def(i64)
    bound = operand_def(i64)
    starts = var_operand_def()
    step = prop_def(IntegerAttr[I64])
    test = prop_def(StringAttr)
    body = region_def("single_block")
    outputs = var_result_def()
    traits = traits_def(_LoopEffects(FAULT), COMPUTES)
    assembly_format = (
        "$first `by` $step `while` $test $bound `(` $starts `)`"
        " `:` functional-type($starts, $outputs) $body attr-dict"
    )

    def __init__(
        self,
        first: SSAValue,
        bound: SSAValue,
        starts: Sequence[SSAValue],
        body: Block,
        mapped: Sequence[Attribute] = (),
        test: str = "slt",
        step: int = 1,
    ) -> None:
        super().__init__(
            operands=[first, bound, starts],
            properties={"step": IntegerAttr(step, i64), "test": StringAttr(test)},
            regions=[Region(body)],
            result_types=[[*(start.type for start in starts), *mapped]],
        )

    @property
    def index(self) -> BlockArgument:
        return self.body.block.args[0]

    @property
    def carried(self) -> Sequence[BlockArgument]:
        return self.body.block.args[1:]

    @property
    def end(self) -> Operation:
        end = self.body.block.last_op
        assert end is not None
        return end

    @property
    def trip(self) -> list[Operation]:
        """The body's ops, without the last."""
        return list(self.body.block.ops)[:-1]

    @property
    def following(self) -> Sequence[SSAValue]:
        """What the carried values are in the next trip."""
        return self.end.operands[: len(self.starts)]

    @property
    def finals(self) -> Sequence[OpResult]:
        """What the carried values are after the loop."""
        return self.results[: len(self.starts)]

    @property
    def mapped(self) -> Sequence[OpResult]:
        return self.results[len(self.starts) :]

    @property
    def elements(self) -> dict[SSAValue, Sequence[SSAValue]]:
        """Each mapped sequence, with the words that a trip adds to it."""
        words = iter(self.end.operands[len(self.starts) :])
        return {
            made: [next(words) for _ in flatten(made.type.element)]
            for made in self.mapped
            if isinstance(made.type, SeqType)
        }


@irdl_op_definition
class YieldOp(AbstractYieldOperation[Attribute]):
    """Ends a trip of an `anf.loop`."""

    name = "anf.yield"
    traits = traits_def(IsTerminator(), IsStructure())
