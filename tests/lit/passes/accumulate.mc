-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-accumulate --no-locations | filecheck %s

-- An integer sum moves into a parameter, and the call becomes a tail call.
-- CHECK-LABEL: func.func @count.loop(
-- CHECK-SAME: %total: i64
-- CHECK: arith.addi %total,
-- CHECK: %[[REST:\w+]] = func.call @count.loop(
-- CHECK-NEXT: scf.yield %[[REST]]
recursive let count = lam p. if assume (Bernoulli p) then addi 1 (count p) else 0 in count 0.5

-- -----
-- Floats are not regrouped: the steps are counted, and the addition repeated.
-- CHECK-LABEL: func.func @gain.repeat(
-- CHECK: arith.addf
-- CHECK-LABEL: func.func @gain.loop(
-- CHECK-NOT: arith.addf
-- CHECK: func.call @gain.repeat(
recursive let gain = lam p. if assume (Bernoulli p) then addf 0.1 (gain p) else p in gain 0.5

-- -----
-- A sum of differing floats would round otherwise in another order.
-- CHECK-LABEL: func.func @wait(
-- CHECK-NOT: .loop
recursive let wait = lam p.
  if assume (Bernoulli p) then addf (assume (Exponential p)) (wait p) else 0.
in wait 0.5
