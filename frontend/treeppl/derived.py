"""Gives TreePPL the functions and distributions of CorePPL's library, from their types alone.

A call is the same in the IR whether it is curried or not, so only the type changes. A function with
`Index` in its written type also gets a wrapper, in CorePPL, that counts from 1:

    mapi : (Index -> a -> b) -> [a] -> [b]
    lam x0. lam x1. mapi (lam x2. lam x3. x0 (addi x2 1) x3) x1
"""

from __future__ import annotations

from itertools import chain, count

from ...base.errors import LIBRARY
from ..coreppl.includes import Loader, library_file_defining, library_names
from ..coreppl.lexer import Cursor, tokenize
from ..coreppl.parse_types import parse_type
from ..coreppl.parser import parse_file
from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake
from ..types.checker import lets_of
from ..types.options import complete_options, options_of
from ..types.primitives import INDEXED_BUILTINS, primitive_constructors, primitive_values
from . import nodes as n
from .checker import ExpressionChecker
from .modules import TYPES_OF
from .scopes import FileScope, closest, unknown
from .spelling import KNOWN_NAMES, PAIR, matrix_element

_WITHHELD_FILES = (
    "common.mc", "tensor.mc", "auto/infer.mc", "auto/delay.mc", "auto/drift.mc", "private/",
    "phylo/once/",
)  # fmt: skip
_WITHHELD = (
    "PhyloSpectrum",
    "dprint",
    "flushStdout",
    "flushStderr",
    "constructorTag",
    "matGetExn",
    "matSetExn",
)
"""Standard output holds the samples of `tpplc`, and TreePPL has no assignment and no marks."""

_VARIANTS = {"Option", *chain(*TYPES_OF.values())}


class DerivingChecker(ExpressionChecker):
    """Looks in CorePPL's library for a name that nothing else defines, and only then reads it."""

    def __init__(self, program: s.Program, loader: Loader) -> None:
        super().__init__(program)
        self.loader = loader

    def name(self, expr: s.Name, applied: bool = False) -> t.Type:
        if expr.in_library:
            self.find(expr.name)
        if expr.in_library or not isinstance(self.scope, FileScope):
            return super().name(expr, applied)
        if not isinstance(expr, n.Derived) and expr.name in self.scope.values.names:
            return super().name(expr, applied)
        is_trusted = isinstance(expr, n.Derived) and not expr.is_constructor
        binding = self.find(expr.name) if is_trusted else self.offered(expr.name)
        # A constructor hides the library's, but no distribution: that is written without braces.
        own = self.scope.constructors.names.get(expr.name, binding)
        if binding is None or (own is not binding and binding.primitive == "constructor"):
            raise self.unknown(expr)
        binding = expr.binding = self.counting_from_one(binding)
        type = uncurried(binding.type)
        expr.type, expr.instance = t.instantiate(type, binding.generics, self.level)
        return expr.type

    def apply(self, expr: s.Apply) -> t.Type:
        if isinstance(expr, n.Call) and type(function := expr.function) is s.Name:
            own = self.scope.values.names.get(function.name)
            # A file that imports CorePPL sees the library curried, so `f(a, b)` is free to use.
            is_curried = own is self.library.values.names.get(function.name) and expr.written > 1
            is_free = not function.in_library and (own is None or is_curried)
            if is_free and self.offered(function.name):
                expr.function = n.Derived(function.position, function.name, False)
                self.complete_options(expr, function.name)
        return super().apply(expr)

    def complete_options(self, call: n.Call, function: str) -> None:
        """As in `solveode(RK4 {stepSize = 0.1}, ...)`."""
        written = call.arguments[0]
        if not isinstance(written, n.Construct) or not options_of(function, self.library):
            return
        record, at = s.Record(written.position, written.fields), written.position
        option = call.arguments[0] = s.Apply(at, s.Name(at, written.name, True), [record])
        complete_options(call, function, self.library, self.program)
        assert isinstance(option.function, s.Name)
        option.function = n.Derived(at, option.function.name, False)
        for default in record.fields.values():
            if isinstance(default, s.Project) and isinstance(default.record, s.Name):
                default.record = n.Derived(at, default.record.name, False)

    def find(self, name: str) -> s.Binding | None:
        """A name of the library, whose file is read and whose definition is checked if need be."""
        table = self.library.constructors if name[0].isupper() else self.library.values
        if name not in table.names and (file := library_file_defining(name)):
            known = len(self.loader.library)
            self.loader.bundled(file)
            self.declare_library(self.loader.library[known:])
        if (binding := table.names.get(name)) in self.unchecked:
            self.library_definition(self.unchecked[binding])
        return binding

    def offered(self, name: str) -> s.Binding | None:
        if name.startswith("_") or name in _WITHHELD:
            return None
        if (library_file_defining(name) or "").startswith(_WITHHELD_FILES):
            return None
        binding = self.find(name)
        is_usable = binding and binding.primitive != "keyword" and can_hold(binding.type)
        return binding if is_usable else None

    def counting_from_one(self, binding: s.Binding) -> s.Binding:
        name = f"_{binding.name}FromOne"
        if name not in self.library.values.names:
            definition = self.program.definitions.get(binding)
            lets = lets_of(definition) if definition else []
            written = next((let.annotation for let in lets if let.binding is binding), None)
            if (wrapper := wrapper_of(binding.name, written)) is None:
                return binding
            text = f"let {name} = {wrapper}"
            start = self.loader.sources.add(f"{LIBRARY}treeppl/{name}.mc", text)
            self.declare_library(parse_file(text, start).declarations)
        return self.find(name) or binding

    def unknown(self, expr: s.Name) -> Mistake:
        from difflib import get_close_matches

        name, at = expr.name, expr.position
        every = [*primitive_values(), *primitive_constructors(), *library_names()]
        if expr.is_constructor and name in self.scope.constructors.names:
            return Mistake(at, f"`{name}` is a constructor; write `{name} {{x = ...}}`")
        if expr.is_constructor:
            bindings = (self.offered(each) for each in every if each[0].isupper())
            known = sorted({x.name for x in bindings if x and x.primitive != "constructor"})
            hint = KNOWN_NAMES.get(name) or closest(name, known) or f"they are {', '.join(known)}"
            return Mistake(at, f"unknown distribution `{name}`; {hint}")
        close = (x for x in get_close_matches(name[:100], every, cutoff=0.85) if self.offered(x))
        if name in every and name[0] != "_" and name not in KNOWN_NAMES:
            return Mistake(at, f"unknown name `{name}`; CorePPL has one, but TreePPL cannot use it")
        return unknown("name", name, at, [*self.scope.values.names, *close])


def can_hold(type: t.Type) -> bool:
    """Not references, tensors, maps, or tuples other than pairs."""
    type = t.resolve(type)
    if isinstance(type, t.Var) or matrix_element(type):
        return True
    head = type.head
    if isinstance(head, tuple):
        fits = head in (PAIR, ("_solve",)) or all(label[0].isalpha() for label in head)
    else:
        fits = head.name in _VARIANTS if isinstance(head, t.Data) else head != "Ref"
    return fits and all(map(can_hold, type.parts))


def uncurried(type: t.Type) -> t.Type:
    """Each function in a type takes all its arguments at once."""
    type = t.resolve(type)
    if isinstance(type, t.Var) or not type.parts:
        return type
    parts = [uncurried(part) for part in type.parts]
    if type.head == "->":
        parts[-1:] = t.parts_if(parts[-1], "->") or parts[-1:]
    return t.Term(type.head, *parts)


def wrapper_of(name: str, written: s.TypeTerm | None) -> str | None:
    """The source of a function's wrapper, or None if it needs none."""
    if name in INDEXED_BUILTINS:
        written = parse_type(Cursor(tokenize(INDEXED_BUILTINS[name], 0)))
    numbers = count()

    def convert(term: s.TypeTerm, value: str, by: int) -> str:
        """Adds `by` to the indices that a value gives, and takes it from those that it is given."""
        if not _has_index(term):
            return value
        if term.form == "all":
            return convert(term.parts[0], value, by)
        if term.name == "Index":
            return f"(addi {value} {by})"
        if term.form == "->":
            lambdas = ""
            while term.form == "->":
                x, (parameter, term) = f"x{next(numbers)}", term.parts
                lambdas, value = f"{lambdas}lam {x}. ", f"{value} {convert(parameter, x, -by)}"
            return f"({lambdas}{convert(term, f'({value})', by)})"
        x = f"x{next(numbers)}"
        if term.form == "{}":
            labels = [f'#label"{label}"' for label in term.labels]
            pairs = zip(labels, term.parts, strict=True)
            fields = ", ".join(f"{k} = {convert(part, f'{x}.{k}', by)}" for k, part in pairs)
            return f"(let {x} = {value} in {{{fields}}})"
        each = {"": "map", "Option": "optionMap", "Mat": "_matMap"}[term.name]
        return f"({each} (lam {x}. {convert(term.parts[0], x, by)}) {value})"

    return convert(written, f'#var"{name}"', 1) if written and _has_index(written) else None


def _has_index(term: s.TypeTerm) -> bool:
    return (term.form, term.name) == ("name", "Index") or any(map(_has_index, term.parts))
