"""Removes the kernels of `assumeDrift`, and the moves of `withMoves`, that a method cannot use.

Needs and gives `anf`. A chain runs a kernel only in some moves, so it can use none that leaves a
mark on the run. To tell those, the references must not have been promoted yet.

    %x = anf.assume ...                       %x = anf.assume ...
    %c = chain.drifting(%x)
    %y = scf.if %c { ... } else { yield %x }
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.passes import ModulePass

from ...dialects import anf, chain
from ...dialects.remarks import remark
from ...dialects.traversal import Symbols, free_values, make_constant
from ..analysis.aliases import references_in
from ..analysis.calls import CallGraph
from ..analysis.kernels import branches_on, kernel_tests
from ..analysis.sites import weighs
from ..cursor import dissolve, replace, splice
from ..needs import Needs, Sign

DROPPED = "dropped"
"""A kind of remark, which matters only if a chain later runs this IR."""
_DROPPED = (
    "anf-drop-kernels has dropped this draw's kernel, so a chain that runs this IR makes moves of "
    "its own; `ppl-translate -m mcmc` and `convert-ppl-to-anf{kernels=true}` keep it"
)
_IGNORED: dict[type, str] = {
    chain.DriftingOp: "this draw's kernel {}, so the chain ignores it and makes moves of its own",
    chain.RecallObjectOp: (
        "this distribution {}, so the chain ignores its moves, and moves its sampler's draws"
    ),
}
_HOLDS = "has values that hold a reference, as a matrix does if the model writes to one"
_WEIGHS = "has a `weight` or an `observe`"
_WRITES = "changes a reference of the model's, as a call of a Wiener path does"


def drop_kernel(test: chain.Guard) -> None:
    for branch in branches_on(test):
        if isinstance(branch, scf.IfOp) and branch.false_region.blocks:
            dissolve(branch, splice(branch.false_region.block, branch))
    replace(test, make_constant(False, i1))


def _mark(test: chain.Guard, symbols: Symbols, graph: CallGraph) -> str | None:
    """What the kernel does that the rest of the run, or its own next call, could notice."""
    outside = references_in((value.type for value in free_values(branches_on(test))), symbols)
    for op in graph.run_by(branches_on(test)):
        if weighs(op):
            return _WEIGHS
        if type(op) is anf.ModrefOp and op.operands[0].type in outside:
            return _WRITES
        if type(op) is chain.RecordObjectOp and references_in([op.box.type], symbols):
            return _HOLDS
    return None


def impure_kernels(module: ModuleOp) -> dict[chain.Guard, str]:
    """Those that a chain cannot use, each with the reason."""
    if not (tests := kernel_tests(module)):
        return {}
    symbols = Symbols(module)
    graph = CallGraph(symbols.functions)
    return {test: mark for test in tests if (mark := _mark(test, symbols, graph))}


@dataclass(frozen=True)
class DropKernels(ModulePass):
    """Turns each `assumeDrift` into an `assume`."""

    name = "anf-drop-kernels"
    needs = Needs("anf", Sign.INFER)
    keep_pure: bool = False
    """Whether the kernels that only compute and draw are kept."""

    keep_moves: bool = False
    """Whether such moves of a distribution's own are kept, even if kernels are not."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        impure, tests = impure_kernels(op), list[chain.Guard]()
        for test in kernel_tests(op):
            if not (self.keep_pure or (self.keep_moves and type(test) is chain.RecallObjectOp)):
                remark(op, DROPPED, _DROPPED, test.location)
            elif test in impure:
                remark(op, "warning", _IGNORED[type(test)].format(impure[test]), test.location)
            else:
                continue
            tests.append(test)
        # The last first, as a kernel may hold another.
        for test in reversed(tests):
            drop_kernel(test)
