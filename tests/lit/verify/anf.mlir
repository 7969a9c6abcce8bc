// One case for each rule of checks/anf_rules.py.
// RUN: ppl-opt %s --split-input-file --verify-diagnostics

// expected-error @+1 {{'anf.resample' cannot stand at the top level of anf}}
anf.resample

// -----
// expected-error @+1 {{'func.func' needs a @main without arguments}}
func.func @main(%i: i64) {
  func.return
}

// -----
// expected-error @+1 {{'func.func' has results (), but needs (f64)}}
func.func @main() attributes {anf.result = f64} {
  func.return
}

// -----
// expected-error @+1 {{'func.func' exchanges a !ppl.ref<i64>, which is not plain data}}
func.func @main() -> !ppl.ref<i64> {
  %r = anf.fail "" : (!ppl.ref<i64>)
  func.return %r : !ppl.ref<i64>
}

// -----
// expected-error @+1 {{'func.func' has no body}}
func.func private @f()

// -----
// expected-error @+1 {{'func.func' has a region that does not end in 'func.return'}}
func.func @main() {
  ppl.yield
}

// -----
// expected-error @+1 {{'ppl.data' has type variables below ppl}}
ppl.data "T" ["a"] = {A = i64}

// -----
ppl.external "x" : i64
// expected-error @+1 {{'anf.constant' declares "x" a second time}}
anf.constant "x" = <1> : i64

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.fail' uses the type !ppl.fn<i64, i64>, which exists only in ppl}}
  %f = anf.fail "" : (!ppl.fn<i64, i64>)
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.fail' uses a value of type !ppl.record<i64>, which is not one word}}
  %r = anf.fail "" : (!ppl.record<i64>)
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'ppl.resample' is not an op of anf}}
  ppl.resample
  func.return
}

// -----
func.func @f(%c: i1) {
  // expected-error @+1 {{'arith.addi' has operands (i1, i1), but needs (i64, i64)}}
  %x = arith.addi %c, %c : i1
  func.return
}

// -----
func.func @f(%i: i64, %c: i1) {
  // expected-error @+1 {{'arith.cmpi' must compare two of i64 or of i1}}
  %x = "arith.cmpi"(%i, %c) <{predicate = 0}> : (i64, i1) -> i1
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'arith.cmpi' has an unknown predicate}}
  %x = "arith.cmpi"(%i, %i) <{predicate = 10}> : (i64, i64) -> i1
  func.return
}

// -----
func.func @f(%x: f64) {
  // expected-error @+1 {{'arith.cmpf' has an unknown predicate}}
  %c = "arith.cmpf"(%x, %x) <{predicate = 16}> : (f64, f64) -> i1
  func.return
}

// -----
func.func @f(%c: i1) {
  // expected-error @+1 {{'scf.if' has results but no else}}
  %x = "scf.if"(%c) ({
    scf.yield %c : i1
  }, {
  }) : (i1) -> i1
  func.return
}

// -----
func.func @f(%c: i1) {
  // expected-error @+1 {{'scf.if' has arguments (i1), but needs ()}}
  scf.if %c {
  ^bb0(%x: i1):
    scf.yield
  }
  func.return
}

// -----
func.func @f(%i: i64, %c: i1) {
  %x = scf.if %c -> (i64) {
    scf.yield %i : i64
  } else {
    // expected-error @+1 {{'scf.yield' has operands (i1), but needs (i64)}}
    scf.yield %c : i1
  }
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'func.call' calls @g, which is @main or no 'func.func'}}
  func.call @g() : () -> ()
  func.return
}

// -----
func.func @main() {
  // expected-error @+1 {{'func.call' calls @main, which is @main or no 'func.func'}}
  func.call @main() : () -> ()
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'func.call' has arguments (), but needs (i64)}}
  func.call @f() : () -> ()
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'func.call' has results (i64), but needs ()}}
  %x = func.call @f(%i) : (i64) -> i64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.global' names "x", which is not declared}}
  %x = anf.global "x" : (i64)
  func.return
}

// -----
ppl.external "x" : !ppl.record<i64, f64>
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.global' has results (i64), but needs (i64, f64)}}
  %x = anf.global "x" : (i64)
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.builtin' names "addi", which is no builtin of anf}}
  %x = anf.builtin "addi"(%i, %i) : (i64, i64) -> i64
  func.return
}

// -----
func.func @f(%s: !ppl.seq<i64>) {
  // expected-error @+1 {{'anf.get' has operands (!ppl.seq<i64>, !ppl.seq<i64>), but needs (!ppl.seq<i64>, i64)}}
  %x = anf.get(%s, %s) : (!ppl.seq<i64>, !ppl.seq<i64>) -> i64
  func.return
}

// -----
func.func @f(%s: !ppl.seq<i64>, %i: i64) {
  // expected-error @+1 {{'anf.get' has results (f64), but needs (i64)}}
  %x = anf.get(%s, %i) : (!ppl.seq<i64>, i64) -> f64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.array' must give a sequence}}
  %s = anf.array 0 of [] : () -> i64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.array' has the wrong length}}
  %s = anf.array 2 of [%i] : (i64) -> !ppl.seq<i64>
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.array' has operands (i64), but needs (f64)}}
  %s = anf.array 1 of [%i] : (i64) -> !ppl.seq<f64>
  func.return
}

// -----
ppl.data "T" = {A = i64}
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.construct' has operands (), but needs (i64)}}
  %v = anf.construct "A"() : () -> !ppl.variant<"T">
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.is' uses "A", no constructor of i64}}
  %c = anf.is "A" %i : i64
  func.return
}

// -----
ppl.data "T" = {A = i64}
func.func @f(%v: !ppl.variant<"T">) {
  // expected-error @+1 {{'anf.unpack' has results (f64), but needs (i64)}}
  %x = anf.unpack "A" %v : (!ppl.variant<"T">) -> f64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.assume' names the unknown distribution "Zipf"}}
  %x = anf.assume "Zipf"(%i) : (i64) -> i64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.assume' has parameters (i64), but needs (f64)}}
  %x = anf.assume "Poisson"(%i) : (i64) -> i64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.assume' has the result (i64), but needs (f64)}}
  %x = anf.assume "Chi2"(%i) : (i64) -> i64
  func.return
}

// -----
func.func @f(%i: i64) {
  // expected-error @+1 {{'anf.score' has the value (i64), but needs (f64)}}
  %x = anf.score %i from "Chi2"(%i) : i64 from (i64)
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+1 {{'anf.loop' must step by 1 or -1, with a test that suits its step}}
  %r = anf.loop %n by -1 while "slt" %n(%x) : (f64) -> f64 {
  ^bb0(%i: i64, %y: f64):
    anf.yield %y : f64
  }
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+1 {{'anf.loop' has arguments (f64), but needs (i64, f64)}}
  %r = anf.loop %n by 1 while "slt" %n(%x) : (f64) -> f64 {
  ^bb0(%y: f64):
    anf.yield %y : f64
  }
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+1 {{'anf.loop' has carried results (i64), but needs (f64)}}
  %r = anf.loop %n by 1 while "slt" %n(%x) : (f64) -> i64 {
  ^bb0(%i: i64, %y: f64):
    anf.yield %y : f64
  }
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+1 {{'anf.loop' can map only to sequences}}
  %r, %s = anf.loop %n by 1 while "slt" %n(%x) : (f64) -> (f64, f64) {
  ^bb0(%i: i64, %y: f64):
    anf.yield %y : f64
  }
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+1 {{'anf.loop' can map only with the test "slt" or "sgt"}}
  %r, %s = anf.loop %n by 1 while "ne" %n(%x) : (f64) -> (f64, !ppl.seq<f64>) {
  ^bb0(%i: i64, %y: f64):
    anf.yield %y : f64
  }
  func.return
}

// -----
func.func @f(%n: i64, %x: f64) {
  // expected-error @+3 {{'anf.yield' has operands (i64), but needs (f64)}}
  %r = anf.loop %n by 1 while "slt" %n(%x) : (f64) -> f64 {
  ^bb0(%i: i64, %y: f64):
    anf.yield %i : i64
  }
  func.return
}

// -----
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.observe' has the value (f64), but needs (i64)}}
  anf.observe %x from "Poisson"(%x) : f64 from (f64)
  func.return
}

// -----
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.int_text' has operands (f64), but needs (i64)}}
  %t = anf.int_text(%x) : (f64) -> !ppl.seq<!ppl.char>
  func.return
}

// -----
func.func @f(%x: f64, %i: i64, %s: !ppl.seq<!ppl.char>, %xs: !ppl.seq<f64>) {
  // expected-error @+1 {{'anf.emit' has operands (i64, !ppl.seq<f64>), but needs}}
  anf.emit(%i, %xs) : (i64, !ppl.seq<f64>) -> ()
  func.return
}
