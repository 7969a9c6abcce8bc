-- Allocates nothing.
external ys : [Float]

mexpr
let step = lam x. lam y.
  let x = assume (Gaussian x 1.) in observe y (Gaussian x 1.); resample; x
in
foldl step 0. ys
