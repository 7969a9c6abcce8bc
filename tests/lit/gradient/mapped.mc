-- A mapped sequence lies in slots side by side. A gather from it reverses to a scatter.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-raise-loops,anf-inline-loops,anf-reverse | filecheck %s

-- CHECK:      %[[FIRST:.*]] = grad.slots
-- CHECK:      anf.loop
-- CHECK:        grad.write "values"
-- CHECK:      anf.loop
-- CHECK-NOT:    grad.slot(
-- CHECK:        %[[AT:.*]] = arith.addi %[[FIRST]], %g
-- CHECK:        grad.read "values"[%[[AT]]]
-- CHECK:        grad.add "adjoints"[%[[AT]]]
-- CHECK:      anf.loop
-- CHECK:        grad.read "adjoints"
-- CHECK:        grad.add "gradient"

external n : Int
external groups : [Int]
mexpr
let levels = create n (lam. assume (Gaussian 0. 1.)) in
iter (lam g. weight (sin (get levels g))) groups;
levels
