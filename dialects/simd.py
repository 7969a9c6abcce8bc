"""The two instructions on vectors that xDSL's `llvm` dialect has only for single values."""

from __future__ import annotations

from typing import ClassVar

from xdsl.dialects.builtin import I64, IntegerAttr, VectorType, f64, i1
from xdsl.ir import Dialect
from xdsl.irdl import (
    IRDLOperation,
    VarConstraint,
    irdl_op_definition,
    operand_def,
    prop_def,
    result_def,
)


@irdl_op_definition
class SelectOp(IRDLOperation):
    """`llvm.select`, with a condition for each lane."""

    name = "simd.select"
    T: ClassVar = VarConstraint("T", VectorType.constr())
    cond = operand_def(VectorType.constr(i1))
    lhs = operand_def(T)
    rhs = operand_def(T)
    result = result_def(T)
    assembly_format = "$cond `,` $lhs `,` $rhs attr-dict `:` type($cond) `,` type($result)"


@irdl_op_definition
class FCmpOp(IRDLOperation):
    """`llvm.fcmp` in each lane. Predicates are numbered as in `arith.cmpf`."""

    name = "simd.fcmp"
    T: ClassVar = VarConstraint("T", VectorType.constr(f64))
    lhs = operand_def(T)
    rhs = operand_def(T)
    predicate = prop_def(IntegerAttr[I64])
    result = result_def(VectorType.constr(i1))
    assembly_format = "$predicate `,` $lhs `,` $rhs attr-dict `:` type($lhs) `->` type($result)"


Simd = Dialect("simd", [SelectOp, FCmpOp])
