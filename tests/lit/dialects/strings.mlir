// Any text survives in every place that holds a name or a string.
// RUN: ppl-opt %s --print-op-generic | ppl-opt | filecheck %s

// CHECK: ppl.data "Tr\C3\A4d \22x\22" = {"L\C3\B6v\0A" = !ppl.record<"\C3\A5 \\": i64>}
ppl.data "Träd \"x\"" = {"Löv\n" = !ppl.record<"å \\": i64>}
// CHECK: ppl.external "\E6\9C\A8\09" : !ppl.variant<"Tr\C3\A4d \22x\22">
ppl.external "木\t" : !ppl.variant<"Träd \"x\"">
// A Char can be a lone surrogate, and NUL.
// CHECK: anf.constant "// -----" = <"\F0\9F\90\A6\ED\A0\80\00"> : !ppl.seq<!ppl.char>
anf.constant "// -----" = <"🐦\ED\A0\80\00"> : !ppl.seq<!ppl.char>
// CHECK: pcfg.func @main
pcfg.func @main -> [] {
  pcfg.block @"\22}\0A"() {
    // CHECK: anf.fail "\22\\\0A{0} \C3\A9" : () loc("C:\\m\C3\A5l \221\22.mc":2:3)
    anf.fail "\"\\\n{0} é" : () loc("C:\\mål \"1\".mc":2:3)
    // CHECK: pcfg.jump @"\C3\A4n"
    pcfg.jump @"än"
  }
  // Names that xDSL's numbering would make equal.
  // CHECK: pcfg.block @"\C3\A4n"()
  // CHECK-NEXT: %x = arith.constant 1
  // CHECK-NEXT: %x_1 = arith.constant 2
  // CHECK-NEXT: %x_2 = arith.constant 3
  pcfg.block @"än"() {
    %x = arith.constant 1 : i64
    %x_1 = arith.constant 2 : i64
    %x_1_1 = arith.constant 3 : i64
    pcfg.stop
  }
}
