"""Removes parameters that are never used, or that always get the same constant.

Needs and gives `anf`. A parameter that is gone is in no particle's state and in no frame.

    func.func @f(%x, %rho) { ... func.call @f(%y, %rho) }      func.call @f(%a, %half)

    func.func @f(%x) { %rho = arith.constant 0.5 ... func.call @f(%y) }      func.call @f(%a)
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp
from xdsl.ir import SSAValue
from xdsl.passes import ModulePass

from ...dialects.traversal import Symbols, callee_of, fixed_key
from ..analysis.calls import CallGraph, reachable
from ..cursor import repeat, update_signature

_Sources = dict[SSAValue, list[SSAValue]]


def _constants(sources: _Sources) -> dict[SSAValue, SSAValue]:
    """The parameters that only one constant can reach, each with that constant."""
    feeds: _Sources = defaultdict(list)
    for parameter, arguments in sources.items():
        for argument in arguments:
            feeds[argument].append(parameter)
    # None stands for a value that varies.
    known = {v: v if fixed_key(v) else None for v in feeds if v not in sources}
    pending = list(known)
    while pending:
        value = known[source := pending.pop()]
        for parameter in feeds[source]:
            if parameter not in known:
                known[parameter] = value
            elif (old := known[parameter]) is None or (
                value and fixed_key(old) == fixed_key(value)
            ):
                continue
            else:
                known[parameter] = None
            pending.append(parameter)
    return {p: value for p in sources if (value := known.get(p)) is not None}


@dataclass(frozen=True)
class TrimParameters(ModulePass):
    """Removes unused and constant parameters."""

    name = "anf-trim-parameters"

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        functions = Symbols(op).functions
        callers = CallGraph(functions).callers
        sources: _Sources = {
            parameter: [call.arguments[parameter.index] for call in callers[name]]
            for name, function in functions.items()
            for parameter in function.args
        }
        constants = _constants(sources)
        for function in functions.values():
            start = function.body.block.first_op
            assert start is not None
            for parameter in function.args:
                if parameter in constants:
                    copy = repeat(constants[parameter], start)
                    copy.name_hint = parameter.name_hint
                    parameter.replace_all_uses_with(copy)
        needs = {p: [a for a in values if a in sources] for p, values in sources.items()}
        used = (p for p in sources if any(not isinstance(u.operation, func.CallOp) for u in p.uses))
        live = reachable(needs, used)
        for calls in callers.values():
            for call in calls:
                pairs = zip(functions[callee_of(call)].args, call.arguments, strict=True)
                call.operands = [argument for parameter, argument in pairs if parameter in live]
        for function in functions.values():
            for parameter in reversed(function.args):
                if parameter not in live:
                    function.body.block.erase_arg(parameter, safe_erase=False)
            update_signature(function)
