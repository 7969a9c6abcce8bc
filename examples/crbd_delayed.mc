-- The model of crbd.mc with delayed sampling. A particle holds the posterior of each rate, not a
-- guess made at the start, so large trees need far fewer particles. The result is lambda.
--
--   ppl-run examples/crbd_delayed.mc --data tree=examples/data/tree.nwk --data rho=0.8

include "delayed.mc"
include "phylogeny.mc"

external tree : Tree
external rho : Float

mexpr
let tree = datedTree tree in
let rho = samplingChance rho in

let lambda = delayGamma 1. 1. in
let mu = delayGamma 1. 0.5 in

recursive
  -- Whether a species born at this age leaves no descendant in the tree.
  let unseen = lam age.
    let life = assumeExponentialUpTo mu age in
    let sampled = if ltf life age then false else assume (Bernoulli rho) in
    if sampled then false else geqi (hiddenSplits 0 age (subf age life)) 0

  -- Counts a species' splits between two ages, or gives -1 if one leads into the tree.
  let hiddenSplits = lam count. lam old. lam young.
    let span = maxf (subf old young) 0. in
    let wait = assumeExponentialUpTo lambda span in
    if geqf wait span then count
    else if unseen (subf old wait) then hiddenSplits (addi count 1) (subf old wait) young
    else -1
in

let explain = lam branch : Branch.
  -- What the tree shows comes first, so that the simulation starts from sharper rates.
  observePoisson 0 mu (subf branch.start branch.stop);
  (if branch.splits then observeExponential 0. lambda else weight (log rho));
  -- Either side of a hidden split could be the one that went unseen.
  let hidden = hiddenSplits 0 branch.start branch.stop in
  weight (if lti hidden 0 then negf inf else mulf (int2float hidden) (log 2.));
  resample
in

weighLabels tree;
forEachBranch explain tree;
realizeGamma lambda
