-- The probabilistic constructs, applied in full and in part.
-- RUN: ppl-translate %s --emit=ppl | filecheck %s

-- CHECK: %prior = ppl.dist "Gaussian"
let prior = Normal 0. 1. in
-- CHECK-NEXT: %x = ppl.assume %prior
let x = assume prior in
-- CHECK-NEXT: ppl.observe %x from %prior
observe x prior;
-- CHECK: ppl.builtin "_logDensity"
-- CHECK: ppl.builtin "negf"
-- CHECK: ppl.weight
cancel (observe x prior);
-- CHECK: ppl.resample
resample;
-- CHECK: ppl.lambda
-- CHECK-NEXT: ^{{.*}}(%[[W:.*]]: f64):
-- CHECK-NEXT: ppl.weight %[[W]]
let score = weight in
score x
