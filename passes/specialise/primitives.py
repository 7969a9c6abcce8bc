"""Writes a saturated builtin as an op of `arith`, `math`, `anf` or `chain`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from xdsl.dialects import arith, math
from xdsl.dialects.builtin import UnitAttr
from xdsl.ir import Attribute, Operation

from ...dialects import anf, chain
from ..cursor import Cursor, Words

_PLAIN: dict[str, Callable[..., Operation]] = {
    "addi": arith.AddiOp,
    "subi": arith.SubiOp,
    "muli": arith.MuliOp,
    "divi": arith.DivSIOp,
    "modi": arith.RemSIOp,
    "slli": arith.ShLIOp,
    "srli": arith.ShRUIOp,
    "srai": arith.ShRSIOp,
    "addf": arith.AddfOp,
    "subf": arith.SubfOp,
    "mulf": arith.MulfOp,
    "divf": arith.DivfOp,
    "negf": arith.NegfOp,
    "_exp": math.ExpOp,
    "_log": math.LogOp,
    "_log1p": math.Log1pOp,
    "_expm1": math.ExpM1Op,
    "_sqrt": math.SqrtOp,
    "_sin": math.SinOp,
    "_cos": math.CosOp,
    "_atan": math.AtanOp,
    "_atan2": math.Atan2Op,
    "_pow": math.PowFOp,
}
_INT_TESTS = dict(eqi="eq", eqc="eq", neqi="ne", lti="slt", leqi="sle", gti="sgt", geqi="sge")
_FLOAT_TESTS = dict(eqf="oeq", neqf="une", ltf="olt", leqf="ole", gtf="ogt", geqf="oge")


def primitive(at: Cursor, name: str, words: Words, results: Sequence[Attribute]) -> Words:
    if name in _PLAIN:
        return at.add(_PLAIN[name](*words)).results
    if name in _INT_TESTS:
        return [at.compare(_INT_TESTS[name], words[0], words[1])]
    if name in _FLOAT_TESTS:
        return [at.value(arith.CmpfOp(words[0], words[1], _FLOAT_TESTS[name]))]
    if kind := anf.OF_BUILTIN.get(name) or chain.OF_BUILTIN.get(name):
        return at.make(kind, words, results)
    if name == "_numericalError":
        error = at.add(anf.ErrorOp(words, results))
        error.attributes[anf.NUMERICAL] = UnitAttr()
        return error.results
    if name == "negi":
        return [at.value(arith.SubiOp(at.constant(0), words[0]))]
    if name == "int2float":
        return [at.value(arith.SIToFPOp(words[0], results[0]))]  # pyright: ignore[reportArgumentType]
    return words if name == "char2int" else at.builtin(name, words, results)
