"""Removes the kernels of `assumeDrift`, for the methods that have no use for them.

Needs and gives `anf`.

    %x = anf.assume ...                       %x = anf.assume ...
    %c = chain.call "drifting"(%x)
    %y = scf.if %c { ... } else { yield %x }
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...dialects import chain
from ...dialects.traversal import make_constant, walk
from ..cursor import dissolve, replace, splice


def kernel_tests(root: Operation) -> list[chain.CallOp]:
    calls = (op for op in walk(root) if isinstance(op, chain.CallOp))
    return [op for op in calls if op.callee.data == "drifting"]


def drop_kernel(test: chain.CallOp) -> None:
    for branch in [use.operation for use in test.words[0].uses]:
        if isinstance(branch, scf.IfOp) and branch.false_region.blocks:
            dissolve(branch, splice(branch.false_region.block, branch))
    replace(test, make_constant(False, i1))


@dataclass(frozen=True)
class DropKernels(ModulePass):
    """Turns each `assumeDrift` into an `assume`."""

    name = "anf-drop-kernels"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        # The last first, as a kernel may hold another.
        for test in reversed(kernel_tests(op)):
            drop_kernel(test)
