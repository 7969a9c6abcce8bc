"""Finds the shapes of a module's values, by abstract interpretation. It changes nothing.

A function is copied for the shapes of its arguments. A recursive one is unrolled if its tests are
known and its rounds touch short sequences differently. Otherwise it stays a loop, and its
parameters and results widen until they hold what every round gives them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, BlockArgument, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, MUTATE, WEIGH
from ...dialects.traversal import Symbols, arms, callee_of, constant_of, tail_calls, terminator
from ..analysis.counted import Counted, counted
from ..analysis.effects import Effects
from ..optimise.simplify import fails
from .data import constant_shapes, input_shapes
from .lattice import Lattice
from .plan import Copy, Plan
from .rules import RULES, Visit, plain
from .shapes import MOST_WORDS, NEVER, Boxed, Cell, Never, Number, Row, Shape, Short, width

_MOST_PASSES = 20
_MOST_STEPS = 400_000
_MOST_COPIES = 40
_MOST_UNROLLED = 3 * MOST_WORDS


class TooLargeError(Exception):
    """The module is not worth more work, for the reason given."""


class _StaysLoopError(Exception):
    pass


class _TooCostlyError(Exception):
    """A loop stays one, whatever later passes learn."""


@dataclass
class _Cycle:
    """Functions that call each other, as copied for one call from outside."""

    key: Hashable
    members: dict[str, Copy]
    has_grown: bool = True


class _Summary(NamedTuple):
    """What all visits to a block have in common."""

    constants: dict[SSAValue, Number]
    ops: list[tuple[Operation, tuple[SSAValue, ...]]]
    must_fail: bool


class _Visit(Visit):
    """Of a copy, which is unrolled if it belongs to no `cycle`."""

    def __init__(self, lattice: Lattice, copy: Copy, weighs: bool, cycle: _Cycle | None) -> None:
        super().__init__(lattice, copy, weighs)
        self.function, self.cycle = copy.function, cycle
        self.starts: list[int] = []
        """Where the accesses of each unrolled round start."""
        self.is_bounded = False
        """Whether a known test has let the current round go on."""
        self.first_callees: dict[Operation, Copy] = {}


class Analysis:
    def __init__(self, symbols: Symbols, sizes: Mapping[str, int], most_cost: int) -> None:
        self.lattice = lattice = Lattice(symbols)
        self.most_cost = most_cost
        """Of one unrolled loop."""
        self.functions = symbols.functions
        self.effects = Effects(self.functions)
        self.graph = graph = self.effects.graph
        self.constants = {k: constant_shapes(lattice, op) for k, op in symbols.constants.items()}
        self.inputs = {
            name: input_shapes(lattice, op.type, name, sizes)
            for name, op in symbols.externals.items()
        }
        self.guards = graph.guards()
        self.loops = {
            name: counted(function, graph)
            for name, function in self.functions.items()
            if graph.calls_within_cycle(name)
        }
        self.tails = {call for function in self.functions.values() for call in tail_calls(function)}
        self.summaries: dict[Block, _Summary] = {}
        self.cells: dict[Hashable, list[Cell]] = {}
        self.copies: dict[Hashable, Copy | None] = {}
        self.too_costly: set[Hashable] = set()
        self.counts = Counter[str]()
        self.steps = 0

    def run(self) -> Plan:
        """Passes over `@main` again and again, until no layout changes."""
        for _ in range(_MOST_PASSES):
            self.lattice.changed = False
            main = self.copy(anf.MAIN, ())
            if not self.lattice.changed:
                return Plan(main, self.inputs)
            self.forget()
        raise TooLargeError(f"their layouts still change after {_MOST_PASSES} passes")

    def forget(self) -> None:
        """Drops the copies that a changed layout can have outdated."""
        self.copies = {key: copy for key, copy in self.copies.items() if copy and copy.is_settled}
        self.counts.clear()

    def new_copy(self, name: str, key: Hashable, arguments: Row, is_unrolled: bool = False) -> Copy:
        """One that is yet to be visited, whose cells are as the last pass left them."""
        function, count = self.functions[name], len(arguments)
        if (name, key) not in self.cells:
            total = count + len(function.function_type.outputs)
            self.cells[name, key] = [Cell((function, k), NEVER) for k in range(total)]
        cells = self.cells[name, key]
        for cell, argument in zip(cells, arguments, strict=False):
            self.lattice.widen(cell, argument)
        return Copy(function, is_unrolled, cells[:count], cells[count:])

    def visit(self, copy: Copy, cycle: _Cycle | None) -> None:
        function, lattice = copy.function, self.lattice
        weighs = self.effects.of_function[function.sym_name.data] & (WEIGH | CHECKPOINT)
        at = _Visit(lattice, copy, bool(weighs), cycle)
        results = self.enter(at, copy, tuple(cell.read() for cell in copy.parameters))
        if function.sym_name.data == anf.MAIN:
            kinds = map(lattice.kind, function.function_type.outputs)
            for cell, kind in zip(copy.results, kinds, strict=True):
                # A sample's own words are those of its type. What they point to may be flat.
                whole = Boxed(lattice.family(kind, cell.site)) if kind.is_object else kind.word
                lattice.widen(cell, whole)
        for cell, result in zip(copy.results, results, strict=True):
            if lattice.widen(cell, result) and cycle:
                cycle.has_grown = True
        at.op = terminator(function.body.block)
        at.stays(results, [cell.shape for cell in copy.results], ops=0)
        copy.is_settled &= all(cell.shape.is_settled for cell in copy.results)
        copy.size, copy.cost = at.size, at.cost
        copy.accesses = hash(tuple(at.accesses)) if at.accesses else None

    def copy(self, name: str, arguments: Row) -> Copy:
        """The copy of a function, and of those in a cycle with it, for a call from outside."""
        key = name, arguments
        if (copy := self.copies.get(key)) is not None:
            return copy
        self.counts[name] += 1
        copy = self.copies[key] = self.new_copy(name, key, arguments)
        cycle = _Cycle(key, {name: copy})
        while cycle.has_grown:
            cycle.has_grown = False
            for member in list(cycle.members.values()):
                self.visit(member, cycle)
            cycle.has_grown &= name in self.loops
        copy.is_settled = all(member.is_settled for member in cycle.members.values())
        return copy

    def unrolled(self, name: str, arguments: Row) -> Copy | None:
        key = name, arguments, "unrolled"
        if key not in self.copies and key not in self.too_costly:
            self.copies[key], copy = None, self.new_copy(name, key, arguments, is_unrolled=True)
            try:
                self.visit(copy, None)
                if copy.accesses or any(isinstance(shape, Short) for shape in arguments):
                    self.copies[key] = copy
            except _TooCostlyError:
                self.too_costly.add(key)
            except _StaysLoopError:
                pass
        return self.copies.get(key)

    def enter(self, at: _Visit, copy: Copy, arguments: Row) -> Row:
        function = copy.function
        if at.cycle is None:
            self.start_round(at, function.sym_name.data, arguments)
        outer = at.copy, at.is_bounded
        at.copy, at.is_bounded = copy, function is not at.function
        copy.shapes = dict(zip(function.args, arguments, strict=True))
        copy.takes, copy.picks, copy.gives, copy.callees = {}, {}, {}, {}
        results = self.block(at, function.body.block)
        at.copy, at.is_bounded = outer
        met = chain(copy.shapes.values(), *copy.takes.values(), copy.callees.values())
        copy.is_settled = all(part.is_settled for part in met)
        return results

    def start_round(self, at: _Visit, name: str, arguments: Row) -> None:
        """Stops an unrolling as soon as it shows to be useless or too costly."""
        at.starts.append(len(at.accesses))
        if len(at.starts) == 2:
            rounds = (shape.capacity or 0 for shape in arguments if isinstance(shape, Short))
            if at.cost * max(rounds, default=0) > self.most_cost:
                raise _TooCostlyError
        # Functions that take turns may well do nothing in two calls running.
        if len(at.starts) == 3 and len(self.graph.cycle(name)) == 1:
            first, second, third = at.starts
            if at.accesses[first:second] == at.accesses[second:third]:
                raise _StaysLoopError
        if len(at.starts) > _MOST_UNROLLED:
            raise _TooCostlyError

    def block(self, at: _Visit, block: Block) -> Row:
        was_failing, shapes, summary = at.is_failing, at.copy.shapes, self.summary(block)
        at.is_failing |= summary.must_fail
        shapes.update(summary.constants)
        self.steps += len(summary.ops)
        if self.steps > _MOST_STEPS:
            raise TooLargeError(f"finding their lengths takes over {_MOST_STEPS:,} steps")
        for op, operands in summary.ops:
            at.op, given = op, tuple([shapes[value] for value in operands])
            if Never in map(type, given):
                results = (NEVER,) * len(op.results)
            elif type(op) is scf.IfOp:
                results = self.branch(at, op, given[0])
            elif type(op) is func.CallOp:
                results = self.call(at, op, given)
            elif type(op) is anf.GlobalOp:
                results = self.read(at, op.global_name.data)
            else:
                results = RULES.get(type(op), plain)(at, given)
            shapes.update(zip(op.results, results, strict=True))
            if at.cycle is None and at.cost > self.most_cost:
                raise _TooCostlyError
        at.is_failing = was_failing
        return tuple(shapes[value] for value in terminator(block).operands)

    def summary(self, block: Block) -> _Summary:
        if block not in self.summaries:
            *ops, _ = block.ops
            callees = (self.functions[callee_of(op)] for op in ops if type(op) is func.CallOp)
            numbers = ((value, constant_of(value)) for op in ops for value in op.results)
            self.summaries[block] = _Summary(
                {v: self.lattice.kind(v.type).number(n) for v, n in numbers if n is not None},
                [(op, tuple(op.operands)) for op in ops if type(op) is not arith.ConstantOp],
                fails(block) or any(fails(callee.body.block) for callee in callees),
            )
        return self.summaries[block]

    def read(self, at: _Visit, name: str) -> Row:
        if name not in self.inputs:
            return self.constants[name] or plain(at, ())
        at.stays((), ())
        return self.inputs[name]

    def branch(self, at: _Visit, op: scf.IfOp, condition: Shape) -> Row:
        blocks = arms(op)
        at.stays((condition,), (condition,), ops=condition.width)
        if isinstance(condition, Number):
            taken = blocks[:1] if condition.number else blocks[1:]
            at.is_bounded |= op in self.guards
            return self.block(at, taken[0]) if taken else ()
        if at.cycle is None and op in self.guards and not at.is_bounded:
            raise _StaysLoopError
        yielded = [self.block(at, block) for block in blocks]
        pairs = enumerate(zip(*yielded, strict=True))
        results = tuple(self.lattice.join(left, right, (op, k)) for k, (left, right) in pairs)
        for block, given in zip(blocks, yielded, strict=True):
            at.op = terminator(block)
            at.stays(given, results, ops=0)
        return results

    def call(self, at: _Visit, op: func.CallOp, given: Row) -> Row:
        name, component = callee_of(op), self.graph.component
        if is_outside := component[name] != component[at.function.sym_name.data]:
            callee = self.choose(at, name, given)
            # Each further copy that one call leads to is code that a loop would not have.
            if callee.is_unrolled or at.first_callees.setdefault(op, callee) is not callee:
                at.cost += callee.cost
            if callee.accesses:
                at.note(callee.accesses)
        elif at.cycle is None:
            callee = at.copy.callees[op] = Copy(self.functions[name], is_unrolled=True)
            at.copy.takes[op] = given
            return self.enter(at, callee, given)
        else:
            callee = self.recur(at.cycle, at.copy, op, given)
        at.copy.callees[op] = callee
        wanted = [cell.shape for cell in callee.parameters]
        at.stays(given, wanted, ops=0)
        at.cost += 1 + width(wanted) // 8
        results = [cell.shape for cell in callee.results]
        loop = self.loops.get(name)
        if loop and is_outside and not (callee.is_unrolled or at.is_failing):
            for k, length in _built_lengths(loop, given):
                results[k] = at.opened(k, results[k], length)
        return tuple(results)

    def choose(self, at: _Visit, name: str, given: Row) -> Copy:
        if at.is_failing:
            # Code that leads up to a fault is worth no copies for lengths.
            box = partial(self.lattice.box, site=at.op)
            given = tuple(Boxed(box(s).family) if s.kind.is_sequence else s for s in given)
        key = tuple(s if type(s) is Short and s.is_constant else s.without_floats() for s in given)
        if name in self.loops and not at.is_failing and (copy := self.unrolled(name, key)):
            return copy
        builds = self.effects.of_function[name] & MUTATE
        is_sized = any(shape.length is not None for shape in key)
        is_worth_it = (builds or is_sized) and self.counts[name] < _MOST_COPIES
        if (at.is_failing or not is_worth_it) and (name, key) not in self.copies:
            key = tuple(shape if shape.kind.is_object else shape.kind.word for shape in key)
        return self.copy(name, key)

    def recur(self, cycle: _Cycle, caller: Copy, op: func.CallOp, given: Row) -> Copy:
        name = callee_of(op)
        if name not in cycle.members:
            cycle.members[name] = self.new_copy(name, cycle.key, given)
            cycle.has_grown = True
        callee = cycle.members[name]
        grown = list(zip(callee.parameters, given, strict=True))
        if op in self.tails:
            # Nothing may be left to convert after a tail call.
            grown += zip(callee.results, (cell.shape for cell in caller.results), strict=True)
        for cell, shape in grown:
            cycle.has_grown |= self.lattice.widen(cell, shape)
        return callee


def _built_lengths(loop: Counted, given: Row) -> Iterator[tuple[int, int]]:
    """The position and length of each sequence that a loop builds, as `create` and `map` do."""
    start, bound = given[loop.index.index], loop.bound
    source = bound.owner.sequence if isinstance(bound.owner, anf.LengthOp) else bound
    end = constant_of(bound)
    if isinstance(source, BlockArgument):
        end = shape.number if isinstance(shape := given[source.index], Number) else shape.length
    if loop.test != "slt" or not isinstance(start, Number) or end is None:
        return
    trips = max(int(end - start.number), 0)
    for k, result in enumerate(terminator(loop.exit).operands):
        builder = result.owner.builder if isinstance(result.owner, anf.FinishOp) else None
        if isinstance(builder, BlockArgument) and builder in loop.builders:
            so_far = given[builder.index]
            if isinstance(so_far, Short) and len(so_far.rows) + trips <= MOST_WORDS:
                yield k, len(so_far.rows) + trips
