"""Frees the references that one trip of a loop makes and no later code can reach.

Needs and gives `anf`. A reference is an index into the particle's store, so no collector can tell
that it is dead. Types can: if a trip hands on no new value that could hold one, and writes none
into another reference, all that it made are dead at its end. The trip makes one more first, and the
flagged write to that gives back its index and all later ones.

    %r = ref(%x)                     %first = ref(%zero)
    ...                              %r = ref(%x)
                                     ...
                                     modref(%first, %zero) {anf.forget}
    func.call @loop(%sum)            func.call @loop(%sum)
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from xdsl.context import Context
from xdsl.dialects import func
from xdsl.dialects.builtin import ModuleOp, UnitAttr, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue
from xdsl.passes import ModulePass

from ...dialects import anf
from ...dialects.traversal import Symbols, callee_of, make_constant, tail_calls, walk
from ...dialects.types import RefType, VariantType, parts
from ..analysis.calls import CallGraph
from ..analysis.garbage import FORGET, ops_before
from ..analysis.loops import loops_in
from ..needs import SPELLED, Needs, Sign

Test = Callable[[Operation], bool]


def _holds_reference(type: Attribute, symbols: Symbols) -> bool:
    pending, seen = [type], {type}
    while pending:
        if isinstance(type := pending.pop(), RefType):
            return True
        inner = symbols.payloads(type).values() if isinstance(type, VariantType) else parts(type)
        pending += set(inner) - seen
        seen.update(inner)
    return False


def _anywhere(symbols: Symbols, graph: CallGraph, test: Test) -> Test:
    """Extends a test of one op to the ops inside it, through any depth of calls."""
    found: set[str] = set()

    def deeply(root: Operation) -> bool:
        ops = walk(root)
        return any(
            callee_of(op) in found if isinstance(op, func.CallOp) else test(op) for op in ops
        )

    for names in graph.components:
        if any(deeply(symbols.functions[name]) for name in names):
            found.update(names)
    return deeply


def _insert(
    place: Operation, kind: type[anf.Primitive], given: list[SSAValue], types: list[Attribute]
) -> Operation:
    assert place.parent is not None
    zero = make_constant(0, i64)
    made = kind([*given, zero.result], types)
    zero.location = made.location = place.location
    place.parent.insert_ops_before([zero, made], place)
    return made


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

        def is_leak(inner: Operation) -> bool:
            written = inner.operand_types[1:] if type(inner) is anf.ModrefOp else ()
            return any(_holds_reference(type, symbols) for type in written)

        makes = _anywhere(symbols, graph, lambda inner: type(inner) is anf.RefOp)
        leaks = _anywhere(symbols, graph, is_leak)
        trips: list[tuple[Operation, Operation]] = []
        for name, function in symbols.functions.items():
            body = function.body.block
            calls = (call for call in tail_calls(function) if callee_of(call) == name)
            ends: list[tuple[Operation, Block]] = [(call, body) for call in calls]
            ends += ((loop.end, loop.body.block) for loop in loops_in(function))
            for end, block in ends:
                trip, old = list(ops_before(end, block)), {*block.args, *body.args}
                if any(_holds_reference(v.type, symbols) for v in end.operands if v not in old):
                    continue
                if (makers := list(filter(makes, trip))) and not any(map(leaks, trip)):
                    trips.append((makers[-1], end))
        firsts: dict[Operation, Operation] = {}
        for start, end in trips:
            if start not in firsts:
                firsts[start] = _insert(start, anf.RefOp, [], [RefType(i64)])
            _insert(end, anf.ModrefOp, [*firsts[start].results], []).attributes[FORGET] = UnitAttr()
