"""The analysis of shapes only reads the module, and the pass says when it gives up."""

import pytest

from pplc.dialects.remarks import remarks_of
from pplc.dialects.text import new_context, read_ir, write_ir
from pplc.dialects.traversal import Symbols
from pplc.passes.short import Scalarise, analysis
from pplc.passes.short.shapes import Boxed, Short

ROWS = """
!rows = !ppl.seq<!ppl.seq<f64>>
builtin.module {
  func.func @main() -> !rows {
    %one = arith.constant 1.0 : f64
    %x = anf.assume "Exponential"(%one) : (f64) -> f64
    %n = anf.assume "Poisson"(%x) : (f64) -> i64
    %row = anf.array 2 of [%x, %one] : (f64, f64) -> !ppl.seq<f64>
    %room = anf.reserve(%n) : (i64) -> !rows
    %rows = anf.finish(%room) : (!rows) -> !rows
    %more = anf.snoc(%rows, %row) : (!rows, !ppl.seq<f64>) -> !rows
    func.return %more : !rows
  }
}
"""


def test_the_analysis_records_lengths_and_layouts_and_changes_nothing():
    module, _ = read_ir(ROWS, "rows.mlir")
    before = write_ir(module)
    main = analysis.Analysis(Symbols(module), {}, 2500).run().main
    assert write_ir(module) == before
    shapes = {value.name_hint: shape for value, shape in main.shapes.items()}
    assert isinstance(shapes["row"], Short) and (shapes["row"].length, shapes["row"].width) == (
        2,
        1,
    )
    assert isinstance(shapes["more"], Boxed)
    [row] = shapes["more"].family.layout()
    assert (row.length, row.width) == (2, 2)


@pytest.mark.parametrize(
    ("limit", "obstacle"),
    [
        ("_MOST_PASSES", "their layouts still change after 1 passes"),
        ("_MOST_STEPS", "finding their lengths takes over 1 steps"),
    ],
)
def test_an_analysis_that_does_not_settle_is_told_of(monkeypatch, limit, obstacle):
    monkeypatch.setattr(analysis, limit, 1)
    module, _ = read_ir(ROWS, "rows.mlir")
    Scalarise().apply(new_context(), module)
    text = f"short sequences stay on the heap, which can be slower: {obstacle}"
    assert remarks_of(module) == [("note", text, None)]
    assert "anf.array 2 of" in write_ir(module)
