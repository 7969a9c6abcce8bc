// Visits the 15 nodes of a binary tree of height 3, and weighs each by exp(-1/8).
builtin.module attributes {pcfg.lockstep} {
  pcfg.func @main -> [!pcfg.lanes<i1>] attributes {anf.result = i1} {
    pcfg.block @entry() {
      %three = arith.constant 3 : i64
      %heights = pcfg.splat %three : i64 -> !pcfg.lanes<i64>
      %all = pcfg.loop(%heights) : (!pcfg.lanes<i64>) -> !pcfg.lanes<i1> {
      ^bb0(%height: !pcfg.lanes<i64>):
        %cost = arith.constant -0.125 : f64
        pcfg.each "kernel"() : () -> () {
          anf.weight %cost
          pcfg.yield
        }
        %one = arith.constant 1 : i64
        %leaf, %inner, %lower = pcfg.each "simd"(%height) : (!pcfg.lanes<i64>) -> (!pcfg.lanes<i1>, !pcfg.lanes<i1>, !pcfg.lanes<i64>) {
        ^bb0(%h: i64):
          %is_leaf = arith.cmpi slt, %h, %one : i64
          %is_inner = arith.cmpi sge, %h, %one : i64
          %less = arith.subi %h, %one : i64
          pcfg.yield %is_leaf, %is_inner, %less : i1, i1, i64
        }
        %seen = pcfg.where %inner -> (!pcfg.lanes<i1>) {
          pcfg.defer %inner(%lower) after true : !pcfg.lanes<i1>(!pcfg.lanes<i64>)
          %left = pcfg.again(%lower) : (!pcfg.lanes<i64>) -> !pcfg.lanes<i1>
          pcfg.yield %left : !pcfg.lanes<i1>
        } else {
          pcfg.yield %leaf : !pcfg.lanes<i1>
        }
        pcfg.yield %seen : !pcfg.lanes<i1>
      }
      pcfg.stop %all : !pcfg.lanes<i1>
    }
  }
}
