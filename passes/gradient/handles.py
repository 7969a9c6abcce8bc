"""Keeps the Floats that have a derivative out of sequences, variants and references.

Such a Float goes to a *slot* of the tape, and the object holds the slot's *handle*, which is a NaN.
So no op on objects needs a reverse rule, and data and draws can mix in one sequence.

    anf.modref(%r, %x)        %s = grad.slots(%one)
                              grad.write "values"[%s], %x
                              anf.modref(%r, grad.handle(%s))

    %y = anf.deref(%r)        %w = anf.deref(%r)
                              %s = grad.slot(%w)
                              %y = %s == 0 ? %w : grad.read "values"[%s]

A sequence that a loop maps has its slots side by side. Where that loop is in sight, a `get` goes
straight to them, which SIMD can do for a vector of trips.
"""

from __future__ import annotations

from xdsl.dialects import arith
from xdsl.dialects.builtin import ModuleOp, f64, i64
from xdsl.ir import Operation, SSAValue

from ...dialects import anf, grad
from ...dialects.traversal import walk
from ..analysis.aliases import accesses
from ..analysis.loops import loops_in
from ..cursor import Cursor, Words, before, dissolve
from .activity import active_values
from .tidy import count_from_zero, trips_of


def _box(at: Cursor, slot: SSAValue, value: SSAValue) -> SSAValue:
    at.add(grad.WriteOp("values", slot, value))
    return at.make(grad.HandleOp, [slot], [f64])[0]


def _read_directly(get: anf.GetOp, count: SSAValue, firsts: dict[int, SSAValue]) -> None:
    """`firsts` has the first slot of each word that is kept in slots."""
    with before(get) as at:

        def fail() -> Words:
            return at.add(anf.FailOp("an index is out of range", ())).results

        at.branch(at.compare("ult", get.index, count), tuple, fail)
        for k, first in firsts.items():
            read = grad.ReadOp("values", at.value(arith.AddiOp(first, get.index)))
            get.results[k].replace_all_uses_with(at.value(read))


def _map_to_slots(loop: anf.LoopOp, active: set[SSAValue]) -> None:
    position = len(loop.starts)
    for made, words in loop.elements.items():
        kept = [k for k, word in enumerate(words) if word.type == f64 and word in active]
        if kept:
            count_from_zero(loop)
            with before(loop) as at:
                count = trips_of(at, loop)
                firsts = {k: at.make(grad.SlotsOp, [count], [i64])[0] for k in kept}
            with before(loop.end) as at:
                for k, first in firsts.items():
                    slot = at.value(arith.AddiOp(first, loop.index))
                    loop.end.operands[position + k] = _box(at, slot, words[k])
            for user in [use.operation for use in made.uses]:
                if type(user) is anf.GetOp:
                    _read_directly(user, count, firsts)
                elif type(user) is anf.LengthOp:
                    dissolve(user, [count])
        position += len(words)


def _store(op: Operation, places: list[int]) -> None:
    with before(op) as at:
        [first] = at.make(grad.SlotsOp, [at.constant(len(places))], [i64])
        for k, place in enumerate(places):
            op.operands[place] = _box(at, at.offset(first, k), op.operands[place])


def _load(op: Operation, word: SSAValue) -> None:
    assert op.next_op is not None
    uses = list(word.uses)
    with before(op.next_op) as at:
        at.location = op.location
        [slot] = at.make(grad.SlotOp, [word], [i64])
        kept = at.value(grad.ReadOp("values", slot))
        value = at.value(arith.SelectOp(at.compare("eq", slot, 0), word, kept))
    for use in uses:
        use.operation.operands[use.index] = value


def make_handles(module: ModuleOp) -> None:
    active = active_values(module)
    found = [(op, accesses(op)) for op in walk(module)]
    chosen = [
        (op, [a for a in own if a.word.type == f64 and a.word in active]) for op, own in found
    ]
    # The last first, while each loop still maps the values of which the analysis knows.
    for loop in reversed(loops_in(module)):
        _map_to_slots(loop, active)
    for op, own in chosen:
        if places := [access.operand for access in own if access.operand is not None]:
            _store(op, places)
        for word in (access.word for access in own if access.operand is None and access.word.uses):
            _load(op, word)
