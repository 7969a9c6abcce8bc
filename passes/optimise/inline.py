"""Inlines functions that are small or called once, and removes those that nothing calls.

Needs and gives `anf`. Inlining matters beyond the call's cost: a checkpoint in a helper no longer
needs a frame, and the flow analysis sees each use apart. One function of every cycle stays.
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import arith, func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, DRAW, STORE, WEIGH
from ...dialects.traversal import Symbols, callee_of, clone, walk
from ..analysis.calls import components, reachable
from ..analysis.effects import Effects
from ..analysis.trees import walkers
from ..cursor import inline
from ..needs import REWRITES_FUNCTIONS
from ..unused import entries, remove_unused


def _loop_breakers(callees: dict[str, list[str]], first: set[str]) -> set[str]:
    """Functions such that every cycle goes through one of them."""
    breakers = first | {name for name, called in callees.items() if name in called}
    while True:
        rest = {f: [g for g in gs if g not in breakers] for f, gs in callees.items()}
        cycles = [names for names in components(rest) if len(names) > 1]
        if not cycles:
            return breakers
        breakers.update(names[0] for names in cycles)


@dataclass(frozen=True)
class Inline(ModulePass):
    """Inlines small functions, and functions that are called once."""

    name = "anf-inline"
    needs = REWRITES_FUNCTIONS
    size: int = 30
    """The most ops that are copied; four times that for a function with weights or references."""
    only_sites: bool = False
    """Whether to leave those that neither draw nor weigh."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        remove_unused(op)
        symbols = Symbols(op)
        functions = symbols.functions
        effects = Effects(functions)
        graph = effects.graph
        chosen = self._choose(functions, effects, walkers(symbols, effects))
        if self.only_sites:
            chosen = {name for name in chosen if effects.of_function[name] & (DRAW | WEIGH)}
        # A function called once is moved, which costs nothing, unless its caller is copied.
        copied = reachable(
            {f: [g for g in gs if g in chosen] for f, gs in graph.callees.items()},
            [name for name in chosen if len(graph.callers[name]) > 1],
        )
        pending = [call for name in functions if name not in chosen for call in graph.calls[name]]
        while pending:
            call = pending.pop()
            if (name := callee_of(call)) not in chosen:
                continue
            callee = clone(functions[name]) if name in copied else functions[name]
            pending += (inner for inner in walk(callee) if isinstance(inner, func.CallOp))
            inline(call, callee)
        for name in chosen:
            functions[name].detach()

    def _choose(
        self, functions: dict[str, func.FuncOp], effects: Effects, whole: set[str]
    ) -> set[str]:
        graph = effects.graph
        kept = _loop_breakers(graph.callees, whole) | {*entries(graph)}
        calls = (call for own in graph.calls.values() for call in own)
        kept.update(callee_of(call) for call in calls if anf.RARE in call.attributes)
        edges = {f: [g for g in gs if g not in kept] for f, gs in graph.callees.items()}
        sizes: dict[str, int] = {}

        def cost(op: Operation) -> int:
            if isinstance(op, func.CallOp):
                return sizes.get(callee_of(op), 1)
            return not isinstance(op, arith.ConstantOp) and op.next_op is not None

        for [name] in components(edges):
            size = sum(map(cost, walk(functions[name])))
            eager = effects.of_function[name] & (CHECKPOINT | WEIGH | STORE)
            small = size <= self.size * (4 if eager else 1)
            if name not in kept and (small or len(graph.callers[name]) == 1):
                sizes[name] = size
        return set(sizes)
