"""The call graph, and its cycles."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from xdsl.dialects import func, scf
from xdsl.ir import Operation

from ...dialects import anf
from ...dialects.traversal import callee_of, walk

Node = TypeVar("Node", bound=Hashable)


def components(edges: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """Strongly connected components, callees first (Tarjan 1972, without recursion)."""
    order: dict[Node, int] = {}
    low: dict[Node, int] = {}
    path: list[Node] = []
    found: list[list[Node]] = []
    for root in edges:
        if root in order:
            continue
        pending = [(root, iter(edges[root]))]
        while pending:
            node, successors = pending[-1]
            if node not in order:
                order[node] = low[node] = len(order)
                path.append(node)
            for successor in successors:
                if successor not in order:
                    pending.append((successor, iter(edges[successor])))
                    break
                if successor in low:
                    low[node] = min(low[node], low[successor])
            else:
                pending.pop()
                if low[node] == order[node]:
                    members: list[Node] = []
                    while not members or members[-1] != node:
                        members.append(path.pop())
                        del low[members[-1]]
                    found.append(members[::-1])
                else:
                    parent = pending[-1][0]
                    low[parent] = min(low[parent], low[node])
    return found


def reachable(edges: Mapping[Node, Iterable[Node]], roots: Iterable[Node]) -> set[Node]:
    seen = set(roots)
    pending = list(seen)
    while pending:
        fresh = set(edges[pending.pop()]) - seen
        seen |= fresh
        pending.extend(fresh)
    return seen


def runners(ops: Iterable[Operation]) -> dict[Operation, str]:
    """Those of the ops that run a function, each with its name."""
    return {
        op: op.callee.root_reference.data
        for op in ops
        if type(op) is func.CallOp or type(op) is anf.DiffOp or type(op) is anf.InferOp
    }


class CallGraph:
    """Who calls whom among the `func.func`s."""

    def __init__(self, functions: Mapping[str, func.FuncOp]) -> None:
        users = {name: runners(walk(function)) for name, function in functions.items()}
        self.calls = {
            name: [op for op in ops if type(op) is func.CallOp] for name, ops in users.items()
        }
        self.callees = {name: list(ops.values()) for name, ops in users.items()}
        """Also those that `diff` and `infer` run."""
        self.callers: dict[str, list[func.CallOp]] = {name: [] for name in functions}
        for calls in self.calls.values():
            for call in calls:
                self.callers[callee_of(call)].append(call)
        self.components = components(self.callees)
        self.component = {name: k for k, names in enumerate(self.components) for name in names}

    def calls_within_cycle(self, name: str) -> list[func.CallOp]:
        """The calls in a function that can lead back to it."""
        own = self.component[name]
        return [call for call in self.calls[name] if self.component[callee_of(call)] == own]

    def guards(self) -> set[Operation]:
        """The branches that decide whether a recursion goes on."""
        found: set[Operation] = set()
        for name in self.calls:
            for call in self.calls_within_cycle(name):
                op = call
                while isinstance(op := op.parent_op(), scf.IfOp) and op not in found:
                    found.add(op)
        return found
