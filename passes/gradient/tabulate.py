"""Has a density do its work on the data alone once, before a checkpoint.

Needs and gives `anf`, of a density, with its loops raised. The engine starts each evaluation at
that checkpoint. What a loop over the data computes from the data alone is kept as columns, so a
wide row, a lag or a `log y` becomes one element of a plain array.

    anf.loop ... {                           %logs = anf.loop ... { anf.yield log %y }
      %y = anf.get(%ys, %i)                  anf.resample
      %l = math.log %y                       anf.loop ... { %l = anf.get(%logs, %i)
"""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, StringAttr, f64, i1, i64
from xdsl.ir import Block, Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf, grad
from ...dialects.anf.loops import FUNCTION
from ...dialects.traversal import Symbols, clone, free_values, walk
from ...dialects.types import SeqType
from ..analysis.effects import Effects
from ..analysis.loops import counts_from_zero, direction, needed_for
from ..cursor import Cursor, before
from ..needs import OF_DENSITIES
from .tidy import is_movable, prune

_NARROW = 2
"""A loop reads elements of so many words as fast as columns."""


def _on_data(ops: list[Operation], known: set[SSAValue], effects: Effects) -> list[Operation]:
    """Adds their results to `known`."""
    found: list[Operation] = []
    for op in ops:
        if not (is_movable(op, effects) and known.issuperset(free_values([op]))):
            continue
        if not any(isinstance(inner, grad.GradOp) for inner in effects.graph.run_by([op])):
            found.append(op)
            known.update(op.results)
    return found


def _is_as_cheap(value: SSAValue, loop: anf.LoopOp, fixed: Container[SSAValue]) -> bool:
    """As reading it from a column."""
    op = value.owner
    if value in fixed or not isinstance(op, Operation) or not op.operands:
        return True
    if isinstance(op, arith.AddiOp | arith.SubiOp):
        return all(_is_as_cheap(operand, loop, fixed) for operand in op.operands)
    return direction(op, loop, fixed) == 1 and len(op.results) <= _NARROW


def _tabulate(loop: anf.LoopOp, fixed: set[SSAValue], effects: Effects) -> None:
    ops = _on_data(loop.trip, {*fixed, loop.index}, effects)
    inside = {inner for op in ops for inner in walk(op)}
    wanted = [
        value
        for op in ops
        for value in op.results
        if value.type in (f64, i64, i1)
        and any(use.operation not in inside for use in value.uses)
        and not _is_as_cheap(value, loop, fixed)
    ]
    body = Cursor(Block(arg_types=[i64]), loop.location)
    copies: dict[SSAValue, SSAValue] = {loop.index: body.block.args[0]}
    body.block.add_ops([clone(op, copies) for op in needed_for(wanted, ops)])
    body.add(anf.YieldOp(*(copies[value] for value in wanted)))
    with before(loop) as at:
        types = [SeqType(value.type) for value in wanted]
        table = at.add(anf.LoopOp(at.constant(0), loop.bound, (), body.block, types))
    table.attributes[FUNCTION] = StringAttr("tabulate")
    with before((loop.trip or [loop.end])[0]) as at:
        for value, column in zip(wanted, table.results, strict=True):
            value.replace_all_uses_with(at.make(anf.GetOp, [column, loop.index], [value.type])[0])
    # The model has passed its checks on the data.
    for op in (op for op in ops if not op.results):
        loop.body.block.erase_op(op)


@dataclass(frozen=True)
class Tabulate(ModulePass):
    """Moves a density's work on the data alone ahead of a checkpoint, loops' into columns."""

    name = "anf-tabulate"
    needs = OF_DENSITIES

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects, main = Effects(functions), functions[anf.MAIN].body.block
        if any(type(inner) is anf.ResampleOp for inner in walk(op)):
            return
        fixed: set[SSAValue] = set()
        early = set(_on_data(list(main.ops)[:-1], fixed, effects))
        for loop in list(main.ops):
            if not isinstance(loop, anf.LoopOp) or loop in early:
                continue
            if counts_from_zero(loop) and loop.bound in fixed:
                _tabulate(loop, fixed, effects)
        prune(op)
        ops = list(main.ops)
        early = _on_data(ops[:-1], set(), effects)
        taken = set(early)
        first = next(one for one in ops if one not in taken)
        for one in early:
            main.insert_op_before(main.detach_op(one), first)
        with before(first) as at:
            at.add(anf.ResampleOp())
