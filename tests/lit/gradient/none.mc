-- RUN: not ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain 2>&1 | filecheck %s
-- RUN: ppl-run %s -m nuts -i 50 --seed 1 2>&1 | filecheck %s --check-prefix=REASON

-- CHECK:  error: anf-unconstrain needs a draw that has a gradient, and none has one
-- REASON: the model uses `infer` in line 8, which has no derivative

let x = assume (Gaussian 0. 1.) in
let inner = infer (Importance {particles = 4}) (lam. weight x; ()) in
weight (distEmpiricalNormConst inner);
x
