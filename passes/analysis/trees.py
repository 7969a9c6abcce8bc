"""Which types are trees, and which functions take one apart."""

from __future__ import annotations

from collections.abc import Container

from xdsl.dialects import func
from xdsl.ir import Attribute, BlockArgument

from ...dialects import anf
from ...dialects.traits import IMPURE
from ...dialects.traversal import Symbols, callee_of
from ...dialects.types import SeqType, VariantType, flatten
from .aliases import types_within
from .effects import Effects


def tree_types(symbols: Symbols) -> set[Attribute]:
    """The variants that can hold several of themselves. A list is none."""

    def most_held(type: Attribute, payload: Attribute) -> int:
        holders = (word for word in flatten(payload) if type in types_within([word], symbols))
        return sum(2 if isinstance(word, SeqType) else 1 for word in holders)

    plain = (name for name, op in symbols.data.items() if anf.CLOSURES not in op.attributes)
    return {
        type
        for type in map(VariantType.of, plain)
        if any(most_held(type, payload) > 1 for payload in symbols.payloads(type).values())
    }


def opened_trees(function: func.FuncOp, trees: Container[Attribute]) -> list[BlockArgument]:
    """The parameters that are trees, and whose fields it reads."""
    nodes = (node for node in function.args if node.type in trees)
    return [n for n in nodes if any(type(use.operation) is anf.UnpackOp for use in n.uses)]


def walkers(symbols: Symbols, effects: Effects) -> set[str]:
    """Pure functions that recur over a tree by way of others. `anf-memoise` needs them whole."""
    cycles = (names for names in effects.graph.components if len(names) > 1)
    pure = [name for names in cycles for name in names if not effects.of_function[name] & IMPURE]
    trees = tree_types(symbols) if pure else set[Attribute]()
    uses = {
        name: [
            use.operation
            for node in symbols.functions[name].args
            if node.type in trees
            for use in node.uses
        ]
        for name in pure
    }
    # One that only hands its tree on, as the function that a `map` is given may, can go.
    return {
        name
        for name, ops in uses.items()
        if any(type(op) is not func.CallOp or callee_of(op) not in uses for op in ops)
    }
