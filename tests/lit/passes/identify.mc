-- A draw goes by its variable or its collection, and an observation by its data.
-- RUN: ppl-opt %s --no-locations -p convert-ppl-to-anf,anf-optimise | filecheck %s

include "seq.mc"
external ys : [Float]
mexpr
let prior = lam s. assume (Chi2 s) in
-- CHECK-DAG: "Chi2"{{.*}} anf.name = "mu"
let mu = prior 2 in
-- CHECK-DAG: "Chi2"{{.*}} anf.name = "beta_0"
let beta_0 = prior 3 in
-- CHECK-DAG: "Gamma"{{.*}} {anf.site = {{\d+}} : i64, anf.order
let sd = sqrt (assume (Gamma 1. 1.)) in
-- CHECK-DAG: "Uniform"{{.*}} anf.name = "levels"
let levels = create (length ys) (lam. let level = assume (Uniform 0. sd) in level) in
-- CHECK-DAG: "Beta"{{.*}} anf.name = "grid"
let grid = map (lam. map (lam. assume (Beta 1. 1.)) ys) ys in
-- CHECK-DAG: "Exponential"{{.*}} anf.name = "waits"
let waits = foldl (lam acc. lam. cons (assume (Exponential 1.)) acc) [] ys in
-- CHECK-DAG: anf.assume "Gaussian"{{.*}} anf.name = "x"
-- CHECK-DAG: anf.observe {{.*}} "Gaussian"{{.*}} anf.name = "ys"
let step = lam x. lam y. let x = assume (Gaussian x 1.) in observe y (Gaussian x 1.); x in
let last = foldl step mu ys in
-- CHECK-DAG: "Bernoulli"{{.*}} anf.name = "pair"
-- CHECK-DAG: "Bernoulli"{{.*}} anf.name = "pair"
let pair = create 2 (lam. assume (Bernoulli 0.5)) in
(beta_0, levels, grid, waits, last, pair)
