"""The types that inference works on: terms, variables with levels, and unification.

Generalisation by levels follows Rémy: a variable records the depth of the outermost `let` that can
see it. A variable that a projection constrains carries the fields it must have, as in Ohori's
polymorphic record calculus.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ...dialects.types import label_order

MOST_PARTS = 20_000
DEEPEST = 500


class Data:
    """A variant type. It is open: any later `con` adds to `payloads`."""

    def __init__(self, name: str, parameters: Sequence[Var], position: int) -> None:
        self.position = position
        self.name = name
        self.parameters = parameters
        self.payloads: dict[str, Type] = {}


class Var:
    __slots__ = ("fields", "generic", "level", "link", "rigid")

    def __init__(self, level: int, rigid: str | None = None, generic: bool = False) -> None:
        self.level = level
        self.link: Type | None = None
        self.fields: dict[str, Type] | None = None
        """If not None, this stands for a record with at least these fields."""
        self.rigid = rigid
        """Its name, if an `all` binds it, so that it equals no other type."""
        self.generic = generic


class Term:
    """`head` is the name of a built-in type, a variant, or a record's labels in order.

    A `->` with more than two parts is a function that takes all its arguments at once.
    """

    __slots__ = ("head", "parts")

    def __init__(self, head: str | Data | tuple[str, ...], *parts: Type) -> None:
        self.head = head
        self.parts = parts


Type = Var | Term

INT, FLOAT, BOOL, CHAR, UNIT = Term("Int"), Term("Float"), Term("Bool"), Term("Char"), Term(())
STRING = Term("[]", CHAR)


class Clash(Exception):
    """Two types do not unify. The argument, if any, says what the two types alone do not."""


class TooLarge(Exception):
    """A type is past `MOST_PARTS` or `DEEPEST`; a few lines can double one many times over."""


def function(*types: Type) -> Type:
    """The curried function from all but the last type to the last."""
    result = types[-1]
    for argument in types[-2::-1]:
        result = Term("->", argument, result)
    return result


def record(fields: Mapping[str, Type]) -> Term:
    labels = tuple(sorted(fields, key=label_order))
    return Term(labels, *[fields[label] for label in labels])


def resolve(type: Type) -> Type:
    end = type
    while isinstance(end, Var) and end.link is not None:
        end = end.link
    while isinstance(type, Var) and type.link is not None:
        type.link, type = end, type.link
    return end


def parts_if(type: Type, head: str | tuple[str, ...]) -> tuple[Type, ...] | None:
    """The parts of a type that is known to have this head."""
    type = resolve(type)
    return type.parts if isinstance(type, Term) and type.head == head else None


def walk(type: Type) -> Iterator[Type]:
    """A type and all that is inside it, the fields required of its variables included."""
    pending = [(type, 0)]
    for _ in range(MOST_PARTS):
        type, depth = pending.pop()
        if depth > DEEPEST:
            break
        yield (type := resolve(type))
        inside = type.parts if isinstance(type, Term) else tuple((type.fields or {}).values())
        pending += [(part, depth + 1) for part in inside[::-1]]
        if not pending:
            return
    raise TooLarge


def variables(type: Type) -> list[Var]:
    return list(dict.fromkeys(part for part in walk(type) if isinstance(part, Var)))


def lower_levels(type: Type, level: int, excluded: Var | None = None) -> None:
    """Makes a type visible at `level`, where it must not contain `excluded`."""
    for part in walk(type):
        if part is excluded:
            raise Clash("the type would have to contain itself")
        if isinstance(part, Var) and part.level > level:
            if part.rigid is not None:
                raise Clash(f"`{part.rigid}` would be used outside its `all`")
            part.level = level


def unify(left: Type, right: Type) -> None:
    pending = [(left, right)]
    for _ in range(2 * MOST_PARTS):
        left, right = pending.pop()
        left, right = resolve(left), resolve(right)
        if left is right:
            pass
        elif isinstance(left, Var) and left.rigid is None:
            pending += _bind(left, right)
        elif isinstance(right, Var) and right.rigid is None:
            pending += _bind(right, left)
        elif isinstance(left, Term) and isinstance(right, Term) and left.head == right.head:
            if len(left.parts) != len(right.parts):
                raise Clash
            pending += zip(left.parts, right.parts, strict=True)
        else:
            raise Clash
        if not pending:
            return
    raise TooLarge


def _bind(variable: Var, type: Type) -> list[tuple[Type, Type]]:
    """Links a variable to a type, and gives the fields that are left to unify."""
    lower_levels(type, variable.level, variable)
    shared: list[tuple[Type, Type]] = []
    if variable.fields is not None:
        if isinstance(type, Var) and type.rigid is None:
            for field in variable.fields.values():
                lower_levels(field, type.level, type)
            known = type.fields = variable.fields | (type.fields or {})
        elif isinstance(type, Term) and isinstance(type.head, tuple):
            known = dict(zip(type.head, type.parts, strict=True))
        else:
            raise Clash
        for label, field in variable.fields.items():
            if label not in known:
                raise Clash(f"the field `{label}` is missing")
            shared.append((field, known[label]))
        # Linking first would hide from the message what the variable required.
        for field, other in shared:
            if _heads_differ(resolve(field), resolve(other)):
                raise Clash
    variable.link = type
    return shared


def _heads_differ(left: Type, right: Type) -> bool:
    return isinstance(left, Term) and isinstance(right, Term) and left.head != right.head


def generalise(types: Iterable[Type], level: int, rigid: Iterable[Var]) -> tuple[Var, ...]:
    """Marks as generic the variables that nothing at `level` or outside it can see."""
    inner = [v for type in types for v in variables(type) if v.level > level]
    generics = tuple(dict.fromkeys([*rigid, *inner]))
    for variable in generics:
        variable.generic = True
    return generics


def substitute(type: Type, bindings: Mapping[Var, Type], copies: dict[Term, Term]) -> Type:
    """`copies` remembers what is done, so that shared parts stay shared."""
    type = resolve(type)
    if isinstance(type, Var):
        return bindings.get(type, type)
    if type.parts and type not in copies:
        copies[type] = Term(type.head, *[substitute(p, bindings, copies) for p in type.parts])
    return copies.get(type, type)


def instantiate(type: Type, generics: Sequence[Var], level: int) -> tuple[Type, dict[Var, Type]]:
    """A type with fresh variables for its generic ones, and which stands for which."""
    if not generics:
        return type, {}
    fresh = [Var(level) for _ in generics]
    bindings: dict[Var, Type] = dict(zip(generics, fresh, strict=True))
    copies: dict[Term, Term] = {}
    for generic, variable in zip(generics, fresh, strict=True):
        if generic.fields is not None:
            variable.fields = {
                k: substitute(t, bindings, copies) for k, t in generic.fields.items()
            }
    return substitute(type, bindings, copies), bindings


def higher_order_part(type: Type) -> str | None:
    """What keeps a type from being plain data, in words, or None if it is."""
    words = {"->": "a function", "Dist": "a distribution", "Ref": "a reference"}
    pending, seen = [type], set[Data]()
    while pending:
        for part in walk(pending.pop()):
            head = part.head if isinstance(part, Term) else None
            if isinstance(head, str) and head in words:
                return words[head]
            if isinstance(head, Data) and head not in seen:
                seen.add(head)
                pending += head.payloads.values()
    return None
