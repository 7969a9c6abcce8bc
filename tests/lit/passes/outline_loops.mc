-- RUN: ppl-translate %s --emit=anf --no-locations -o %t
-- RUN: ppl-opt %t -p anf-outline-loops --no-locations | filecheck %s
-- RUN: ppl-opt %t -p 'anf-outline-loops{recursion=true}' --no-locations | filecheck %s --check-prefix=ALL
-- RUN: ppl-opt %t -p anf-promote-refs 2>&1 | filecheck %s --check-prefix=NOTE

-- CHECK-LABEL: func.func @main
-- CHECK-NOT: anf.loop
-- CHECK: %[[ROOM:\w+]] = anf.reserve
-- CHECK-NEXT: func.call @fill({{.*}}%[[ROOM]])

-- The mapped sequence has become a builder.
-- CHECK-LABEL: func.func @fill
-- CHECK: %[[FULL:\w+]] = anf.loop
-- CHECK: anf.push
-- CHECK: anf.finish(%[[FULL]])

-- The loop with a checkpoint is recursion, and carries no bound.
-- CHECK-LABEL: func.func @each(
-- CHECK-SAME: %{{\w+}}: !ppl.seq<f64>, %{{\w+}}: i64) {
-- CHECK-NEXT: anf.length
-- CHECK: anf.resample
-- CHECK: func.call @each

-- ALL-NOT: anf.loop
-- NOTE: note: anf-promote-refs needs anf-outline-loops{recursion=true} first
external xs : [Float]
mexpr
iter (lam y. weight y; resample) (map (mulf (assume (Exponential 1.))) xs)
