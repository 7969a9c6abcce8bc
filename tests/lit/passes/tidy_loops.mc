-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-optimise,anf-raise-loops,anf-tidy-loops --no-locations | filecheck %s

-- CHECK-LABEL: func.func @main
-- CHECK: anf.loop %{{\w+}} by 1 while "slt" %{{\w+}}() : () -> !ppl.seq<f64>
-- CHECK-NEXT: ^bb0(%[[I:\w+]]: i64):
-- CHECK-NEXT: %[[X:\w+]] = anf.get(%{{\w+}}, %[[I]])
-- CHECK-NEXT: anf.yield %[[X]]
external xs : [Float]
mexpr
recursive let copy = lam i. lam j. lam done.
  if eqi i (length xs) then done else copy (addi i 1) (addi j 1) (snoc done (get xs j))
in copy 0 0 []

-- -----
-- A negative bound is never met, and a sequence that a trip reads is no builder.
-- CHECK-LABEL: anf.assume
-- CHECK: while "ne"
-- CHECK: anf.snoc(
recursive let grow = lam n. lam i. lam done.
  if eqi i n then done else grow n (addi i 1) (snoc done (length done))
in grow (assume (UniformDiscrete -1 99)) 0 []

-- -----
-- Of two sums that are not used, the one that a draw depends on is state, and stays.
-- CHECK-LABEL: ppl.external "ys"
-- CHECK: anf.loop {{.*}} : (f64) -> f64
-- CHECK-NOT: math.exp
external ys : [Float]
mexpr
let step = lam sums. lam y.
  assume (Gaussian sums.0 1.); (addf sums.0 y, addf (addf sums.1 y) (exp y)) in
foldl step (0., 0.) ys; ()

-- -----
-- Recursion on the tails of two sequences maps, from the shorter one's last index down.
-- CHECK-LABEL: ppl.external "left"
-- CHECK-NOT: anf.slice
-- CHECK: anf.loop {{.*}} : () -> !ppl.seq<f64>
-- CHECK-NEXT: ^bb0(%[[I:\w+]]: i64):
-- CHECK-NEXT: %[[BACK:\w+]] = arith.subi %{{\w+}}, %[[I]]
-- CHECK-COUNT-2: anf.get(%{{\w+}}, %[[BACK]])
-- CHECK-NOT: func.call
external left : [Float]
external right : [Float]
mexpr
recursive let sums = lam l. lam r.
  if or (null l) (null r) then [] else snoc (sums (tail l) (tail r)) (addf (head l) (head r))
in sums left right

-- -----
-- One that can stop at an element stays recursion.
-- CHECK-LABEL: ppl.external "stops"
-- CHECK-NOT: anf.loop
-- CHECK: anf.slice
external stops : [Float]
mexpr
recursive let find = lam s. match s with [x] ++ rest then if ltf x 0. then x else find rest else 0.
in find stops

-- -----
-- An array that every trip would store is made once.
-- CHECK-LABEL: ppl.external "tags"
-- CHECK: %[[PAIR:\w+]] = anf.array 2 of
-- CHECK-NOT: anf.array
-- CHECK: anf.construct "Tagged"({{.*}}%[[PAIR]]
type Tagged
con Tagged : (Int, [Float]) -> Tagged
con Nested : Tagged -> Tagged
external tags : [Int]
mexpr
let x = assume (Gaussian 0. 1.) in
cons (Tagged (0, [])) (map (lam tag. Tagged (tag, [x, exp x])) tags)
