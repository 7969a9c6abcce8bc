"""Keeps on the stack the arrays that only carry scalars into a distribution, or out of one.

No call lies between such an array's making and its last use, so no collection meets it.
"""

from __future__ import annotations

from xdsl.dialects import arith
from xdsl.dialects.builtin import f64
from xdsl.ir import Operation, SSAValue

from ....dialects import anf
from ....dialects.traversal import Symbols, constant_of
from .. import abi
from ..code import Code

_STATIC_ARRAY = 0x31
_LONGEST = 64


def _is_read(op: Operation) -> bool:
    return isinstance(op, anf.GetOp) and constant_of(op.index) is not None


def _is_used_up_at_once(maker: Operation) -> bool:
    users, op = {use.operation for use in maker.results[0].uses}, maker
    while users and (op := op.next_op) is not None:
        is_distribution = isinstance(op, anf.AssumeOp | anf.ScoreOp)
        if op in users and (is_distribution or (_is_read(op) and type(maker) is anf.AssumeOp)):
            users.remove(op)
        elif not isinstance(op, arith.ConstantOp | anf.GlobalOp | anf.ArrayOp):
            break
    return not users


def _length(sequence: SSAValue, symbols: Symbols) -> int | None:
    if isinstance(op := sequence.owner, anf.ArrayOp):
        return op.length.value.data
    constant = symbols.constants.get(op.global_name.data) if isinstance(op, anf.GlobalOp) else None
    return int(constant.tokens.data[0]) if constant and constant.type == sequence.type else None


def scratch_length(op: anf.ArrayOp | anf.AssumeOp, symbols: Symbols) -> int | None:
    """The length of the array that an op makes, if it needs no place on the heap."""
    # A draw is as long as its last parameter.
    length = _length(op.result if isinstance(op, anf.ArrayOp) else op.parameters[-1], symbols)
    fits = length is not None and length <= _LONGEST and op.result.first_use is not None
    return length if fits and _is_used_up_at_once(op) else None


def scratch_array(code: Code, length: int) -> SSAValue:
    """Of one-word elements, which the caller fills in."""
    array = code.words(abi.ARRAY_ELEMENTS + length)
    for index, word in enumerate((abi.header([f64]) | _STATIC_ARRAY, length, 0)):
        code.store(word, array, index)
    return array
