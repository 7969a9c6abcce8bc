"""The driver of local rewrites."""

from xdsl.dialects import arith
from xdsl.pattern_rewriter import PatternRewriter, RewritePattern, op_type_rewrite_pattern

from pplc.dialects.text import read_ir
from pplc.dialects.traversal import to_location, walk
from pplc.passes.patterns import rewrite

TEXT = """func.func @f(%a: i64, %b: i64) -> i64 {
  %unused = arith.divsi %a, %b : i64
  %c = arith.muli %a, %b : i64
  func.return %c : i64
}"""


class MultiplyToSubtract(RewritePattern):
    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: arith.MuliOp, rewriter: PatternRewriter):
        rewriter.replace(op, arith.SubiOp(op.lhs, op.rhs))


class SubtractToAdd(RewritePattern):
    @op_type_rewrite_pattern
    def match_and_rewrite(self, op: arith.SubiOp, rewriter: PatternRewriter):
        rewriter.replace(op, arith.AddiOp(op.lhs, op.rhs))


def test_new_ops_are_matched_again_and_take_the_place_of_the_old():
    module, _ = read_ir(TEXT, "f.mlir")
    patterns = [SubtractToAdd(), MultiplyToSubtract()]
    assert rewrite(module, patterns)
    ops = [op for op in walk(module) if op.name.startswith("arith.")]
    lines = [(op.name, to_location(op.location).line) for op in ops]
    assert lines == [("arith.divsi", 2), ("arith.addi", 3)]
    assert not rewrite(module, patterns)
