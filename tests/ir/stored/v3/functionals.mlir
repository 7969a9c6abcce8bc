anf.constant "mode" = <"none"> : !ppl.seq<!ppl.char>
func.func @product(%a: f64, %x: f64) -> f64 {
  %y = arith.mulf %a, %x : f64
  func.return %y : f64
}
func.func @model(%w: f64) -> f64 {
  anf.weight %w
  func.return %w : f64
}
func.func @main() -> f64 {
  %a = arith.constant 3.0 : f64
  %half = arith.constant 0.5 : f64
  %d = anf.diff @product(%a, %a) along (%half) from 1 : (f64, f64) along (f64) -> f64
  %mode = anf.global "mode" : (!ppl.seq<!ppl.char>)
  %zero = arith.constant 0 : i64
  %count = arith.constant 4 : i64
  %values, %weights, %z, %rate = anf.infer @model(%d) by (%mode, %zero, %count, %zero, %zero, %half, %half) : (f64) by (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> (!ppl.seq<f64>, !ppl.seq<f64>, f64, f64)
  anf.weight %d
  func.return %z : f64
}
