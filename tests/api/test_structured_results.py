"""Results that are trees or matrices."""

import json

import dendropy
import numpy as np
import pytest

import pplc
from pplc.api.reports.formats import FORMATS

TREES = r"""
type Tree
con Leaf : {age : Float, name : String} -> Tree
con Node : {age : Float, left : Tree, right : Tree} -> Tree
mexpr
let tip = lam name. Leaf {age = 0., name = name} in
let join = lam age. lam l. lam r. Node {age = age, left = l, right = r} in
let a = tip "A" in let b = tip "it's (b)" in let c = tip "c_d" in
let first = assume (Bernoulli 0.5) in
weight (log (if first then 3. else 1.));
let three = if first then join 2. (join 0.5 a b) c else join 2. (join 0.5 c a) b in
{first = first, forest = [join 3. three (tip "E")]}
"""


def written(name, result):
    return b"".join(FORMATS[name](result._outcomes[0], True, True)).decode()


def test_clades_and_newick():
    result = pplc.compile(TREES).run(1000, seed=1, method="is-lw")
    share = result.mean()["first"]
    expected = {("A", "c_d", "it's (b)"): 1, ("A", "it's (b)"): share, ("A", "c_d"): 1 - share}
    assert result.clades() == pytest.approx(expected)
    assert (
        f"clades of forest\n  100.00%  A, c_d, it's (b)\n   {share:.2%}  A, it's"
        in result.summary()
    )
    text = result.to_newick()[result.samples["first"].argmax()]
    assert text == "(((A:0.5,'it''s (b)':0.5):1.5,'c_d':2.0):1.0,E:3.0);"
    read = dendropy.TreeList.get(
        data=written("newick", result), schema="newick", store_tree_weights=True
    )
    assert [tree.weight for tree in read] == pytest.approx(result.weights)
    assert {taxon.label for taxon in read.taxon_namespace} == {"A", "it's (b)", "c_d", "E"}


def test_a_number_is_no_tree(outcome, pooled):
    with pytest.raises(pplc.UsageError, match="type Float holds no tree"):
        pooled(outcome("Float", [1.0])).to_newick()


MATRICES = """
include "matrix.mc" include "ext/mat-ext.mc" mexpr
let k = assume (UniformDiscrete 1 2) in
let t = matrixCreate [2, 3] [int2float k, 1., 2., 3., 4., 5.] in
{t = t, row = tensorSliceExn t [1], ragged = [matMake extArrKindFloat64 1 k 7.]}
"""


def test_matrices_come_out_as_arrays():
    model = pplc.compile(MATRICES)
    result = model.run(20, seed=1)
    assert model.result_type == "{ragged: [Mat Float], row: Tensor[Float], t: Tensor[Float]}"
    assert result.samples["t"].shape == (20, 2, 3) and result.mean()["row"].tolist() == [3, 4, 5]
    lines = json.loads(written("json", result))["samples"]
    for value, column, line in zip(result.values(), result.samples["ragged"], lines, strict=True):
        k = int(value["t"][0, 0])
        assert np.array_equal(value["ragged"][0], np.full((1, k), 7.0))
        assert np.array_equal(column[0], value["ragged"][0])
        ragged = [{"m": 1, "n": k, "arr": [7] * k}]
        assert line == {"ragged": ragged, "row": [3, 4, 5], "t": [[k, 1, 2], [3, 4, 5]]}
    assert "t[1][2]" in result.summary()
