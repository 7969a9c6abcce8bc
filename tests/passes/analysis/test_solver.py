"""The dataflow solver, with a small lattice of its own and with the flow analysis."""

import pytest
from xdsl.dialects import arith, math

from pplc.dialects.text import read_ir
from pplc.dialects.traversal import Symbols, constant_of
from pplc.passes.analysis.flow import RANDOM, analyse
from pplc.passes.analysis.solver import Solver, rule


class MayBeNegative(Solver[bool]):
    bottom = False

    def join(self, left, right):
        return left or right

    def transfer(self, op, given, result):
        if isinstance(op, arith.AddfOp | arith.MulfOp):
            return any(given)
        return (number := constant_of(result)) is None or number < 0

    @rule(math.ExpOp)
    def exp(self, op, given):
        return [False]


class Counting(MayBeNegative):
    runs = 0

    def given(self, op, facts):
        self.runs += 1
        return facts


START = """%p = arith.constant 1.0 : f64
  %n = arith.constant -1.0 : f64
  %i = arith.constant 0 : i64
  %c = arith.constant true
"""
SAME = "func.func @same(%given: f64) -> f64 { func.return %given : f64 }\n"


def parse(text):
    text = text.replace("SEQ", "!ppl.seq<f64>").replace("REF", "!ppl.ref<f64>")
    return read_ir(text, "t.mlir")[0]


def main(body, others=""):
    return parse(f"{others}func.func @main() {{\n{START}{body}\nfunc.return }}")


def solved(module, kind=MayBeNegative, most_contexts=0):
    analysis = kind(Symbols(module))
    analysis.most_contexts = most_contexts
    analysis.solve()
    return analysis


def negative(module, **options):
    return {value.name_hint for value in solved(module, **options).facts()} - {"n"}


def test_arithmetic_and_a_rule():
    body = "%a = arith.addf %p, %p : f64 %b = arith.mulf %a, %n : f64 %e = math.exp %b : f64"
    assert negative(main(body)) == {"b"}


def test_a_branch_joins_its_arms():
    body = """%a, %b = scf.if %c -> (f64, f64) { scf.yield %p, %p : f64, f64 }
        else { scf.yield %p, %n : f64, f64 }"""
    assert negative(main(body)) == {"b"}


@pytest.mark.parametrize(("most", "expected"), [(0, {"a", "b"}), (1, {"a", "b"}), (2, {"a"})])
def test_calls_are_told_apart_up_to_a_limit(most, expected):
    body = "%a = func.call @same(%n) : (f64) -> f64 %b = func.call @same(%p) : (f64) -> f64"
    assert negative(main(body, SAME), most_contexts=most) == {"given", *expected}


@pytest.mark.parametrize("most", [0, 1, 12])
def test_recursion_goes_on_until_nothing_changes(most):
    turn = """func.func @turn(%stop: i1, %x: f64, %y: f64, %z: f64) -> (f64, i1) {
      %r = scf.if %stop -> (f64) { scf.yield %x : f64 } else {
        %s, %t = func.call @turn(%stop, %y, %z, %x) : (i1, f64, f64, f64) -> (f64, i1)
        scf.yield %s : f64
      }
      func.return %r, %stop : f64, i1
    }"""
    body = "%a, %b = func.call @turn(%c, %p, %p, %n) : (i1, f64, f64, f64) -> (f64, i1)"
    assert negative(main(body, turn), most_contexts=most) == {*"xyzrsa"}


def test_a_loop_carries_and_maps():
    body = """%a, %b, %d, %xs = anf.loop %i by 1 while "slt" %i (%p, %p, %p)
        : (f64, f64, f64) -> (f64, f64, f64, SEQ) {
      ^bb0(%k: i64, %x: f64, %y: f64, %z: f64):
        anf.yield %y, %n, %z, %x : f64, f64, f64, f64
      }"""
    assert negative(main(body)) == {"k", "x", "y", "a", "b", "xs"}


def test_sequences_and_references_hold_what_is_put_in():
    body = """%ps = anf.array 1 of [%p] : (f64) -> SEQ
      %both = anf.snoc(%ps, %n) : (SEQ, f64) -> SEQ
      %a = anf.get(%ps, %i) : (SEQ, i64) -> f64
      %b = anf.get(%both, %i) : (SEQ, i64) -> f64
      %r = anf.ref(%p) : (f64) -> REF
      anf.modref(%r, %b) : (REF, f64) -> ()
      %d = anf.deref(%r) : (REF) -> f64"""
    assert negative(main(body)) == {"both", "b", "d"}


def test_blocks_and_frames():
    text = f"""pcfg.frame @frame [f64, f64]
    pcfg.func @main -> [f64] {{
      pcfg.block @entry() {{ {START}
        pcfg.push @frame
        pcfg.store %p, @frame[0] : f64
        pcfg.store %n, @frame[1] : f64
        pcfg.call @wait(%n : f64) then @after
      }}
      pcfg.block @after(%got: f64) {{
        %a = pcfg.load @frame[0] : f64
        %b = pcfg.load @frame[1] : f64
        pcfg.pop @frame
        pcfg.stop %a : f64
      }}
      pcfg.block @never() {{ %lost = arith.constant -1.0 : f64 pcfg.stop %lost : f64 }}
    }}
    pcfg.func @wait -> [f64] {{
      pcfg.block @entry(%x: f64) {{ pcfg.checkpoint @resume(%x : f64) }}
      pcfg.block @resume(%y: f64) {{ pcfg.return %y : f64 }}
    }}"""
    assert negative(parse(text)) == {"x", "y", "got", "b"}


def nest(depth):
    """Each loop starts afresh, and takes two trips to become negative."""
    body = ""
    for k in range(depth):
        body = f"""%r{k} = anf.loop %i by 1 while "slt" %i (%p) : (f64) -> (f64) {{
          ^bb0(%k{k}: i64, %x{k}: f64): {body} anf.yield %n : f64 }}"""
    return main(body)


def row(length):
    """Each call needs the last one's result, which comes from deep in a recursion."""
    functions = "".join(
        f"""func.func @f{k}(%stop: i1, %x: f64, %y: f64) -> f64 {{
          %r = scf.if %stop -> (f64) {{ scf.yield %x : f64 }} else {{
            %s = func.call @f{k}(%stop, %y, %x) : (i1, f64, f64) -> f64 scf.yield %s : f64 }}
          func.return %r : f64 }}"""
        for k in range(length)
    )
    calls = (
        f"%v{k + 1} = func.call @f{k}(%c, %p, %v{k}) : (i1, f64, f64) -> f64" for k in range(length)
    )
    return main("\n".join(["%v0 = arith.addf %n, %n : f64", *calls]), functions)


@pytest.mark.parametrize("most", [0, 12])
@pytest.mark.parametrize("shape", [nest, row])
def test_the_work_is_linear(shape, most):
    small, large = (solved(shape(size), Counting, most).runs for size in (20, 40))
    assert small < large <= 2 * small


def test_calls_nest_deeper_than_python_may_recurse():
    functions = "".join(
        f"func.func @f{k}(%x: f64) -> f64 {{ %y = func.call @f{k + 1}(%x) : (f64) -> f64"
        " func.return %y : f64 }\n"
        for k in range(1100)
    )
    last = SAME.replace("same", "f1100")
    module = main("%a = func.call @f0(%n) : (f64) -> f64", functions + last)
    assert "a" in negative(module, most_contexts=12)


def test_a_random_bound_makes_a_loop_unaligned_and_its_results_random():
    loop = """%NAME = anf.loop %i by 1 while "slt" %BOUND (%p) : (f64) -> (f64) {
      ^bb0(%k: i64, %x: f64): %inNAME = arith.addf %x, %p : f64 anf.yield %inNAME : f64 }"""
    loops = (loop.replace("NAME", a).replace("BOUND", b) for a, b in ("ai", "bm"))
    flow = analyse(main('%m = anf.assume "Poisson"(%p) : (f64) -> i64\n' + "\n".join(loops)))
    assert {v.name_hint for v, facts in flow.facts.items() if facts & RANDOM} == {"m", "b"}
    assert [block.first_op.results[0].name_hint for block in flow.unaligned] == ["inb"]
    assert len(flow.reached) == 3
