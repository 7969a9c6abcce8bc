// RUN: ppl-opt %s -p anf-trim-parameters --no-locations | filecheck %s

// %idle only goes round the loop, and %rate is always 0.5. %zero gets both 0.0 and -0.0.
// CHECK-LABEL: func.func @loop(%zero: f64) {
// CHECK-NEXT: %rate = arith.constant 5.000000e-01
// CHECK: func.call @loop(%minus) : (f64) -> ()
func.func @loop(%idle: f64, %rate: f64, %zero: f64) {
  anf.weight %rate
  anf.weight %zero
  %minus = arith.constant -0.0 : f64
  func.call @loop(%idle, %rate, %minus) : (f64, f64, f64) -> ()
  func.return
}

// CHECK-LABEL: func.func @main
// CHECK: func.call @loop(%plus) : (f64) -> ()
func.func @main() {
  %half = arith.constant 0.5 : f64
  %plus = arith.constant 0.0 : f64
  %drawn = anf.assume "Exponential"(%half) : (f64) -> f64
  func.call @loop(%drawn, %half, %plus) : (f64, f64, f64) -> ()
  func.return
}
