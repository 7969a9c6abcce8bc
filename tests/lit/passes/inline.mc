-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-inline | filecheck %s
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-inline{size=0}' | filecheck %s --check-prefix=TINY
-- RUN: ppl-opt %s -p 'convert-ppl-to-anf,anf-optimise{disable=inline,accumulate}' | filecheck %s --check-prefix=OFF

-- One function of a cycle stays.
-- CHECK-NOT: {{@square|@once}}
-- CHECK: func.func @{{ping|pong}}(
-- CHECK-NOT: {{func.func|@square|@once}}

-- A function that is called once is moved, whatever its size.
-- TINY-NOT: @once
-- TINY: func.func @square(
-- TINY-NOT: @once

-- OFF-DAG: func.func @square(
-- OFF-DAG: func.func @once(
let square = lam x. mulf x x in
let once = lam x. addf x x in
recursive
  let ping = lam x. if ltf x 1. then x else pong (subf x 1.)
  let pong = lam x. ping (divf x 2.)
in ping (once (square (square (assume (Exponential 1.)))))
