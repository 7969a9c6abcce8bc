-- With a known function, iter, map and foldl are loops: a tail call, no closure, no other call.
-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-optimise --no-locations > %t
-- RUN: filecheck %s < %t
-- RUN: filecheck %s --check-prefix=PLAIN < %t

-- PLAIN-NOT: {{anf.closures|anf.construct|@lambda}}

-- CHECK-LABEL: ppl.external "iterated"
-- CHECK: func.func @main
-- CHECK: func.func @[[LOOP:\w+]](%mean: f64, %i: i64) {
-- CHECK-NOT: func.call
-- CHECK: anf.observe %{{\w+}} from "Gaussian"(%mean,
-- CHECK: func.call @[[LOOP]](%mean,
-- CHECK-NEXT: } else {
external iterated : [Float]
mexpr
let mean = assume (Gaussian 0. 1.) in
iter (lam y. observe y (Gaussian mean 1.)) iterated

-- -----
-- CHECK-LABEL: ppl.external "mapped"
-- CHECK: anf.reserve
-- CHECK: func.func @[[LOOP:\w+]](
-- CHECK-NOT: func.call
-- CHECK: %[[SQUARE:\w+]] = arith.mulf
-- CHECK-NEXT: anf.push(%{{\w+}}, %[[SQUARE]])
-- CHECK-NEXT: %[[REST:\w+]] = func.call @[[LOOP]](
-- CHECK-NEXT: scf.yield %[[REST]]
external mapped : [Float]
mexpr
map (lam y. mulf y y) mapped

-- -----
-- CHECK-LABEL: ppl.external "folded"
-- CHECK: func.func @main
-- CHECK: func.func @[[LOOP:\w+]](%i: i64, %acc: f64) -> f64
-- CHECK-NOT: func.call
-- CHECK: %[[SUM:\w+]] = arith.addf %acc,
-- CHECK-NEXT: %[[REST:\w+]] = func.call @[[LOOP]](%{{\w+}}, %[[SUM]])
-- CHECK-NEXT: scf.yield %[[REST]]
external folded : [Float]
mexpr
foldl (lam sum. lam y. addf sum y) 0. folded
