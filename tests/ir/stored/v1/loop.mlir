// Once for each of the three elements, every particle adds a sure 3 to its total.
builtin.module attributes {pcfg.lockstep} {
  ppl.external "xs" : !ppl.seq<i64>
  pcfg.func @main -> [!pcfg.lanes<i64>] {
    pcfg.block @entry() {
      %xs = anf.global "xs" : (!ppl.seq<i64>)
      %n = anf.builtin "length"(%xs) : (!ppl.seq<i64>) -> i64
      %zero = arith.constant 0 : i64
      %one = arith.constant 1 : i64
      %sure = arith.constant 1.0 : f64
      %start = pcfg.splat %zero : i64 -> !pcfg.lanes<i64>
      %sum = pcfg.loop(%n, %start) : (i64, !pcfg.lanes<i64>) -> !pcfg.lanes<i64> {
      ^bb0(%left: i64, %total: !pcfg.lanes<i64>):
        %done = arith.cmpi eq, %left, %zero : i64
        %last = scf.if %done -> (!pcfg.lanes<i64>) {
          scf.yield %total : !pcfg.lanes<i64>
        } else {
          %coins = pcfg.each "kernel"() : () -> !pcfg.lanes<i1> {
            %heads = anf.assume "Bernoulli"(%sure) : (f64) -> i1
            pcfg.yield %heads : i1
          }
          %more = pcfg.each "split"(%coins, %total) : (!pcfg.lanes<i1>, !pcfg.lanes<i64>) -> !pcfg.lanes<i64> {
          ^bb1(%coin: i1, %own: i64):
            %new = scf.if %coin -> (i64) {
              %k = anf.assume "UniformDiscrete"(%n, %n) : (i64, i64) -> i64
              %added = arith.addi %own, %k : i64
              scf.yield %added : i64
            } else {
              scf.yield %own : i64
            }
            pcfg.yield %new : i64
          }
          %fewer = arith.subi %left, %one : i64
          %rest = pcfg.again(%fewer, %more) : (i64, !pcfg.lanes<i64>) -> !pcfg.lanes<i64>
          scf.yield %rest : !pcfg.lanes<i64>
        }
        pcfg.yield %last : !pcfg.lanes<i64>
      }
      pcfg.stop %sum : !pcfg.lanes<i64>
    }
  }
}
