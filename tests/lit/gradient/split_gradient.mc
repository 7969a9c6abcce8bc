-- The density stands beside the model, which lists its draws and why some have no gradient.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-split-gradient | ppl-opt - | filecheck %s
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-split-gradient,anf-optimise 2>&1 | filecheck %s --check-prefix=DROPPED
-- RUN: ppl-translate %s -m nuts --emit=pcfg > %t.mlir
-- RUN: ppl-run %t.mlir -m nuts -i 100 --seed 1 2>&1 | filecheck %s --check-prefix=RUNS
-- RUN: ppl-translate %s -m mcmc --emit=pcfg > %t.mlir
-- RUN: ppl-run %t.mlir -m nuts -i 100 --seed 1 2>&1 | filecheck %s --check-prefix=LATE

-- CHECK:      grad.draws =
-- CHECK-SAME:   ["x", "",
-- CHECK-SAME:   ["gate", "it decides which other draws are made",
-- CHECK-SAME:   ["extra", "some runs make it and others do not",
-- CHECK-SAME:   ["day", "the rest of the model only compares or rounds it",
-- CHECK-SAME:   ["n", "it is discrete",
-- CHECK-SAME:   ["next", "it comes after the last weight, and is drawn directly",
-- CHECK:      func.func @main
-- CHECK:        anf.assume
-- CHECK:      builtin.module @gradient
-- CHECK-COUNT-4: grad.given
-- CHECK-NOT:    grad.given

-- DROPPED:     note: {{.*}} needs anf-split-gradient{{.*}}enabled=false
-- DROPPED-NOT: grad.

-- RUNS: gradients for `x`
-- LATE: warning: this IR has no gradient, as anf-split-gradient must come before anf-prepare-chain

let x = assume (Gaussian 0. 1.) in
let gate = assume (Uniform 0. 1.) in
let more = if ltf gate 0.5 then let extra = assume (Gaussian x 1.) in mulf extra extra else 0. in
let day = assume (Uniform 0. 9.) in
let n = assume (Poisson 2.) in
observe 1. (Gaussian (addf (addf x more) (int2float (addi n (floorfi day)))) 1.);
let next = assume (Gaussian x 1.) in
next
