-- Cladogenetic shifts in diversification: ClaDS2 of Maliet, Hartig and Morlon (2019). At every
-- split, each daughter's birth rate is its mother's times a log-normal factor. Death rates keep a
-- fixed ratio to birth rates.
--
--   ppl-run examples/clads.mc --data tree=examples/data/tree.nwk --data rho=0.8

include "phylogeny.mc"

external tree : Tree
external rho : Float

mexpr
let tree = datedTree tree in
let rho = samplingChance rho in

let lambda = assume (Gamma 1. 1.) in
let turnover = assume (Uniform 0. 1.) in
let sigma = sqrt (divf 1. (assume (Gamma 3. 10.))) in
let logAlpha = assume (Gaussian 0. sigma) in

let inherit = lam rate. mulf rate (exp (assume (Gaussian logAlpha sigma))) in

-- A history in which a rate runs away is ruled out, so that every simulation ends.
let plausible = lam rate. and (gtf rate 1e-6) (ltf rate 1e3) in

-- Whether a species born at this age, with this rate, leaves no descendant in the tree.
recursive let unseen = lam age. lam rate.
  if not (plausible rate) then false else
    let age = subf age (assume (Exponential (mulf rate (addf 1. turnover)))) in
    if ltf age 0. then not (assume (Bernoulli rho))
    else if assume (Bernoulli (divf turnover (addf 1. turnover))) then true
    else if unseen age (inherit rate) then unseen age (inherit rate)
    else false
in

-- Follows a species from `age` down to `stop` through its hidden splits.
recursive let follow = lam age. lam stop. lam rate. lam score.
  if not (plausible rate) then {rate = rate, score = negf inf} else
    let next = maxf stop (subf age (assume (Exponential rate))) in
    let score = subf score (mulf (mulf turnover rate) (subf age next)) in
    if leqf next stop then {rate = rate, score = score}
    else if unseen next (inherit rate) then follow next stop (inherit rate) (addf score (log 2.))
    else {rate = rate, score = negf inf}
in

let explain = lam mother. lam branch : Branch.
  let outcome = follow branch.start branch.stop (inherit mother) 0. in
  weight (addf outcome.score (log (if branch.splits then outcome.rate else rho)));
  resample;
  outcome.rate
in

weighLabels tree;
descend explain lambda tree;
{lambda = lambda, turnover = turnover, sigma = sigma, alpha = exp logAlpha}
