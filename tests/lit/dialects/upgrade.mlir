// Older spellings are replaced as they are read, and keep their attributes and their places.
// RUN: ppl-opt %s | filecheck %s

// CHECK: %y = anf.get(%xs, %i) : (!ppl.seq<f64>, i64) -> f64 loc("m.mc":3:4)
// CHECK: %ys = anf.set(%xs, %i, %y) {anf.last_use} :
// CHECK: chain.touch(%ys) : (!ppl.seq<f64>) -> ()
// CHECK: %n = anf.floor(%y)
!s = !ppl.seq<f64>
func.func @f(%xs: !ppl.seq<f64>, %i: i64) -> i64 {
  %y = anf.builtin "get"(%xs, %i) : (!ppl.seq<f64>, i64) -> f64 loc("m.mc":3:4)
  %ys = anf.builtin "set"(%xs, %i, %y) {anf.last_use} : (!ppl.seq<f64>, i64, f64) -> !ppl.seq<f64>
  chain.call "touch"(%ys) : (!ppl.seq<f64>) -> ()
  %n = anf.builtin "floorfi"(%y) : (f64) -> i64
  func.return %n : i64
}

// CHECK-LABEL: func.func @routines
// CHECK-NEXT: anf.lgamma(%x)
// CHECK-NEXT: anf.ceil(%x)
// CHECK-NEXT: anf.round(%x)
// CHECK-NEXT: anf.tag(%i)
// CHECK-NEXT: anf.int_text(%i)
// CHECK-NEXT: anf.float_text(%x)
// CHECK-NEXT: anf.emit(%i, %text)
// CHECK-NEXT: anf.adopt()
// CHECK-NEXT: anf.plain(%x)
// CHECK-NEXT: anf.builtin "int2char"(%i)
func.func @routines(%x: f64, %i: i64) {
  %0 = anf.builtin "_lgamma"(%x) : (f64) -> f64
  %1 = anf.builtin "ceilfi"(%x) : (f64) -> i64
  %2 = anf.builtin "roundfi"(%x) : (f64) -> i64
  %3 = anf.builtin "constructorTag"(%i) : (i64) -> i64
  %4 = anf.builtin "_int2string"(%i) : (i64) -> !ppl.seq<!ppl.char>
  %text = anf.builtin "float2string"(%x) : (f64) -> !ppl.seq<!ppl.char>
  anf.builtin "_emit"(%i, %text) : (i64, !ppl.seq<!ppl.char>) -> ()
  anf.builtin "_adopt"() : () -> ()
  %5 = anf.builtin "_plain"(%x) : (f64) -> f64
  %6 = anf.builtin "int2char"(%i) : (i64) -> i64
  func.return
}

func.func @first(%x: f64, %y: f64, %z: f64) -> f64 {
  func.return %x : f64
}

// CHECK-LABEL: func.func @functionals
// CHECK-NEXT: %d = anf.diff @first(%a, %x, %dx) along(%dx) from 1 : {{.*}} loc("m.mc":5:6)
// CHECK-NEXT: = anf.infer @first(%a, %x, %dx) by(%mode, %i, %i, %i, %i, %a, %a) : {{.*}} loc("m.mc":7:8)
// CHECK: = anf.run_inferred(%zero,
// CHECK-NEXT: = anf.run_with_store(%zero,
func.func @functionals(%a: f64, %x: f64, %dx: f64, %mode: !ppl.seq<!ppl.char>, %i: i64, %given: !s) {
  %d = func.call @first(%a, %x, %dx) {anf.along = 1} : (f64, f64, f64) -> f64 loc("m.mc":5:6)
  %one = func.call @first(%a, %x, %dx) {anf.inferred} : (f64, f64, f64) -> f64
  %0:4 = anf.builtin "_infer"(%mode, %i, %i, %i, %i, %a, %a) : (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> (!s, !s, f64, f64) loc("m.mc":7:8)
  %zero = arith.constant 0 : i64
  %1:4 = anf.builtin "_infer"(%zero, %i, %i, %i, %i, %a, %a, %given) : (i64, i64, i64, i64, i64, f64, f64, !s) -> (!s, !s, f64, f64)
  %2:4 = anf.builtin "_inferWithStore"(%zero, %i, %i, %i, %i, %a, %a, %given) : (i64, i64, i64, i64, i64, f64, f64, !s) -> (!s, !s, f64, f64)
  func.return
}
builtin.module @inferred.0 attributes {anf.inferred = "auto"} {
  ppl.external "given.0" : f64
  func.func @main() -> f64 {
    %x = anf.global "given.0" : (f64)
    func.return %x : f64
  }
}
