// RUN: ppl-opt %s --split-input-file --verify-diagnostics

func.func @main() {
  %k = arith.constant 0 : i64
  // expected-error @+1 {{the row must be one of position, gradient}}
  %x = grad.read "speed"[%k]
  func.return
}

// -----

func.func @main() {
  %k = arith.constant 0 : i64
  // expected-error @+1 {{the frame must have four numbers}}
  grad.locate(%k, %k, %k) : (i64, i64, i64) -> ()
  func.return
}

// -----

func.func @main() {
  // expected-error @+1 {{it must give a number, a Boolean or a sequence}}
  %x = grad.given() : () -> !ppl.ref<f64>
  func.return
}
