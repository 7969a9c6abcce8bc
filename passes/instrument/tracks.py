"""Reports variables' latest values wherever a checkpoint may come to stand.

`anf-place-checkpoints` keeps the reports that one follows, and that at the model's end.

    %x = anf.assume ...                      %x = anf.assume ...
    probe.variable(%x)                       anf.modref(%latest, %x)
    anf.observe ...                          anf.observe ...
                                             probe.track(anf.deref(%latest))
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

from xdsl.dialects import arith
from xdsl.dialects.builtin import ArrayAttr, IntegerAttr, ModuleOp, StringAttr, UnitAttr, f64, i1
from xdsl.ir import Attribute, Operation, SSAValue

from ...base.errors import UsageError
from ...dialects import anf, probe
from ...dialects.traversal import Symbols, to_location, walk
from ...dialects.types import RecordType, VariantType, flatten, spell
from ..analysis.calls import CallGraph
from ..analysis.sites import weighs
from ..cursor import Cursor, Words, before
from ..specialise.probes import NUMBERS
from .cells import Cell, end_of
from .draws import lines_of, unknown
from .probes import own_ops, repeated_ops


def _scope(op: probe.VariableOp) -> tuple[Attribute, bool]:
    match op.attributes[probe.SCOPE]:
        case ArrayAttr(data=(place, IntegerAttr() as is_parameter)):
            return place, bool(is_parameter.value.data)
        case other:
            return other, False


def _bindings(module: ModuleOp, name: str, others: Sequence[str]) -> list[probe.VariableOp]:
    """A state's first value and a function's parameter often have the name of what they lead to."""
    found = [
        op
        for op in own_ops(module, probe.VariableOp)
        if op.attributes[anf.NAME] == StringAttr(name)
    ]
    if not found:
        raise unknown("--track", "variable", name, others)
    found = [op for op in found if not _scope(op)[1]] or found
    repeated = repeated_ops(CallGraph(Symbols(module).functions))
    found = [op for op in found if op in repeated] or found
    if len({(_scope(op)[0], op.attributes[probe.TYPE]) for op in found}) > 1:
        raise UsageError(
            f"--track: several variables are called `{name}`, at {lines_of(found)}, so rename one"
        )
    return found


def _fields(path: str, type: Attribute) -> Iterator[str]:
    """For each word."""
    if not isinstance(type, RecordType):
        yield from [path] * len(flatten(type))
        return
    for label, part in type.fields.items():
        yield from _fields(f"{path}.{label}", part)


def _numbers(
    at: Cursor, symbols: Symbols, path: str, word: SSAValue, around: tuple[Attribute, ...] = ()
) -> Iterator[tuple[str, SSAValue]]:
    """A type of one constructor with named fields counts as a record, as it is TreePPL's."""
    if word.type in NUMBERS:
        yield path, _as_float(at, word)
    elif isinstance(word.type, VariantType) and word.type not in around:
        match list(symbols.data[word.type.data_name.data].payloads.data.items()):
            case [(name, RecordType() as payload)] if "0" not in payload.fields:
                words = at.add(anf.UnpackOp(name, word, flatten(payload))).words
                for field, inner in zip(_fields(path, payload), words, strict=True):
                    yield from _numbers(at, symbols, field, inner, (*around, word.type))
            case _:
                pass


def _bound(symbols: Symbols, name: str, op: probe.VariableOp) -> dict[str, SSAValue]:
    paths = op.attributes[probe.LABELS]
    assert isinstance(paths, ArrayAttr)
    with before(op) as at:
        pairs = zip(paths.data, op.words, strict=True)
        found = dict(
            x for path, word in pairs for x in _numbers(at, symbols, name + path.data, word)
        )
    if not found:
        raise UsageError(
            f"--track: `{name}` has the type {spell(op.attributes[probe.TYPE])}; a number, "
            "a Bool or a record of them would do, so give the part that you want a name",
            to_location(op.location),
        )
    return found


def _as_float(at: Cursor, word: SSAValue) -> SSAValue:
    if word.type == i1:
        return at.value(arith.SelectOp(word, at.constant(1, f64), at.constant(0, f64)))
    return word if word.type == f64 else at.value(arith.SIToFPOp(word, f64))


def _unknown_yet(count: int, at: Cursor) -> Words:
    return [at.constant(math.nan, f64)] * count


def track(module: ModuleOp, names: Sequence[str], others: Sequence[str]) -> None:
    """`others` are the names to suggest."""
    labels: list[str] = []
    cells: list[Cell] = []
    for name in names:
        bindings = {op: _bound(Symbols(module), name, op) for op in _bindings(module, name, others)}
        own = list(next(iter(bindings.values())))
        type = RecordType.tuple_of([f64] * len(own))
        cells.append(cell := Cell(module, type, partial(_unknown_yet, len(flatten(type)))))
        labels += own
        for op, numbers in bindings.items():
            with before(op) as at:
                cell.write(at, op, [numbers[label] for label in own])
    places, end = dict[Operation, Operation](), end_of(module)
    for op in walk(module):
        if isinstance(op, anf.ResampleOp) or op is end:
            places[op] = op
        elif weighs(op) and op.next_op is not None:
            places[op] = op.next_op
    for op, following in places.items():
        with before(following) as at:
            at.location = op.location
            report = at.add(probe.TrackOp([x for cell in cells for x in cell.read(at, following)]))
        if op is end:
            report.attributes[probe.AT_END] = UnitAttr()
    module.attributes[probe.TRACKED] = ArrayAttr(map(StringAttr, labels))
