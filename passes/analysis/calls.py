"""The call graph, its cycles, and what an op can reach through it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

from xdsl.dialects import func, scf
from xdsl.ir import Operation

from ...dialects import anf, pcfg
from ...dialects.traversal import Symbols, callee_of, walk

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


def closure(roots: Iterable[Node], step: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """The roots, and all that steps lead to from them."""
    seen = set(roots)
    pending = list(seen)
    while pending:
        fresh = set(step(pending.pop())) - seen
        seen |= fresh
        pending.extend(fresh)
    return seen


def reachable(edges: Mapping[Node, Iterable[Node]], roots: Iterable[Node]) -> set[Node]:
    return closure(roots, edges.__getitem__)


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
        self.functions = functions
        self._place = {name: k for k, name in enumerate(functions)}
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

    def callees_first(self) -> list[func.FuncOp]:
        return [self.functions[name] for names in self.components for name in names]

    def cycle(self, name: str) -> list[str]:
        """A function, and those that it both reaches and is reached by."""
        return self.components[self.component[name]]

    def calls_within_cycle(self, name: str) -> list[func.CallOp]:
        """The calls in a function that can lead back to it."""
        own = self.component[name]
        return [call for call in self.calls[name] if self.component[callee_of(call)] == own]

    def recursive_calls(self) -> list[func.CallOp]:
        return [call for name in self.calls for call in self.calls_within_cycle(name)]

    def guards(self) -> set[Operation]:
        """The branches that decide whether a recursion goes on."""
        found: set[Operation] = set()
        for op in self.recursive_calls():
            while isinstance(op := op.parent_op(), scf.IfOp) and op not in found:
                found.add(op)
        return found

    def run_by(self, roots: Iterable[Operation]) -> list[Operation]:
        """Some ops, those inside them, and those of all the functions that they can reach."""
        ops = [op for root in roots for op in walk(root)]
        called = sorted(reachable(self.callees, runners(ops).values()), key=self._place.__getitem__)
        return ops + [op for name in called for op in walk(self.functions[name])]

    def gather(self, own: Callable[[func.FuncOp], Iterable[Node]]) -> dict[str, set[Node]]:
        """For each function, its own items and those of all that it can reach."""
        found: dict[str, set[Node]] = {}
        for names in self.components:
            items = {item for name in names for item in own(self.functions[name])}
            items.update(*(found.get(callee, ()) for f in names for callee in self.callees[f]))
            found.update(dict.fromkeys(names, items))
        return found


class Anywhere:
    """Extends a test of one op to the ops inside it, through any depth of calls."""

    def __init__(self, graph: CallGraph, test: Callable[[Operation], object]) -> None:
        self.test = test
        self.functions: set[str] = set()
        """Those that pass."""
        for names in graph.components:
            if any(self(graph.functions[name]) for name in names):
                self.functions.update(names)

    def __call__(self, root: Operation) -> bool:
        return any(
            callee_of(op) in self.functions if type(op) is func.CallOp else self.test(op)
            for op in walk(root)
        )


def returners(symbols: Symbols) -> dict[pcfg.BlockOp, set[str]]:
    """For each block that follows a `pcfg.call`, the `pcfg.func`s that can return to it."""
    tails: dict[str, list[str]] = defaultdict(list)
    callees: dict[pcfg.BlockOp, list[str]] = defaultdict(list)
    for name, graph in symbols.graphs.items():
        blocks = graph.blocks
        for op in walk(graph):
            if isinstance(op, pcfg.CallOp):
                (callees[blocks[op.then.data]] if op.then else tails[name]).append(op.callee.data)
    return {block: reachable(tails, names) for block, names in callees.items()}
