"""The functions that `ppl.builtin` can name. All others are written in the `.mc` library.

Names that start with an underscore are for the library and the front end alone.
"""

from __future__ import annotations

from functools import reduce

from xdsl.dialects.builtin import StringAttr, f64, i1, i64
from xdsl.ir import Attribute

from .traits import ALLOCATE, FAULT, WEIGH
from .types import (
    CELLS,
    CHAR,
    STRING,
    UNIT,
    DistType,
    FnType,
    RecordType,
    RefType,
    SeqType,
    VarType,
)

A = VarType(StringAttr("a"))
B = VarType(StringAttr("b"))
"""The type variables of the signatures."""

_SEQ = SeqType(A)
_OPERATOR = FnType(f64, FnType(f64, f64))
_SAMPLES = RecordType.tuple_of([_SEQ, SeqType(f64), f64, f64])
_PROPOSER = FnType(A, FnType(f64, RecordType.tuple_of([A, f64])))
_MOVES = SeqType(RecordType.of({"name": STRING, "propose": _PROPOSER, "weight": f64}))
_TAILS = RecordType.tuple_of([f64, f64])
_LAW = RecordType.of(
    {
        "high": f64,
        "isCount": i1,
        "low": f64,
        "quantile": FnType(_TAILS, f64),
        "real": FnType(A, f64),
        "tails": FnType(f64, _TAILS),
        "value": FnType(f64, A),
    }
)
_QUESTION = RecordType.tuple_of([i64, i64, i64, i64, f64, f64])

_SIGNATURES: dict[str, tuple[Attribute, ...]] = {
    "addi subi muli divi modi slli srli srai": (i64, i64, i64),
    "negi": (i64, i64),
    "eqi neqi lti leqi gti geqi": (i64, i64, i1),
    "addf subf mulf divf _pow _atan2": (f64, f64, f64),
    "negf _exp _log _log1p _expm1 _sqrt _sin _cos _atan _lgamma": (f64, f64),
    "eqf neqf ltf leqf gtf geqf": (f64, f64, i1),
    "floorfi ceilfi roundfi": (f64, i64),
    "int2float": (i64, f64),
    "eqc": (CHAR, CHAR, i1),
    "char2int": (CHAR, i64),
    "int2char": (i64, CHAR),
    "_int2string": (i64, STRING),
    "float2string": (f64, STRING),
    "string2float": (STRING, f64),
    "stringIsFloat": (STRING, i1),
    "length": (_SEQ, i64),
    "get": (_SEQ, i64, A),
    "set": (_SEQ, i64, A, _SEQ),
    "cons": (A, _SEQ, _SEQ),
    "snoc": (_SEQ, A, _SEQ),
    "concat": (_SEQ, _SEQ, _SEQ),
    # `_slice s start count` faults unless the range lies within the sequence.
    "_slice": (_SEQ, i64, i64, _SEQ),
    # A builder: `_reserve n`, up to n times `_push`, then `_finish`. It fills an array in place,
    # so each of its values must be used exactly once.
    "_reserve": (i64, _SEQ),
    "_push": (_SEQ, A, _SEQ),
    "_finish": (_SEQ, _SEQ),
    # Written by `pcfg-split-setup` alone.
    "_logWeight": (UNIT, f64),
    # Written by `pcfg-update-in-place` alone.
    "_share": (_SEQ, UNIT),
    "_claim": (_SEQ, i64, UNIT),
    "ref": (A, RefType(A)),
    "deref": (RefType(A), A),
    "modref": (RefType(A), A, UNIT),
    # Replaces what a tensor, matrix or array holds: see `passes/specialise/buffers.py`.
    "_write": (RecordType.of({CELLS: _SEQ}), _SEQ, UNIT),
    "constructorTag": (A, i64),
    # Structural equality, and a value as source text, for any first-order type.
    "_equal": (A, A, i1),
    "_show": (A, STRING),
    "_diff": (FnType(A, B), A, A, B),
    # Combine the Floats of two values of one shape, and fold over those of one.
    "_zipFloats": (A, A, _OPERATOR, A),
    "_foldFloats": (A, f64, _OPERATOR, f64),
    # A distribution that the library defines, by its sampler and its log density.
    "_distribution": (FnType(UNIT, A), FnType(A, f64), DistType(A)),
    # The same with its samples; and those of a distribution, if it has any.
    "_sampled": (FnType(UNIT, A), FnType(A, f64), _SAMPLES, DistType(A)),
    "_samplesOr": (DistType(A), _SAMPLES, _SAMPLES),
    # The same with its moves; and those of a distribution, if it has any.
    "_moved": (FnType(UNIT, A), FnType(A, f64), _MOVES, DistType(A)),
    "_movesOr": (DistType(A), _MOVES, _MOVES),
    # The same with its distribution function; and that of any distribution, by a table of the
    # built-in ones: see `private/tails/builtin.mc` in the library.
    "_lawful": (FnType(UNIT, A), FnType(A, f64), FnType(UNIT, _LAW), DistType(A)),
    "_lawFrom": (DistType(A), B, _LAW),
    # Whether a distribution is any of those four.
    "_isDefined": (DistType(A), i1),
    # The name and first two parameters of a distribution. The library's own have no name.
    "_family": (DistType(f64), RecordType.tuple_of([STRING, f64, f64])),
    # `_infer checkpoints question model`: see `runtime/c/infer/infer.h`.
    "_infer": (STRING, _QUESTION, FnType(UNIT, A), _SAMPLES),
    "_delay": (DistType(A), A),
    # Makes a function of first order stand in the module under its own name.
    "_export": (A, UNIT),
    "_logDensity": (DistType(A), A, f64),
    # For `assumeDrift`: see `runtime/c/mcmc/calls.h`.
    "_drifting": (A, i1),
    "_drifted": (A, f64, f64, f64),
    # For `withMoves`: see there too.
    "_recallObject": (i64, SeqType(RecordType.tuple_of([STRING, f64])), i1),
    "_chosenMove": (UNIT, i64),
    "_stepSize": (UNIT, f64),
    "_recalledObject": (UNIT, _SEQ),
    "_recordObject": (_SEQ, f64, f64, f64),
    # `_emit stream text`: 1 is standard output, 2 standard error, 3 a passed test, 4 a failed one.
    "_emit": (i64, STRING, UNIT),
    # The second blames a number, so that `--on-fault reject` applies to it.
    "error _numericalError": (STRING, A),
    # For `--no-data`: whether observations count. For `--init`: `_startFrom f` says that the
    # sampler's next draw gives the value x if it is `f x`.
    "_hasData": (UNIT, i1),
    "_startFrom": (FnType(f64, f64), UNIT),
    "_warnOfData": (UNIT, UNIT),
    "_warnOfLengths": (i64, i64, UNIT),
    "_warnOfExponent _warnOfEvidence _warnOfBlur": (f64, UNIT),
    "_warnOfWidth": (i64, UNIT),
}

WARNINGS = {
    "_warnOfData": (
        "this observation has zero weight in some runs, which --no-data leaves out, so the samples "
        "are of the prior given that the data are possible; to see all of it, observe under a "
        "distribution that allows every value"
    ),
    "_warnOfLengths": (
        "these sequences have {0:,} and {1:,} elements, so the rest of the longer is left out; "
        "if that is meant, cut it to the same length first"
    ),
    "_warnOfExponent": (
        "this probability is `exp x` with x = {0:.6g}, so it is above 1; inside `infer` it counts "
        "as `weight x`, and if that is meant, write so"
    ),
    "_warnOfEvidence": (
        "the log Z of this `infer` is {0:.3g}, so rounding can erase the other weights, and its "
        "samples are not to be trusted; look for a datum far out of range, such as a code for a "
        "missing value"
    ),
    "_warnOfBlur": (
        "to integrate this mean out, noise of {0:.2g} times this deviation was added to it, so the "
        "posterior may be too wide; give its terms narrower priors, or use `--delay off`"
    ),
    "_warnOfWidth": (
        "here over {0} Gaussians depend on one another, too many to integrate out, so they are "
        "drawn; that adds no bias, but `--delay off` may be faster and no noisier"
    ),
}
"""What these builtins say of their operands, once in a run. The particle goes on."""

EFFECTS = {
    "int2char": FAULT,
    "stringIsFloat": ALLOCATE,
    "string2float": FAULT | ALLOCATE,
    "_logWeight": WEIGH,
    # Like a check, one must run, and once is enough for all particles that share its operands.
    **dict.fromkeys(WARNINGS, FAULT),
}
"""Of all that `anf.builtin` can name."""

BUILTINS = {name: types for names, types in _SIGNATURES.items() for name in names.split()}
"""Each builtin's parameter types, followed by its result type."""


def builtin_type(name: str) -> Attribute:
    """A builtin's curried type, in terms of `A`."""
    return reduce(lambda result, argument: FnType(argument, result), reversed(BUILTINS[name]))
