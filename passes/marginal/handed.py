"""Finds the sums of a network's Gaussians that can be handed from one step of a model to the next.

Only these can grow for ever, so only these are offered to the formula `Settle`. A partial sum, as
in a dot product, is not one: as a variable of its own it would widen the network.
"""

from __future__ import annotations

from xdsl.dialects import func, scf
from xdsl.ir import SSAValue, Use

from ...dialects.traversal import callee_of, walk
from ..analysis.aliases import accesses
from ..analysis.calls import CallGraph
from .forms import ARITHMETIC
from .spread import Spread


def handed_on(spread: Spread, graph: CallGraph) -> set[SSAValue]:
    """A step is in a function that adds variables, so it gets sums by a call or from an object."""
    sites = {op for op, variable in spread.sites.items() if variable.is_networked}
    adding = graph.gather(lambda function: sites.intersection(walk(function)))

    def hands_on(use: Use, function: str) -> bool:
        user = use.operation
        if isinstance(user, scf.YieldOp) and (branch := user.parent_op()):
            return any(hands_on(outer, function) for outer in branch.results[use.index].uses)
        if isinstance(user, func.CallOp | func.ReturnOp):
            return bool(adding[callee_of(user) if isinstance(user, func.CallOp) else function])
        return any(access.operand == use.index for access in accesses(user))

    return {
        value
        for name, function in (graph.functions.items() if sites else ())
        for op in walk(function)
        if isinstance(op, ARITHMETIC) or (isinstance(op, func.CallOp) and not adding[callee_of(op)])
        for value in op.results
        if any(variable.is_networked for variable in spread.form(value).variables)
        and any(hands_on(use, name) for use in value.uses)
    }
