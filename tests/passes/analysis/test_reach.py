"""Liveness, and what ops reach through calls, on IR written by hand."""

from xdsl.dialects import arith

from pplc.dialects.text import read_ir
from pplc.dialects.traversal import Symbols, walk
from pplc.passes.analysis.calls import Anywhere, CallGraph
from pplc.passes.analysis.liveness import live_after

TEXT = """
func.func @leaf(%x: i64) -> i64 {
  %square = arith.muli %x, %x : i64
  func.return %square : i64
}
func.func @even(%x: i64) -> i64 {
  %y = func.call @odd(%x) : (i64) -> i64
  func.return %y : i64
}
func.func @odd(%x: i64) -> i64 {
  %y = func.call @even(%x) : (i64) -> i64
  %z = func.call @leaf(%y) : (i64) -> i64
  func.return %z : i64
}
func.func @apart(%c: i1, %a: i64, %b: i64, %kept: i64) -> i64 {
  %first = arith.addi %a, %a : i64
  %either = scf.if %c -> (i64) {
    %left = arith.addi %first, %first : i64
    scf.yield %left : i64
  } else {
    scf.yield %b : i64
  }
  %last = arith.addi %either, %kept : i64
  func.return %last : i64
}
"""
FUNCTIONS = Symbols(read_ir(TEXT, "t.mlir")[0]).functions
GRAPH = CallGraph(FUNCTIONS)


def live(throughout):
    after = live_after(FUNCTIONS["apart"].body.block, lambda op: op.operands, throughout)
    return {
        op.results[0].name_hint: " ".join(sorted(value.name_hint for value in values))
        for op, values in after.items()
        if op.results
    }


def test_what_one_arm_uses_is_not_live_in_the_other():
    assert live(lambda op: ()) == {
        "first": "b c first kept",
        "left": "kept left",
        "either": "either kept",
        "last": "last",
    }


def test_a_region_that_runs_again_keeps_what_it_needs():
    assert live(lambda op: [FUNCTIONS["apart"].args[2]])["left"] == "b kept left"


def test_a_test_holds_through_a_cycle_of_calls():
    multiplies = Anywhere(GRAPH, lambda op: isinstance(op, arith.MuliOp))
    assert multiplies.functions == {"leaf", "even", "odd"}


def test_a_call_runs_each_op_that_it_can_reach_once():
    call = FUNCTIONS["even"].body.block.first_op
    reached = [op for name in ("leaf", "even", "odd") for op in walk(FUNCTIONS[name])]
    assert GRAPH.run_by([call]) == [call, *reached]


def test_a_cycle_gathers_from_its_members_and_their_callees():
    found = GRAPH.gather(lambda function: [function.sym_name.data])
    assert found["even"] == found["odd"] == {"leaf", "even", "odd"}
    assert (found["leaf"], found["apart"]) == ({"leaf"}, {"apart"})
