"""Finds the kernels of `assumeDrift`. Each is the branches on a test."""

from __future__ import annotations

from xdsl.ir import Operation

from ...dialects import chain
from ...dialects.traversal import walk


def kernel_tests(root: Operation) -> list[chain.DriftingOp]:
    return [op for op in walk(root) if type(op) is chain.DriftingOp]


def branches_on(test: chain.DriftingOp) -> list[Operation]:
    return [use.operation for use in test.result.uses]
