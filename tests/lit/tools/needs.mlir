// What a pass needs of its input.
// RUN: ppl-opt %s --split-input-file --verify-diagnostics -p anf-inline,anf-prepare-chain,anf-simplify \
// RUN:   | filecheck %s

// expected-error @unknown {{anf-prepare-chain needs a whole model, but its input has no @main}}
func.func @alone() {
  func.return
}

// -----
// expected-note @unknown {{anf-inline needs anf-differentiate first, so that is run}}
// expected-warning @unknown {{anf-simplify is skipped, as it cannot follow anf-prepare-chain}}
// CHECK: // done: anf-prepare-chain
// CHECK-NOT: anf.diff
func.func @main() -> f64 {
  %x = anf.global "x" : (f64)
  %d = func.call @double(%x, %x) {anf.along = 1} : (f64, f64) -> f64
  func.return %d : f64
}
func.func @double(%x: f64, %unused: f64) -> f64 {
  %y = arith.addf %x, %x : f64
  func.return %y : f64
}
ppl.external "x" : f64
