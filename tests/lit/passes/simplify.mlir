// RUN: ppl-opt %s -p anf-simplify --no-locations | filecheck %s

// CHECK-LABEL: @folds_and_wraps
// CHECK-NEXT: %[[SUM:\w+]] = arith.constant -2 : i64
// CHECK-NEXT: func.return %[[SUM]]
func.func @folds_and_wraps() -> i64 {
  %most = arith.constant 9223372036854775807 : i64
  %sum = arith.addi %most, %most : i64
  func.return %sum : i64
}

// CHECK-LABEL: @keeps_the_sign_of_zero
// CHECK: %[[MINUS:\w+]] = arith.constant -0.0
// CHECK: arith.addf %x, %plus
// CHECK: func.return %{{\w+}}, %[[MINUS]]
func.func @keeps_the_sign_of_zero(%x: f64) -> (f64, f64) {
  %plus = arith.constant 0.0 : f64
  %minus = arith.negf %plus : f64
  %sum = arith.addf %x, %plus : f64
  func.return %sum, %minus : f64, f64
}

// CHECK-LABEL: @merges_all_but_draws
// CHECK: func.return %a, %a, %c, %d
func.func @merges_all_but_draws(%x: f64) -> (f64, f64, f64, f64) {
  %a = math.log %x : f64
  %b = math.log %x : f64
  %c = anf.assume "Exponential"(%x) : (f64) -> f64
  %d = anf.assume "Exponential"(%x) : (f64) -> f64
  func.return %a, %b, %c, %d : f64, f64, f64, f64
}

// CHECK-LABEL: @removes_what_cannot_fault
// CHECK-NEXT: arith.divsi %n, %n
// CHECK-NEXT: func.return
func.func @removes_what_cannot_fault(%n: i64) {
  %product = arith.muli %n, %n : i64
  %quotient = arith.divsi %n, %n : i64
  func.return
}

// CHECK-LABEL: @selects
// CHECK-NEXT: %negated = arith.negf %x
// CHECK-NEXT: arith.select %c, %negated, %x
func.func @selects(%c: i1, %x: f64) -> f64 {
  %r = scf.if %c -> (f64) {
    %negated = arith.negf %x : f64
    scf.yield %negated : f64
  } else {
    scf.yield %x : f64
  }
  func.return %r : f64
}

// CHECK-LABEL: @lifts_past_a_failure
// CHECK: anf.fail "no"
// CHECK-NEXT: }
// CHECK-NEXT: anf.weight %x
func.func @lifts_past_a_failure(%c: i1, %x: f64) {
  scf.if %c {
    anf.weight %x
  } else {
    anf.fail "no" : ()
  }
  func.return
}

// CHECK-LABEL: @main
// CHECK-NOT: scf.if
// CHECK: anf.resample
func.func @main() {
  %true = arith.constant true
  scf.if %true {
    anf.resample
  }
  func.return
}

// CHECK-LABEL: @enters_loops_and_keeps_them
// CHECK: %square = arith.mulf
// CHECK-NEXT: anf.loop
// CHECK-NEXT: ^bb0
// CHECK-NEXT: anf.weight %square
// CHECK-NEXT: anf.yield
// CHECK: anf.loop
// CHECK-NEXT: ^bb0
// CHECK-NEXT: %again = arith.mulf
func.func @enters_loops_and_keeps_them(%n: i64, %x: f64) {
  %zero = arith.constant 0 : i64
  %square = arith.mulf %x, %x : f64
  anf.loop %zero by 1 while "slt" %n () : () -> () {
  ^bb0(%i: i64):
    %same = arith.mulf %x, %x : f64
    %unused = arith.addi %i, %n : i64
    anf.weight %same
    anf.yield
  }
  anf.loop %zero by 1 while "slt" %n () : () -> () {
  ^bb0(%i: i64):
    %again = arith.mulf %x, %x : f64
    anf.weight %again
    anf.resample
    anf.yield
  }
  func.return
}
