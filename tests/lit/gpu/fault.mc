-- RUN: not ppl-run %s --target cuda-sim -p 300 2>&1 | filecheck %s

mexpr
let name = if assume (Bernoulli 0.5) then "heads" else "tails" in
resample;
-- CHECK: fault.mc:7:1: error: {{heads|tails}} again
error (concat name " again")
