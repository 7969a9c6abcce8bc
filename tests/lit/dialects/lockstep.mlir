// The lanes of pcfg, through the generic syntax and then the custom one.
// RUN: ppl-opt %stored/v1/lockstep.mlir --print-op-generic > %t
// RUN: filecheck %s --check-prefix=GENERIC < %t
// RUN: ppl-opt %t --no-locations | filecheck %s

// GENERIC: "pcfg.each"() <{mode = "routine"}> ({

// CHECK: builtin.module attributes {pcfg.lockstep} {
// CHECK: %drawn = pcfg.each "routine"() : () -> !pcfg.lanes<i64> {
// CHECK: pcfg.yield %k : i64
// CHECK: %agreed = pcfg.first %drawn : !pcfg.lanes<i64> -> i64
// CHECK: %copies = pcfg.splat %n : i64 -> !pcfg.lanes<i64>
// CHECK: %twice, %square = pcfg.each "simd"(%drawn, %copies)
// CHECK: pcfg.each "scalar"(%drawn) : (!pcfg.lanes<i64>) -> () {
