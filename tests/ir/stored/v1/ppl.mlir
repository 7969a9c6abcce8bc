// Sums the input, passes the sum through a record, a variant and a reference, and weighs it.
builtin.module {
  ppl.data "Option" ["a"] = {None = !ppl.record<>, Some = !ppl.var<"a">}
  ppl.external "xs" : !ppl.seq<i64>
  ppl.model {
    %xs = ppl.input "xs" : !ppl.seq<i64>
    %addi = ppl.builtin "addi" : !ppl.fn<i64, !ppl.fn<i64, i64>>
    %zero = arith.constant 0 : i64
    %sum = ppl.recursive : !ppl.fn<!ppl.seq<i64>, i64> {
    ^bb0(%self: !ppl.fn<!ppl.seq<i64>, i64>):
      %code = ppl.lambda : !ppl.fn<!ppl.seq<i64>, i64> {
      ^bb1(%s: !ppl.seq<i64>):
        %r = ppl.match %s with <[bind 0] + bind 1 + []> : !ppl.seq<i64> -> i64 {
        ^bb2(%head: i64, %tail: !ppl.seq<i64>):
          ppl.resample
          %rest = ppl.apply %self(%tail) : !ppl.fn<!ppl.seq<i64>, i64>(!ppl.seq<i64>) -> i64
          %both = ppl.apply %addi(%head, %rest) : !ppl.fn<i64, !ppl.fn<i64, i64>>(i64, i64) -> i64
          ppl.yield %both : i64
        } else {
          ppl.yield %zero : i64
        }
        ppl.yield %r : i64
      }
      ppl.yield %code : !ppl.fn<!ppl.seq<i64>, i64>
    }
    %total = ppl.apply %sum(%xs) : !ppl.fn<!ppl.seq<i64>, i64>(!ppl.seq<i64>) -> i64 loc("sum.mc":7:3)
    %size = ppl.lambda forall ["r", "t"] : !ppl.fn<!ppl.var<"r">, !ppl.var<"t">> {
    ^bb0(%any: !ppl.var<"r">):
      %field = ppl.project %any["size"] : !ppl.var<"r"> -> !ppl.var<"t">
      ppl.yield %field : !ppl.var<"t">
    }
    %shape = ppl.literal <"ab", 0> : !ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>
    %grown = ppl.update %shape["size"] = %total : (!ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>, i64) -> !ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>
    %sizeOf = ppl.instantiate %size with {r = !ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>, t = i64} : !ppl.fn<!ppl.var<"r">, !ppl.var<"t">> -> !ppl.fn<!ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>, i64>
    %n = ppl.apply %sizeOf(%grown) : !ppl.fn<!ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>, i64>(!ppl.record<"name": !ppl.seq<!ppl.char>, "size": i64>) -> i64
    %some = ppl.construct "Some"(%n) : i64 -> !ppl.variant<"Option", i64>
    %one = arith.constant 1.0 : f64
    %sure = ppl.dist "Bernoulli"(%one) : (f64) -> !ppl.dist<i1>
    %heads = ppl.assume %sure : !ppl.dist<i1> -> i1
    %pair = ppl.record(%heads, %some) : (i1, !ppl.variant<"Option", i64>) -> !ppl.record<i1, !ppl.variant<"Option", i64>>
    %found = ppl.match %pair with <{"0" = or(true, false), "1" = "Some"(and(bind 0, not(0)))}> : !ppl.record<i1, !ppl.variant<"Option", i64>> -> i64 {
    ^bb0(%k: i64):
      ppl.yield %k : i64
    } else {
      %none = ppl.never : i64
      ppl.yield %none : i64
    }
    %chosen = scf.if %heads -> (i64) {
      %penalty = arith.constant -2.0 : f64
      ppl.weight %penalty
      scf.yield %found : i64
    } else {
      scf.yield %zero : i64
    }
    %ref = ppl.builtin "ref" : !ppl.fn<i64, !ppl.ref<i64>>
    %deref = ppl.builtin "deref" : !ppl.fn<!ppl.ref<i64>, i64>
    %cell = ppl.apply %ref(%chosen) : !ppl.fn<i64, !ppl.ref<i64>>(i64) -> !ppl.ref<i64>
    %kept = ppl.apply %deref(%cell) : !ppl.fn<!ppl.ref<i64>, i64>(!ppl.ref<i64>) -> i64
    %quarter = arith.constant 0.25 : f64
    %biased = ppl.dist "Bernoulli"(%quarter) : (f64) -> !ppl.dist<i1>
    ppl.observe %heads from %biased : i1, !ppl.dist<i1>
    %result = ppl.sequence[%kept, %zero] : (i64, i64) -> !ppl.seq<i64>
    ppl.yield %result : !ppl.seq<i64>
  }
}
