// RUN: ppl-opt %s -p 'anf-spell-observations{merge=true}' | filecheck %s
// RUN: ppl-opt %s -p anf-spell-observations | filecheck %s --check-prefix=APART

// The weight keeps the site. A score serves the equal ones that it runs before.
// CHECK:      scf.if
// CHECK-NEXT:   anf.score
// CHECK:      [[SCORE:%\w+]] = anf.score %n from "Poisson"(%rate) : i64 from(f64) loc("m.mc":2:1)
// CHECK-NEXT: anf.weight [[SCORE]] {anf.site = 1 : i64} loc("m.mc":2:1)
// CHECK-NEXT: anf.weight [[SCORE]] {anf.site = 2 : i64} loc("m.mc":3:1)

// APART-COUNT-3: anf.score
func.func @f(%n: i64, %rate: f64, %c: i1) {
  scf.if %c {
    anf.observe %n from "Poisson"(%rate) {anf.site = 0} : i64 from (f64)
  }
  anf.observe %n from "Poisson"(%rate) {anf.site = 1} : i64 from (f64) loc("m.mc":2:1)
  anf.observe %n from "Poisson"(%rate) {anf.site = 2} : i64 from (f64) loc("m.mc":3:1)
  func.return
}
