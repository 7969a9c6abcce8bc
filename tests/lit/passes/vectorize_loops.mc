-- RUN: ppl-translate %s --split-input-file --emit=pcfg | ppl-opt --split-input-file -p pcfg-vectorize --no-locations | filecheck %s

-- A loop that all particles go round equally often runs in lanes, with one counter.
-- CHECK-LABEL: ppl.external "substeps"
-- CHECK: pcfg.loop({{.*}}) : (i64, !pcfg.lanes<f64>) -> !pcfg.lanes<f64>
-- CHECK: pcfg.each "routine"
-- CHECK: pcfg.again
-- CHECK-NOT: func.func
external substeps : Int
mexpr
recursive let move = lam k. lam x.
  if eqi k 0 then x else move (subi k 1) (assume (Gaussian x 1.))
in move substeps 0.

-- -----
-- So does one of random length, until few particles are left in it. The test for its end comes
-- before each trip, so that only the lanes that go on are packed.
-- CHECK-LABEL: ppl.external "rate"
-- CHECK: pcfg.loop({{.*}}) : (!pcfg.lanes<i64>, !pcfg.lanes<f64>) -> !pcfg.lanes<f64>
-- CHECK: pcfg.few
-- CHECK: func.call @move
-- CHECK-NOT: pcfg.where
-- CHECK: pcfg.each "routine"
-- CHECK: pcfg.where
-- CHECK: pcfg.again
external rate : Float
mexpr
recursive let move = lam k. lam x.
  if eqi k 0 then x else move (subi k 1) (assume (Gaussian x 1.))
in move (assume (Poisson rate)) 0.

-- -----
-- Two ways out with only arithmetic between them become one.
-- CHECK-LABEL: ppl.external "chance"
-- CHECK: pcfg.few
-- CHECK: anf.assume "Bernoulli"
-- CHECK: pcfg.where
-- CHECK-NOT: pcfg.where
-- CHECK: pcfg.again
external chance : Float
mexpr
recursive let each = lam k.
  if eqi k 0 then true else if assume (Bernoulli chance) then each (subi k 1) else false
in each (assume (Poisson 3.))

-- -----
-- Recursion calls its loop. The depth is equal in all particles of a call.
-- CHECK-LABEL: ppl.external "split"
-- CHECK: pcfg.loop @grow({{.*}}) : (f64) -> !pcfg.lanes<f64>
-- CHECK: pcfg.recur @grow
-- CHECK: pcfg.recur @grow
external split : Float
mexpr
recursive let grow = lam depth.
  if assume (Bernoulli split) then divf (grow (addf depth 1.)) (grow (addf depth 2.))
  else assume (Gaussian depth 1.)
in grow 0.

-- -----
-- A loop that mostly builds a sequence stays a call.
-- CHECK-LABEL: ppl.external "more"
-- CHECK-NOT: pcfg.loop
-- CHECK: func.call @collect
external more : Float
mexpr
recursive let collect = lam s. if assume (Bernoulli more) then collect (concat s (cons 1 s)) else s
in collect []

-- -----
-- A dot product reads the particles' own sequences transposed.
-- CHECK-LABEL: ppl.external "rows"
-- CHECK: pcfg.each "transposed"
-- CHECK-NEXT: ^bb0
-- CHECK-NEXT: anf.get
-- CHECK: arith.mulf
external rows : [[Float]]
external shapes : [Float]
mexpr
let x = assume (Dirichlet shapes) in
recursive let dot = lam row. lam i. lam sum.
  if eqi i (length row) then sum else dot row (addi i 1) (addf sum (mulf (get x i) (get row i)))
in
foldl (lam. lam row. weight (dot row 0 0.)) () rows

-- -----
-- A table that all share has a routine.
-- CHECK-LABEL: ppl.external "table"
-- CHECK: anf.assume "Poisson"
-- CHECK: pcfg.each "routine"
-- CHECK-NEXT: ^bb0
-- CHECK-NEXT: anf.get
external table : [Float]
mexpr
get table (assume (Poisson 1.))

-- -----
-- A search puts its second call off, and needs no recursion in lanes. Its depth is a lane.
-- CHECK-LABEL: ppl.external "splits"
-- CHECK: pcfg.loop({{.*}}) : (!pcfg.lanes<f64>) -> !pcfg.lanes<i1>
-- CHECK-NOT: pcfg.recur
-- CHECK: pcfg.defer {{.*}} after false
-- CHECK-NEXT: pcfg.again
external splits : Float
mexpr
recursive let found = lam depth.
  if assume (Bernoulli splits) then if found (addf depth 1.) then true else found (addf depth 2.)
  else gtf (assume (Gaussian depth 1.)) 3.
in found 0.

-- -----
-- A loop that would gain little beside its particles' own loops stays a call.
-- CHECK-LABEL: ppl.external "width"
-- CHECK-NOT: pcfg.loop
-- CHECK: func.call @mix
external width : Int
mexpr
recursive let stir = lam k. lam xs.
  if eqi k 0 then xs else stir (subi k 1) (map (lam x. head (map (lam y. sin (mulf x y)) xs)) xs)
in
recursive let mix = lam k. lam xs.
  if eqi k 0 then xs else mix (subi k 1) (stir width (cons (assume (Gaussian 0. 1.)) xs))
in mix width []

-- -----
-- Work that all particles share does not count against it, as lanes do that only once.
-- CHECK-LABEL: ppl.external "series"
-- CHECK: pcfg.loop
-- CHECK: pcfg.each "routine"
external series : [Float]
mexpr
recursive let drift = lam k. lam x.
  if eqi k 0 then x else
    let scaled = lam y. foldl (lam s. lam z. addf s (sin (mulf y z))) (int2float k) series in
    drift (subi k 1) (assume (Gaussian x (absf (foldl (lam s. lam y. addf s (scaled y)) 1. series))))
in drift (length series) 0.
