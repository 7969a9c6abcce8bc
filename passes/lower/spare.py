"""Finds the `snoc`s onto what a loop has just built, as in `snoc (map f xs) y`.

The loop's builder gets room for one more element, and the `snoc` is a `push`. As nothing else uses
the sequence, and both lie in one block, they run for the same particle and as often as each other.
"""

from __future__ import annotations

from xdsl.dialects import func
from xdsl.ir import Operation, OpResult

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, terminator, walk
from ..analysis.loops import loop_of, pushes


def _reserve_of(made: OpResult, call: func.CallOp, function: func.FuncOp) -> Operation | None:
    """The `reserve` of a call's result, if that is a builder that its loop alone has filled."""
    whole = terminator(function.body.block).operands[made.index]
    if not isinstance(finish := whole.owner, anf.FinishOp) or not whole.has_one_use():
        return None
    loop, full = loop_of(function), finish.builder
    if loop is None or not isinstance(full, OpResult) or full.op is not loop:
        return None
    if loop.carried[full.index] not in pushes(loop):
        return None
    reserve = call.arguments[function.args.index(loop.starts[full.index])].owner
    return reserve if isinstance(reserve, anf.ReserveOp) else None


def spare_room(module: Operation, symbols: Symbols) -> set[Operation]:
    """Those `snoc`s, and their `reserve`s."""
    found: set[Operation] = set()
    for snoc in walk(module):
        made = snoc.sequence if type(snoc) is anf.SnocOp else None
        if not isinstance(made, OpResult) or not made.has_one_use():
            continue
        if not isinstance(call := made.op, func.CallOp) or call.parent is not snoc.parent:
            continue
        reserve = _reserve_of(made, call, symbols.functions[callee_of(call)])
        if reserve is not None and reserve.parent is call.parent:
            found.update((snoc, reserve))
    return found
