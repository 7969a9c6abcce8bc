// Every particle draws a sure 3, and pays as much. The result is twice that, and its square.
builtin.module attributes {pcfg.lockstep} {
  ppl.external "xs" : !ppl.seq<i64>
  pcfg.frame @saved [i64, !pcfg.lanes<i64>]
  pcfg.func @main -> [!pcfg.lanes<i64>, !pcfg.lanes<i64>] {
    pcfg.block @entry() {
      %xs = anf.global "xs" : (!ppl.seq<i64>)
      %n = anf.builtin "length"(%xs) : (!ppl.seq<i64>) -> i64
      %drawn = pcfg.each "kernel"() : () -> !pcfg.lanes<i64> {
        %k = anf.assume "UniformDiscrete"(%n, %n) : (i64, i64) -> i64
        pcfg.yield %k : i64
      }
      %agreed = pcfg.first %drawn : !pcfg.lanes<i64> -> i64
      %copies = pcfg.splat %n : i64 -> !pcfg.lanes<i64>
      pcfg.push @saved
      pcfg.store %agreed, @saved[0] : i64
      pcfg.store %copies, @saved[1] : !pcfg.lanes<i64>
      pcfg.call @pay(%drawn : !pcfg.lanes<i64>) then @after
    }
    pcfg.block @after(%drawn: !pcfg.lanes<i64>) {
      %agreed = pcfg.load @saved[0] : i64
      %copies = pcfg.load @saved[1] : !pcfg.lanes<i64>
      pcfg.pop @saved
      %twice, %square = pcfg.each "simd"(%drawn, %copies) : (!pcfg.lanes<i64>, !pcfg.lanes<i64>) -> (!pcfg.lanes<i64>, !pcfg.lanes<i64>) {
      ^bb0(%a: i64, %b: i64):
        %sum = arith.addi %a, %agreed : i64
        %product = arith.muli %a, %b : i64
        pcfg.yield %sum, %product : i64, i64
      }
      pcfg.stop %twice, %square : !pcfg.lanes<i64>, !pcfg.lanes<i64>
    }
  }
  pcfg.func @pay -> [!pcfg.lanes<i64>] {
    pcfg.block @entry(%drawn: !pcfg.lanes<i64>) {
      pcfg.each "scalar"(%drawn) : (!pcfg.lanes<i64>) -> () {
      ^bb0(%k: i64):
        %amount = arith.sitofp %k : i64 to f64
        %cost = arith.negf %amount : f64
        anf.weight %cost
        pcfg.yield
      }
      pcfg.checkpoint @resume(%drawn : !pcfg.lanes<i64>)
    }
    pcfg.block @resume(%drawn: !pcfg.lanes<i64>) {
      pcfg.return %drawn : !pcfg.lanes<i64>
    }
  }
}
