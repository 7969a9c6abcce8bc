-- RUN: ppl-translate %s --split-input-file --emit=pcfg -o %t.mlir
-- RUN: ppl-opt %t.mlir --split-input-file -p pcfg-vectorize,pcfg-vectorize --no-locations | filecheck %s
-- RUN: ppl-opt %t.mlir --split-input-file -p 'pcfg-vectorize{simd=false}' | filecheck %s --check-prefix=SCALAR
-- RUN: ppl-opt %t.mlir --split-input-file -p 'pcfg-vectorize{diverge=false}' | filecheck %s --check-prefix=TOGETHER

-- SCALAR: {pcfg.lockstep}
-- SCALAR-NOT: {{"simd"|"routine"}}
-- SCALAR: pcfg.each "scalar"
-- SCALAR-NOT: {{"simd"|"routine"}}
-- TOGETHER-NOT: {{pcfg.where|pcfg.regrouped}}

-- The index, the datum and its logarithm exist once. The state has lanes.
-- CHECK: builtin.module attributes {pcfg.lockstep} {
-- CHECK-NEXT: ppl.external "series"
-- CHECK: pcfg.block @entry(%i: i64, %acc: !pcfg.lanes<f64>)
-- CHECK-NOT: pcfg.each
-- CHECK: %seen = math.log
-- CHECK: pcfg.each "simd"(%acc)
-- CHECK: arith.mulf
-- CHECK: pcfg.each "routine"
-- CHECK: anf.assume "Gaussian"
-- CHECK: pcfg.each "routine"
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
-- Each arm of a random branch runs for the particles that take it.
-- CHECK: builtin.module attributes {pcfg.lockstep} {
-- CHECK-NEXT: ppl.external "inner"
-- CHECK: pcfg.where %coin
-- CHECK-NEXT: pcfg.each "routine"
-- CHECK-NEXT: anf.weight
-- CHECK: pcfg.checkpoint
external inner : Float
mexpr
let coin = assume (Bernoulli inner) in
(if coin then weight inner else ()); resample; coin

-- -----
-- Arms of plain arithmetic are both computed.
-- CHECK-LABEL: ppl.external "bend"
-- CHECK: pcfg.each "simd"
-- CHECK-NOT: scf.if
-- CHECK: arith.select
external bend : Float
mexpr
let x = assume (Gaussian 0. 1.) in
if gtf x bend then mulf (addf x 1.) x else divf (subf x 2.) bend

-- -----
-- Particles that part ways around a checkpoint are regrouped by block, where even `n` has lanes.
-- CHECK: builtin.module attributes {pcfg.lockstep, pcfg.regrouped} {
-- CHECK-NEXT: ppl.external "divergent"
-- CHECK: pcfg.block @entry(%n: !pcfg.lanes<i64>, %x: !pcfg.lanes<f64>)
-- CHECK: pcfg.fork
external divergent : Float
mexpr
recursive let go = lam n. lam x.
  let x = assume (Gaussian x 1.) in
  if assume (Bernoulli divergent) then observe x (Gaussian 0. 1.); resample; go (addi n 1) x else n
in go 0 0.

-- -----
-- Unless too little of their work could run in lanes.
-- CHECK: builtin.module {
-- CHECK-NEXT: ppl.external "lists"
-- CHECK-NOT: pcfg.each
-- CHECK: // -----
external lists : [Int]
mexpr
recursive let go = lam s.
  if eqi (assume (UniformDiscrete 0 (length s))) 0 then s else resample; go (concat (tail s) lists)
in go lists

-- -----
-- A Categorical of scalars needs no sequence. Printing is for one particle after another.
-- CHECK-NEXT: builtin.module attributes {pcfg.lockstep} {
-- CHECK-NEXT: ppl.external "printing"
-- CHECK: anf.assume "Beta"
-- CHECK: pcfg.each "routine"
-- CHECK-NEXT: ^bb0
-- CHECK-NEXT: anf.array
-- CHECK-NEXT: anf.assume "Categorical"
-- CHECK: pcfg.each "scalar"
-- CHECK: anf.emit(
external printing : Float
mexpr
let p = assume (Beta printing 1.) in
print (float2string (int2float (assume (Categorical [p, subf 1. p]))))
