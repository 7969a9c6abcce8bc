// Walks a constant tree with a checkpoint at each leaf, and builds a record of the sum and the input.
builtin.module {
  ppl.data "Tree" = {Leaf = f64, Node = !ppl.record<!ppl.variant<"Tree">, !ppl.variant<"Tree">>}
  ppl.external "xs" : !ppl.seq<i64>
  anf.constant "tree" = <"Node", "Leaf", 1.5, "Leaf", 2.0> : !ppl.variant<"Tree">
  func.func @sum(%tree: !ppl.variant<"Tree">) -> f64 {
    %leaf = anf.is "Leaf" %tree : !ppl.variant<"Tree">
    %sum = scf.if %leaf -> (f64) {
      %x = anf.unpack "Leaf" %tree : (!ppl.variant<"Tree">) -> f64
      %cost = arith.negf %x : f64
      anf.weight %cost
      anf.resample
      scf.yield %x : f64
    } else {
      %left, %right = anf.unpack "Node" %tree : (!ppl.variant<"Tree">) -> (!ppl.variant<"Tree">, !ppl.variant<"Tree">)
      %a = func.call @sum(%left) : (!ppl.variant<"Tree">) -> f64
      %b = func.call @sum(%right) : (!ppl.variant<"Tree">) -> f64
      %both = arith.addf %a, %b : f64
      scf.yield %both : f64
    }
    func.return %sum : f64
  }
  func.func @main() -> (!ppl.seq<i64>, f64) attributes {anf.result = !ppl.record<"counts": !ppl.seq<i64>, "sum": f64>} {
    %one = arith.constant 1.0 : f64
    %heads = anf.assume "Bernoulli"(%one) : (f64) -> i1
    scf.if %heads {
    } else {
      anf.fail "the coin is broken" : () loc("tree.mc":4:9)
    }
    %quarter = arith.constant 0.25 : f64
    %score = anf.score %heads from "Bernoulli"(%quarter) : i1 from (f64)
    anf.weight %score
    %old = anf.global "tree" : (!ppl.variant<"Tree">)
    %new = anf.construct "Leaf"(%quarter) : (f64) -> !ppl.variant<"Tree">
    %tree = anf.construct "Node"(%old, %new) : (!ppl.variant<"Tree">, !ppl.variant<"Tree">) -> !ppl.variant<"Tree">
    %sum = func.call @sum(%tree) : (!ppl.variant<"Tree">) -> f64
    %xs = anf.global "xs" : (!ppl.seq<i64>)
    %n = anf.builtin "length"(%xs) : (!ppl.seq<i64>) -> i64
    %cell = anf.builtin "ref"(%n) : (i64) -> !ppl.ref<i64>
    %square = arith.muli %n, %n : i64
    anf.builtin "modref"(%cell, %square) : (!ppl.ref<i64>, i64) -> ()
    %kept = anf.builtin "deref"(%cell) : (!ppl.ref<i64>) -> i64
    %counts = anf.array 2 of [%n, %kept] : (i64, i64) -> !ppl.seq<i64>
    func.return %counts, %sum : !ppl.seq<i64>, f64
  }
}
