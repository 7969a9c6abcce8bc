"""What names mean at a place in the program, and the declarations of types and constructors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple, TypeVar

from ..syntax import terms as t
from ..syntax import tree as s
from ..syntax.sources import Mistake
from .primitives import primitive_constructors, primitive_values

T = TypeVar("T")


class TypeName(NamedTuple):
    """A named type: `body`, with arguments in the place of `parameters`."""

    parameters: tuple[t.Var, ...]
    body: t.Type


def _container(head: str) -> TypeName:
    element = t.Var(0, generic=True)
    return TypeName((element,), t.Term(head, element))


_BASIC = {"Int": t.INT, "Float": t.FLOAT, "Bool": t.BOOL, "Char": t.CHAR, "String": t.STRING}
_TYPES = {name: TypeName((), type) for name, type in _BASIC.items()}
_TYPES |= {head: _container(head) for head in ("Ref", "Dist")}


class Table(Generic[T]):
    """One name space. Each change goes into a log, by which `Scope.leave` undoes it."""

    def __init__(self, what: str, names: Mapping[str, T], scope: Scope) -> None:
        self.what = what
        self.names = dict(names)
        self._undo = scope.undo
        self._advise = scope.advise

    def bind(self, name: str, meaning: T) -> None:
        names, old = self.names, self.names.get(name)
        self._undo.append(lambda: names.pop(name) if old is None else names.update({name: old}))
        names[name] = meaning

    def find(self, name: str, position: int) -> T:
        if (meaning := self.names.get(name)) is not None:
            return meaning
        raise Mistake(position, f"unknown {self.what} `{name}`{self._hint(name, position)}")

    def _hint(self, name: str, position: int) -> str:
        from difflib import get_close_matches

        if advice := self._advise(name, position):
            return f"; {advice}"
        close = get_close_matches(name[:100], self.names, n=1, cutoff=0.75)
        return f"; did you mean `{close[0]}`?" if close else ""


class Scope:
    reserved = frozenset((*_BASIC, "Unknown"))
    """The names that no declaration may give a type."""

    def __init__(
        self, advise: s.Advise, outer: Scope | None = None, hide_private: bool = False
    ) -> None:
        """A copy of `outer`, or else a scope of the primitives."""
        values = outer.values.names if outer else primitive_values()
        if hide_private:
            values = {name: b for name, b in values.items() if not name.startswith("_")}
        constructors = outer.constructors.names if outer else primitive_constructors()
        self.advise = advise
        self.undo: list[Callable[[], object]] = []
        self.values = Table("variable", values, self)
        self.constructors = Table("constructor or distribution", constructors, self)
        self.types = Table("type", outer.types.names if outer else _TYPES, self)
        self.type_variables = Table[t.Var]("type variable", {}, self)

    def enter(self) -> int:
        return len(self.undo)

    def leave(self, mark: int) -> None:
        """Forgets what was bound since `enter` gave this mark."""
        while len(self.undo) > mark:
            self.undo.pop()()

    def bind(self, binding: s.Binding) -> None:
        self.values.bind(binding.name, binding)

    def quantifiers(self, term: s.TypeTerm, level: int) -> tuple[list[t.Var], s.TypeTerm]:
        """Binds the variables of the leading `all`s, and gives them and the rest of the type."""
        rigid: list[t.Var] = []
        while term.form == "all":
            rigid.append(t.Var(level, term.name))
            self.type_variables.bind(term.name, rigid[-1])
            term = term.parts[0]
        return rigid, term

    def annotation(self, term: s.TypeTerm, level: int) -> t.Type:
        """Inference fills in `Unknown`, and any type variable that no `all` binds."""
        free: dict[str, t.Var] = {}

        def variable(term: s.TypeTerm) -> t.Type:
            if term.form == "name":
                return t.Var(level)
            bound = self.type_variables.names.get(term.name)
            return bound or free.setdefault(term.name, t.Var(level))

        return self._type(term, variable)

    def closed_type(self, term: s.TypeTerm, variables: Mapping[str, t.Type], of: str) -> t.Type:
        """A type in a declaration, where nothing is left to inference."""

        def variable(term: s.TypeTerm) -> t.Type:
            if term.form == "name" or term.name not in variables:
                raise Mistake(term.position, f"`{term.name}` cannot stand in the type of {of}")
            return variables[term.name]

        return self._type(term, variable)

    def _type(self, term: s.TypeTerm, variable: Callable[[s.TypeTerm], t.Type]) -> t.Type:
        if term.form == "all":
            raise Mistake(
                term.position, "`all` is supported only at the start of a `let` or `con` type"
            )
        is_unknown = term.name == "Unknown" and term.name in self.reserved and not term.parts
        if term.form == "variable" or is_unknown:
            return variable(term)
        named = self.types.find(term.name, term.position) if term.form == "name" else None
        parts = [self._type(part, variable) for part in term.parts]
        if named is None:
            if term.form == "{}":
                return t.record(dict(zip(term.labels, parts, strict=True)))
            return t.Term(term.form, *parts)
        if len(parts) != len(named.parameters):
            raise Mistake(term.position, self.wrong_arguments(term, len(named.parameters)))
        bindings = dict(zip(named.parameters, parts, strict=True))
        return t.substitute(named.body, bindings, {}) if parts else named.body

    def wrong_arguments(self, term: s.TypeTerm, count: int) -> str:
        return f"the type `{term.name}` takes {count} argument(s), but is given {len(term.parts)}"

    def declare_type(self, declaration: s.TypeDeclaration, variants: list[t.Data]) -> None:
        name = declaration.name
        if name in self.reserved:
            raise Mistake(declaration.position, f"the built-in type `{name}` cannot be redefined")
        variables = {p: t.Var(0, p, generic=True) for p in declaration.parameters}
        if len(variables) < len(declaration.parameters):
            raise Mistake(declaration.position, f"the parameters of `{name}` must be distinct")
        parameters = tuple(variables.values())
        if declaration.alias is None:
            variants.append(t.Data(name, parameters, declaration.position))
            body = t.Term(variants[-1], *parameters)
        else:
            body = self.closed_type(declaration.alias, variables, f"the alias `{name}`")
            t.variables(body)  # Refuses an alias that is too large.
        self.types.bind(name, TypeName(parameters, body))

    def declare_constructor(self, declaration: s.ConstructorDeclaration) -> None:
        name, term = declaration.name, declaration.annotation
        while term.form == "all":
            term = term.parts[0]
        if term.form != "->":
            raise Mistake(term.position, "a constructor's type has the form `Payload -> Variant`")
        payload_term, result_term = term.parts
        variables = {p.name: t.Var(0, p.name) for p in result_term.parts if p.form == "variable"}
        result = self.closed_type(result_term, variables, f"`{name}`")
        if not isinstance(result, t.Term) or not isinstance(data := result.head, t.Data):
            raise Mistake(
                result_term.position,
                "a constructor takes one payload and makes a variant, declared as `type Name`",
            )
        if (
            not len(result.parts)
            == len(set(result.parts) & set(variables.values()))
            == len(variables)
        ):
            raise Mistake(
                result_term.position,
                f"here `{data.name}` must be applied to distinct type variables",
            )
        if name in data.payloads:
            raise Mistake(declaration.position, f"`{data.name}` already has a constructor `{name}`")
        renamed = {
            written: data.parameters[result.parts.index(v)] for written, v in variables.items()
        }
        of = f"`{name}`: only the parameters of `{data.name}` can"
        payload = data.payloads[name] = self.closed_type(payload_term, renamed, of)
        type = t.function(payload, t.Term(data, *data.parameters))
        binding = s.Binding(name, type, tuple(data.parameters), 1, "constructor")
        self.constructors.bind(name, binding)
