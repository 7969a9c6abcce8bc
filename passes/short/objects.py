"""The ops on sequences, variants and references: done here if the object is short, else written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from xdsl.dialects import scf
from xdsl.dialects.builtin import i1
from xdsl.ir import Operation

from ...dialects import anf
from ...dialects.types import UNIT, SeqType
from .draft import MOST_SELECTED, Atom, Body, Form, Node, Writer
from .shapes import (
    ELEMENT,
    MOST_WORDS,
    NEVER,
    Boxed,
    Kind,
    Number,
    Short,
    Value,
    Word,
    is_constant,
    number,
    size,
)

Values = Sequence[Value]


def _kind(at: Writer) -> Kind:
    return at.shapes.kind(at.place.results[0].type)


def _scalar(value: Value) -> Number | Word:
    assert isinstance(value, Number | Word)
    return value


def _known(value: Value) -> int | None:
    return int(value.number) if isinstance(value, Number) else None


def _length_of(value: Value) -> int | None:
    assert isinstance(value, Short | Boxed)
    return len(value.rows) if isinstance(value, Short) else value.length


def _sum(left: int | None, right: int | None) -> int | None:
    return None if left is None or right is None or left + right > MOST_WORDS else left + right


def _fitted(at: Writer, value: Short) -> Values:
    if value.kind.is_sequence and value.rows:
        at.note(len(value.rows))
    fits = at.shapes.can_be_short(value.kind) and size(value) <= MOST_WORDS
    return [value if fits else at.boxed(value)]


def _check_index(at: Writer, index: Number | Word, length: int) -> None:
    """Faults as `get` does, by a `get` from a sequence of nothing."""
    if isinstance(index, Word) and index.below is not None and index.below <= length:
        return
    within, outer = at.compare("ult", index, length), at.body
    at.body = fault = Body()
    nothing = at.boxed(Short(at.shapes.kind(SeqType(UNIT)), ((),) * length))
    at.add(Form(anf.GetOp), [nothing, index], ())
    at.body = outer
    outer.nodes.append(Node(at.place, Form(scf.IfOp), [within], (), (Body(), fault)))


def _is_selectable(sequence: Short) -> bool:
    return 0 < size(sequence) <= MOST_SELECTED and sequence.capacity is None


def _get(at: Writer, values: Values) -> Values:
    sequence, index = values[0], _scalar(values[1])
    place, length = _known(index), _length_of(sequence)
    if place is not None and length is not None and 0 <= place < length:
        # A loop that observes one row of a table after another gains nothing by unrolling.
        if not (at.weighs and (isinstance(sequence, Boxed) or is_constant(sequence))):
            at.note(place)
        if isinstance(sequence, Short):
            return sequence.rows[place]
    elif isinstance(sequence, Short) and _is_selectable(sequence) and not is_constant(sequence):
        at.note()
        _check_index(at, index, len(sequence.rows))
        chosen = sequence.rows[0]
        for k, row in enumerate(sequence.rows[1:], 1):
            here = at.compare("eq", index, k)
            pairs = enumerate(zip(row, chosen, strict=True))
            chosen = [at.select(here, new, old, (at.place, w)) for w, (new, old) in pairs]
        return chosen
    boxed = at.boxed(sequence)
    return at.load(Form(anf.GetOp), [boxed, index], boxed.family)


def _set(at: Writer, values: Values) -> Values:
    sequence, index, row = values[0], _scalar(values[1]), tuple(values[2:])
    if isinstance(sequence, Short):
        rows, place = list(sequence.rows), _known(index)
        if place is not None and 0 <= place < len(rows):
            at.note(place)
            rows[place] = row
            return _fitted(at, replace(sequence, rows=tuple(rows)))
        if _is_selectable(sequence):
            _check_index(at, index, len(rows))
            for k, before in enumerate(rows):
                here, pairs = at.compare("eq", index, k), enumerate(zip(row, before, strict=True))
                rows[k] = tuple(at.select(here, new, old, (at.place, w)) for w, (new, old) in pairs)
            return _fitted(at, replace(sequence, rows=tuple(rows)))
    boxed = at.boxed(sequence)
    return at.add(Form(anf.SetOp), [boxed, index, *at.stored(boxed.family, row)], [boxed])


def _extend(at: Writer, sequence: Value, row: Values, in_front: bool) -> Values:
    if isinstance(sequence, Short):
        rows = (tuple(row), *sequence.rows) if in_front else (*sequence.rows, tuple(row))
        return _fitted(at, replace(sequence, rows=rows, origin=None))
    boxed = at.boxed(sequence)
    words = at.stored(boxed.family, row)
    operands = [*words, boxed] if in_front else [boxed, *words]
    return at.add(Form.of(at.place), operands, [Boxed(boxed.family, _sum(boxed.length, 1))])


def _concat(at: Writer, values: Values) -> Values:
    left, right = values
    if isinstance(left, Short) and isinstance(right, Short):
        return _fitted(at, Short(left.kind, left.rows + right.rows))
    shape = at.shapes.join(left, right, at.place)
    assert isinstance(shape, Boxed)
    result = Boxed(shape.family, _sum(_length_of(left), _length_of(right)))
    return at.add(Form(anf.ConcatOp), at.words(values, [shape, shape]), [result])


def _slice(at: Writer, values: Values) -> Values:
    sequence, start, count = values[0], _known(values[1]), _known(values[2])
    if isinstance(sequence, Short) and start is not None and count is not None:
        rows = sequence.rows[start : start + count]
        if 0 <= start <= len(sequence.rows) and len(rows) == count:
            at.note(start, count)
            return [Short(sequence.kind, rows)]
    boxed = at.boxed(sequence)
    result = Boxed(boxed.family, _sum(count, 0) if count is not None and count >= 0 else None)
    return at.add(Form(anf.SliceOp), [boxed, *map(_scalar, values[1:])], [result])


def _length(at: Writer, values: Values) -> Values:
    if (length := _length_of(values[0])) is not None:
        return [at.integer(length)]
    return at.add(Form(anf.LengthOp), [at.boxed(values[0])], [Word(at.shapes.int)])


def _reserve(at: Writer, values: Values) -> Values:
    kind, capacity = _kind(at), _known(values[0])
    if capacity is not None and capacity <= MOST_WORDS and at.shapes.can_be_short(kind):
        return [Short(kind, (), capacity=capacity)]
    shape = Boxed(at.shapes.family(kind, at.place))
    return at.add(Form(anf.ReserveOp), [_scalar(values[0])], [shape])


def _finish(at: Writer, values: Values) -> Values:
    if isinstance(builder := values[0], Short):
        return [replace(builder, capacity=None)]
    return at.add(Form(anf.FinishOp), [at.boxed(builder)], [builder])


def _ref(at: Writer, values: Values) -> Values:
    kind = _kind(at)
    family = at.shapes.family(kind, at.place)
    value = Short(kind, (tuple(values),), family=family)
    if family.is_written:
        return [at.boxed(value)]
    at.note()
    return _fitted(at, value)


def _deref(at: Writer, values: Values) -> Values:
    if isinstance(reference := values[0], Short):
        return reference.rows[0]
    boxed = at.boxed(reference)
    return at.load(Form(anf.DerefOp), [boxed], boxed.family)


def _modref(at: Writer, values: Values) -> Values:
    boxed = at.boxed(values[0])
    return at.add(Form(anf.ModrefOp), [boxed, *at.stored(boxed.family, values[1:])], ())


def _tag(at: Writer, values: Values) -> Values:
    if len(values) == 1 and isinstance(value := values[0], Short | Boxed):
        if isinstance(value, Boxed):
            return at.add(Form.of(at.place), [value], [Word(at.shapes.int)])
        return [at.integer(list(value.kind.groups).index(value.group))]
    return [at.integer(0)]


def _error(at: Writer, values: Values) -> Values:
    return at.add(Form(anf.ErrorOp), [at.plain(values[0])], [NEVER] * len(at.place.results))


_RULES: dict[type[Operation], Callable[[Writer, Values], Values]] = {
    anf.LengthOp: _length,
    anf.GetOp: _get,
    anf.SetOp: _set,
    anf.ConsOp: lambda at, values: _extend(at, values[-1], values[:-1], True),
    anf.SnocOp: lambda at, values: _extend(at, values[0], values[1:], False),
    anf.PushOp: lambda at, values: _extend(at, values[0], values[1:], False),
    anf.ConcatOp: _concat,
    anf.SliceOp: _slice,
    anf.ReserveOp: _reserve,
    anf.FinishOp: _finish,
    anf.RefOp: _ref,
    anf.DerefOp: _deref,
    anf.ModrefOp: _modref,
    anf.ErrorOp: _error,
    anf.TagOp: _tag,
}


def _variant(at: Writer, op: anf.IsOp | anf.UnpackOp, variant: Value) -> Values:
    name = op.constructor.data
    if isinstance(variant, Short) and isinstance(op, anf.IsOp):
        return [number(at.shapes.kind(i1), variant.group == name)]
    if isinstance(variant, Short) and variant.group == name:
        return variant.rows[0]
    boxed = at.boxed(variant)
    if isinstance(op, anf.IsOp):
        return at.add(Form.of(op), [boxed], [Word(at.shapes.kind(i1))])
    return at.load(Form.of(op), [boxed], boxed.family, name)


def _distribution(at: Writer, op: anf.AssumeOp | anf.Density, values: Values) -> Values:
    """The lowering needs no heap for a sequence that is made right here, nor for a short draw."""
    length = _length_of(values[-1]) if isinstance(values[-1], Short | Boxed) else None
    if any(isinstance(value, Short) and not is_constant(value) for value in values):
        at.note()
    operands: list[Atom] = [at.plain(value) for value in values]
    if isinstance(op, anf.Density):
        return at.add(Form.of(op), operands, [Word(at.shapes.kind(t)) for t in op.result_types])
    shape = at.shapes.plain(_kind(at))
    if op.distribution.data == "Categorical":
        shape = Word(at.shapes.int, length or None)
    elif op.distribution.data == "UniformDiscrete":
        low, high = map(_known, values)
        if low is not None and high is not None and 0 <= low <= high < MOST_WORDS:
            shape = Word(at.shapes.int, high + 1)
    [drawn] = at.add(Form.of(op), operands, [shape])
    return [drawn if length is None else opened(at, drawn, length)]


def opened(at: Writer, value: Value, length: int) -> Value:
    """A new sequence of this length, read into scalars if they are few enough."""
    if not isinstance(value, Boxed):
        return value
    whole = Short(value.kind, (tuple(value.family.shapes()),) * length)
    if size(whole) > MOST_WORDS or NEVER in value.family.shapes():
        return replace(value, length=length)
    at.note(length)
    rows = (at.load(Form(anf.GetOp), [value, at.integer(k)], value.family) for k in range(length))
    return Short(value.kind, tuple(map(tuple, rows)))


def evaluate(at: Writer, op: Operation, values: Values) -> Values:
    """Any op but a branch, a call or a global. One that is not known here sees plain layouts."""
    if rule := _RULES.get(type(op)):
        return rule(at, values)
    match op:
        case anf.BuiltinOp() if op.builtin.data == "constructorTag":
            return _tag(at, values)
        case anf.ArrayOp():
            kind, length = _kind(at), op.length.value.data
            width = len(kind.groups[ELEMENT])
            rows = (tuple(values[k * width : (k + 1) * width]) for k in range(length))
            return _fitted(at, Short(kind, tuple(rows)))
        case anf.ConstructOp():
            return _fitted(at, Short(_kind(at), (tuple(values),), op.constructor.data))
        case anf.IsOp() | anf.UnpackOp():
            return _variant(at, op, values[0])
        case anf.AssumeOp() | anf.Density():
            return _distribution(at, op, values)
        case anf.FailOp():
            return at.add(Form.of(op), (), [NEVER] * len(op.results))
        case _:
            results = [at.shapes.plain(at.shapes.kind(type)) for type in op.result_types]
            return at.add(Form.of(op), [at.plain(value) for value in values], results)
