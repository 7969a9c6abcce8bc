"""What a kernel of `assumeDrift` can run: the branches on its test, and all that they call."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from xdsl.dialects import func
from xdsl.ir import Operation

from ...dialects import chain
from ...dialects.traversal import walk
from .calls import CallGraph, reachable, runners


def kernel_tests(root: Operation) -> list[chain.DriftingOp]:
    return [op for op in walk(root) if type(op) is chain.DriftingOp]


def branches_on(test: chain.DriftingOp) -> list[Operation]:
    return [use.operation for use in test.result.uses]


def kernel_ops(
    tests: Iterable[chain.DriftingOp], functions: Mapping[str, func.FuncOp], graph: CallGraph
) -> list[Operation]:
    ops = [op for test in tests for branch in branches_on(test) for op in walk(branch)]
    called = reachable(graph.callees, runners(ops).values())
    return ops + [op for name in functions if name in called for op in walk(functions[name])]
