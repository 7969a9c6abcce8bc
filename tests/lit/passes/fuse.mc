-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-optimise,anf-raise-loops,anf-fuse --no-locations | filecheck %s

-- A producer with several consumers becomes one loop. The weight between them comes after it.
-- CHECK-LABEL: func.func @main
-- CHECK: [[SUM:%[a-z_0-9]*]], %{{.*}} = anf.loop {{.*}} -> (f64, !ppl.seq<f64>)
-- CHECK: anf.get(
-- CHECK-NOT: anf.get(
-- CHECK: anf.yield
-- CHECK-NEXT: }
-- CHECK-NEXT: anf.weight [[SUM]]
-- CHECK-NOT: anf.loop
include "seq.mc"
external xs : [Float]
mexpr
let scales = map (mulf (assume (Exponential 1.))) xs in
weight (foldl addf 0. (map log scales));
zipWith divf xs scales

-- -----
-- Two loops that draw stay apart, as their draws would be interleaved.
-- CHECK-LABEL: func.func @main
-- CHECK-COUNT-2: anf.loop
external xs : [Float]
mexpr
let jitter = lam x. assume (Gaussian x 1.) in map jitter (map jitter xs)

-- -----
-- So do loops with a checkpoint between them.
-- CHECK-LABEL: func.func @main
-- CHECK: anf.loop
-- CHECK: anf.resample
-- CHECK: anf.loop
external xs : [Float]
mexpr
let ys = map (mulf (assume (Exponential 1.))) xs in resample; foldl addf 0. ys

-- -----
-- Work on the data alone can be done once for all particles, so it stays out of theirs.
-- CHECK-LABEL: func.func @main
-- CHECK-COUNT-2: anf.loop
external xs : [Float]
mexpr
let logs = map log xs in foldl addf (assume (Exponential 1.)) logs

-- -----
-- A loop that two places call is copied to be fused.
-- CHECK-LABEL: func.func @main
-- CHECK-COUNT-2: anf.loop {{.*}} : (f64) -> f64
-- CHECK-NOT: {{anf.loop|func.func}}
external xs : [Float]
mexpr
let scaled = lam by. map (mulf by) xs in
addf (foldl addf 0. (scaled 2.)) (foldl mulf 1. (scaled 3.))

-- -----
-- Two reversals cancel, with the loop between them turned round.
-- CHECK-LABEL: ppl.external "turned"
-- CHECK: anf.loop
-- CHECK-NEXT: ^bb0(%[[I:\w+]]: i64):
-- CHECK-NEXT: anf.get(%{{\w+}}, %[[I]])
-- CHECK-NOT: anf.loop
external turned : [Float]
mexpr reverse (map exp (reverse turned))

-- -----
-- A loop that draws keeps its direction.
-- CHECK-LABEL: ppl.external "drawn"
-- CHECK-COUNT-2: anf.loop
external drawn : [Float]
mexpr reverse (map (lam x. assume (Gaussian x 1.)) drawn)
