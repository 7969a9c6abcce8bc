// A part that fails does not stop the others, and keeps its line numbers.
// RUN: not ppl-opt %s --split-input-file > %t.out 2> %t.err
// RUN: filecheck %s --strict-whitespace --check-prefix=ERROR < %t.err
// RUN: filecheck %s < %t.out

// CHECK: %first
func.func @main() {
  %first = arith.constant 1 : i64
  func.return
}

// -----
// ERROR:split.mlir:[[# @LINE + 4]]:3: error: 'ppl.resample' is not an op of anf
// ERROR-NEXT:{{^}}  ppl.resample
// ERROR-NEXT:{{^}}  ^
func.func @main() {
  ppl.resample
  func.return
}

// -----
// ERROR:error: there is no IR here

// -----
// CHECK: // -----
// CHECK: %last
func.func @main() {
  %last = arith.constant 1 : i64
  func.return
}
