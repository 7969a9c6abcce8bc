"""Gives backward code the values that it needs of a scope's forward code, which has ended by then.

What is cheap is computed again. The rest are the scope's *residuals*, which it hands on as values:
a loop maps them, and a branch or a function returns them. So the heap is the tape for them.
"""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf, grad, ppl
from ...dialects.lanes import is_arithmetic
from ...dialects.traversal import Symbols, clone, free_values
from ...dialects.types import RecordType, VariantType
from ..cursor import Names, Words, substitute

_MOST_REPEATED = 8
"""The ops that are done again to spare one residual."""
_LOOK_UPS = (anf.GlobalOp, anf.GetOp, anf.LengthOp, grad.BetaOp, grad.SlotOp)


def _is_cheap(op: Operation) -> bool:
    if type(op) is grad.ReadOp:
        return op.row.data != "adjoints"
    return isinstance(op, _LOOK_UPS) or (is_arithmetic(op) and not isinstance(op, arith.DivfOp))


def recipe_for(value: SSAValue, scope: Block | None, given: Words = ()) -> list[Operation] | None:
    """A few cheap ops that compute a value from those `given` and those outside the scope.

    Without a scope, they compute it from nothing.
    """
    found: dict[Operation, None] = {}

    def visit(value: SSAValue, depth: int) -> bool:
        op = value.owner
        is_inside = scope in (None, op if isinstance(op, Block) else op.parent)
        if value in given or not is_inside or op in found:
            return True
        if isinstance(op, Block) or not _is_cheap(op) or depth > _MOST_REPEATED:
            return False
        fits = all(visit(operand, depth + 1) for operand in op.operands)
        found[op] = None
        return fits and sum(bool(one.operands) for one in found) <= _MOST_REPEATED

    return list(found) if visit(value, 0) else None


def close(forward: Block, backward: Block, given: Words = ()) -> list[SSAValue]:
    """Has `backward` repeat what is cheap, and gives the values of `forward` that it still uses."""
    own = [
        value
        for value in free_values(backward.ops, backward.args)
        if value not in given and (value.owner is forward or value.owner.parent is forward)
    ]
    recipes = {value: recipe_for(value, forward, given) for value in own}
    copies: dict[SSAValue, SSAValue] = {}
    repeated = dict.fromkeys(op for recipe in recipes.values() for op in recipe or ())
    made = [clone(op, copies) for op in repeated]
    substitute(backward.ops, copies)
    prepend(backward, made)
    return [value for value in own if value not in copies]


def prepend(block: Block, ops: Sequence[Operation]) -> None:
    assert block.first_op is not None
    block.insert_ops_before(ops, block.first_op)


def receive(backward: Block, source: Operation, residuals: Words) -> None:
    """Has `backward` start with an op whose results stand for the residuals."""
    substitute(backward.ops, dict(zip(residuals, source.results, strict=True)))
    source.location = backward.first_op.location if backward.first_op else source.location
    prepend(backward, [source])


class Boxes:
    """Variant types for residuals whose number depends on the way that a run takes."""

    def __init__(self, module: ModuleOp) -> None:
        self.module, self.names = module, Names(Symbols(module).data)

    def fresh(self) -> VariantType:
        return VariantType.of(self.names.fresh("residuals"))

    def declare(self, type: VariantType, constructors: dict[str, Words]) -> None:
        payloads = {k: RecordType.tuple_of(v.type for v in own) for k, own in constructors.items()}
        prepend(self.module.body.block, [ppl.DataOp(type.data_name.data, payloads)])
