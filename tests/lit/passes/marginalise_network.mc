-- A position and a speed form a network. A note warns of its cost only if particles differ in it.
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-marginalise{mode=auto}' | filecheck %s
-- RUN: sed 's/^let noise = 1./let noise = assume (Uniform 1. 2.)/' %s > %t.mc
-- RUN: ppl-opt %t.mc -p 'convert-ppl-to-anf,anf-marginalise{mode=auto}' | filecheck %s --check-prefix=DRAWN

-- CHECK-NOT: {{this Gaussian is drawn|Kalman filter}}
-- CHECK:     anf.builtin "_warnOfWidth"
-- DRAWN:     each run a Kalman filter

external ys : [Float]
mexpr
let noise = 1. in
foldl (lam s. lam y.
  let x = assume (Gaussian (addf s.0 s.1) 0.1) in
  observe y (Gaussian x noise);
  (x, assume (Gaussian s.1 0.1))) (0., 0.) ys
