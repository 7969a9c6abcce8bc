!cells = !ppl.seq<!ppl.ref<f64>>
!floats = !ppl.seq<f64>
func.func @main() -> (f64, f64) {
  %zero = arith.constant 0 : i64
  %one = arith.constant 1 : i64
  %count = arith.constant 4 : i64
  %half = arith.constant 0.5 : f64
  %kept = anf.plain(%half) : (f64) -> f64
  %cell = anf.ref(%kept) : (f64) -> !ppl.ref<f64>
  %cells = anf.array 1 of [%cell] : (!ppl.ref<f64>) -> !cells
  %a:4 = anf.run_with_store(%zero, %zero, %count, %zero, %zero, %half, %half, %cells) : (i64, i64, i64, i64, i64, f64, f64, !cells) -> (!floats, !floats, f64, f64)
  %floats = anf.array 1 of [%half] : (f64) -> !floats
  %b:4 = anf.run_inferred(%one, %zero, %count, %zero, %zero, %half, %half, %floats) : (i64, i64, i64, i64, i64, f64, f64, !floats) -> (!floats, !floats, f64, f64)
  func.return %a#2, %b#2 : f64, f64
}
builtin.module @inferred.0 attributes {anf.inferred = "none"} {
  ppl.external "given.0" : !ppl.ref<f64>
  func.func @main() -> f64 {
    anf.adopt() : () -> ()
    %cell = anf.global "given.0" : (!ppl.ref<f64>)
    %w = anf.deref(%cell) : (!ppl.ref<f64>) -> f64
    anf.weight %w
    func.return %w : f64
  }
}
builtin.module @inferred.1 attributes {anf.inferred = "none"} {
  ppl.external "given.0" : f64
  func.func @main() -> f64 {
    %half = anf.global "given.0" : (f64)
    %w = arith.negf %half : f64
    anf.weight %w
    func.return %w : f64
  }
}
