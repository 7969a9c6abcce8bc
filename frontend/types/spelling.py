"""Writes the types of inference as CorePPL does, for messages."""

from __future__ import annotations

from ...dialects.types import CELLS, DENSE
from ..syntax.terms import Data, Term, Type, Var, parts_if, resolve

_MOST_PARTS = 60


def _dense(type: Term) -> tuple[str, Type] | None:
    """The name and the element type of one of the library's arrays, matrices and tensors."""
    name, buffer = (DENSE[type.head], type.parts[0]) if type.head in DENSE else ("Arr", type)
    cells = parts_if(buffer, (CELLS,))
    element = cells and parts_if(cells[0], "[]")
    return (name, element[0]) if element else None


def spell(*types: Type) -> list[str]:
    """Types that appear in one message: a variable has the same name in all of them."""
    names: dict[Var, str] = {}
    budget = 0

    def fields(items: list[tuple[str, Type]]) -> list[str]:
        return [f"{label} : {text(part)}" for label, part in items[:_MOST_PARTS]]

    def variable(type: Var) -> str:
        if type.fields is not None:
            return "{" + ", ".join([*fields(list(type.fields.items())), "..."]) + "}"
        count = len(names)
        return type.rigid or names.setdefault(type, f"_{chr(97 + count % 26)}{count // 26 or ''}")

    def text(type: Type, nested: bool = False) -> str:
        nonlocal budget
        budget -= 1
        type = resolve(type)
        if budget < 0:
            return "..."
        return variable(type) if isinstance(type, Var) else term(type, nested)

    def term(type: Term, nested: bool) -> str:
        head, parts = type.head, type.parts
        if dense := _dense(type):
            if dense[0] == "Tensor":
                return f"Tensor[{text(dense[1])}]"
            return term(Term(*dense), nested)
        if isinstance(head, tuple):
            if any(label != str(i) for i, label in enumerate(head)):
                return "{" + ", ".join(fields(list(zip(head, parts, strict=True)))) + "}"
            inner = ", ".join([text(part) for part in parts[:_MOST_PARTS]])
            return f"({inner},)" if len(parts) == 1 else f"({inner})"
        if head == "[]":
            return "String" if parts_if(parts[0], "Char") is not None else f"[{text(parts[0])}]"
        if head == "->":
            whole = f"{text(parts[0], parts_if(parts[0], '->') is not None)} -> {text(parts[1])}"
        else:
            name = head.name if isinstance(head, Data) else head
            whole = " ".join([name, *[text(part, True) for part in parts]])
        return f"({whole})" if nested and parts else whole

    spelled: list[str] = []
    for type in types:
        budget = _MOST_PARTS
        spelled.append(text(type))
    return spelled
