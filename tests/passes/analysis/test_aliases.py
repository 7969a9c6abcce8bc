"""The alias analysis, on IR written by hand."""

import pytest

from pplc.dialects.text import read_ir
from pplc.dialects.traversal import Symbols
from pplc.passes.analysis.aliases import Aliases

TEXT = """
func.func @same(%given: ROW) -> ROW { func.return %given : ROW }
func.func @main(%c: i1, %i: i64) {
  %a = anf.array 0 of [] : () -> ROW
  %b = anf.array 0 of [] : () -> ROW
  %apart = anf.array 0 of [] : () -> ROW
  %as = anf.array 1 of [%a] : (ROW) -> ROWS
  %bs = anf.array 1 of [%b] : (ROW) -> ROWS
  %either = scf.if %c -> (ROWS) { scf.yield %as : ROWS } else { scf.yield %bs : ROWS }
  %back = func.call @same(%a) : (ROW) -> ROW
  %twice = anf.concat(%apart, %apart) : (ROW, ROW) -> ROW
  %last, %mapped = anf.loop %i by 1 while "slt" %i (%twice) : (ROW) -> (ROW, ROWS) {
  ^bb0(%k: i64, %carried: ROW):
    anf.yield %carried, %carried : ROW, ROW
  }
  %loaded = anf.get(%mapped, %i) : (ROWS, i64) -> ROW
  func.return
}
""".replace("ROWS", "!ppl.seq<ROW>").replace("ROW", "!ppl.seq<f64>")


@pytest.mark.parametrize(
    ("contents", "expected"),
    [
        (True, "given a b back | apart twice last carried loaded | as bs either | mapped"),
        (False, "given a back | b | apart | as bs either | twice last carried | mapped | loaded"),
    ],
)
def test_the_sets(contents, expected):
    aliases = Aliases(Symbols(read_ir(TEXT, "t.mlir")[0]).functions, contents)
    assert " | ".join(" ".join(v.name_hint for v in s.members) for s in aliases.sets) == expected


def test_a_field_leads_to_the_set_of_what_it_holds():
    aliases = Aliases(Symbols(read_ir(TEXT, "t.mlir")[0]).functions)
    first, second, holds_first, holds_second = aliases.sets
    assert (holds_first.fields, holds_second.fields) == ({("", 0): first}, {("", 0): second})
