-- particles: 100000; at most 0.6 of the time by hand
-- A hidden Markov model with Gaussian emissions. The result is the last state.

external initial : [Float]
external transition : [[Float]]
external means : [Float]
external ys : [Float]

mexpr
let step = lam state. lam y.
  let state = assume (Categorical (get transition state)) in
  observe y (Gaussian (get means state) 1.);
  resample;
  state
in
foldl step (assume (Categorical initial)) ys
