"""Turns statements into an expression, in which every `return` stands in tail position.

An `if` or a `for` without a `return` stays a statement, so that what follows it is as aligned as
what precedes it. Otherwise what follows moves into the paths that go on:

    if c { return 1; }           if c then 1 else
    for x in xs { A; }           recursive let each = lam i.
    B;                             if lti i (length xs) then A; each (addi i 1) else ()
                                 in each 0; B
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ..syntax import terms as t
from ..syntax import tree as s
from .nodes import Operator, Required, Return, core, integer, local, unit


@dataclass(eq=False, repr=False, slots=True)
class Block:
    items: list[Item] = field(default_factory=list)
    may_return: bool = False
    returns: bool = False
    """Whether every path does."""

    def add(self, item: Item) -> None:
        # As upstream, what follows a `return` is dropped before types are checked.
        if not self.returns:
            self.items.append(item)
            self.may_return |= _may_return(item)
            both = isinstance(item, Branch) and item.then.returns and item.otherwise.returns
            self.returns = both or isinstance(item, Return)


class Branch(NamedTuple):
    position: int
    condition: s.Expr
    then: Block
    otherwise: Block


class Loop(NamedTuple):
    position: int
    variable: str
    over: s.Expr
    body: Block


Item = s.Let | s.Expr | Branch | Loop


class _Rest(NamedTuple):
    """What follows a block."""

    make: Callable[[], s.Expr]
    can_repeat: bool = True
    """Whether it is small and names none of the user's variables, so that it can stand anywhere."""


def _may_return(item: Item) -> bool:
    if isinstance(item, Branch):
        return item.then.may_return or item.otherwise.may_return
    return item.body.may_return if isinstance(item, Loop) else isinstance(item, Return)


def let(position: int, name: str, value: s.Expr) -> s.Let:
    return s.Let(position, s.Binding(name), None, value)


def function_body(block: Block, end: int) -> s.Expr:
    """`end` is the position of the closing brace."""
    return _Lowering().block(block, 0, _Rest(lambda: Return(end, unit(end), is_written=False)))


class _Lowering:
    def __init__(self) -> None:
        self.numbers = count()

    def fresh(self, stem: str) -> str:
        """A name that no program can write."""
        return f"{stem} {next(self.numbers)}"

    def block(self, block: Block, start: int, rest: _Rest) -> s.Expr:
        statements: list[s.Statement] = []
        for index in range(start, len(block.items)):
            item = block.items[index]
            if isinstance(item, Return):
                return _chain(statements, item)
            if not isinstance(item, Branch | Loop):
                statements.append(item)
            elif _may_return(item):
                return _chain(statements, self.compound(item, self.after(block, index + 1, rest)))
            else:
                statements.append(self.compound(item, _nothing(item.position)))
        return _chain(statements, rest.make())

    def after(self, block: Block, start: int, rest: _Rest) -> _Rest:
        if start == len(block.items):
            return rest
        return _Rest(lambda: self.block(block, start, rest), can_repeat=False)

    def compound(self, item: Branch | Loop, rest: _Rest) -> s.Expr:
        return self.branch(item, rest) if isinstance(item, Branch) else self.loop(item, rest)

    def branch(self, branch: Branch, rest: _Rest) -> s.Expr:
        at, condition, then, otherwise = branch
        shared: list[s.Statement] = []
        # If one arm always returns, the rest joins the other and sees its variables, as upstream.
        if not (rest.can_repeat or then.returns or otherwise.returns):
            name = self.fresh("after")
            shared.append(let(at, name, s.Lambda(at, [(s.Binding("_"), None)], rest.make())))
            rest = _Rest(lambda: s.Apply(at, local(at, name), [unit(at)]))
        test = Required(condition.position, condition, t.BOOL, "the condition")
        arms = self.block(then, 0, rest), self.block(otherwise, 0, rest)
        return _chain(shared, s.If(at, test, *arms))

    def loop(self, loop: Loop, rest: _Rest) -> s.Expr:
        at, variable, over, body = loop
        each, source, size, index = [self.fresh(stem) for stem in ("each", "over", "size", "i")]
        if isinstance(over, Operator) and over.symbol == "to":
            first, last = range_ends(over)
            span = core(at, "subi", last, core(at, "subi", local(at, source), integer(at, 1)))
            before = [let(at, source, first), let(at, size, span)]
            element = core(at, "addi", local(at, index), local(at, source))
        else:
            sequence = Required(over.position, over, None, "what `for` goes through")
            length = core(at, "length", local(at, source))
            before = [let(at, source, sequence), let(at, size, length)]
            element = core(at, "get", local(at, source), local(at, index))

        def again() -> s.Expr:
            following = core(at, "addi", local(at, index), integer(at, 1))
            return s.Apply(at, local(at, each), [following])

        step = _chain([let(at, variable, element)], self.block(body, 0, _Rest(again)))
        more = core(at, "lti", local(at, index), local(at, size))
        function = s.Lambda(at, [(s.Binding(index), None)], s.If(at, more, step, rest.make()))
        start = s.Apply(at, local(at, each), [integer(at, 0)])
        return s.Chain(at, [*before, s.Recursive(at, [let(at, each, function)])], start)


def range_ends(range: Operator) -> list[s.Expr]:
    return [Required(end.position, end, t.INT, "each end of a range") for end in range.operands]


def _nothing(position: int) -> _Rest:
    return _Rest(lambda: unit(position))


def _chain(statements: list[s.Statement], result: s.Expr) -> s.Expr:
    return s.Chain(statements[0].position, statements, result) if statements else result
