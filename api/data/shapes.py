"""Questions about a declared type: is it a string, an option, a tree?"""

from __future__ import annotations

from ...runtime.values.schema import Named, RecordOf, SeqOf, Type, Variants

UNIT = RecordOf((), ())


def is_string(type: Type) -> bool:
    return isinstance(type, SeqOf) and type.element == "Char"


def fields(type: RecordOf) -> dict[str, Type]:
    return dict(zip(type.labels, type.types, strict=True))


def option_payload(type: Type, variants: Variants) -> Type | None:
    """The `T` of an `Option T`, and None for any other type."""
    if not isinstance(type, Named):
        return None
    constructors = variants[type.name]
    if constructors.keys() == {"None", "Some"} and constructors["None"] == UNIT:
        return constructors["Some"]
    return None


def without_option(type: Type, variants: Variants) -> Type:
    return option_payload(type, variants) or type


def plain_constructors(type: Type, variants: Variants) -> list[str]:
    """The constructors that carry nothing, so that a name alone can stand for one."""
    if not isinstance(type, Named):
        return []
    return [name for name, payload in variants[type.name].items() if payload == UNIT]


def is_cell(type: Type, variants: Variants) -> bool:
    """Whether one cell of a table can hold the type."""
    type = without_option(type, variants)
    if isinstance(type, Named):
        return len(plain_constructors(type, variants)) == len(variants[type.name])
    return isinstance(type, str) or is_string(type)


def is_tree(type: Type, variants: Variants) -> bool:
    """Whether the type has `Node {left, right, age}` and `Leaf {age}`, perhaps with more."""
    if not isinstance(type, Named):
        return False
    node, leaf = (variants[type.name].get(name) for name in ("Node", "Leaf"))
    if not isinstance(node, RecordOf) or not isinstance(leaf, RecordOf):
        return False
    inner = fields(node)
    children = inner.get("left"), inner.get("right")
    return (
        all(isinstance(child, Named) and child == type for child in children)
        and inner.get("age") == "Float"
        and fields(leaf).get("age") == "Float"
    )
