// A fault in IR points into the IR, unless the op says where it came from.
// RUN: not ppl-run %s -p 2 --seed 1 --data located=false 2> %t
// RUN: not ppl-run %s -p 2 --seed 1 --data located=true 2>> %t
// RUN: filecheck %s < %t

ppl.data "T" = {A = f64, B = !ppl.record<>}
ppl.external "located" : i1
func.func @main() -> f64 {
  %located = anf.global "located" : (i1)
  %b = anf.construct "B"() : () -> !ppl.variant<"T">
  scf.if %located {
    anf.fail "braces {0} stay" : () loc("model.mc":12:7)
  }
  // CHECK: by_hand.mlir:[[# @LINE + 3]]:3: error: anf.unpack of a value made by another constructor
  // CHECK-NEXT: %x = anf.unpack "A"
  // CHECK-NEXT: ^
  %x = anf.unpack "A" %b : (!ppl.variant<"T">) -> f64
  func.return %x : f64
}
// CHECK: {{^}}model.mc:12:7: error: braces {0} stay
