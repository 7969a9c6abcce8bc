// RUN: ppl-opt %s -p anf-decompose,pcfg-merge-equal --no-locations | filecheck %s

// @twin is @draw again. @elsewhere faults at another place, and @negative has another zero.
// CHECK-LABEL: pcfg.func @main
// CHECK: func.call @draw
// CHECK-NEXT: func.call @draw
// CHECK-NEXT: func.call @elsewhere
// CHECK-NEXT: func.call @negative
// CHECK-NOT: @twin
builtin.module {
  func.func @main() -> f64 attributes {anf.result = f64} {
    %one = arith.constant 1.0 : f64
    %a = func.call @draw(%one) : (f64) -> f64
    %b = func.call @twin(%a) : (f64) -> f64
    %c = func.call @elsewhere(%b) : (f64) -> f64
    %d = func.call @negative(%c) : (f64) -> f64
    func.return %d : f64
  }
  func.func @draw(%scale: f64) -> f64 {
    %zero = arith.constant 0.0 : f64
    %x = anf.assume "Gaussian"(%zero, %scale) : (f64, f64) -> f64 loc("model.mc":1:1)
    func.return %x : f64
  }
  func.func @twin(%scale: f64) -> f64 {
    %zero = arith.constant 0.0 : f64
    %x = anf.assume "Gaussian"(%zero, %scale) : (f64, f64) -> f64 loc("model.mc":1:1)
    func.return %x : f64
  }
  func.func @elsewhere(%scale: f64) -> f64 {
    %zero = arith.constant 0.0 : f64
    %x = anf.assume "Gaussian"(%zero, %scale) : (f64, f64) -> f64 loc("model.mc":2:1)
    func.return %x : f64
  }
  func.func @negative(%scale: f64) -> f64 {
    %zero = arith.constant -0.0 : f64
    %x = anf.assume "Gaussian"(%zero, %scale) : (f64, f64) -> f64 loc("model.mc":1:1)
    func.return %x : f64
  }
}
