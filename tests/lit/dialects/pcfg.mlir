// The blocks and frames of pcfg, through the generic syntax and then the custom one.
// RUN: ppl-opt %stored/v1/pcfg.mlir --print-op-generic > %t
// RUN: filecheck %s --check-prefix=GENERIC < %t
// RUN: ppl-opt %t --no-locations | filecheck %s

// GENERIC: "pcfg.block"() <{label = "entry"}> ({
// GENERIC: "pcfg.call"(%n) <{callee = "forward", then = "done"}> : (i64) -> ()

// CHECK: pcfg.frame @saved [i64]
// CHECK: pcfg.func @main -> [i64] {
// CHECK: pcfg.call @forward(%n : i64) then @done
// CHECK: pcfg.block @done(%result: i64) {
// CHECK: pcfg.stop %result : i64
// CHECK: pcfg.call @factorial(%n : i64){{$}}
// CHECK: pcfg.if %more {
// CHECK: pcfg.checkpoint @deeper(%n : i64)
// CHECK-NEXT: } else {
// CHECK-NEXT: pcfg.jump @base
// CHECK: pcfg.return %one : i64
// CHECK: pcfg.push @saved
// CHECK: pcfg.store %n, @saved[0] : i64
// CHECK: %n = pcfg.load @saved[0] : i64
// CHECK: pcfg.pop @saved
