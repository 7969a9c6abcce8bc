"""Declared types, and short ways to read one input called `x`."""

import pytest

from pplc.api.data import bind
from pplc.api.data.bindings import read_inputs
from pplc.base.errors import DataError
from pplc.runtime.values.bulk import Bulk, listed
from pplc.runtime.values.encoding import samples_of
from pplc.runtime.values.schema import Named, RecordOf, SeqOf, Variant


def record(**fields):
    labels = sorted(fields)
    return RecordOf(tuple(labels), tuple(fields[label] for label in labels))


STRING, UNIT = SeqOf("Char"), record()
INTS, FLOATS, BOOLS, STRINGS = map(SeqOf, ("Int", "Float", "Bool", STRING))
PAIR = RecordOf(("0", "1"), ("Int", "Float"))
MAYBE_INT, MAYBE_FLOAT, MAYBE_STRING = (Named(f"Option {t}") for t in ("Int", "Float", "String"))
TREE, NAMED_TREE, RATED_TREE, SEX, LIST = map(Named, ("Tree", "Named", "Rated", "Sex", "List"))
CLADE, TOPOLOGY, INDEXED, TRAITS, POINT = map(
    Named, ("Clade", "Topo", "Indexed", "Traits", "Point")
)
CODES, TAXA = SeqOf(INTS), SeqOf(record(name=STRING, sequence=STRING))
PHYLOGENY, ROWS = Named("Phylogeny"), SeqOf(Named("Taxon"))
VARIANTS = {
    "Taxon": {"Taxon": record(name=STRING, sequence=STRING)},
    "Phylogeny": {
        "Phylogeny": record(
            children=SeqOf(PHYLOGENY),
            length="Float",
            name=STRING,
            age="Float",
            index="Int",
            tipCount="Int",
        )
    },
    "Clade": {"Clade": record(children=SeqOf(CLADE), length="Float", name=STRING)},
    "Topo": {
        "Tip": record(label=STRING),
        "Fork": record(below=SeqOf(TOPOLOGY), branchLength=MAYBE_FLOAT),
    },
    "Indexed": {
        "Leaf": record(index="Int"),
        "Node": record(left=INDEXED, right=INDEXED, label="Int"),
    },
    "Traits": {
        "ScoredTip": record(age="Float", table=SeqOf(FLOATS)),
        "ScoredFork": record(age="Float", left=TRAITS, right=TRAITS, score="Float"),
        "Tip": record(age="Float", sequence=STRING, colour=STRING, states=INTS, mass=MAYBE_FLOAT),
        "Fork": record(age="Float", left=TRAITS, right=TRAITS),
    },
    "Point": {"Point": record(t="Int", y="Float")},
    "Option Bool": {"None": UNIT, "Some": "Bool"},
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
    return plain(type, read_inputs({"x": type}, VARIANTS, {"x": given})["x"])


def plain(type, value):
    """A table's columns as the lists that they stand for, once the image is known to hold those."""
    if isinstance(value, Bulk):
        columns = list(map(listed, value.columns))
        rows = columns[0]
        if isinstance(type.element, RecordOf):
            rows = [
                dict(zip(type.element.labels, row, strict=True))
                for row in zip(*columns, strict=True)
            ]
        assert repr(decoded(type, value)) == repr(decoded(type, rows))
        return rows
    if isinstance(value, dict) and isinstance(type, RecordOf):
        return {label: plain(type.types[type.labels.index(label)], v) for label, v in value.items()}
    return value


def decoded(type, value):
    return samples_of(type, [value], VARIANTS).values()[0]


def refusal(type, given):
    """The message as `LINE:COLUMN: problem`, or the problem alone if it has no place."""
    with pytest.raises(DataError) as caught:
        image(type, given)
    error = caught.value
    head, _, problem = error.message.partition("`: ")
    assert head.startswith("input `x : ")
    place = error.location
    return f"{place.line}:{place.column}: {problem}" if place else problem
