-- A loop that only weighs needs no tape, and is one loop with its backward code.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-spell-densities,anf-raise-loops,anf-hoist-invariants | filecheck %s --check-prefix=HOISTED
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-spell-densities,anf-raise-loops,anf-hoist-invariants,anf-tabulate | filecheck %s --check-prefix=TABLE
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-spell-densities,anf-raise-loops,anf-hoist-invariants,anf-reverse,anf-gather-sums | filecheck %s
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-gradient,anf-decompose,pcfg-direct-loops | filecheck %s --check-prefix=SIMD

-- HOISTED-NOT: anf.score
-- HOISTED:     arith.divf
-- HOISTED:     anf.loop
-- HOISTED-NOT:   arith.divf
-- HOISTED:       math.log %y
-- HOISTED-NOT:   math.log
-- HOISTED:       anf.yield

-- TABLE:       anf.loop
-- TABLE:         math.log %y
-- TABLE:       {anf.function = "tabulate"}
-- TABLE-NEXT:  anf.resample
-- TABLE-NOT:   math.log

-- CHECK:       anf.loop {{.*}} -> (f64, f64, f64, f64)
-- CHECK-NOT:     anf.weight
-- CHECK:         fastmath<reassoc>
-- CHECK:         anf.yield
-- CHECK:       anf.weight
-- CHECK-NOT:   anf.loop
-- CHECK-COUNT-2: grad.add "gradient"

-- SIMD-LABEL:  func.func @each
-- SIMD:          anf.simd

external ys : [Float]
mexpr
let mean = assume (Gaussian 0. 1.) in
let deviation = assume (Exponential 1.) in
iter (lam y. observe y (LogNormal mean deviation)) ys;
mean
