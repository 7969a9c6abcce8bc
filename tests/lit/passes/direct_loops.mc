-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-raise-loops,anf-outline-loops,convert-anf-to-pcfg,pcfg-direct-loops --no-locations > %t
-- RUN: filecheck %s < %t
-- RUN: ppl-opt - -p convert-pcfg-to-llvm < %t | filecheck %s --check-prefix LLVM

-- Arithmetic runs in SIMD. A bare sum gains nothing by it, and a loop that makes garbage cannot.
-- CHECK-LABEL: func.func @fill
-- CHECK: } {anf.simd, anf.direct}
-- CHECK-LABEL: func.func @fold
-- CHECK: } {anf.direct}
-- CHECK-LABEL: func.func @fill
-- CHECK: } {anf.direct}

-- LLVM-NOT: ppl_seq_push
-- LLVM: llvm.call @ppl_seq_run
-- LLVM: llvm.call @ppl_seq_extend
-- LLVM: llvm.fmul {{.*}} : vector<8xf64>
-- LLVM: llvm.call @ppl_exp_vector
external xs : [Float]
mexpr
let ys = map (lam x. if gtf x 0. then exp (mulf x x) else sqrt (negf x)) xs in
(foldl addf 0. ys, map (lam y. snoc xs (exp y)) ys)
