"""Files as the types of the library for phylogenetics, `Phylogeny` and `Taxon`."""

import json

import dendropy
import pytest

from pplc.api.data.bindings import read_inputs
from pplc.base.errors import DataError
from pplc.runtime.values.schema import Named, SeqOf

from .support import PHYLOGENY, ROWS, VARIANTS, read, record, refusal

pytestmark = pytest.mark.filterwarnings("error")


def column(tree, field):
    """From the top, and from left to right."""
    below = (value for child in tree.data["children"] for value in column(child, field))
    return [tree.data[field], *below]


@pytest.mark.parametrize(
    ("text", "ages"),
    [
        ("((a:1,b:1):2,c:3):9;", [3, 1, 0, 0, 0]),
        ("[&U] ((a:1,b:1):2,c:3);", [3, 1, 0, 0, 0]),
        ("((a:1,b:2):2,c:3);", [4, 2, 1, 0, 1]),
        ("[&U] ((a:1,b:2):2,c:3);", [0] * 5),
        ("(a:1,b:2,c:3);", [0] * 4),
        ("[&R] (a:1,b:2,c:3);", [3, 2, 1, 0]),
        ("(a:1,b:1,c:1);", [1, 0, 0, 0]),
        ("[&U] (a:1,b:1,c:1);", [0] * 4),
    ],
)
def test_an_unrooted_tree_has_no_ages(save, text, ages):
    nexus = save("a.nex", f"#NEXUS begin trees; tree one = {text} tree two = {text} end;")
    given = text, dendropy.Tree.get(data=text, schema="newick")
    for tree in *(read(PHYLOGENY, one) for one in given), *read(SeqOf(PHYLOGENY), nexus):
        assert column(tree, "age") == ages and tree.data["length"] == 0


@pytest.mark.parametrize(("rooted", "age"), [(True, 3), (False, 0)])
def test_phyjson_says_whether_it_is_rooted(save, rooted, age):
    tips = [{"name": name, "branch_length": k} for k, name in enumerate("abc", 1)]
    text = json.dumps({"trees": [{"rooted": rooted, "root": {"children": tips}}]})
    assert read(PHYLOGENY, save("a.json", text)).data["age"] == age


def test_other_types_keep_their_ages_and_their_annotated_tips():
    def top(text, **fields):
        variants = {"T": {"T": record(children=SeqOf(Named("T")), **fields)}}
        return read_inputs({"x": Named("T")}, variants, {"x": text})["x"].data

    assert top("(a:1,b:2,c:3);", age="Float", length="Float")["age"] == 3
    assert top("(a[&tips=5],b[&tips=6])[&tips=11];", tips="Int")["tips"] == 11


def test_tips_are_counted_and_branches_numbered_without_gaps():
    tree = read(PHYLOGENY, "(96[&index=7]:1,(10:1,(5:1,44:1):1):1,7:1);")
    assert column(tree, "tipCount") == [5, 1, 3, 1, 2, 1, 1, 1]
    assert column(tree, "index") == [7, 4, 6, 2, 5, 0, 3, 1]


def test_tips_are_spelt_as_the_rows_are(save):
    def bound(tree):
        inputs = {"tree": PHYLOGENY, "few": ROWS, "all": ROWS}
        return read_inputs(inputs, VARIANTS, {"tree": tree, "few": few, "all": every})["tree"]

    few = save("few.fasta", ">b\nA\n")
    every = save("all.fasta", ">c\nA\n>unused\nA\n>Homo_sapiens\nC\n>b\nG\n")
    tree = bound("(Homo_sapiens:1,b:2,c:3);")
    assert column(tree, "name") == ["", "Homo_sapiens", "b", "c"]
    assert column(tree, "index") == [3, 1, 2, 0]
    with pytest.raises(DataError) as caught:
        bound("(x:1,y:1,(z:1,b:1,c:1):1);")
    assert caught.value.message.endswith(
        "the tip `x` has no row in the alignment, nor have `y`, `z`; "
        "its rows without a tip are `unused`, `Homo_sapiens`"
    )
    assert "has a missing length" in refusal(PHYLOGENY, "(a,b,c);")


NEXUS = """#NEXUS begin data; dimensions ntax=2 nchar=6;
format datatype=dna gap=~ missing=* matchchar=.; matrix a AC{AG}N~* b ..(CT)B*~; end;"""


@pytest.mark.parametrize(
    "text", [">a\nACR\nN-?\n>b\nACYB?-\n", "2 6\na ACRN-?\nb ..YB?-\n", NEXUS], ids=len
)
def test_taxa_keep_their_codes(save, text):
    rows = [(row.constructor, row.data) for row in read(ROWS, save("a.txt", text))]
    wanted = {"a": "ACRN-?", "b": "ACYB?-"}
    assert rows == [("Taxon", {"name": name, "sequence": s}) for name, s in wanted.items()]
