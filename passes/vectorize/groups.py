"""Gathers the ops that differ between particles into `pcfg.each`es.

Arithmetic has no effects, so it waits until something needs it, and then runs as one long loop.
Scalar ops wait until another kind of effect comes. The first never depend on the second.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from xdsl.dialects import arith, scf
from xdsl.ir import Block, Operation, Region, SSAValue

from ...dialects import pcfg
from ...dialects.pcfg import ROUTINE, SCALAR, SIMD, LanesType
from ...dialects.traversal import arms, clone, free_values, terminator, walk

_LONGEST = 256
"""LLVM's time grows faster than a loop's length."""


class Groups:
    def __init__(self, block: Block, new: dict[SSAValue, SSAValue]) -> None:
        self.block = block
        self.new = new
        self.waiting: dict[str, list[Operation]] = {SIMD: [], SCALAR: []}
        self.made: dict[SSAValue, str] = {}
        """The results of the ops that wait, and their mode."""

    def is_behind_scalar(self, op: Operation) -> bool:
        return any(self.made.get(value) == SCALAR for value in free_values([op]))

    def add(self, op: Operation, mode: str) -> None:
        self.need(value for value in free_values([op]) if self.made.get(value) != mode)
        self.waiting[mode].append(op)
        self.made.update(dict.fromkeys(op.results, mode))
        if len(self.waiting[mode]) >= _LONGEST:
            self.flush(mode)

    def routine(self, ops: Sequence[Operation], mode: str = ROUTINE) -> None:
        self.need(free_values(ops))
        self.flush(SCALAR)
        self.write(ops, mode, ops[-1].results)

    def need(self, values: Iterable[SSAValue]) -> None:
        modes = {self.made.get(value) for value in values}
        self.flush(*(mode for mode in (SIMD, SCALAR) if mode in modes))

    def flush(self, *modes: str) -> None:
        for mode in modes:
            ops, self.waiting[mode] = self.waiting[mode], []
            inside = {inner for op in ops for inner in walk(op)}
            results = [result for op in ops for result in op.results]
            for result in results:
                del self.made[result]
            used = [r for r in results if any(use.operation not in inside for use in r.uses)]
            if used or (ops and mode == SCALAR):
                self.write(ops, mode, used)

    def write(self, ops: Sequence[Operation], mode: str, results: Sequence[SSAValue]) -> None:
        mapping = {value: self.new[value] for value in free_values(ops)}
        varying = [value for value, new in mapping.items() if isinstance(new.type, LanesType)]
        body = Block(arg_types=[value.type for value in varying])
        for value, argument in zip(varying, body.args, strict=True):
            mapping[value], argument.name_hint = argument, value.name_hint
        for op in ops:
            _speculate(op, body, mapping) if mode == SIMD else body.add_op(clone(op, mapping))
        body.add_op(pcfg.YieldOp([mapping[result] for result in results]))
        inputs, types = [self.new[v] for v in varying], [LanesType(r.type) for r in results]
        each = pcfg.EachOp(mode, inputs, Region(body), types)
        each.location = ops[0].location
        self.block.add_op(each)
        for result, output in zip(results, each.results, strict=True):
            self.new[result], output.name_hint = output, result.name_hint


def _speculate(op: Operation, body: Block, mapping: dict[SSAValue, SSAValue]) -> None:
    """Copies arithmetic, with both arms and a select for a branch."""
    if not isinstance(op, scf.IfOp):
        body.add_op(clone(op, mapping))
        return
    for arm in arms(op):
        for inner in list(arm.ops)[:-1]:
            _speculate(inner, body, mapping)
    for index, result in enumerate(op.results):
        then, otherwise = (mapping[terminator(arm).operands[index]] for arm in arms(op))
        select = arith.SelectOp(mapping[op.cond], then, otherwise)
        select.location, mapping[result] = op.location, select.result
        body.add_op(select)
