-- RUN: ppl-translate %s --split-input-file --emit=pcfg | ppl-opt --split-input-file -p pcfg-vectorize --no-locations | filecheck %s

-- A loop that all particles go round equally often runs in lanes, with one counter.
-- CHECK-LABEL: ppl.external "substeps"
-- CHECK: pcfg.loop({{.*}}) : (i64, !pcfg.lanes<f64>) -> !pcfg.lanes<f64>
-- CHECK: pcfg.each "kernel"
-- CHECK: pcfg.again
-- CHECK-NOT: func.func
external substeps : Int
mexpr
recursive let move = lam k. lam x.
  if eqi k 0 then x else move (subi k 1) (assume (Gaussian x 1.))
in move substeps 0.

-- -----
-- One of random length does not. Its particles are sorted by whether they enter it.
-- CHECK-LABEL: ppl.external "rate"
-- CHECK-NOT: pcfg.loop
-- CHECK: pcfg.each "split"
-- CHECK: scf.if
-- CHECK: func.call @move
external rate : Float
mexpr
recursive let move = lam k. lam x.
  if eqi k 0 then x else move (subi k 1) (assume (Gaussian x 1.))
in move (assume (Poisson rate)) 0.
