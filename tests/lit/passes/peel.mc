-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-peel --no-locations | filecheck %s

-- The base case is tested before each call, but for the one that makes the loop.
-- CHECK-LABEL: func.func @main
-- CHECK: [[NONE:%.*]] = arith.cmpi eq
-- CHECK-NEXT: scf.if [[NONE]]
-- CHECK: arith.constant true
-- CHECK: } else {
-- CHECK-NEXT: func.call @dies
-- CHECK-LABEL: func.func @dies
-- CHECK: [[CHILDREN:%.*]] = anf.assume "Poisson"
-- CHECK: arith.cmpi eq, [[CHILDREN]]
-- CHECK: func.call @dies([[CHILDREN]])
-- CHECK: [[REST:%.*]] = arith.subi
-- CHECK-NEXT: func.call @dies([[REST]])
recursive let dies = lam n.
  if eqi n 0 then true else if dies (assume (Poisson 0.5)) then dies (subi n 1) else false
in dies (assume (Poisson 1.))

-- -----
-- A function with a checkpoint is left alone, as the test would cost a block.
-- CHECK-LABEL: func.func @main
-- CHECK-NOT: scf.if
-- CHECK: func.call @wait
recursive let wait = lam n. if eqi n 0 then 0 else resample; wait (subi n 1) in wait 3

-- -----
-- An input that the function reads does not hide its test.
-- CHECK-LABEL: ppl.external "rate"
-- CHECK: func.func @main
-- CHECK: scf.if
-- CHECK: func.call @dies
external rate : Float
mexpr
let rate = rate in
recursive let dies = lam n.
  if eqi n 0 then true else if dies (assume (Poisson rate)) then dies (subi n 1) else false
in dies (assume (Poisson rate))
