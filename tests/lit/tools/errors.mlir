// Wrong calls. tests/ir/test_tools.py has their exit statuses.
// RUN: not ppl-opt %s -p anf-inlining 2> %t
// RUN: not ppl-opt %s -p 'anf-inline{depth=1}' 2>> %t
// RUN: not ppl-opt %s -p 'anf-place-checkpoints{mode=often}' 2>> %t
// RUN: not ppl-opt %s -p 'anf-optimise{disable=all}' 2>> %t
// RUN: not ppl-opt %s -p convert-pcfg-to-llvm 2>> %t
// RUN: not ppl-translate %s --emit=ppl 2>> %t
// RUN: not ppl-translate %s --emit=anf --disable all 2>> %t
// RUN: not ppl-translate %s --emit=ptx --arch sm_1 2>> %t
// RUN: not ppl-translate %t.missing.mc --emit=anf 2>> %t
// RUN: filecheck %s < %t

// CHECK: error: no pass is called 'anf-inlining'; --help lists them
// CHECK-NEXT: error: cannot read the pass pipeline 'anf-inline{depth=1}': {{.*}}depth
// CHECK-NEXT: error: anf-place-checkpoints: mode is one of {{.*}}, not 'often'
// CHECK-NEXT: error: anf-optimise: no optimisation is called 'all'
// CHECK-NEXT: error: convert-pcfg-to-llvm needs pcfg IR, but its input is anf
// CHECK-NEXT: error: the input is anf IR, which cannot be turned back into ppl
// CHECK-NEXT: error: no optimisation is called 'all': see inline,
// CHECK-NEXT: error: unknown architecture 'sm_1': choose from sm_75,
// CHECK-NEXT: error: cannot read {{.*}}missing.mc
func.func @main() {
  func.return
}
