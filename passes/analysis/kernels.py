"""Finds the kernels of `assumeDrift` and the moves of `withMoves`: the branches on a test."""

from __future__ import annotations

from xdsl.ir import Operation

from ...dialects import chain
from ...dialects.traversal import walk


def kernel_tests(root: Operation) -> list[chain.Guard]:
    return [op for op in walk(root) if isinstance(op, chain.Guard)]


def branches_on(test: chain.Guard) -> list[Operation]:
    return [use.operation for use in test.result.uses]
