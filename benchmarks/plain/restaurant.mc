-- particles: 20000; at most 1.0 of the time by hand
-- A mixture of Gaussians under the Chinese restaurant process, with the means integrated out. The
-- result is the number of tables.

include "seq.mc"

external ys : [Float]

let concentration = 2.
let priorVariance = 25.

-- The next value at a table, given its guests' number and sum. Each has variance 1 about the mean.
let predictive = lam count. lam sum.
  let variance = divf 1. (addf (int2float count) (divf 1. priorVariance)) in
  Gaussian (mulf variance sum) (sqrt (addf 1. variance))

mexpr
let seat = lam room. lam guests. lam y.
  let total = addf (int2float guests) concentration in
  let shares = map (lam count. divf (int2float count) total) room.counts in
  let table = assume (Categorical (snoc shares (divf concentration total))) in
  let room =
    if lti table (length room.counts) then room
    else {counts = snoc room.counts 0, sums = snoc room.sums 0.}
  in
  let count = get room.counts table in
  let sum = get room.sums table in
  observe y (predictive count sum);
  {counts = set room.counts table (addi count 1), sums = set room.sums table (addf sum y)}
in
length (foldli seat {counts = [], sums = []} ys).counts
