-- A draw with moves is one object, and recursion over it goes by way of the chain.
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf{moves=true},anf-optimise,anf-prepare-chain,anf-memoise' | ppl-opt - | filecheck %s
-- RUN: ppl-opt %s -p convert-ppl-to-anf | filecheck %s --check-prefix=DROPPED

-- CHECK-LABEL: func.func @main
-- CHECK:         anf.resample
-- CHECK:         chain.recall_object
-- CHECK:         chain.chosen
-- CHECK:         chain.recalled_object
-- CHECK:         chain.step_size
-- CHECK:         chain.record_object
-- CHECK:         func.call @total.kept
-- CHECK-LABEL: func.func @total(
-- CHECK:         func.call @total.kept
-- CHECK:         func.call @total.kept
-- CHECK-LABEL: func.func @total.kept
-- CHECK:         chain.look_up
-- CHECK:         chain.is_known
-- CHECK:           chain.known
-- CHECK:           func.call @total(
-- CHECK:           chain.remember

-- DROPPED-NOT: chain.

type Tree
con Leaf : Float -> Tree
con Node : (Tree, Tree) -> Tree

recursive let total = lam tree.
  switch tree case Leaf x then exp x case Node (l, r) then subf (total l) (total r) end
end

mexpr
let leaf = lam. Leaf (assume (Gaussian 0. 1.)) in
let mirror = lam tree. lam size. match tree with Node (l, r) then (Node (r, l), 0.) else (tree, negf size) in
let pairs = distribution (lam. Node (leaf (), leaf ())) (lam. 0.) in
weight (total (assume (withMoves pairs [move "mirror" 1. mirror])))
