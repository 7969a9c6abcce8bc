-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-optimise{parameters=true},anf-gather-parameters,anf-place-checkpoints,anf-pause-forecast' | filecheck %s
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-mark-latent' | filecheck %s --check-prefix LATENT

-- `noise` moves ahead of the filter, and the forecast stands behind a pause.
-- CHECK: %first = anf.assume
-- CHECK-NOT: anf.resample
-- CHECK: %noise = anf.assume
-- CHECK: func.call @fold
-- CHECK: anf.observe
-- CHECK: probe.pause
-- CHECK: anf.assume

-- LATENT: %noise = anf.assume "Gamma"({{[^)]*}}) :
-- LATENT: %state = anf.assume {{.*}}anf.latent
include "seq.mc"
mexpr
let first = assume (Gaussian 0. 1.) in
observe 0.5 (Gaussian first 1.);
let last = foldl (lam x. lam y. let state = assume (Gaussian x 1.) in observe y (Gaussian state 1.); state) first [1., 2.] in
let noise = assume (Gamma 2. 1.) in
observe 3. (Gaussian last noise);
assume (Gaussian last 5.)
