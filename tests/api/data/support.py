"""Declared types, and short ways to read one input called `x`."""

import pytest

from pplc.api.data import bind
from pplc.api.data.bindings import read_inputs
from pplc.errors import DataError
from pplc.runtime.values.schema import Named, RecordOf, SeqOf, Variant


def record(**fields):
    labels = sorted(fields)
    return RecordOf(tuple(labels), tuple(fields[label] for label in labels))


STRING, UNIT = SeqOf("Char"), record()
INTS, FLOATS, BOOLS, STRINGS = map(SeqOf, ("Int", "Float", "Bool", STRING))
PAIR = RecordOf(("0", "1"), ("Int", "Float"))
MAYBE_INT, MAYBE_FLOAT, MAYBE_STRING = (Named(f"Option {t}") for t in ("Int", "Float", "String"))
TREE, NAMED_TREE, RATED_TREE, SEX, LIST = map(Named, ("Tree", "Named", "Rated", "Sex", "List"))
VARIANTS = {
    "Option Int": {"None": UNIT, "Some": "Int"},
    "Option Float": {"None": UNIT, "Some": "Float"},
    "Option String": {"Some": STRING, "None": UNIT},
    "Option Tree": {"None": UNIT, "Some": TREE},
    "Tree": {"Node": record(age="Float", left=TREE, right=TREE), "Leaf": record(age="Float")},
    "Named": {
        "Leaf": record(age="Float", name=STRING),
        "Node": record(age="Float", left=NAMED_TREE, right=NAMED_TREE, label=MAYBE_STRING),
    },
    "Rated": {
        "Node": record(age="Float", left=RATED_TREE, right=RATED_TREE),
        "Leaf": record(age="Float", rate="Float"),
    },
    "Sex": {"Female": UNIT, "Male": UNIT},
    "List": {"Nil": UNIT, "Cons": record(head="Int", tail=LIST)},
}
NONE = Variant("None")


def some(value):
    return Variant("Some", value)


def leaf(age=0.0, **more):
    return Variant("Leaf", {"age": age, **more})


def node(age, left, right, **more):
    return Variant("Node", {"age": age, "left": left, "right": right, **more})


def image(type, given):
    return bind({"x": type}, VARIANTS, {"x": given})


def read(type, given):
    """The value, once it is known that it can be encoded too."""
    image(type, given)
    return read_inputs({"x": type}, VARIANTS, {"x": given})["x"]


def refusal(type, given):
    """The message as `LINE:COLUMN: problem`, or the problem alone if it has no place."""
    with pytest.raises(DataError) as caught:
        image(type, given)
    error = caught.value
    head, _, problem = error.message.partition("`: ")
    assert head.startswith("input `x : ")
    place = error.location
    return f"{place.line}:{place.column}: {problem}" if place else problem
