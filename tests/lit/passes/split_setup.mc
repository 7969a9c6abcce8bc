-- The work before the first draw moves into a module of its own, and the IR still runs.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,convert-anf-to-pcfg,pcfg-split-setup -o %t.mlir
-- RUN: filecheck %s < %t.mlir
-- RUN: ppl-run %t.mlir --data n=5 -p 2 --format cppl | filecheck %s --check-prefix=VALUE

-- CHECK-LABEL: pcfg.func @main
-- CHECK-NOT:     func.call
-- CHECK:         anf.global "setup"
-- CHECK:         anf.assume
-- CHECK-LABEL: builtin.module @setup
-- CHECK:         pcfg.stop
-- VALUE: 16 -0.69

external n : Int
mexpr
let squares = create n (lam i. muli i i) in
get squares (assume (UniformDiscrete 4 4))
