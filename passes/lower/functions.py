"""Lowers the functions that cannot reach a checkpoint, and the `anf.loop`s that they hold.

Recursive tail calls become jumps here, as neither LLVM's optimiser nor PTX promises that. A loop
that makes garbage has a scope, and a safepoint at each jump back. All the calls of a recursion that
makes garbage share one scope, which they take as a last argument.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from xdsl.dialects import func, llvm, scf
from xdsl.dialects.builtin import i1, i64
from xdsl.ir import Attribute, Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import STORE
from ...dialects.traversal import callee_of, is_fixed, is_last, tail_calls, walk
from ..analysis.calls import components
from ..analysis.effects import STOP
from ..analysis.garbage import branches_around, pointers_across
from ..analysis.loops import from_outside, trip_ops
from ..cursor import Names, Words, plain
from .abi import Field
from .code import POINTER, Code, native
from .elements import enter_loop
from .particle import Particle
from .scalar import Convention, Scalar
from .scopes import Row, Scope, own_store
from .unit import Unit

_MOST_BRANCHES = 100
_QUICK = 64
"""A loop whose trips are quick looks for an interrupt only this often, so LLVM can unroll it."""


def lower_functions(unit: Unit) -> dict[str, Convention]:
    functions, names, graph = unit.symbols.functions, Names(), unit.effects.graph
    tails = {name: tail_calls(function) for name, function in functions.items()}
    groups = components({name: list(map(callee_of, calls)) for name, calls in tails.items()})
    jumps = {c for group in groups for name in group for c in tails[name] if callee_of(c) in group}
    recursions = {
        graph.component[name]
        for name in unit.garbage.functions
        if not jumps.issuperset(graph.calls_within_cycle(name))
    }
    conventions: dict[str, Convention] = {}
    scoped: dict[str, Convention] = {}
    for group in groups:
        first = functions[group[0]]
        convention = Convention(
            plain(names.fresh(f"model_{plain(group[0])}_")),
            unit.effects.of_function[group[0]],
            tuple(map(native, first.function_type.outputs)),
            {name: tuple(map(native, functions[name].function_type.inputs)) for name in group},
        )
        conventions.update(dict.fromkeys(group, convention))
        if graph.component[group[0]] in recursions:
            scoped.update(dict.fromkeys(group, _write_entrance(unit, convention)))
    for name, *_ in groups:
        if name in scoped:
            _Recursion(unit, conventions, scoped[name], scoped, jumps).write()
        else:
            _Group(unit, conventions, conventions[name]).write()
    return conventions


def _start(unit: Unit, own: Convention) -> Particle:
    arguments = [type for types in own.members.values() for type in types]
    selector: list[Attribute] = [i64] if len(own.members) > 1 else []
    types = [POINTER, *arguments, *own.carried_types, *selector]
    code = Code(unit.module, own.symbol, types, own.returned)
    return Particle(unit, code, lambda: code.ret(code.zero(own.returned)))


def _write_entrance(unit: Unit, outer: Convention) -> Convention:
    """Writes the function that opens a recursion's scope, and returns the one that it calls."""
    members = {name: (*types, POINTER) for name, types in outer.members.items()}
    inner = outer._replace(symbol=f"{outer.symbol}_scoped", members=members)
    p = _start(unit, outer)
    scope, given = Scope(p), iter(p.code.arguments[1:])
    arguments: list[SSAValue] = [p.context]
    for types in outer.members.values():
        arguments += (*(next(given) for _ in types), scope.address)
    p.code.ret(p.code.call(inner.symbol, [*arguments, *given], inner.returned))
    return inner


class _Group(Scalar):
    def __init__(self, unit: Unit, conventions: Mapping[str, Convention], own: Convention) -> None:
        super().__init__(_start(unit, own), conventions)
        self.own = own
        self.starts = {name: self.code.new_block(types) for name, types in own.members.items()}
        self.repeats = self.starts
        self.functions = [unit.symbols.functions[name] for name in own.members]
        self.safepoints = {
            call
            for function in self.functions
            for call in unit.effects.graph.calls_within_cycle(function.sym_name.data)
            if unit.garbage.is_made_before(call, function.body.block)
        }
        self.scope: Scope | None = None

    def write(self) -> None:
        code, given = self.code, iter(self.code.arguments[1:])
        arguments = [[next(given) for _ in start.args] for start in self.starts.values()]
        for slot, _ in self.own.carried(self.p):
            code.store(next(given), slot)
        self.open()
        self.repeats = {function.sym_name.data: self.relay(function) for function in self.functions}
        cases = zip(self.starts, arguments, strict=True)
        code.switch(code.arguments[-1], {k: partial(self.begin, *x) for k, x in enumerate(cases)})
        for function, (name, start) in zip(self.functions, self.starts.items(), strict=True):
            code.block = start
            self.enter(function, start.args)
            if recursive := self.unit.effects.graph.calls_within_cycle(name):
                self.p.check_stack(recursive[0])
            self.looping(function.body.block, self.repeat, self.finish)

    def relay(self, function: func.FuncOp) -> Block:
        """Where its tail calls go. LLVM takes quadratic time over a loop with many exits, but sees
        none in a cycle that can be entered at two blocks. So such a cycle gets a second."""
        code, start = self.code, self.starts[function.sym_name.data]
        recursive = self.unit.effects.graph.calls_within_cycle(function.sym_name.data)
        if not recursive or sum(type(op) is scf.IfOp for op in walk(function)) <= _MOST_BRANCHES:
            return start
        here, relay = code.block, code.new_block([value.type for value in start.args])
        code.block = relay
        self.p.check_stack(recursive[0])  # or LLVM would merge the two
        code.jump(start, *relay.args)
        code.block = here
        return relay

    def begin(self, name: str, arguments: Words) -> None:
        code, start, relay = self.code, self.starts[name], self.repeats[name]
        if relay is not start:
            # Both do the same, so any test will do that LLVM cannot decide.
            with code.unless(code.compare("ne", self.p.field(Field.COUNT, i64), 0)):
                code.jump(relay, *arguments)
        code.jump(start, *arguments)

    def op(self, op: Operation, values: Words) -> Words:
        return self.loop(op, *values) if isinstance(op, anf.LoopOp) else super().op(op, values)

    def loop(self, op: anf.LoopOp, first: SSAValue, bound: SSAValue, *starts: SSAValue) -> Words:
        code, state = self.code, enter_loop(self, op, [first, *starts])
        scope = Scope(self.p) if self.unit.garbage.is_made_by(op.trip) else None
        head, done = code.new_block([value.type for value in state]), code.new_block()
        code.jump(head, *state)
        code.block, (index, *carried) = head, head.args
        self.bind(op.body.block.args, head.args)
        code.branch(code.compare(op.test.data, index, bound), trip := code.new_block(), done)
        code.block = trip
        following = self.operands(self.body(op.body.block))
        if scope is not None:
            # What is older than the scope stays in its place, but may have been written to.
            older = (self.values[value] for value in from_outside(op) if not is_fixed(value))
            following = scope.collect(op, [*following, *older], self.store())[: len(following)]
        index = code.binary(llvm.AddOp, index, op.step.value.data)
        if scope is None and not any(type(inner) is func.CallOp for inner in trip_ops(op)):
            with code.unless(code.compare("eq", code.binary(llvm.AndOp, index, _QUICK - 1), 0)):
                code.jump(head, index, *following)
        self.p.check_stack(op)
        code.jump(head, index, *following)
        code.block = done
        return carried

    def open(self) -> None:
        if self.safepoints:
            self.scope = Scope(self.p)

    def enter(self, function: func.FuncOp, arguments: Words) -> None:
        self.bind(function.args, arguments)

    def store(self) -> Iterable[Row]:
        return own_store(self.p) if self.own.effects & STORE else ()

    def arguments(self, call: func.CallOp, values: Words) -> Words:
        """Of a call within the cycle."""
        if self.scope is None or call not in self.safepoints:
            return values
        return self.scope.collect(call, values, self.store())

    def repeat(self, op: Operation, values: Words) -> bool:
        if not isinstance(op, func.CallOp) or callee_of(op) not in self.starts:
            return False
        self.code.jump(self.repeats[callee_of(op)], *self.arguments(op, values))
        return True

    def finish(self, results: Words) -> None:
        code = self.code
        carried = [code.load(type, slot) for slot, type in self.own.carried(self.p)]
        going_on = [code.value(True, i1)] if self.own.effects & STOP else []
        code.ret(code.pack([*results, *carried, *going_on]))


class _Recursion(_Group):
    """What is live across a call within the cycle is held in the scope, and may come back moved."""

    def __init__(
        self,
        unit: Unit,
        conventions: Mapping[str, Convention],
        own: Convention,
        scoped: Mapping[str, Convention],
        jumps: set[func.CallOp],
    ) -> None:
        super().__init__(unit, conventions, own)
        self.within, self.jumps = Scalar(self.p, scoped), jumps
        self.across: dict[Operation, Words] = {}

    def open(self) -> None:
        pass

    def enter(self, function: func.FuncOp, arguments: Words) -> None:
        self.bind(function.args, arguments[:-1])
        self.scope = Scope(self.p, arguments[-1])
        ops: set[Operation] = set()
        for call in self.unit.effects.graph.calls_within_cycle(function.sym_name.data):
            if call not in self.jumps and (around := branches_around(call)) is not None:
                ops.update((call, *around))
        self.across = dict(pointers_across(function.body.block, ops))

    def arguments(self, call: func.CallOp, values: Words) -> Words:
        assert self.scope is not None
        return [*super().arguments(call, values), self.scope.address]

    def call(self, op: func.CallOp, values: Words) -> Words:
        if op not in self.across:
            return super().call(op, values)
        assert self.scope is not None
        held = self.scope.hold([self.values[value] for value in self.across[op]])
        results = self.within.call(op, self.arguments(op, values))
        if not is_last(op):
            results = self.scope.collect(op, results, self.store())
        self.bind(self.across[op], self.scope.release(held))
        return results

    def fork(self, op: Operation, condition: SSAValue) -> Iterator[Block | None]:
        if op not in self.across:
            yield from super().fork(op, condition)
            return
        moving = {value for live in self.across.values() for value in live}
        before = {value: self.values[value] for value in moving if value in self.values}
        for arm in super().fork(op, condition):
            self.values.update(before)
            yield arm

    def branch(self, op: scf.IfOp, condition: SSAValue) -> Words:
        if not (live := self.across.get(op)):
            return super().branch(op, condition)
        merge = self.code.new_block([native(value.type) for value in (*op.results, *live)])
        for arm in self.fork(op, condition):
            results = self.operands(self.body(arm)) if arm else ()
            self.code.jump(merge, *results, *(self.values[value] for value in live))
        self.code.block = merge
        self.bind(live, merge.args[len(op.results) :])
        return merge.args[: len(op.results)]
