"""Finds probes, and removes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp, i1
from xdsl.ir import Operation

from ...dialects import anf, chain, probe
from ...dialects.traversal import Symbols, callee_of, make_constant, walk
from ..analysis.calls import CallGraph, reachable
from ..cursor import dissolve, replace, splice

Op = TypeVar("Op", bound=Operation)


def branch_of(guard: Operation) -> scf.IfOp:
    [branch] = (use.operation for use in guard.results[0].uses)
    assert isinstance(branch, scf.IfOp)
    return branch


def first_in(branch: scf.IfOp, kind: type[Op]) -> Op:
    return next(op for op in branch.true_region.block.ops if isinstance(op, kind))


def settle(guard: Operation, holds: bool) -> None:
    """Leaves one arm of a guard's branch."""
    branch = branch_of(guard)
    dissolve(branch, splice((branch.true_region if holds else branch.false_region).block, branch))
    dissolve(guard, [guard.results[0]])


def drop_probes(ops: Iterable[Operation]) -> None:
    # The last first, as an arm may hold other probes.
    for op in reversed([op for op in ops if isinstance(op, probe.Pending)]):
        if isinstance(op, probe.DrawOp | probe.DatumOp):
            settle(op, False)
        elif isinstance(op, probe.HasDataOp):
            replace(op, make_constant(True, i1))
        elif isinstance(op, probe.VariableOp):
            dissolve(op, ())


def own_ops(module: ModuleOp, kind: type[Op]) -> list[Op]:
    """Those of the model itself, and not of a sampler, a log density or a kernel."""
    functions = Symbols(module).functions

    def outside(root: Operation) -> Iterator[Operation]:
        pending = [root]
        while pending:
            yield (op := pending.pop())
            guard = op.cond.owner if isinstance(op, scf.IfOp) else None
            if isinstance(guard, probe.DrawOp | probe.DatumOp):
                continue
            # Of a chain's guard, only the second arm is the model's.
            for region in reversed(
                op.regions[1:] if isinstance(guard, chain.Guard) else op.regions
            ):
                pending += (inner for block in region.blocks for inner in reversed(block.ops))

    ops = {name: list(outside(function)) for name, function in functions.items()}
    calls = {f: [callee_of(op) for op in ops[f] if isinstance(op, func.CallOp)] for f in ops}
    used = reachable(calls, [anf.MAIN])
    return [op for name in ops if name in used for op in ops[name] if isinstance(op, kind)]


def repeated_ops(graph: CallGraph) -> set[Operation]:
    """Those that one run may meet more than once."""
    roots = [name for name, calls in graph.callers.items() if len(calls) > 1]
    return {op for name in reachable(graph.callees, roots) for op in walk(graph.functions[name])}
