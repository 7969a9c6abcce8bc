-- A call through a function value is decomposed only if a function that pauses can get there.
-- RUN: ppl-opt %s -p ppl-specialise,anf-prune-closures,anf-decompose | filecheck %s
-- RUN: ppl-opt %s -p ppl-specialise,anf-decompose | filecheck %s --check-prefix=UNPRUNED

-- CHECK-DAG: func.func @useQuiet(
-- CHECK-DAG: pcfg.func @useNoisy ->
-- UNPRUNED: pcfg.func @useQuiet ->
let pause = lam x. resample; addf x 1. in
let double = lam x. mulf x 2. in
let halve = lam x. divf x 2. in
let quiet = if assume (Bernoulli 0.5) then double else halve in
let noisy = if assume (Bernoulli 0.5) then double else pause in
let useQuiet = lam x. quiet x in
let useNoisy = lam x. noisy x in
addf (useQuiet 1.) (useNoisy 2.)
