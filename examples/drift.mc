-- An object drifts along a line at 2 units a step, and is seen through noise. Where is it now?
-- This is Equation 2 of Lundén et al. (ESOP 2022). On the data below, a Kalman filter gives
-- log Z -323.879 and the position 461.132 with deviation 2.127.
--
--   ppl-run examples/drift.mc --data ys=examples/data/drift.csv:y

external ys : [Float]

let step = lam previous. lam seen.
  let position = assume (Gaussian (addf previous 2.) 1.) in
  observe seen (Gaussian position 5.);
  resample;
  position

mexpr
foldl step (assume (Gaussian 0. 100.)) ys
