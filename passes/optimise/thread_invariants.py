"""Has a recursive function hand back the parameters that it only passes along.

Needs and gives `anf`, with its checkpoints placed. Callers then use what comes back, so these
values stay in the particle's state instead of being saved in every frame. In a walk over an
observed tree, that leaves frames with nothing random in them, which all particles share.

    func.call @walk(%left, %rate)         %kept = func.call @walk(%left, %rate)
    func.call @walk(%right, %rate)        func.call @walk(%right, %kept)
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func, scf
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects.traits import CHECKPOINT
from ...dialects.traversal import Symbols, callee_of, free_values, is_fixed
from ..analysis.effects import Effects
from ..analysis.flow import analyse
from ..needs import REWRITES_FUNCTIONS, Needs, Sign
from .pass_through import State, Threader, keeps_tail_calls
from .simplify import simplify


def _invariants(
    names: list[str], functions: Mapping[str, func.FuncOp], effects: Effects, kept: set[SSAValue]
) -> set[SSAValue]:
    """Narrows `kept` to the parameters that every recursive call passes to one like them."""
    graph = effects.graph
    while True:
        dropped: set[SSAValue] = set()
        for name in names:
            for call in graph.calls_within_cycle(name):
                pairs = zip(functions[callee_of(call)].args, call.arguments, strict=True)
                passed = {argument for parameter, argument in pairs if parameter in kept}
                dropped |= (kept & set(functions[name].args)) - passed
        if not dropped:
            break
        kept -= dropped
    return kept if all(keeps_tail_calls(f, functions, graph, kept) for f in names) else set()


class _Keeper(Threader):
    def visit(self, op: Operation, state: State) -> None:
        if any(value in state for value in op.operands):
            op.operands = [state.get(value, [value])[0] for value in op.operands]

    def call(self, op: func.CallOp, state: State) -> None:
        super().call(op, state)
        for variable in [v for v in state if is_fixed(v)]:
            del state[variable]

    def branch(self, op: scf.IfOp, state: State) -> None:
        for value in free_values([op]):
            if not is_fixed(value):
                state.setdefault(value, [value])
        super().branch(op, state)


@dataclass(frozen=True)
class ThreadInvariants(ModulePass):
    """Keeps the random values that a recursion passes along out of its frames."""

    name = "anf-thread-invariants"
    needs = Needs("anf", REWRITES_FUNCTIONS.without | Sign.INLINE_LOOPS, main=True)

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        effects = Effects(functions)
        cycles = [
            names
            for names in effects.graph.components
            if effects.of_function[names[0]] & CHECKPOINT
            and effects.graph.calls_within_cycle(names[0])
        ]
        if not cycles:
            return
        facts = analyse(op).facts
        kept: set[SSAValue] = set()
        for names in cycles:
            differing: set[SSAValue] = {p for f in names for p in functions[f].args if facts[p]}
            kept |= _invariants(names, functions, effects, differing)
        keeper = _Keeper(functions, kept)
        for name, function in functions.items():
            if any(keeper.positions[callee] for callee in effects.graph.callees[name]):
                keeper.function(function, {p: [p] for p in function.args if p in kept})
                # Branches have gained results that nothing uses, which would hide tail calls.
                simplify(function)
