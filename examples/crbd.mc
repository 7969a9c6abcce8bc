-- Constant-rate birth and death: species split at the rate lambda and die out at the rate mu, and
-- a living one is in the tree with probability rho. The result is lambda.
-- The priors and the likelihood are those of Lundén et al. (ESOP 2022).
--
--   ppl-run examples/crbd.mc --data tree=examples/data/tree.nwk --data rho=0.8

include "phylogeny.mc"

external tree : Tree
external rho : Float

mexpr
let tree = datedTree tree in
let rho = samplingChance rho in

let lambda = assume (Gamma 1. 1.) in
let mu = assume (Gamma 1. 0.5) in

let births = lam duration. assume (Poisson (mulf lambda duration)) in

recursive
  -- Whether a species born at this age leaves no descendant in the tree.
  let unseen = lam age.
    let life = assume (Exponential mu) in
    let sampled = if gtf life age then assume (Bernoulli rho) else false in
    if sampled then false else
      let span = minf life age in
      allUnseen (births span) (subf age span) age

  -- The same for `count` species born between two ages.
  let allUnseen = lam count. lam young. lam old.
    if eqi count 0 then true
    else if unseen (assume (Uniform young old)) then allUnseen (subi count 1) young old
    else false
in

let explain = lam branch : Branch.
  let duration = subf branch.start branch.stop in
  -- A split that the tree does not show had one side go unseen, and it could be either side.
  let hidden = births duration in
  let sides =
    if allUnseen hidden branch.stop branch.start then mulf (int2float hidden) (log 2.)
    else negf inf
  in
  let ending = if branch.splits then log lambda else log rho in
  weight (addf sides (subf ending (mulf mu duration)));
  resample
in

weighLabels tree;
forEachBranch explain tree;
lambda
