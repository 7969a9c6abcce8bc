"""Finds the `snoc`s onto what a loop has just built, as in `snoc (map f xs) y`.

The loop's builder gets room for one more element, and the `snoc` is a `push`. As nothing else uses
the sequence, and both lie in one block, they run for the same particle and as often as each other.
"""

from __future__ import annotations

from xdsl.dialects import func
from xdsl.ir import Operation, OpResult

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, walk
from ..analysis.calls import CallGraph
from ..analysis.counted import counted
from ..arrays.sweeps import can_open


def spare_room(module: Operation, symbols: Symbols, graph: CallGraph) -> set[Operation]:
    """Those `snoc`s, and their `reserve`s."""
    found: set[Operation] = set()
    for snoc in walk(module):
        made = snoc.operands[0] if type(snoc) is anf.SnocOp else None
        if not isinstance(made, OpResult) or not made.has_one_use():
            continue
        if not isinstance(call := made.op, func.CallOp) or call.parent is not snoc.parent:
            continue
        function = symbols.functions[callee_of(call)]
        loop = counted(function, graph) if anf.DIRECT in function.attributes else None
        if loop is None or not can_open(call, loop):
            continue
        builder = loop.returned[made.index]
        if builder in loop.builders and loop.returned.count(builder) == 1:
            reserve = call.arguments[function.args.index(builder)].owner
            assert isinstance(reserve, Operation)
            found.update((snoc, reserve) if reserve.parent is call.parent else ())
    return found
