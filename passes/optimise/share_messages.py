"""Builds the text of equal faults in one function.

Needs and gives `anf`. The library's checks are copied to each place that uses them, so that a fault
names that place. Their messages need not be, and would be a third of a model with matrices.

    %a = anf.int_text(%n)                       %m = func.call @message(%n)
    %m = anf.concat(%text, %a)                  anf.error(%m)
    anf.error(%m)
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Block, Operation, OpResult, Region, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols, clone, walk
from ..cursor import Names, before
from ..needs import REWRITES_FUNCTIONS
from .simplify import simplify

_DEEPEST = 8

Recipe = tuple[Hashable, ...]


def _maker(value: SSAValue, block: Block | None, depth: int) -> Operation | None:
    """The op that makes a part of a message, unless the part must be passed in."""
    if not isinstance(value, OpResult) or len(value.op.results) > 1 or depth > _DEEPEST:
        return None
    op = value.op
    is_text = isinstance(op, anf.NumberText | anf.ConcatOp) and op.parent is block
    return op if is_text or isinstance(op, anf.GlobalOp) else None


def _recipe(value: SSAValue, block: Block | None, inputs: list[SSAValue], depth: int = 0) -> Recipe:
    """How a text is made. What it is made from is added to `inputs`."""
    if (op := _maker(value, block, depth)) is None:
        inputs.append(value)
        return (value.type,)
    parts = [_recipe(operand, block, inputs, depth + 1) for operand in op.operands]
    return (op.name, *op.properties.values(), *parts)


def _function(name: str, fault: Operation, inputs: list[SSAValue]) -> func.FuncOp:
    body = Block(arg_types=[value.type for value in inputs])
    parameters = iter(body.args)

    def copy(value: SSAValue, depth: int) -> SSAValue:
        if (op := _maker(value, fault.parent, depth)) is None:
            return next(parameters)
        new = clone(op)
        new.operands = [copy(operand, depth + 1) for operand in op.operands]
        body.add_op(new)
        return new.results[0]

    text = copy(fault.operands[0], 0)
    body.add_op(func.ReturnOp(text))
    function = func.FuncOp(name, (body.arg_types, [text.type]), Region(body))
    for op in walk(function):
        op.location = fault.location
    return function


@dataclass(frozen=True)
class ShareMessages(ModulePass):
    """Moves the building of a message that several faults have into one function."""

    name = "anf-share-messages"
    needs = REWRITES_FUNCTIONS

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        alike: dict[Recipe, list[tuple[Operation, list[SSAValue], func.FuncOp]]] = defaultdict(list)
        for function in functions.values():
            for fault in walk(function):
                if type(fault) is anf.ErrorOp:
                    inputs: list[SSAValue] = []
                    recipe = _recipe(fault.operands[0], fault.parent, inputs)
                    if inputs and inputs[0] is not fault.operands[0]:
                        alike[recipe].append((fault, inputs, function))
        names, changed = Names(functions), dict[func.FuncOp, None]()
        for faults in (faults for faults in alike.values() if len(faults) > 1):
            name = names.fresh("message")
            op.body.block.add_op(_function(name, *faults[0][:2]))
            for fault, inputs, function in faults:
                with before(fault) as at:
                    fault.operands = at.add(func.CallOp(name, inputs, fault.operand_types)).results
                changed[function] = None
        for function in changed:
            simplify(function)
