"""What running an op can do besides giving its results, through any depth of calls.

`CHECKPOINT` is the paper's analysis of which functions must be decomposed.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache

from xdsl.dialects import arith, func
from xdsl.ir import Operation

from ...base.errors import InternalError
from ...dialects import anf
from ...dialects.traits import ALLOCATE, CHECKPOINT, DRAW, FAULT, WEIGH, HasEffects, is_upstream
from ...dialects.traversal import callee_of, constant_of, walk
from .calls import CallGraph

STOP = WEIGH | FAULT | ALLOCATE


@cache
def _declared(kind: type[Operation]) -> int | HasEffects | None:
    """The effects of all ops of a kind; or their trait, or None, if these depend on the op."""
    if (trait := kind.get_trait(HasEffects)) is not None:
        return trait.bits if type(trait).of is HasEffects.of else trait
    if kind in (func.FuncOp, arith.DivSIOp, arith.RemSIOp):
        return None
    if kind is func.CallOp:
        return -1
    if is_upstream(kind):
        return 0
    raise InternalError(f"'{kind.name}' declares no effects")


def own_effects(op: Operation) -> int:
    """The effects of an op, not counting its regions. A call could do anything."""
    if type(declared := _declared(type(op))) is int:
        return declared
    if isinstance(declared, HasEffects):
        return declared.of(op)
    if type(op) is func.FuncOp:
        return ALLOCATE if anf.DIRECT in op.attributes else 0
    return 0 if constant_of(op.operands[1]) else FAULT


class Effects:
    def __init__(self, functions: Mapping[str, func.FuncOp]) -> None:
        self.graph = CallGraph(functions)
        self.of_function = dict.fromkeys(functions, 0)
        for names in self.graph.components:
            effects = self.of(functions[name] for name in names)
            if self.graph.calls_within_cycle(names[0]):
                effects |= FAULT
            self.of_function.update(dict.fromkeys(names, effects))

    def shallow(self, op: Operation) -> int:
        if type(op) is anf.DiffOp or type(op) is anf.InferOp:
            # What an inferred model draws and weighs is its own affair.
            hidden = DRAW | WEIGH | CHECKPOINT if type(op) is anf.InferOp else 0
            return own_effects(op) | self.of_function[op.function] & ~hidden
        return self.of_function[callee_of(op)] if type(op) is func.CallOp else own_effects(op)

    def of(self, ops: Iterable[Operation]) -> int:
        effects = 0
        for root in ops:
            for op in walk(root):
                effects |= self.shallow(op)
        return effects

    def by_op(self, root: Operation) -> dict[Operation, int]:
        """The effects of every op under `root`, regions included, in one pass."""
        effects = {op: self.shallow(op) for op in walk(root)}
        for op in reversed(effects):
            if op is not root and (parent := op.parent_op()) is not None:
                effects[parent] |= effects[op]
        return effects
