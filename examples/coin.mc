-- How likely is a coin to land heads, after seven heads in ten flips?
-- The posterior is Beta 9 5, with mean 0.643.
--
--   ppl-run examples/coin.mc

let flips = [true, true, false, true, true, true, false, true, false, true]

mexpr
let bias = assume (Beta 2. 2.) in
iter (lam heads. observe heads (Bernoulli bias)) flips;
bias
