// One case for each rule of `diff` and `infer`.
// RUN: ppl-opt %s --split-input-file --verify-diagnostics
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.diff' calls @h, which is @main or no 'func.func'}}
  %d = anf.diff @h(%x) along (%x) from 0 : (f64) along (f64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.diff' has arguments (i64), but needs (f64)}}
  %d = anf.diff @g(%i) along (%i) from 0 : (i64) along (i64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.diff' has direction (f64), but needs ()}}
  %d = anf.diff @g(%x) along (%x) from 1 : (f64) along (f64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.diff' has results (i64), but needs (f64)}}
  %d = anf.diff @g(%x) along (%x) from 0 : (f64) along (f64) -> i64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'func.call' is marked as a `diff` or an `infer`, but is neither}}
  %d = func.call @g(%x) {anf.along = 1} : (f64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'func.call' is marked as a `diff` or an `infer`, but is neither}}
  %d = func.call @g(%x) {anf.inferred} : (f64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.infer' has settings (i64), but needs}}
  %a:4 = anf.infer @g(%x) by (%i) : (f64) by (i64) -> (!ppl.seq<f64>, !ppl.seq<f64>, f64, f64)
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.infer' must give a sequence}}
  %a = anf.infer @g(%x) by (%s, %i, %i, %i, %i, %x, %x) : (f64) by (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> f64
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.infer' has results (!ppl.seq<f64>), but needs}}
  %a = anf.infer @g(%x) by (%s, %i, %i, %i, %i, %x, %x) : (f64) by (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> !ppl.seq<f64>
  func.return
}

// -----
func.func @g(%x: f64) -> f64 {
  func.return %x : f64
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.infer' has samples (i64), but needs (f64)}}
  %a:4 = anf.infer @g(%x) by (%s, %i, %i, %i, %i, %x, %x) : (f64) by (!ppl.seq<!ppl.char>, i64, i64, i64, i64, f64, f64) -> (!ppl.seq<i64>, !ppl.seq<f64>, f64, f64)
  func.return
}

// -----
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.run_with_store' must start with the number of an inferred model}}
  anf.run_with_store(%i, %xs) : (i64, !ppl.seq<f64>) -> ()
  func.return
}

// -----
builtin.module @inferred.0 attributes {anf.inferred = "auto"} {
  func.func @main() {
    func.return
  }
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  %z = arith.constant 0 : i64
  // expected-error @+1 {{'anf.run_inferred' must take a sequence}}
  %a:4 = anf.run_inferred(%z, %i, %i, %i, %i, %x, %x, %x) : (i64, i64, i64, i64, i64, f64, f64, f64) -> (!ppl.seq<f64>, !ppl.seq<f64>, f64, f64)
  func.return
}

// -----
builtin.module @inferred.0 attributes {anf.inferred = "auto"} {
  func.func @main() {
    func.return
  }
}
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  %z = arith.constant 0 : i64
  // expected-error @+1 {{'anf.run_inferred' has captured values (f64), but needs ()}}
  %a:4 = anf.run_inferred(%z, %i, %i, %i, %i, %x, %x, %xs) : (i64, i64, i64, i64, i64, f64, f64, !ppl.seq<f64>) -> (!ppl.seq<f64>, !ppl.seq<f64>, f64, f64)
  func.return
}

// -----
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.plain' has results (i64), but needs (f64)}}
  %y = anf.plain(%x) : (f64) -> i64
  func.return
}
