-- Variables with one owner are four numbers each, and a loop over them runs in SIMD.
-- RUN: ppl-opt %s --no-locations -p convert-ppl-to-anf,anf-marginalise,anf-optimise,anf-raise-loops,anf-outline-loops,convert-anf-to-pcfg,pcfg-direct-loops > %t
-- RUN: filecheck %s < %t
-- RUN: filecheck %s --check-prefix NONE < %t

-- CHECK: func.func @fill{{.*}} -> !ppl.seq<!ppl.record<!ppl.record<f64, f64, f64, f64>>>
-- CHECK: func.call @carefully{{.*}} {anf.rare}
-- CHECK: } {anf.simd, anf.direct}
-- NONE: builtin.module
-- NONE-NOT: anf.ref(
external stay : Float
external bases : [Int]
mexpr
let move = lam z. Categorical (create 4 (lam k. if eqi k z then stay else divf (subf 1. stay) 3.)) in
let sites = map (lam base. let z = prune (move 0) in observe base (move z); z) bases in
resample;
length sites
