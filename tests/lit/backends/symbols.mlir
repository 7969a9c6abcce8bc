// A function's name cannot clash with the runtime's or LLVM's, nor break the LLVM text.
// RUN: ppl-run %s -p 1 --seed 1 --format cppl | filecheck %s

// CHECK: {{^}}7 0
func.func @ppl_advance() -> i64 {
  %n = func.call @"llvm.trap"() : () -> i64
  func.return %n : i64
}
func.func @"llvm.trap"() -> i64 {
  %n = func.call @"\"\n\00é\\"() : () -> i64
  func.return %n : i64
}
func.func @"\"\n\00é\\"() -> i64 {
  %n = arith.constant 7 : i64
  func.return %n : i64
}
pcfg.func @main -> [i64] {
  pcfg.block @entry() {
    %n = func.call @ppl_advance() : () -> i64
    pcfg.stop %n : i64
  }
}
