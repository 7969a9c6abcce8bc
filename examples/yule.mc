-- Pure birth: the model of crbd.mc with no extinction. The difference of the two models' log Z on
-- one tree is the log of their Bayes factor. The result is the birth rate.
--
--   ppl-run examples/yule.mc --data tree=examples/data/tree.nwk --data rho=0.8

include "phylogeny.mc"

external tree : Tree
external rho : Float

mexpr
let tree = datedTree tree in
let rho = samplingChance rho in

let lambda = assume (Gamma 1. 1.) in

-- With no deaths, the hidden splits can be summed out. This is the log of the chance that a species
-- of a given age has exactly one descendant in the tree, divided by rho.
let logOneSeen = lam age.
  let decay = negf (mulf lambda age) in
  subf decay (mulf 2. (log (addf rho (mulf (subf 1. rho) (exp decay)))))
in

let explain = lam branch : Branch.
  let ending = log (if branch.splits then lambda else rho) in
  weight (addf ending (subf (logOneSeen branch.start) (logOneSeen branch.stop)));
  resample
in

weighLabels tree;
forEachBranch explain tree;
lambda
