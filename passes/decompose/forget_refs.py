"""Frees the references that one trip of a loop makes and no later code can reach.

Needs and gives `anf`. A reference is an index into the particle's store, so no collector can tell
that it is dead. Types can: if a trip hands on no new value that could hold one, and writes none
into another reference, all that it made are dead at its end. The trip makes one more first, and the
flagged write to that gives back its index and all later ones.

    %r = anf.ref(%x)                 %first = anf.ref(%zero)
    ...                              %r = anf.ref(%x)
                                     ...
                                     anf.modref(%first, %zero) {anf.forget}
    func.call @loop(%sum)            func.call @loop(%sum)
"""

from __future__ import annotations

from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects.builtin import ModuleOp, UnitAttr, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, tail_calls, walk
from ...dialects.types import RefType
from ..analysis.aliases import references_in
from ..analysis.calls import Anywhere, CallGraph
from ..analysis.garbage import FORGET, ops_before
from ..analysis.loops import loops_in
from ..cursor import before
from ..needs import SPELLED, Needs, Sign


def _insert(
    place: Operation, kind: type[anf.Primitive], given: list[SSAValue], types: list[Attribute]
) -> Operation:
    with before(place) as at:
        return at.add(kind([*given, at.constant(0)], types))


@dataclass(frozen=True)
class ForgetRefs(ModulePass):
    """Frees the references that die within one trip of a loop."""

    name = "anf-forget-refs"
    needs = Needs("anf", SPELLED | Sign.FORGETS | Sign.INLINE_LOOPS)
    enabled: bool = True
    """If not, it only takes back what an earlier run has done."""

    def apply(self, ctx: Context, op: ModuleOp) -> None:
        if not self.enabled:
            for inner in walk(op):
                inner.attributes.pop(FORGET, None)
            return
        if not any(type(inner) is anf.RefOp for inner in walk(op)):
            return
        symbols = Symbols(op)
        graph = CallGraph(symbols.functions)

        def is_leak(inner: Operation) -> object:
            return type(inner) is anf.ModrefOp and references_in(inner.operand_types[1:], symbols)

        makes = Anywhere(graph, lambda inner: type(inner) is anf.RefOp)
        leaks = Anywhere(graph, is_leak)
        trips: list[tuple[Operation, Operation]] = []
        for name, function in symbols.functions.items():
            body = function.body.block
            calls = (call for call in tail_calls(function) if callee_of(call) == name)
            ends: list[tuple[Operation, Block]] = [(call, body) for call in calls]
            ends += ((loop.end, loop.body.block) for loop in loops_in(function))
            for end, block in ends:
                trip, old = list(ops_before(end, block)), {*block.args, *body.args}
                if references_in((v.type for v in end.operands if v not in old), symbols):
                    continue
                if (makers := list(filter(makes, trip))) and not any(map(leaks, trip)):
                    trips.append((makers[-1], end))
        firsts: dict[Operation, Operation] = {}
        for start, end in trips:
            if start not in firsts:
                firsts[start] = _insert(start, anf.RefOp, [], [RefType(i64)])
            _insert(end, anf.ModrefOp, [*firsts[start].results], []).attributes[FORGET] = UnitAttr()
