"""Copies a slope so that it gives its *phase*: a hash of the side of each event that a time is on.

Two times with one phase have, as a rule, no event between them. Otherwise bisection finds the
first, so a solver can end a step there. The hash goes through each function as its last word:

    %c = arith.cmpf olt, %t, %day        %c = arith.cmpf olt, %t, %day
                                         %phase_1 = %phase * 1000003 + %c
"""

from __future__ import annotations

from collections.abc import Mapping, Set

from xdsl.dialects import arith, func, math
from xdsl.dialects.builtin import ModuleOp, StringAttr, SymbolRefAttr, f64, i1, i64
from xdsl.ir import Operation, SSAValue

from ...dialects.traversal import Symbols, callee_of, clone, walk
from ..analysis.calls import CallGraph, reachable
from ..cursor import Cursor, Names, before
from ..optimise.pass_through import State, Threader

_MULTIPLIER = 1000003
# A wave's events are its peaks, between which a test of it has at most one of its own.
_TURNS = {math.SinOp: math.CosOp, math.CosOp: math.SinOp}


def copy_with_phase(module: ModuleOp, name: str, events: Set[Operation], opaque: Set[str]) -> str:
    """Gives the copy's name. The functions in `opaque`, and those without events, stay shared."""
    functions = Symbols(module).functions
    callees = {
        each: [callee for callee in called if callee not in opaque]
        for each, called in CallGraph(functions).callees.items()
    }
    inside, fresh = reachable(callees, [name]), Names(functions).fresh
    eventful = {each for each in inside if not events.isdisjoint(walk(functions[each]))}
    names = {
        each: fresh(f"phase.{each}")
        for each in functions
        if each == name or (each in inside and not eventful.isdisjoint(reachable(callees, [each])))
    }
    copies = {new: clone(functions[old]) for old, new in names.items()}
    phases = [each.body.block.insert_arg(i64, len(each.args)) for each in copies.values()]
    hasher = _Hasher(functions | copies, set(phases))
    for (old, new), phase in zip(names.items(), phases, strict=True):
        copies[new].sym_name = StringAttr(new)
        for op, twin in zip(walk(functions[old]), walk(copies[new]), strict=True):
            if op in events:
                hasher.events.add(twin)
            elif isinstance(twin, func.CallOp) and callee_of(twin) in names:
                twin.callee = SymbolRefAttr(names[callee_of(twin)])
                twin.operands = [*twin.operands, phase]
        hasher.function(copies[new], {phase: [phase]})
        module.body.block.add_op(copies[new])
    return names[name]


class _Hasher(Threader):
    def __init__(self, functions: Mapping[str, func.FuncOp], phases: Set[SSAValue]) -> None:
        super().__init__(functions, phases)
        self.events: set[Operation] = set()

    def visit(self, op: Operation, state: State) -> None:
        if op in self.events and op.next_op:
            [(variable, [phase])] = state.items()
            with before(op.next_op) as at:
                shifted = at.value(arith.MuliOp(phase, at.constant(_MULTIPLIER)))
                state[variable] = [at.value(arith.AddiOp(shifted, _side(at, op)))]


def _side(at: Cursor, event: Operation) -> SSAValue:
    side = event.results[0]
    if turn := _TURNS.get(type(event)):
        side = at.value(turn(event.operands[0]))
    if side.type == f64:
        side = at.value(arith.CmpfOp(side, at.constant(0.0, f64), "olt"))
    if side.type == i1:
        side = at.value(arith.SelectOp(side, at.constant(2), at.constant(1)))
    return side
