import csv
import io
import json
import math

import numpy as np
import pytest

from pplc import Variant
from pplc.api.reports.formats import FORMATS
from pplc.runtime.values.schema import Named, RecordOf, SeqOf

STRING, UNIT = SeqOf("Char"), RecordOf((), ())
VARIANTS = {
    "Tree": {"Leaf": UNIT, "Node": RecordOf(("age", "next"), ("Float", Named("Tree")))},
    "Colour": {"Red": UNIT, "Green": UNIT},
    "Box": {"Box": Named("Colour")},
}
INF, NAN = {"__float__": "inf"}, {"__float__": "nan"}
RED = {"__constructor__": "Red", "__data__": {}}


def written(name, sweep, with_samples=True, first=True):
    return b"".join(FORMATS[name](sweep, with_samples, first)).decode()


def rows(sweep):
    return list(csv.reader(io.StringIO(written("csv", sweep), newline="")))


@pytest.mark.parametrize(
    ("of", "value", "in_json", "in_cppl"),
    [
        ("Float", 2.0, 2.0, "2."),
        ("Float", 0.1 + 0.2, 0.1 + 0.2, "0.30000000000000004"),
        ("Float", -math.inf, {"__float__": "-inf"}, "-inf"),
        ("Float", math.nan, NAN, "nan"),
        ("Int", -(2**63), -(2**63), "-9223372036854775808"),
        ("Bool", True, True, "true"),
        ("Char", "'", "'", r"'\''"),
        (STRING, 'é "null",\t', 'é "null",\t', 'é "null",\t'),
        (UNIT, (), {}, "()"),
        (
            RecordOf(("0", "1"), ("Bool", STRING)),
            (False, 'a"\n'),
            [False, 'a"\n'],
            r'(false,"a\"\n")',
        ),
        (RecordOf(("0",), ("Int",)), (1,), [1], "(1,)"),
        (
            RecordOf(("a", "b"), ("Float", RecordOf(("c", "d"), (UNIT, "Float")))),
            {"a": 1.5, "b": {"c": (), "d": math.inf}},
            {"a": 1.5, "b": {"c": {}, "d": INF}},
            "{a=1.5,b={c=(),d=inf}}",
        ),
        (SeqOf("Float"), [1.0, 10.05, 2.0], [1.0, 10.05, 2.0], "[1.,10.05,2.]"),
        (SeqOf("Float"), [2.5e-7, -3e-5, 1e22], [2.5e-7, -3e-5, 1e22], "[2.5e-07,-3e-05,1e+22]"),
        (SeqOf("Float"), [1e-4, 10.00001], [1e-4, 10.00001], "[0.0001,10.00001]"),
        (SeqOf(STRING), ["a b"], ["a b"], r'["a\x20b"]'),
        (SeqOf("Int"), [], [], "[]"),
        (SeqOf("Float"), [1.0, math.nan], [1.0, NAN], "[1.,nan]"),
        (SeqOf(SeqOf("Bool")), [[], [True, False]], [[], [True, False]], "[[],[true,false]]"),
        (SeqOf(RecordOf(("0", "1"), ("Int", "Char"))), [(1, "x")], [[1, "x"]], "[(1,'x')]"),
        (
            Named("Box"),
            Variant("Box", Variant("Red")),
            {"__constructor__": "Box", "__data__": RED},
            "Box(Red())",
        ),
    ],
)
def test_each_kind_of_value(outcome, of, value, in_json, in_cppl):
    sweep = outcome(of, [value] * 2, log_z=-3.0, variants=VARIANTS)
    half = math.log(0.5)
    expected = {"samples": [in_json] * 2, "weights": [half] * 2, "normConst": -3, "seconds": 0.25}
    assert json.loads(written("json", sweep)) == expected
    assert written("cppl", sweep) == "-3.\n" + f"{in_cppl} {half}\n" * 2
    assert len({len(row) for row in rows(sweep)}) == 1


@pytest.mark.parametrize("fields", [1, 3, 12])
def test_many_records_of_floats_keep_every_bit(outcome, fields):
    random = np.random.default_rng(1)
    table = random.normal(size=(5000, fields)) * 10.0 ** random.integers(-300, 300, (5000, fields))
    table[3000, 0] = math.inf
    labels = tuple("abcdefghijkl"[:fields])
    values = [dict(zip(labels, row, strict=True)) for row in table.tolist()]
    sweep = outcome(RecordOf(labels, ("Float",) * fields), values, random.random(5000))

    header, *cells = rows(sweep)
    assert header == ["sweep", "log_z", "log_weight", *labels]
    assert (np.array(cells, float)[:, 2:] == np.column_stack([sweep.log_weights, table])).all()
    values[3000]["a"] = INF
    line = json.loads(written("json", sweep))
    assert (line["samples"], line["weights"]) == (values, sweep.log_weights.tolist())


def test_sequences_of_several_lengths(outcome):
    sweep = outcome(SeqOf("Float"), [[1.0], [], [2.0, 0.5]])
    assert json.loads(written("json", sweep))["samples"] == [[1], [], [2, 0.5]]
    lines = written("cppl", sweep).splitlines()[1:]
    assert [line.rpartition(" ")[0] for line in lines] == ["[1.]", "[]", "[2.,0.5]"]


def test_a_value_ten_thousand_deep(outcome):
    tree = Variant("Leaf")
    for _ in range(10_000):
        tree = Variant("Node", {"age": 1.0, "next": tree})
    sweep = outcome(Named("Tree"), [tree], variants=VARIANTS)
    deep = "Node{age=1.,next=" * 10_000 + "Leaf()" + "}" * 10_000
    assert written("cppl", sweep) == f"0.\n{deep} 0.\n"
    node = '{"__constructor__":"Node","__data__":{"age":1.0,"next":'
    deep = node * 10_000 + '{"__constructor__":"Leaf","__data__":{}}' + "}}" * 10_000
    assert written("json", sweep).startswith(f'{{"samples":[{deep}],')
    assert written("csv", sweep).endswith('"' + deep.replace('"', '""') + '"\n')


def test_csv_flattens_records_and_keeps_names_apart(outcome):
    pair = RecordOf(("0", "1"), ("Int", "Bool"))
    of = RecordOf(
        ("=x", "c", "p", "sweep", "xs"), ("Int", Named("Colour"), pair, "Int", SeqOf("Int"))
    )
    value = {"=x": 0, "c": Variant("Green"), "p": (-1, True), "sweep": 9, "xs": [1, 2]}
    assert rows(outcome(of, [value], log_z=-2.5, variants=VARIANTS, number=3)) == [
        ["sweep", "log_z", "log_weight", "'=x", "c", "p.0", "p.1", "value.sweep", "xs"],
        ["4", "-2.5", "0.0", "0", "Green", "-1", "true", "9", "[1,2]"],
    ]


def test_csv_strings_stay_text(outcome):
    risky = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\r=1", "007", ".5", "TRUE", "'a"]
    safe = ['a,"b"\nc', "x=1", ""]
    cells = [row[-1] for row in rows(outcome(STRING, risky + safe))[1:]]
    assert cells == [f"'{text}" for text in risky] + safe


def test_a_sweep_in_which_all_died(outcome):
    sweep = outcome("Float", [], log_z=-math.inf)
    line = '{"samples":[],"weights":[],"normConst":{"__float__":"-inf"},"seconds":0.25}\n'
    assert written("json", sweep) == line
    assert written("cppl", sweep) == "-inf\n"
    assert written("csv", sweep, first=False) == "1,-inf,-inf,\n"


def test_without_samples(outcome):
    sweep = outcome("Int", [1], log_z=-1.5)
    assert written("json", sweep, False) == '{"normConst":-1.5,"seconds":0.25}\n'
    assert written("cppl", sweep, False) == "-1.5\n"
    assert written("csv", sweep, False) == "sweep,log_z,seconds\n1,-1.5,0.25\n"
