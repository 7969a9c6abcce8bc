"""The syntax tree. The parser builds it; the checker fills in the fields that have defaults."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ...dialects import patterns
from .sources import Mistake
from .terms import UNIT, Data, Type, Var

# Types as written


@dataclass(eq=False, repr=False, slots=True)
class TypeTerm:
    """`form` is "name", "variable", "all" (which binds `name`), "->", "[]" or "{}"."""

    position: int
    form: str
    name: str
    parts: list[TypeTerm]
    labels: tuple[str, ...] = ()


# Patterns


@dataclass(eq=False, repr=False, slots=True)
class Pattern:
    position: int


@dataclass(eq=False, repr=False, slots=True)
class NamePattern(Pattern):
    name: str | None


@dataclass(eq=False, repr=False, slots=True)
class ScalarPattern(Pattern):
    value: int | bool
    type: Type


@dataclass(eq=False, repr=False, slots=True)
class RecordPattern(Pattern):
    fields: dict[str, Pattern]


@dataclass(eq=False, repr=False, slots=True)
class ConstructorPattern(Pattern):
    name: str
    payload: Pattern


@dataclass(eq=False, repr=False, slots=True)
class SequencePattern(Pattern):
    prefix: list[Pattern]
    middle: NamePattern | None
    suffix: list[Pattern]


@dataclass(eq=False, repr=False, slots=True)
class LogicPattern(Pattern):
    """`&` or `|` of two patterns, or `!` of one."""

    operator: str
    operands: list[Pattern]


# Names


@dataclass(eq=False, repr=False, slots=True)
class Binding:
    """What a name stands for."""

    name: str
    type: Type = UNIT
    generics: tuple[Var, ...] = ()
    arity: int = 0
    """Applied to fewer arguments than this, it is known to do nothing yet."""
    primitive: str | None = None
    """"builtin", "keyword", "distribution" or "constructor", if no source defines it."""
    delayed: bool = False
    """A polymorphic value that is no lambda: it is emitted as a function of `()`."""


# Expressions


@dataclass(eq=False, repr=False, slots=True)
class Expr:
    position: int
    type: Type = field(default=UNIT, kw_only=True)
    constant: bool = field(default=False, kw_only=True)
    """Whether this is data made of literals alone."""


@dataclass(eq=False, repr=False, slots=True)
class Literal(Expr):
    """A number, a Boolean, a character's code or a string. The parser sets its type."""

    value: int | float | bool | str


@dataclass(eq=False, repr=False, slots=True)
class Name(Expr):
    name: str
    is_constructor: bool
    in_library: bool = False
    """Whether it means the library's name, whatever the program has defined."""
    binding: Binding = field(init=False)
    instance: dict[Var, Type] = field(init=False)


@dataclass(eq=False, repr=False, slots=True)
class Lambda(Expr):
    parameters: list[tuple[Binding, TypeTerm | None]]
    body: Expr


@dataclass(eq=False, repr=False, slots=True)
class Apply(Expr):
    function: Expr
    arguments: list[Expr]


@dataclass(eq=False, repr=False, slots=True)
class Record(Expr):
    fields: dict[str, Expr]


@dataclass(eq=False, repr=False, slots=True)
class Project(Expr):
    record: Expr
    label: str


@dataclass(eq=False, repr=False, slots=True)
class Update(Expr):
    record: Expr
    fields: dict[str, Expr]


@dataclass(eq=False, repr=False, slots=True)
class Elements(Expr):
    elements: list[Expr]


@dataclass(eq=False, repr=False, slots=True)
class If(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(eq=False, repr=False, slots=True)
class Case:
    pattern: Pattern
    body: Expr
    checked: patterns.Pattern = field(init=False)
    bindings: list[Binding] = field(init=False)


@dataclass(eq=False, repr=False, slots=True)
class Match(Expr):
    """A `match`, which has one case, or a `switch`."""

    target: Expr
    cases: list[Case]
    otherwise: Expr


@dataclass(eq=False, repr=False, slots=True)
class Never(Expr):
    pass


@dataclass(eq=False, repr=False, slots=True)
class Chain(Expr):
    """`let ... in`, `a; b` and the like, as a list, so that a long chain is not deep."""

    statements: list[Statement]
    result: Expr


# Statements


@dataclass(eq=False, repr=False, slots=True)
class Let:
    position: int
    binding: Binding
    annotation: TypeTerm | None
    value: Expr


@dataclass(eq=False, repr=False, slots=True)
class Recursive:
    position: int
    functions: list[Let]


@dataclass(eq=False, repr=False, slots=True)
class TypeDeclaration:
    position: int
    name: str
    parameters: list[str]
    alias: TypeTerm | None


@dataclass(eq=False, repr=False, slots=True)
class ConstructorDeclaration:
    position: int
    name: str
    annotation: TypeTerm


@dataclass(eq=False, repr=False, slots=True)
class External:
    position: int
    binding: Binding
    annotation: TypeTerm


@dataclass(eq=False, repr=False, slots=True)
class Utest:
    position: int
    left: Expr
    right: Expr
    using: Expr | None
    describe: Expr | None


Statement = Let | Recursive | TypeDeclaration | ConstructorDeclaration | External | Utest | Expr


@dataclass(eq=False, repr=False, slots=True)
class File:
    includes: list[tuple[str, int]]
    declarations: list[Statement]
    body: Expr | None
    has_mexpr: bool
    without_body: Mistake | None = None
    """Why the file may lack a body, should it need one."""


Advise = Callable[[str, int], str | None]
"""The language's hint for an unknown name at a position. It may raise a `Mistake` instead."""


@dataclass(eq=False, repr=False, slots=True)
class Program:
    library: list[Statement]
    """The declarations of the bundled files in scope. Only those in use are checked and emitted."""
    body: Chain
    test: bool
    advise: Advise
    definitions: dict[Binding, Let | Recursive] = field(default_factory=dict)
    """Where the library defines each of its names."""
    variants: list[Data] = field(default_factory=list)
