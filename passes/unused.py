"""Removes the functions and constants that a model cannot reach."""

from __future__ import annotations

from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp

from ..dialects import anf
from ..dialects.traversal import Symbols, callee_of, walk
from .analysis.calls import CallGraph, reachable


def remove_unused(module: ModuleOp) -> None:
    symbols = Symbols(module)
    ops = (op for graph in symbols.graphs.values() for op in walk(graph))
    roots = [callee_of(op) for op in ops if isinstance(op, func.CallOp)]
    used = reachable(CallGraph(symbols.functions).callees, roots if symbols.graphs else [anf.MAIN])
    for name in symbols.functions.keys() - used:
        symbols.functions[name].detach()
    read = {op.global_name.data for op in walk(module) if isinstance(op, anf.GlobalOp)}
    for name in symbols.constants.keys() - read:
        symbols.constants[name].detach()
