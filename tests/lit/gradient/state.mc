-- A loop with state maps what its backward loop needs, and that one counts down.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-unconstrain,anf-raise-loops,anf-reverse | ppl-opt - | filecheck %s

-- CHECK:      %{{.*}}, %[[TAPE:.*]] = anf.loop %{{.*}} by 1 {{.*}} -> (f64, !ppl.seq<
-- CHECK:        math.sin
-- CHECK:      anf.weight
-- CHECK:      anf.loop %{{.*}} by -1
-- CHECK:        anf.get(%[[TAPE]],
-- CHECK:      {anf.function = "fold.back"}
-- CHECK:      grad.add "gradient"

external ys : [Float]
mexpr
let x = assume (Gaussian 0. 1.) in
weight (foldl (lam state. lam y. sin (mulf state y)) x ys);
x
