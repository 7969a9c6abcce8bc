-- RUN: ppl-translate %s --split-input-file --emit=pcfg -o %t.mlir
-- RUN: ppl-opt %t.mlir --split-input-file -p pcfg-vectorize,pcfg-vectorize --no-locations | filecheck %s
-- RUN: ppl-opt %t.mlir --split-input-file -p 'pcfg-vectorize{simd=false}' | filecheck %s --check-prefix=SCALAR
-- RUN: ppl-opt %t.mlir --split-input-file -p 'pcfg-vectorize{limit=1}' | filecheck %s --check-prefix=LARGE

-- SCALAR: {pcfg.lockstep}
-- SCALAR-NOT: {{"simd"|"kernel"}}
-- SCALAR: pcfg.each "scalar"
-- SCALAR-NOT: {{"simd"|"kernel"}}
-- LARGE-NOT: pcfg.lockstep

-- The index, the datum and its logarithm exist once. The state has lanes.
-- CHECK: builtin.module attributes {pcfg.lockstep} {
-- CHECK-NEXT: ppl.external "series"
-- CHECK: pcfg.block @entry(%i: i64, %acc: !pcfg.lanes<f64>)
-- CHECK-NOT: pcfg.each
-- CHECK: %seen = math.log
-- CHECK: pcfg.each "simd"(%acc)
-- CHECK: arith.mulf
-- CHECK: pcfg.each "kernel"
-- CHECK: anf.assume "Gaussian"
-- CHECK: pcfg.each "kernel"
-- CHECK: anf.score %seen
-- CHECK: pcfg.checkpoint @{{.*}} : i64, !pcfg.lanes<f64>)
external series : [Float]
mexpr
let step = lam x. lam y.
  let seen = log y in
  let next = assume (Gaussian (mulf x 0.9) 1.) in
  observe seen (Gaussian next 1.); resample; next
in foldl step 0. series

-- -----
-- A random branch without a checkpoint runs for one particle at a time.
-- CHECK: builtin.module attributes {pcfg.lockstep} {
-- CHECK-NEXT: ppl.external "inner"
-- CHECK: pcfg.each "scalar"(%coin)
-- CHECK: scf.if
-- CHECK: anf.weight
-- CHECK: pcfg.yield
-- CHECK: pcfg.checkpoint
external inner : Float
mexpr
let coin = assume (Bernoulli inner) in
(if coin then weight 1. else ()); resample; coin

-- -----
-- Particles that part ways around a checkpoint cannot run in lockstep.
-- CHECK: builtin.module {
-- CHECK-NEXT: ppl.external "divergent"
-- CHECK-NOT: pcfg.each
-- CHECK: // -----
external divergent : Float
mexpr
if assume (Bernoulli divergent) then weight 1.; resample; 1 else 2

-- -----
-- Nor can those that print, as their lines would mix.
-- CHECK-NEXT: builtin.module {
-- CHECK-NEXT: ppl.external "printing"
-- CHECK-NOT: pcfg.each
external printing : Float
mexpr
print "x = "; print (float2string (assume (Exponential printing)))
