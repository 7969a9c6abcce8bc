"""Which types are trees, and which functions take one apart."""

from __future__ import annotations

from collections.abc import Container

from xdsl.dialects import func
from xdsl.ir import Attribute, BlockArgument

from ...dialects import anf
from ...dialects.traversal import Symbols
from ...dialects.types import SeqType, VariantType, flatten
from .aliases import types_within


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
