-- particles: 20000; at most 0.6 of the time by hand
-- An SIR epidemic by Gillespie's algorithm, with a share of each day's new cases reported.
-- The result is the rate of infection.

external people : Int
external reports : [Int]

mexpr
let beta = assume (Gamma 8. 0.05) in
let gamma = assume (Gamma 8. 0.025) in

recursive let simulate = lam left. lam state.
  if eqi state.i 0 then state else
    let infection = divf (mulf beta (int2float (muli state.s state.i))) (int2float people) in
    let recovery = mulf gamma (int2float state.i) in
    let total = addf infection recovery in
    let left = subf left (assume (Exponential total)) in
    if ltf left 0. then state
    else if assume (Bernoulli (divf infection total)) then
      simulate left {s = subi state.s 1, i = addi state.i 1}
    else simulate left {state with i = subi state.i 1}
in

let day = lam before. lam reported.
  let after = simulate 1. before in
  observe reported (Poisson (addf 0.1 (mulf 0.6 (int2float (subi before.s after.s)))));
  resample;
  after
in
foldl day {s = subi people 10, i = 10} reports;
beta
