-- Recursion returns its residuals in a variant, and a Float in an object is a handle.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-reverse | ppl-opt - | filecheck %s

-- CHECK:       ppl.data "residuals
-- CHECK-LABEL: func.func @grow(
-- CHECK:         %[[SLOT:.*]] = grad.slots
-- CHECK:         grad.write "values"[%[[SLOT]]]
-- CHECK:         %[[HANDLE:.*]] = grad.handle(%[[SLOT]])
-- CHECK:         anf.construct "Leaf"(%[[HANDLE]])
-- CHECK-LABEL: func.func @total(
-- CHECK:         grad.slot(
-- CHECK:         grad.read "values"
-- CHECK-DAG:   func.func @grow.back(
-- CHECK-DAG:     grad.read "adjoints"
-- CHECK-DAG:   func.func @total.back(
-- CHECK-DAG:     grad.add "adjoints"

external n : Int
type Tree
con Leaf : Float -> Tree
con Node : (Tree, Tree) -> Tree
recursive let grow = lam n. lam x.
  if leqi n 0 then Leaf x else Node (grow (subi n 1) (sin x), grow (subi n 2) (cos x))
end
recursive let total = lam tree.
  switch tree case Leaf x then x case Node (l, r) then divf (total l) (total r) end
end
mexpr
let x = assume (Gaussian 0. 1.) in
weight (total (grow n x));
x
