"""Joins a loop's ways back where they differ only by arithmetic, so that lanes need not part.

scf.if %infects { call @f(%s - 1, %i + 1) }        %a, %b = scf.if %infects { %s - 1, %i + 1 }
else { call @f(%s, %i - 1) }                                else { %s, %i - 1 }
                                                   call @f(%a, %b)
"""

from __future__ import annotations

from collections.abc import Iterable

from xdsl.dialects import func, scf
from xdsl.ir import Operation
from xdsl.rewriter import Rewriter

from ...dialects.traversal import arms, callee_of, is_last, tail_ops, terminator
from ..cursor import before, replace, retyped_if
from .choices import is_speculable


def _closing_call(branch: scf.IfOp, name: str) -> list[func.CallOp]:
    """Each arm's call of the function, if that is all that keeps the branch from being a select."""
    calls = [terminator(arm).prev_op for arm in arms(branch)]
    own = [call for call in calls if isinstance(call, func.CallOp) and callee_of(call) == name]
    return own if len(own) == 2 and all(map(is_last, own)) and is_speculable(branch, own) else []


def _merge(branch: scf.IfOp, calls: list[func.CallOp]) -> None:
    first, second = (tuple(call.operands) for call in calls)
    differing = [index for index, value in enumerate(first) if value is not second[index]]
    for arm, call in zip(arms(branch), calls, strict=True):
        terminator(arm).operands = [call.operands[index] for index in differing]
        Rewriter.erase_op(call)
    with before(branch) as at:
        chosen, arguments = at.add(retyped_if(branch)), list(first)
    for index, result in zip(differing, chosen.results, strict=True):
        arguments[index] = result
    replace(branch, func.CallOp(calls[0].callee, arguments, branch.result_types))


def merge_tail_calls(functions: Iterable[func.FuncOp]) -> None:
    for function in functions:
        inner_first: list[Operation] = list(tail_ops(function.body.block))[::-1]
        for op in inner_first:
            if isinstance(op, scf.IfOp) and (calls := _closing_call(op, function.sym_name.data)):
                _merge(op, calls)
