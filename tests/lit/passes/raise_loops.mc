-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-optimise,anf-raise-loops --no-locations | filecheck %s

-- The library's `map` has a mapped sequence, and its fold a carried value.
-- CHECK-LABEL: ppl.external "xs"
-- CHECK-NOT: anf.reserve
-- CHECK: %[[YS:\w+]] = anf.loop %{{\w+}} by 1 while "slt" %{{\w+}}() : () -> !ppl.seq<f64>
-- CHECK: %[[Y:\w+]] = math.exp
-- CHECK-NEXT: anf.yield %[[Y]] : f64
-- CHECK: anf.loop {{.*}} : (f64) -> f64
-- CHECK-NEXT: ^bb0(%[[I:\w+]]: i64, %[[SUM:\w+]]: f64):
-- CHECK-NEXT: %[[TERM:\w+]] = anf.get(%[[YS]], %[[I]])
-- CHECK-NEXT: arith.addf %[[SUM]], %[[TERM]]
-- CHECK-NOT: func.func
external xs : [Float]
mexpr
foldl addf 0. (map exp xs)

-- -----
-- Recursion that counts down keeps its test. What it did at its end follows the loop.
-- CHECK-LABEL: ppl.external "n"
-- CHECK: %[[X:\w+]] = anf.loop %{{\w+}} by -1 while "ne"
-- CHECK: anf.assume
-- CHECK: anf.yield
-- CHECK: math.exp %[[X]]
external n : Int
mexpr
recursive let walk = lam k. lam x.
  if eqi k 0 then exp x else walk (subi k 1) (assume (Gaussian x 1.))
in walk n 0.

-- -----
-- A loop with two callers keeps its function.
-- CHECK-LABEL: ppl.external "twice"
-- CHECK-COUNT-2: func.call @sum
-- CHECK: func.func @sum
-- CHECK-NOT: func.call
-- CHECK: anf.loop %{{\w+}} by 1 while "sle"
external twice : Int
mexpr
recursive let sum = lam i. lam x. if gti i twice then x else sum (addi i 1) (addi x i) in
sum (sum 1 0) 0

-- -----
-- A search, and an index that goes by 2, stay recursion.
-- CHECK-LABEL: ppl.external "ys"
-- CHECK-NOT: anf.loop
include "seq.mc"
external ys : [Float]
mexpr
recursive let odd = lam i. lam x. if lti i (length ys) then odd (addi i 2) (get ys i) else x in
(any (ltf 0.) ys, odd 1 0.)
