-- RUN: ppl-opt %s --split-input-file -p convert-ppl-to-anf,anf-decompose --no-locations > %t
-- RUN: filecheck %s < %t
-- RUN: filecheck %s --check-prefix=FOUR < %t

-- The shape of the paper's Figure 5 gives four blocks: the entry, one after the checkpoint, and
-- one where the arms of each branch around the call meet. The branch without a call stays whole.
-- CHECK: pcfg.func @burst
-- CHECK-NEXT: pcfg.block @entry(
-- CHECK: pcfg.checkpoint @[[RESUME:[\w.]+]](%wait : f64)
-- CHECK: pcfg.block @[[RESUME]](%wait: f64)
-- CHECK: %scale = scf.if
-- CHECK: pcfg.call @burst({{.*}}) then @[[INNER:[\w.]+]]
-- CHECK: pcfg.block @[[INNER]](%part: f64)
-- CHECK: pcfg.jump @[[OUTER:[\w.]+]](
-- CHECK: pcfg.block @[[OUTER]](%total: f64)
-- CHECK: // -----
-- FOUR: pcfg.func @burst
-- FOUR-COUNT-4: pcfg.block
-- FOUR-NOT: pcfg.block
-- FOUR: // -----
recursive let burst = lam rate.
  let wait = assume (Exponential rate) in
  resample;
  let scale = if gtf wait 2. then 0.5 else 1.5 in
  let total =
    if ltf scale 1. then
      let part = if gtf wait 3. then 4. else burst 0.25 in
      mulf part part
    else 9.
  in
  subf total 1.
in burst 1.

-- -----
-- A frame holds what is needed after the call: not what is spent, passed on, or constant.
-- CHECK: pcfg.frame @[[FRAME:outer[\w.]*]] [i64]
-- CHECK: pcfg.func @outer
-- CHECK: pcfg.push @[[FRAME]]
-- CHECK-NEXT: pcfg.store %kept, @[[FRAME]][0] : i64
-- CHECK-NEXT: pcfg.call @inner(%passed : f64) then @[[AFTER:[\w.]+]]
-- CHECK: pcfg.block @[[AFTER]](%got: i64)
-- CHECK-NEXT: %kept = pcfg.load @[[FRAME]][0] : i64
-- CHECK-NEXT: pcfg.pop @[[FRAME]]
-- CHECK: arith.constant 7
-- CHECK: // -----
let inner = lam x. resample; floorfi x in
let outer = lam spent.
  let constant = 7 in
  let kept = assume (Poisson spent) in
  let passed = assume (Exponential spent) in
  let got = inner passed in
  addi (addi got kept) constant
in outer (assume (Exponential 1.))

-- -----
-- A checkpoint carries only what is live, and tail calls, mutual ones too, push no frame.
-- CHECK-NOT: {{pcfg.frame|pcfg.push}}
-- CHECK: pcfg.func @even
-- CHECK-NOT: {{pcfg.frame|pcfg.push}}
-- CHECK: pcfg.checkpoint @{{[\w.]+}}(%n : i64)
-- CHECK-NOT: {{pcfg.frame|pcfg.push}}
-- CHECK: pcfg.call @odd(%{{\w+}} : i64){{$}}
-- CHECK-NOT: {{pcfg.frame|pcfg.push}}
-- CHECK: pcfg.call @even(%{{\w+}} : i64){{$}}
-- CHECK: // -----
recursive
  let even = lam n.
    let cost = assume (Exponential 1.) in
    weight (negf cost);
    resample;
    if eqi n 0 then true else odd (subi n 1)
  let odd = lam n. if eqi n 0 then false else even (subi n 1)
in even (assume (Poisson 3.))

-- -----
-- A function that draws, weighs and recurses, but reaches no checkpoint, stays ordinary.
-- CHECK: pcfg.func @main
-- CHECK: func.call @simulate(
-- CHECK: pcfg.checkpoint
-- CHECK: func.func @simulate(
recursive let simulate = lam p.
  if assume (Bernoulli p) then weight 0.5; addi (simulate p) (simulate p) else 1
in
let n = simulate 0.25 in resample; n
