// A loop in lanes, through the generic syntax and then the custom one.
// RUN: ppl-opt %stored/v1/loop.mlir --print-op-generic | ppl-opt --no-locations | filecheck %s

// CHECK: %sum = pcfg.loop(%n, %start) : (i64, !pcfg.lanes<i64>) -> !pcfg.lanes<i64> {
// CHECK: %more = pcfg.each "split"(%coins, %total)
// CHECK: %rest = pcfg.again(%fewer, %more) : (i64, !pcfg.lanes<i64>) -> !pcfg.lanes<i64>
