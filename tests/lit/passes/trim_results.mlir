// RUN: ppl-opt %s -p anf-trim-parameters --no-locations | filecheck %s

// Nothing uses the second result, and so %other. %same always equals %x.
// CHECK-LABEL: func.func @loop(%x: f64) -> f64
// CHECK: arith.addf %x, %x
// CHECK: func.call @loop(%next) : (f64) -> f64
func.func @loop(%x: f64, %same: f64, %other: f64) -> (f64, f64) {
  %next = arith.addf %x, %same : f64
  %more = anf.assume "Bernoulli"(%next) : (f64) -> i1
  %a, %b = scf.if %more -> (f64, f64) {
    %c, %d = func.call @loop(%next, %next, %x) : (f64, f64, f64) -> (f64, f64)
    scf.yield %c, %d : f64, f64
  } else {
    scf.yield %x, %other : f64, f64
  }
  func.return %a, %b : f64, f64
}

func.func @main() -> f64 {
  %half = arith.constant 0.5 : f64
  %drawn = anf.assume "Exponential"(%half) : (f64) -> f64
  %a, %b = func.call @loop(%drawn, %drawn, %half) : (f64, f64, f64) -> (f64, f64)
  func.return %a : f64
}
