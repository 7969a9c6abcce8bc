// Every particle counts a sure 3 down to 0 by recursion, and then waits at a checkpoint.
builtin.module attributes {pcfg.lockstep, pcfg.regrouped} {
  pcfg.func @main -> [!pcfg.lanes<i64>] {
    pcfg.block @entry() {
      %three = arith.constant 3 : i64
      %start = pcfg.splat %three : i64 -> !pcfg.lanes<i64>
      %sum = pcfg.loop @total(%start) : (!pcfg.lanes<i64>) -> !pcfg.lanes<i64> {
      ^bb0(%n: !pcfg.lanes<i64>):
        %zero = arith.constant 0 : i64
        %one = arith.constant 1 : i64
        %few = pcfg.few
        %done, %fewer = pcfg.each "simd"(%n) : (!pcfg.lanes<i64>) -> (!pcfg.lanes<i1>, !pcfg.lanes<i64>) {
        ^bb1(%k: i64):
          %is_zero = arith.cmpi eq, %k, %zero : i64
          %less = arith.subi %k, %one : i64
          pcfg.yield %is_zero, %less : i1, i64
        }
        %result = pcfg.where %done -> (!pcfg.lanes<i64>) {
          pcfg.yield %n : !pcfg.lanes<i64>
        } else {
          %rest = pcfg.recur @total(%fewer) : (!pcfg.lanes<i64>) -> !pcfg.lanes<i64>
          %more = pcfg.each "simd"(%rest, %n) : (!pcfg.lanes<i64>, !pcfg.lanes<i64>) -> !pcfg.lanes<i64> {
          ^bb2(%a: i64, %b: i64):
            %added = arith.addi %a, %b : i64
            pcfg.yield %added : i64
          }
          pcfg.yield %more : !pcfg.lanes<i64>
        }
        pcfg.yield %result : !pcfg.lanes<i64>
      }
      %half = arith.constant 0.5 : f64
      %coins = pcfg.each "kernel"() : () -> !pcfg.lanes<i1> {
        %heads = anf.assume "Bernoulli"(%half) : (f64) -> i1
        pcfg.yield %heads : i1
      }
      pcfg.fork %coins {
        pcfg.checkpoint @last(%sum : !pcfg.lanes<i64>)
      } else {
        pcfg.jump @last(%sum : !pcfg.lanes<i64>)
      }
    }
    pcfg.block @last(%sum: !pcfg.lanes<i64>) {
      pcfg.stop %sum : !pcfg.lanes<i64>
    }
  }
}
