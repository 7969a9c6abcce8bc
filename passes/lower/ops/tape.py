"""Lowers the `grad` dialect to the `Tape` of `runtime/c/mcmc/tape.h`."""

from __future__ import annotations

from enum import IntEnum

from xdsl.dialects import llvm
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, SSAValue

from ....dialects import grad
from ...cursor import Words
from ..abi import Field
from ..code import POINTER, native
from ..particle import Particle

HANDLE = 0x7FFB_A000_0000_0000
"""A quiet NaN that no arithmetic makes. A handle is this plus its slot."""
_LOST = "other draws are made here than the chain's state has"


class TapeField(IntEnum):
    """The words of `Tape` that follow its rows."""

    BETA = len(grad.ROWS)
    IS_LOCATING = BETA + 1
    SLOTS = BETA + 2


def _field(p: Particle, index: int, type: Attribute) -> SSAValue:
    return p.code.load(type, p.field(Field.SHARED_OUT), index)


def entry_of(p: Particle, op: grad.OnRow, index: SSAValue) -> SSAValue:
    """The address. The row is looked up each time, as it moves when it grows."""
    return p.code.at(_field(p, grad.ROWS.index(op.row.data), POINTER), index)


def access(p: Particle, op: grad.OnRow, address: SSAValue, type: Attribute, value: Words) -> Words:
    """Of one entry, or of a vector of them."""
    if isinstance(op, grad.ReadOp):
        return [p.code.load(type, address)]
    if isinstance(op, grad.AddOp):
        value = [p.code.binary(llvm.FAddOp, p.code.load(type, address), value[0])]
    p.code.store(value[0], address)
    return ()


def lower_tape_op(p: Particle, op: grad.GradOp, values: Words) -> Words:
    code = p.code
    match op:
        case grad.OnRow():
            return access(p, op, entry_of(p, op, values[0]), f64, values[1:])
        case grad.BetaOp():
            return [_field(p, TapeField.BETA, f64)]
        case grad.LocatingOp():
            return [_field(p, TapeField.IS_LOCATING, i1)]
        case grad.HandleOp():
            return [code.make(llvm.BitcastOp, [code.binary(llvm.AddOp, values[0], HANDLE)], f64)]
        case grad.SlotOp():
            slot = code.binary(llvm.SubOp, code.as_word(values[0]), HANDLE)
            is_handle = code.compare("ult", slot, _field(p, TapeField.SLOTS, i64))
            return [code.select(is_handle, slot, code.value(0))]
        case grad.SlotsOp():
            return [p.allocating(op, "ppl_tape_slots", *values, result=i64)]
        case grad.CoordinatesOp():
            first = code.call("ppl_tape_coordinates", [p.context, *values], i64)
            p.require(code.compare("sge", first, 0), op, _LOST)
            return [first]
        case grad.LocateOp():
            code.do("ppl_tape_locate", p.context, *values)
            return ()
        case _:
            type = native(op.result_types[0])
            entry = code.call("ppl_tape_given", [p.context, int(type == POINTER)], POINTER)
            p.require(code.compare("ne", code.as_word(entry), 0), op, _LOST)
            return [code.load(type, entry)]
