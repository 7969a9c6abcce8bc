"""Lowers the `chain` dialect to the functions of `runtime/c/mcmc/calls.h`."""

from __future__ import annotations

from xdsl.dialects import llvm
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import SSAValue

from ....dialects import chain
from ....runtime.methods import DRAW_SITE
from ...cursor import Words
from .. import abi
from ..code import POINTER, Operand, native
from ..particle import Particle
from .builtins import element_words

_MIXER = 0x2545F4914F6CDD1D


def _key(p: Particle, parameters: Words) -> SSAValue:
    """A hash, by which the chain tells whether a draw's parameters have changed."""
    code, key = p.code, p.code.value(0)
    for value in parameters:
        is_sequence = value.type == POINTER
        word = code.call("ppl_chain_digest", [value], i64) if is_sequence else code.as_word(value)
        key = code.binary(llvm.MulOp, code.binary(llvm.XOrOp, key, word), _MIXER)
    return key


def lower_chain_call(p: Particle, op: chain.ChainOp, values: Words) -> Words:
    code, name = p.code, op.name.removeprefix("chain.")
    operands: list[Operand] = list(values)
    result = native(op.result_types[0]) if op.results else None
    if isinstance(op, chain.RecallOp):
        operands = [*values[:3], _key(p, values[3:]), p.unit.site(op, DRAW_SITE)]
        operands += [*map(code.as_word, values[3:5]), 0, 0][:2]
    elif isinstance(op, chain.RecallObjectOp):
        operands.append(p.unit.site(op, DRAW_SITE))
    elif isinstance(op, chain.StartingOp):
        operands = []
    elif isinstance(op, chain.DriftingOp):
        first = values[0] if values else code.value(0)
        operands = [code.as_word(first), int(first.type == POINTER)]
    elif isinstance(op, chain.RecordOp | chain.DriftedOp):
        operands = [code.as_word(values[0]), *values[1:]]
    elif isinstance(op, chain.RecalledOp):
        name += {POINTER: "_sequence", f64: "_float"}.get(result or i64, "")
    elif isinstance(op, chain.ColumnOp):
        operands.append(abi.header(element_words(op.result_types[0])))
    elif isinstance(op, chain.WriteOp):
        operands = [values[0], element := code.words(len(values) - 1)]
        abi.write_words(code, values[1:], element)
    symbol = f"ppl_chain_{name}"
    if result is None:
        code.do(symbol, p.context, *operands)
        return ()
    if result == POINTER:
        return [p.allocating(op, symbol, *operands)]
    word = code.call(symbol, [p.context, *operands], f64 if result == f64 else i64)
    return [code.compare("ne", word, 0) if result == i1 else word]
