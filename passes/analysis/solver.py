"""The dataflow solver, for `anf` and for `pcfg` that is not yet in lockstep.

An analysis is a subclass that gives a lattice, as `bottom` and `join`, and a `transfer` function.
The solver finds the least facts that agree with them. It alone knows how values go through calls,
branches, loops, blocks and frames, and it reads from `Carries` what goes into and out of objects.
A method marked with `@rule` takes over for some kinds of op.

It is sparse (Wegman and Zadeck 1991): an op runs once its block is reached, and again only if a
fact that it read has grown. So the time is the program's size times the lattice's height, however
loops nest. A callee's ops go before its caller's, and otherwise they go in the program's order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, reduce
from heapq import heappop, heappush
from typing import Any, Generic, TypeVar

from xdsl.dialects import func, scf
from xdsl.ir import Block, Operation, SSAValue

from ...dialects import anf, pcfg
from ...dialects.traits import COMPUTES, carries
from ...dialects.traversal import Symbols, arms, callee_of, walk
from .aliases import Access, accesses

Fact = TypeVar("Fact", bound=Hashable)
Rule = TypeVar("Rule", bound=Callable[..., Any])


def rule(*kinds: type[Operation]) -> Callable[[Rule], Rule]:
    """Marks a method that gives the facts of such ops' results from those of their operands.

    Results for which it gives none have `bottom`.
    """

    def mark(method: Rule) -> Rule:
        vars(method)["kinds"] = kinds
        return method

    return mark


@cache
def _rule_name(analysis: type, kind: type[Operation]) -> str | None:
    """A subclass's rules come first."""
    methods = (item for base in analysis.__mro__ for item in vars(base).items())
    return next((name for name, m in methods if issubclass(kind, getattr(m, "kinds", ()))), None)


def _key(cell: Hashable) -> Hashable:
    """xDSL hashes its objects in Python, which is slow. The solver keeps the ops alive."""
    return id(cell) if isinstance(cell, SSAValue) else cell


class Context(Generic[Fact]):
    """What holds in some calls of a function."""

    def __init__(self, start: int) -> None:
        self.start = start
        """Added to an op's number, it gives the task of running that op here."""
        self.facts: dict[Hashable, Fact] = {}
        """By the key of a cell: a value, a function's result, or whatever a rule chooses."""
        self.control: dict[Block, Fact] = {}
        """For each block that is reached, what that depends on."""
        self.readers: dict[Hashable, set[int]] = defaultdict(set)


class Solver(Generic[Fact]):
    bottom: Fact
    most_contexts = 0
    """How many calls of a `func.func`, with different facts, are told apart."""

    def join(self, left: Fact, right: Fact) -> Fact:
        raise NotImplementedError

    def transfer(self, op: Operation, given: Sequence[Fact], result: SSAValue) -> Fact:
        """The fact of a result that is computed from operands with these facts."""
        raise NotImplementedError

    def choice(self, fact: Fact) -> Fact:
        """What a branch's condition, or a loop's bounds, add to its results and to its control."""
        return self.bottom

    def store(self, access: Access, fact: Fact) -> Fact:
        """What an object gains by holding a word. By default, it has the facts of all it holds."""
        return fact

    def load(self, access: Access, whole: Fact) -> Fact:
        return whole

    def __init__(self, symbols: Symbols) -> None:
        self.symbols = symbols
        self.ops: list[Operation] = []
        self._steps: list[tuple[Operation, str, list[int], list[int]]] = []
        self._users: dict[Hashable, list[int]] = defaultdict(list)
        """The numbers of a value's users, or of a block's ops, by its `id`."""
        for name, owner in (*symbols.functions.items(), *symbols.graphs.items()):
            for op in walk(owner):
                operands = list(map(id, op.operands))
                for used in (id(op.parent), *operands):
                    self._users[used].append(len(self.ops))
                self._steps.append((op, name, operands, list(map(id, op.results))))
                self.ops.append(op)
        self.context = self.shared = Context[Fact](0)
        """The shared one is for blocks, frames, references, and functions that have no other."""
        self.contexts = [self.shared]
        self.function = ""
        """The name of the one that holds the op that is running."""
        self._blocks = {name: graph.blocks for name, graph in symbols.graphs.items()}
        self._calls: dict[str, dict[tuple[Fact, ...], Context[Fact]]] = defaultdict(dict)
        self._queue: list[int] = []
        self._queued: set[int] = set()
        self._task = 0

    def solve(self, roots: Iterable[str] = (anf.MAIN,)) -> None:
        for name in roots:
            self.enter(self._body(name), (), self.bottom, self.shared)
        rules: dict[type, Callable[[Operation, Sequence[Fact]], Iterable[Fact]]] = {}
        while self._queue:
            self._task = heappop(self._queue)
            self._queued.remove(self._task)
            depth, number = divmod(self._task, len(self.ops))
            self.context = context = self.contexts[-depth]
            op, self.function, operands, results = self._steps[number]
            if op.parent not in context.control:
                continue
            if (kind := type(op)) not in rules:
                usual = "compute" if carries(op) == COMPUTES else "move"
                rules[kind] = getattr(self, _rule_name(type(self), kind) or usual)
            given = self.given(op, [context.facts.get(key, self.bottom) for key in operands])
            self._grow(results, rules[kind](op, given), context)

    def facts(self) -> dict[SSAValue, Fact]:
        """Of the values that have more than `bottom`, joined over the contexts."""
        merged: dict[Hashable, Fact] = {}
        for context in self.contexts:
            for key, fact in context.facts.items():
                merged[key] = self.join(merged[key], fact) if key in merged else fact
        arguments = (v for op in self.ops if op.regions for block in arms(op) for v in block.args)
        values = (*arguments, *(result for op in self.ops for result in op.results))
        return {value: merged[id(value)] for value in values if id(value) in merged}

    def fact(self, cell: Hashable) -> Fact:
        """Of a cell in the shared context."""
        return self.shared.facts.get(_key(cell), self.bottom)

    def given(self, op: Operation, facts: Sequence[Fact]) -> Sequence[Fact]:
        """What an op sees of its operands' facts."""
        return facts

    def control(self, op: Operation) -> Fact:
        assert op.parent is not None
        return self.context.control[op.parent]

    def read(self, cell: Hashable, context: Context[Fact] | None = None) -> Fact:
        """The op that is running will run again if the cell grows."""
        context = context or self.shared
        context.readers[key := _key(cell)].add(self._task)
        return context.facts.get(key, self.bottom)

    def write(self, cell: Hashable, fact: Fact) -> None:
        self.give([cell], [fact], self.shared)

    def give(self, cells: Iterable[Hashable], facts: Iterable[Fact], to: Context[Fact]) -> None:
        self._grow(map(_key, cells), facts, to)

    def _grow(self, keys: Iterable[Hashable], facts: Iterable[Fact], to: Context[Fact]) -> None:
        for key, fact in zip(keys, facts, strict=False):
            old = to.facts.get(key, self.bottom)
            if fact is not old and (new := self.join(old, fact)) != old:
                to.facts[key] = new
                self._plan(self._users.get(key, ()), to.start)
                if key in to.readers:
                    self._plan(to.readers[key], 0)

    def enter(
        self, block: Block, arguments: Iterable[Fact], control: Fact, context: Context[Fact]
    ) -> None:
        self.give(block.args, arguments, context)
        old = context.control.get(block, control)
        if (new := self.join(old, control)) != old or block not in context.control:
            context.control[block] = new
            self._plan(self._users[id(block)], context.start)

    def _plan(self, numbers: Iterable[int], start: int) -> None:
        for number in numbers:
            if (task := start + number) not in self._queued:
                self._queued.add(task)
                heappush(self._queue, task)

    def _body(self, name: str) -> Block:
        if name in self._blocks:
            return next(iter(self._blocks[name].values())).body.block
        return self.symbols.functions[name].body.block

    def compute(self, op: Operation, given: Sequence[Fact]) -> Sequence[Fact]:
        return [self.transfer(op, given, result) for result in op.results]

    def move(self, op: Operation, given: Sequence[Fact]) -> Sequence[Fact]:
        if carries(op).loads:
            return [self.load(access, given[0]) for access in accesses(op)]
        parts = [self.store(a, given[a.operand]) for a in accesses(op) if a.operand is not None]
        return [self.hold(parts + [given[k] for k in carries(op).keeps])]

    def hold(self, parts: Iterable[Fact]) -> Fact:
        """The fact of an object, from what it gains by its words and the objects that it keeps."""
        return reduce(self.join, parts, self.bottom)

    @rule(anf.ModrefOp)
    def modref(self, op: anf.ModrefOp, given: Sequence[Fact]) -> Sequence[Fact]:
        """By default, it may write to any reference of its type."""
        self.write(op.reference.type, *self.move(op, given))
        return ()

    @rule(anf.DerefOp)
    def deref(self, op: anf.DerefOp, given: Sequence[Fact]) -> Sequence[Fact]:
        return self.move(op, [self.join(given[0], self.read(op.reference.type))])

    @rule(scf.IfOp, pcfg.IfOp)
    def branch(self, op: Operation, given: Sequence[Fact]) -> Sequence[Fact]:
        choice = self.choice(given[0])
        for arm in self.arms(op):
            self.enter(arm, (), self.join(self.control(op), choice), self.context)
        return [choice] * len(op.results)

    def arms(self, op: Operation) -> Sequence[Block]:
        """Those that can run."""
        return arms(op)

    @rule(anf.LoopOp)
    def loop(self, op: anf.LoopOp, given: Sequence[Fact]) -> Sequence[Fact]:
        first, bound, *starts = given
        choice, index = self.choice(self.join(first, bound)), self.transfer(op, [first], op.index)
        control = self.join(self.control(op), choice)
        self.enter(op.body.block, [index, *starts], control, self.context)
        self.give(op.finals, starts, self.context)
        return [choice] * len(op.results)

    @rule(anf.YieldOp)
    def repeat(self, op: Operation, given: Sequence[Fact]) -> Sequence[Fact]:
        loop = op.parent_op()
        assert isinstance(loop, anf.LoopOp)
        self.give(loop.carried, given, self.context)
        self.give(loop.finals, given, self.context)
        facts = iter(given[len(loop.starts) :])
        for made, words in loop.elements.items():
            held = [self.store(Access(made, ("", k), w), next(facts)) for k, w in enumerate(words)]
            self.give([made], [self.hold(held)], self.context)
        return ()

    @rule(scf.YieldOp, func.ReturnOp, pcfg.ReturnOp, pcfg.StopOp)
    def leave(self, op: Operation, given: Sequence[Fact]) -> Sequence[Fact]:
        self.give(self.receivers(op), given, self.context)
        return ()

    def receivers(self, end: Operation) -> Sequence[Hashable]:
        if type(end) is scf.YieldOp and (branch := end.parent_op()):
            return branch.results
        return results_of(self.function, len(end.operands))

    @rule(func.CallOp)
    def call(self, op: func.CallOp, given: Sequence[Fact]) -> Sequence[Fact]:
        return self.invoke(callee_of(op), given, self.control(op))

    def invoke(self, name: str, arguments: Sequence[Fact], control: Fact) -> Sequence[Fact]:
        """The facts of a `func.func`'s results, as far as they are known yet."""
        known, key, context = self._calls[name], (control, *arguments), self.shared
        if self.most_contexts:
            if key not in known and len(known) >= self.most_contexts:
                key = tuple(reduce(self.join, facts) for facts in zip(key, *known, strict=True))
            if key not in known:
                known[key] = Context(-len(self.contexts) * len(self.ops))
                self.contexts.append(known[key])
            context = known[key]
        function = self.symbols.functions[name]
        self.enter(function.body.block, key[1:], key[0], context)
        cells = results_of(name, len(function.function_type.outputs))
        return [self.read(cell, context) for cell in cells]

    @rule(anf.Functional)
    def functional(self, op: anf.DiffOp | anf.InferOp, given: Sequence[Fact]) -> Sequence[Fact]:
        returned = self.invoke(op.function, given[: len(op.arguments)], self.control(op))
        return self.compute(op, [*given, *returned])

    @rule(pcfg.Transfer)
    def jump(self, op: pcfg.Transfer, given: Sequence[Fact]) -> Sequence[Fact]:
        target = self._blocks[self.function][op.target.data].body.block
        self.enter(target, given, self.control(op), self.shared)
        return ()

    @rule(pcfg.CallOp)
    def call_graph(self, op: pcfg.CallOp, given: Sequence[Fact]) -> Sequence[Fact]:
        name, control = op.callee.data, self.control(op)
        self.enter(self._body(name), given, control, self.shared)
        returned = results_of(name, len(self.symbols.graphs[name].returns))
        received = results_of(self.function, len(returned))
        if op.then is not None:
            target = self._blocks[self.function][op.then.data].body.block
            self.enter(target, (), control, self.shared)
            received = target.args
        # No op stands between a return and its receiver, so the two must agree.
        self.give(received, map(self.read, returned), self.shared)
        self.give(returned, map(self.read, received), self.shared)
        return ()

    @rule(pcfg.StoreOp, pcfg.LoadOp)
    def frame(self, op: pcfg.StoreOp | pcfg.LoadOp, given: Sequence[Fact]) -> Sequence[Fact]:
        cell = self.symbols.frames[op.frame.data], op.field.value.data
        self.give([cell], given, self.shared)
        return [self.read(cell) for _ in op.results]


def results_of(owner: Hashable, count: int) -> Sequence[Hashable]:
    """The cells of a function's results, by its name, or of a frame's fields, by its op."""
    return [(owner, k) for k in range(count)]
