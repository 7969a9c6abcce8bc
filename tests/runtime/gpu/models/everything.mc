-- Frames, closures, references, sequences, variants and an input, all live across checkpoints.
-- Particles die, and stop at different steps.
include "seq.mc"

external ys : [Float]

type Tree
con Leaf : Float -> Tree
con Node : (Tree, Tree) -> Tree

mexpr
let path = ref [] in
let scale = assume (Gamma 2. 1.) in
let note = if gtf scale 1. then lam x. modref path (snoc (deref path) x)
           else lam x. modref path (cons (mulf scale x) (deref path)) in
recursive let grow = lam depth.
  let x = assume (Gaussian 0. scale) in
  observe (get ys depth) (Gaussian x 2.);
  (if ltf x (negf 2.) then weight (negf inf) else ());
  note x;
  resample;
  if or (eqi depth 4) (assume (Bernoulli 0.3)) then Leaf x
  else let left = grow (addi depth 1) in Node (left, grow (addi depth 1))
in
let tree = grow 0 in
{tree = tree, path = deref path, scale = scale, given = ys, label = "a constant"}
