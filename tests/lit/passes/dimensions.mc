-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-optimise --no-locations | filecheck %s

-- What sizes the state and the inner vectors counts. The number of data does not, nor of steps.
-- CHECK: anf.dimensions = {motion = 16 : i64, "motion[]" = 64 : i64}}
include "seq.mc"
external motion : [[Float]]
external ys : [Float]
external steps : Int
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0.
recursive let move = lam n. lam x. if eqi n 0 then x else move (subi n 1) (map (dot x) motion) end
let step = lam x. lam y. observe y (Gaussian (head x) 1.); move steps x
mexpr foldl step (make (length motion) 1.) ys

-- -----
-- An Int counts as the number of classes, but not as that of the rows.
-- CHECK: anf.dimensions = {classes = 64 : i64}}
external classes : Int
external n : Int
external ys : [Int]
mexpr
let shares = assume (Dirichlet (make classes 1.)) in
create n (lam i. observe (get ys i) (Categorical shares))
