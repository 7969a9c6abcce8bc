"""Runs a module on shapes, and drafts the code that is left for run time.

A function is copied for the shapes of its arguments. A recursive one is unrolled if its tests are
known and its rounds touch short sequences differently. Otherwise it stays a loop, and its
parameters and results widen until they hold what every round gives them.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from xdsl.dialects import arith, func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf
from ...dialects.traits import CHECKPOINT, MUTATE, STORE, WEIGH
from ...dialects.traversal import arms, callee_of, constant_of, tail_calls
from ...dialects.types import flatten
from ..analysis.calls import reachable
from ..analysis.effects import Effects
from ..optimise.folding import compute
from ..optimise.simplify import fails
from . import objects
from .data import constant_values, input_shapes
from .draft import Body, Form, Instance, Node, Writer, atoms
from .filling import filled_lengths
from .shapes import (
    MOST_WORDS,
    NEVER,
    Boxed,
    Cell,
    Number,
    Row,
    Shapes,
    Short,
    Value,
    Variable,
    Word,
    fresh,
    is_constant,
    number,
    without_floats,
)

_MOST_ROUNDS = 20
_MOST_STEPS = 400_000
_MOST_COPIES = 40
_MOST_UNROLLED = 3 * MOST_WORDS
_COSTS: dict[type[Operation], int] = {
    anf.AssumeOp: 20,
    anf.ScoreOp: 20,
    anf.WeightOp: 80,
    anf.ObserveOp: 101,
}
"""In arithmetic ops, by the time that they take to compile. A weight may get a checkpoint."""


class TooLargeError(Exception):
    """The module is not worth more work."""


class _StaysLoopError(Exception):
    pass


class _TooCostlyError(Exception):
    """A loop stays one, whatever later rounds learn."""


@dataclass
class _Cycle:
    """Functions that call each other, as copied for one call from outside."""

    key: Hashable
    members: dict[str, Instance] = field(default_factory=dict)
    has_grown: bool = False


class _Frame(Writer):
    """Writes one instance, which is unrolled if it belongs to no `cycle`."""

    def __init__(self, shapes: Shapes, instance: Instance, weighs: bool, cycle: _Cycle | None):
        super().__init__(shapes, instance.function, weighs)
        self.instance = instance
        self.cycle = cycle
        self.starts: list[int] = []
        """Where the accesses of each unrolled round start."""
        self.is_bounded = False
        """Whether a known test has let the current round go on."""
        self.callees: dict[Operation, Instance] = {}


class Evaluator:
    def __init__(self, shapes: Shapes, sizes: Mapping[str, int], most_cost: int) -> None:
        self.shapes = shapes
        self.most_cost = most_cost
        """Of one unrolled loop."""
        symbols = shapes.symbols
        self.functions = symbols.functions
        self.effects = Effects(self.functions)
        self.graph = self.effects.graph
        self.constants = {k: constant_values(shapes, op) for k, op in symbols.constants.items()}
        self.inputs = {
            name: input_shapes(shapes, op.type, name, sizes)
            for name, op in symbols.externals.items()
        }
        self.guards = self.graph.guards()
        self.loops = {name for name in self.functions if self.graph.calls_within_cycle(name)}
        self.tails = {call for function in self.functions.values() for call in tail_calls(function)}
        self.failing: dict[Block, bool] = {}
        self.cells: dict[Hashable, list[Cell]] = {}
        self.instances: dict[Hashable, Instance | None] = {}
        self.too_costly: set[Hashable] = set()
        self.copies = Counter[str]()
        self.steps = 0

    def run(self) -> Instance:
        """Drafts `@main` again and again, until no layout changes."""
        for _ in range(_MOST_ROUNDS):
            self.shapes.changed = False
            self.forget()
            main = self.copy(anf.MAIN, ())
            if not self.shapes.changed:
                return main
        raise TooLargeError

    def forget(self) -> None:
        """Drops the instances that a changed layout can have outdated."""
        callers: dict[Instance, list[Instance]] = defaultdict(list)
        outdated: list[Instance] = []
        for instance in filter(None, self.instances.values()):
            nodes = list(instance.body.all_nodes())
            name = instance.function.sym_name.data
            words = [*instance.arguments, *instance.body.results]
            words += (word for node in nodes for word in (*node.operands, *node.results))
            if (
                # Not its root: a family that has been merged into a plain one has changed too.
                any(isinstance(word, Boxed) and not word.family.is_plain for word in words)
                or self.effects.of_function[name] & STORE
                or len(self.graph.components[self.graph.component[name]]) > 1
                or any(isinstance(cell.shape, Boxed) for cell in instance.parameters)
            ):
                outdated.append(instance)
            for callee in filter(None, (node.callee for node in nodes)):
                callers[callee].append(instance)
        dropped = reachable(callers, outdated)
        self.instances = {k: v for k, v in self.instances.items() if v and v not in dropped}
        self.copies.clear()

    def instance(self, name: str, key: Hashable, arguments: Row) -> Instance:
        """One without code, whose cells are as the last round left them."""
        function = self.functions[name]
        count = len(arguments)
        if (name, key) not in self.cells:
            total = count + len(function.function_type.outputs)
            self.cells[name, key] = [Cell((function, k)) for k in range(total)]
        cells = self.cells[name, key]
        for cell, argument in zip(cells, arguments, strict=False):
            self.shapes.widen(cell, argument)
        return Instance(function, cells[:count], cells[count:])

    def write(self, instance: Instance, cycle: _Cycle | None) -> None:
        function = instance.function
        weighs = self.effects.of_function[function.sym_name.data] & (WEIGH | CHECKPOINT)
        at = _Frame(self.shapes, instance, bool(weighs), cycle)
        pairs = zip(instance.parameters, function.args, strict=True)
        arguments = [fresh(cell.shape, given.name_hint, cell) for cell, given in pairs]
        results = self.enter(at, function, arguments)
        at.place = function
        if function.sym_name.data == anf.MAIN:
            kinds = map(self.shapes.kind, function.function_type.outputs)
            for cell, kind in zip(instance.results, kinds, strict=True):
                # A sample's own words are those of its type. What they point to may be flat.
                whole = Boxed(self.shapes.family(kind, cell.site)) if kind.groups else Word(kind)
                self.shapes.widen(cell, whole)
        for cell, result in zip(instance.results, results, strict=True):
            if self.shapes.widen(cell, result) and cycle:
                cycle.has_grown = True
        at.body.results = at.words(results, [cell.shape for cell in instance.results])
        instance.arguments, instance.body, instance.cost = atoms(arguments), at.body, at.cost
        instance.accesses = hash(tuple(at.accesses)) if at.accesses else None

    def copy(self, name: str, arguments: Row) -> Instance:
        """The copy of a function, and of those in a cycle with it, for a call from outside."""
        key = name, arguments
        if (instance := self.instances.get(key)) is not None:
            return instance
        self.copies[name] += 1
        instance = self.instances[key] = self.instance(name, key, arguments)
        cycle = _Cycle(key, {name: instance}, has_grown=True)
        while cycle.has_grown:
            cycle.has_grown = False
            for member in list(cycle.members.values()):
                self.write(member, cycle)
            cycle.has_grown &= name in self.loops
        return instance

    def unrolled(self, name: str, arguments: Row) -> Instance | None:
        key = name, arguments, "unrolled"
        if key in self.too_costly:
            return None
        if key not in self.instances:
            instance = self.instance(name, key, arguments)
            instance.is_unrolled = True
            try:
                self.write(instance, None)
            except _TooCostlyError:
                self.too_costly.add(key)
                instance = None
            except _StaysLoopError:
                instance = None
            if instance and not instance.accesses and not _any_short(arguments):
                instance = None
            self.instances[key] = instance
        return self.instances[key]

    def enter(self, at: _Frame, function: func.FuncOp, arguments: Sequence[Value]) -> list[Value]:
        if at.cycle is None:
            at.starts.append(len(at.accesses))
            if len(at.starts) == 3:
                first, second, third = at.starts
                # Functions that take turns may well do nothing in two calls running.
                alone = len(self.graph.components[self.graph.component[function.sym_name.data]]) < 2
                if alone and at.accesses[first:second] == at.accesses[second:third]:
                    raise _StaysLoopError
            if len(at.starts) > _MOST_UNROLLED:
                raise _TooCostlyError
            if len(at.starts) == 2:
                rounds = (v.capacity or 0 for v in arguments if isinstance(v, Short))
                if at.cost * max(rounds, default=0) > self.most_cost:
                    raise _TooCostlyError
        bounded, at.is_bounded = at.is_bounded, function is not at.instance.function
        values = dict[SSAValue, Value](zip(function.args, arguments, strict=True))
        results = self.block(at, function.body.block, values)
        at.is_bounded = bounded
        return results

    def block(self, at: _Frame, block: Block, values: dict[SSAValue, Value]) -> list[Value]:
        was_failing = at.is_failing
        at.is_failing |= self.must_fail(block)
        *ops, end = block.ops
        self.steps += len(ops)
        if self.steps > _MOST_STEPS:
            raise TooLargeError
        for op in ops:
            at.place, given = op, [values[value] for value in op.operands]
            if any(value is NEVER for value in given):
                results = [NEVER] * len(op.results)
            elif isinstance(op, scf.IfOp):
                results = self.branch(at, op, given[0], values)
            else:
                results = self.op(at, op, given)
            for result, value in zip(op.results, results, strict=True):
                values[result] = value
                if isinstance(value, Word | Boxed) and isinstance(value.source, Variable):
                    value.source.name = value.source.name or result.name_hint
            if at.cycle is None and at.cost > self.most_cost:
                raise _TooCostlyError
        at.is_failing = was_failing
        return [values[value] for value in end.operands]

    def must_fail(self, block: Block) -> bool:
        if block not in self.failing:
            calls = (op for op in block.ops if isinstance(op, func.CallOp))
            blocks = [block, *(self.functions[callee_of(call)].body.block for call in calls)]
            self.failing[block] = any(map(fails, blocks))
        return self.failing[block]

    def op(self, at: _Frame, op: Operation, given: list[Value]) -> Sequence[Value]:
        if isinstance(op, arith.ConstantOp):
            constant = constant_of(op.result)
            assert constant is not None
            return [number(self.shapes.kind(op.result.type), constant)]
        if isinstance(op, func.CallOp):
            return self.call(at, op, given)
        if isinstance(op, anf.GlobalOp):
            return self.read(at, op)
        if isinstance(op, arith.SelectOp):
            condition, left, right = given
            if isinstance(condition, Number):
                return [left if condition.number else right]
            assert isinstance(condition, Word)
            return [at.select(condition, left, right, op)]
        numbers = [value.number for value in given if isinstance(value, Number)]
        if numbers and len(numbers) == len(given) and (result := compute(op, numbers)) is not None:
            return [number(self.shapes.kind(op.results[0].type), result)]
        at.cost += _COSTS.get(type(op), 0)
        return objects.evaluate(at, op, given)

    def read(self, at: _Frame, op: anf.GlobalOp) -> Sequence[Value]:
        name = op.global_name.data
        if name in self.inputs:
            return at.add(Form.of(op), (), self.inputs[name])
        if (values := self.constants[name]) is not None:
            return values
        words = flatten(self.shapes.symbols.constants[name].type)
        return at.add(Form.of(op), (), [self.shapes.plain(self.shapes.kind(t)) for t in words])

    def branch(
        self, at: _Frame, op: scf.IfOp, condition: Value, values: dict[SSAValue, Value]
    ) -> Sequence[Value]:
        blocks = arms(op)
        if isinstance(condition, Number):
            taken = blocks[:1] if condition.number else blocks[1:]
            at.is_bounded |= op in self.guards
            return self.block(at, taken[0], values) if taken else ()
        if at.cycle is None and op in self.guards and not at.is_bounded:
            raise _StaysLoopError
        outer, bodies, yielded = at.body, [Body(), Body()], list[list[Value]]()
        for block, at.body in zip(blocks, bodies, strict=False):
            yielded.append(self.block(at, block, values))
        at.place = op
        pairs = enumerate(zip(*yielded, strict=True))
        shapes = [self.shapes.join(left, right, (op, k)) for k, (left, right) in pairs]
        for results, at.body in zip(yielded, bodies, strict=False):
            at.body.results = at.words(results, shapes)
        at.body = outer
        assert isinstance(condition, Word)
        results = at.add(Form.of(op), [condition], shapes)
        outer.nodes[-1].arms = bodies
        return results

    def call(self, at: _Frame, op: func.CallOp, given: list[Value]) -> Sequence[Value]:
        name, caller = callee_of(op), at.instance
        component = self.graph.component
        if is_outside := component[name] != component[caller.function.sym_name.data]:
            if at.is_failing:
                given = [_whole(at, value) for value in given]
            callee = self.choose(at, name, given)
            # Each further copy that one call leads to is code that a loop would not have.
            if callee.is_unrolled or at.callees.setdefault(op, callee) is not callee:
                at.cost += callee.cost
            if callee.accesses:
                at.note(callee.accesses)
        elif at.cycle is None:
            return self.enter(at, self.functions[name], given)
        else:
            callee = self.recur(at.cycle, caller, op, given)
        words = at.words(given, [cell.shape for cell in callee.parameters])
        results = [fresh(cell.shape) for cell in callee.results]
        at.body.nodes.append(Node(op, Form.of(op), words, atoms(results), callee=callee))
        at.cost += 1 + len(words) // 8
        if is_outside and not callee.is_unrolled and not at.is_failing:
            for k, length in filled_lengths(callee.function, given).items():
                results[k] = objects.opened(at, results[k], length)
        return results

    def choose(self, at: _Frame, name: str, given: Sequence[Value]) -> Instance:
        key = tuple(
            v if isinstance(v, Short) and is_constant(v) else without_floats(v) for v in given
        )
        if name in self.loops and not at.is_failing and (instance := self.unrolled(name, key)):
            return instance
        builds = self.effects.of_function[name] & MUTATE
        if (name, key) not in self.instances and (
            at.is_failing or self.copies[name] >= _MOST_COPIES or not (builds or _any_sized(key))
        ):
            key = tuple(Word(v.kind) if isinstance(v, Number | Word) else v for v in key)
        return self.copy(name, key)

    def recur(
        self, cycle: _Cycle, caller: Instance, op: func.CallOp, given: Sequence[Value]
    ) -> Instance:
        name = callee_of(op)
        if name not in cycle.members:
            cycle.members[name] = self.instance(name, cycle.key, tuple(given))
            cycle.has_grown = True
        callee = cycle.members[name]
        grown = list(zip(callee.parameters, given, strict=True))
        if op in self.tails:
            # Nothing may be left to convert after a tail call.
            grown += zip(callee.results, (cell.shape for cell in caller.results), strict=True)
        for cell, value in grown:
            cycle.has_grown |= self.shapes.widen(cell, value)
        return callee


def _any_short(values: Row) -> bool:
    return any(isinstance(value, Short) for value in values)


def _any_sized(values: Row) -> bool:
    return _any_short(values) or any(isinstance(v, Boxed) and v.length is not None for v in values)


def _whole(at: Writer, value: Value) -> Value:
    """An argument that asks for no special copy of a function."""
    if isinstance(value, Short | Boxed) and value.kind.is_sequence:
        boxed = at.boxed(value)
        return Boxed(boxed.family, None, boxed.source)
    return value
