"""Lowers builtins, containers and distributions to checks and calls into the runtime."""

from __future__ import annotations

from collections.abc import Sequence

from xdsl.dialects import llvm
from xdsl.dialects.builtin import f64, i1, i64
from xdsl.ir import Attribute, Operation, SSAValue

from ....base.errors import InternalError
from ....dialects import anf
from ....dialects.builtins import WARNINGS
from ....dialects.distributions import DISTRIBUTIONS, Distribution
from ....dialects.types import RefType, SeqType, VariantType, flatten
from ...analysis.garbage import FORGET
from ...arrays.in_place import LAST_USE
from ...cursor import Words
from .. import abi
from ..code import POINTER, Operand, native
from ..particle import Particle
from .scratch import scratch_array, scratch_length

BAD_INDEX = "index {0} is out of range for a sequence of length {1}"
_IN_PLACE = {"set": "update", "snoc": "append"}


def element_words(container: Attribute) -> Sequence[Attribute]:
    assert isinstance(container, SeqType | RefType)
    return flatten(container.element)


def bad_parameters(distribution: Distribution) -> tuple[str, str]:
    """The message of a fault, and the kinds of its details: the parameters that are numbers."""
    kinds = "".join("f" if t == f64 else "i" for t in distribution.parameters if t in (f64, i64))
    shown = " and ".join(f"{{{k}}}" for k in range(len(kinds)))
    if distribution.takes_probabilities:
        trials = f"{shown} trials and " if kinds else ""
        hint = "`normalizeFloatSeq` divides weights by their sum"
        got = f", but got {trials}a sum of {{{len(kinds)}}}; {hint}"
        return f"{distribution.name} needs {distribution.requirement}{got}", kinds + "f"
    got = f", but got {shown}" if len(kinds) == len(distribution.parameters) else ""
    return f"{distribution.name} needs {distribution.requirement}{got}", kinds


def _length(p: Particle, sequence: SSAValue) -> SSAValue:
    return p.code.load(i64, sequence, abi.SEQ_LENGTH)


def lower_distribution(p: Particle, op: anf.AssumeOp | anf.ScoreOp, values: Words) -> SSAValue:
    code, distribution = p.code, DISTRIBUTIONS[op.distribution.data]
    shape = abi.header([f64])
    groups: list[list[SSAValue]] = []
    for value in values:
        if value.type == POINTER:
            length = _length(p, value)
            groups.append([p.allocating(op, "ppl_seq_run", shape, value, 0, length), length])
        else:
            groups.append([code.as_word(value) if value.type == i1 else value])
    parameters = [word for group in groups[-len(op.parameters) :] for word in group]
    valid = code.call(f"{distribution.symbol}_valid", parameters, i64)
    with code.unless(code.compare("ne", valid, 0)):
        numbers = [value for value in values[-len(op.parameters) :] if value.type != POINTER]
        if distribution.takes_probabilities:
            numbers.append(code.call("ppl_simplex_sum", groups[-1], f64))
        p.fault(p.unit.site(op, *bad_parameters(distribution)), numbers)
    if isinstance(op, anf.ScoreOp):
        return code.call(f"{distribution.symbol}_score", [*groups[0], *parameters], f64)
    sample, support = f"{distribution.symbol}_sample", distribution.support
    if isinstance(support, SeqType):
        room = scratch_length(op, p.unit.symbols)
        if room is None:
            drawn = p.allocating(op, "ppl_array", shape, parameters[-1])
        else:
            drawn = scratch_array(code, room)
        code.do(sample, p.rng, *parameters, code.at(drawn, abi.ARRAY_ELEMENTS))
        return drawn
    drawn = code.call(sample, [p.rng, *parameters], f64 if support == f64 else i64)
    return code.compare("ne", drawn, 0) if support == i1 else drawn


def lower_array(p: Particle, op: anf.ArrayOp, values: Words) -> SSAValue:
    types, length = element_words(op.result.type), op.length.value.data
    if scratch_length(op, p.unit.symbols) is None:
        array = p.allocating(op, "ppl_array", abi.header(types), length)
    else:
        array = scratch_array(p.code, length)
    for start in range(0, len(values), max(len(types), 1)):
        element = values[start : start + len(types)]
        abi.write_words(p.code, element, array, abi.ARRAY_ELEMENTS + start)
    return array


def _buffer(p: Particle, element: Words) -> SSAValue:
    buffer = p.code.words(len(element))
    abi.write_words(p.code, element, buffer)
    return buffer


def _get(p: Particle, op: anf.GetOp, values: Words) -> Words:
    types = element_words(op.sequence.type)
    _check_index(p, op, values)
    element = p.code.call("ppl_seq_at", [*values, abi.header(types)], POINTER)
    return abi.read_words(p.code, types, element)


def _check_index(p: Particle, op: Operation, values: Words) -> None:
    length = _length(p, values[0])
    p.require(p.code.compare("ult", values[1], length), op, BAD_INDEX, values[1], length)


def _new_sequence(p: Particle, op: anf.Primitive, values: Words) -> SSAValue:
    code, routine = p.code, op.name.removeprefix("anf.")
    operands: Sequence[Operand] = values
    match op:
        case anf.SetOp():
            _check_index(p, op, values)
            operands = [*values[:2], _buffer(p, values[2:])]
        case anf.ConsOp():
            operands = [values[-1], _buffer(p, values[:-1])]
        case anf.SnocOp() | anf.PushOp():
            operands = [values[0], _buffer(p, values[1:])]
            routine = "push" if op in p.unit.spare_room else routine
        case anf.ReserveOp() if op in p.unit.spare_room:
            operands = [code.binary(llvm.AddOp, values[0], 1)]
        case anf.SliceOp():
            length, start, count = _length(p, values[0]), values[1], values[2]
            fits = code.compare("ule", count, code.binary(llvm.SubOp, length, start))
            within = code.binary(llvm.AndOp, code.compare("ule", start, length), fits)
            message = "a sequence of length {2} has no {1} elements from index {0}"
            p.require(within, op, message, start, count, length)
        case anf.ReserveOp() | anf.ConcatOp() | anf.FinishOp():
            pass
        case _:
            raise InternalError(f"'{op.name}' has no lowering")
    routine = _IN_PLACE.get(routine, routine) if LAST_USE in op.attributes else routine
    shape = abi.header(element_words(op.results[0].type))
    return p.allocating(op, f"ppl_seq_{routine}", shape, *operands)


def _reference(p: Particle, op: anf.Primitive, values: Words) -> Words:
    types = element_words((op.results if isinstance(op, anf.RefOp) else op.operands)[0].type)
    assert p.unit.plan.store is not None
    store, shape = p.own_word(p.unit.plan.store), abi.header(types)
    if isinstance(op, anf.DerefOp):
        return abi.read_words(p.code, types, p.code.call("ppl_ref_at", [store, *values], POINTER))
    if isinstance(op, anf.RefOp):
        return [p.allocating(op, "ppl_ref_new", shape, store, _buffer(p, values), result=i64)]
    if FORGET in op.attributes:
        p.allocating(op, "ppl_ref_forget", store, values[0], result=i64)
        return ()
    p.allocating(op, "ppl_ref_set", shape, store, values[0], _buffer(p, values[1:]), result=i64)
    return ()


def lower_primitive(p: Particle, op: anf.Primitive, values: Words) -> Words:
    code = p.code
    if op in p.direct:
        return p.direct[op](values)
    match op:
        case anf.GetOp():
            return _get(p, op, values)
        case anf.LengthOp():
            return [_length(p, values[0])]
        case anf.RefOp() | anf.DerefOp() | anf.ModrefOp():
            return _reference(p, op, values)
        case anf.ShareOp():
            code.do("ppl_seq_share", p.context, *values)
            return ()
        case anf.ClaimOp():
            shape = abi.header(element_words(op.sequence.type))
            code.do("ppl_seq_claim", p.context, shape, *values)
            return ()
        case anf.ErrorOp():
            # A Float among its details is what makes a site numerical.
            blamed = [code.value(0.0, f64)] if anf.NUMERICAL in op.attributes else []
            p.require(code.value(False, i1), op, "{0}", values[0], *blamed)
            return [code.zero(native(type)) for type in op.result_types]
        case anf.TagOp():
            is_variant = len(values) == 1 and isinstance(op.words[0].type, VariantType)
            return [p.tag(values[0]) if is_variant else code.value(0)]
        case anf.Rounding():
            name, above = anf.BUILTIN_OF[op.name], code.compare("oge", values[0], -(2.0**63))
            fits = code.binary(llvm.AndOp, above, code.compare("olt", values[0], 2.0**63))
            p.require(fits, op, f"{name} of {{0}} does not fit in an Int", values[0])
            return [code.call(f"ppl_{name}", values, i64)]
        case anf.NumberText():
            return [p.allocating(op, f"ppl_{anf.BUILTIN_OF[op.name].lstrip('_')}", *values)]
        case anf.EmitOp():
            p.allocating(op, "ppl_emit", *values, result=i64)
            return ()
        case _:
            return [_new_sequence(p, op, values)]


def lower_builtin(p: Particle, op: anf.BuiltinOp, values: Words) -> Words:
    code, name = p.code, op.builtin.data
    match name:
        case "_logWeight":
            return [code.load(f64, p.weight)]
        case "int2char":
            valid = code.compare("ult", values[0], 0x110000)
            p.require(valid, op, "{0} is the code of no character", values[0])
            return values
        case "stringIsFloat" | "string2float":
            values = [p.allocating(op, "ppl_seq_finish", abi.header([i64]), *values)]
            is_float = code.compare("ne", code.call("ppl_string_is_float", values, i64), 0)
            if name == "stringIsFloat":
                return [is_float]
            p.require(is_float, op, 'string2float: "{0}" is not a number', values[0])
            return [code.call("ppl_string2float", values, f64)]
        case _ if name in WARNINGS:
            p.warn(op, WARNINGS[name], values)
            return ()
        case _:
            raise InternalError(f'the builtin "{name}" has no lowering')
