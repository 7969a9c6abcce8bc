// Stored IR may spell an observation as a score and a weight. It is conjugate all the same.
// RUN: ppl-opt %s -p 'anf-marginalise{mode=auto}' | filecheck %s

// CHECK: "this Gamma is integrated out"
func.func @main() {
  %one = arith.constant 1.0 : f64
  %n = arith.constant 3 : i64
  %rate = anf.assume "Gamma"(%one, %one) : (f64, f64) -> f64
  %score = anf.score %n from "Poisson"(%rate) : i64 from (f64)
  anf.weight %score
  func.return
}
