// Numbers survive printing and parsing bit for bit.
// RUN: ppl-opt %s --print-op-generic | ppl-opt | filecheck %s

// CHECK: "floats" = <8, inf, -inf, nan, -0.0, 1.0e+300, 5.0e-324, 0.30000000000000004, 1.0e+16>
anf.constant "floats" = <8, inf, -inf, nan, -0.0, 1.0e300, 4.9e-324, 0.30000000000000004, 1.0e16>
    : !ppl.seq<f64>
// CHECK: "ints" = <2, -9223372036854775808, 9223372036854775807>
anf.constant "ints" = <2, -9223372036854775808, 9223372036854775807> : !ppl.seq<i64>
func.func @main() {
  // CHECK: %inf = arith.constant 0x7ff0000000000000 : f64
  %inf = arith.constant 0x7FF0000000000000 : f64
  // CHECK: %nan = arith.constant 0xfff8000000000001 : f64
  %nan = arith.constant 0xFFF8000000000001 : f64
  // CHECK: %zero = arith.constant -0.000000e+00 : f64
  %zero = arith.constant -0.0 : f64
  // CHECK: %huge = arith.constant 1.000000e+300 : f64
  %huge = arith.constant 1.0e300 : f64
  // CHECK: %tiny = arith.constant 4.940660e-324 : f64
  %tiny = arith.constant 4.9e-324 : f64
  // CHECK: %long = arith.constant 0.30000000000000004 : f64
  %long = arith.constant 0.30000000000000004 : f64
  // CHECK: %whole = arith.constant 0x433FFFFFFFFFFFFF : f64
  %whole = arith.constant 9007199254740991.0 : f64
  // CHECK: %least = arith.constant -9223372036854775808 : i64
  %least = arith.constant -9223372036854775808 : i64
  func.return
}
