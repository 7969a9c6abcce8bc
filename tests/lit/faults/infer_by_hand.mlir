// Outside a model of `infer` there is nothing to adopt, and a method must be one of the engine's.
// RUN: not ppl-run %s -p 2 --seed 1 2>&1 | filecheck %s

// CHECK: error: this inference names no method that can run its model
anf.constant "mode" = <"none"> : !ppl.seq<!ppl.char>
func.func @f(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @main() -> f64 {
  %half = arith.constant 0.5 : f64
  %zero = arith.constant 0 : i64
  %five = arith.constant 5 : i64
  %mode = anf.global "mode" : (!ppl.seq<!ppl.char>)
  anf.adopt() : () -> ()
  %q:4 = anf.infer @f(%half) by (%mode, %five, %five, %zero, %zero, %half, %half) : (f64) by (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> (!ppl.seq<f64>, !ppl.seq<f64>, f64, f64)
  func.return %half : f64
}
