-- What is built from the data alone goes ahead of the first draw. What depends on that stays.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-optimise,anf-hoist | filecheck %s

-- CHECK-LABEL: func.func @main
-- CHECK:         %logs = func.call
-- CHECK:         %x = anf.assume
-- CHECK:         %shifted = func.call

external ys : [Float]
mexpr
let x = assume (Gaussian 0. 1.) in
let logs = map log ys in
let shifted = map (addf x) logs in
weight (head shifted);
logs
