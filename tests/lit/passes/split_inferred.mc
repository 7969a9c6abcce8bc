-- The model becomes a module, whose input is what it captures. Its weight leaves the program.
-- RUN: ppl-opt %s --no-locations -p ppl-specialise,anf-prune-closures,anf-split-inferred | ppl-opt --no-locations | filecheck %s

-- CHECK:      builtin.module attributes {anf.runs_once}
-- CHECK-NOT:    anf.weight
-- CHECK:        anf.run_inferred(
-- CHECK-NOT:    anf.weight
-- CHECK:        builtin.module @inferred.0 attributes {anf.inferred = "likelihood"}
-- CHECK-NEXT:     ppl.external "given.0" : f64
-- CHECK:          anf.weight

let y = assume (Gaussian 0. 1.) in
distEmpiricalNormConst (infer (BPF {resample = "likelihood"}) (lam. weight y))
