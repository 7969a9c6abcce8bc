-- Keeps the sums of a Gaussian network's variables short: see private/marginal/network.mc.

include "once/arcs.mc"

-- `since` is how many variables there were at the first addition that went into the sum. Or it is
-- `_tooWide`, and the sum is not tried again as a variable.
type NetworkSum = {terms : Terms, since : Int}

let _tooWide = -1

let _asSum : Int -> NetworkSum = lam x. {terms = _alone x, since = _never}

-- Adds a variable that stands for a sum.
let _planName : [ArcRow] -> Terms -> ArcPlan = lam rows. lam terms. _appended rows terms 0. false

-- Names a sum as the last variable, with free parents only. What has been drawn gets a name of its
-- own: in the same intercept, it could swamp the rest.
let _planParts : [ArcRow] -> Terms -> (ArcPlan, Terms) = lam rows. lam terms.
  let x = length rows in
  let plan = _resolved (_planName rows terms) x in
  if not (_someTerm (lam y. not (get rows y).isFree) terms) then (plan, _alone x) else
    let row = _rowOf plan x in
    let rows = snoc (set plan.rows x {row with terms = []}) row in
    ({plan with rows = rows}, concat (_alone x) (_alone (addi x 1)))

-- Makes the last variable free. For that it needs some noise: with none, reversals would divide by
-- what rounding leaves of a 0, and a smoother would run a decay backwards. It gets 1e-14 of its
-- variance, and at most 1e-8 of what the variables from `newer` on add, or of the noise with which
-- a term has been observed. The flag is false if that is too little.
let _planState : ArcPlan -> Int -> (ArcPlan, Bool) = lam plan. lam newer.
  let x = subi (length plan.rows) 1 in
  let row = _rowOf plan x in
  match _gathered plan [] (_termsWhere (gti newer) row.terms) with (plan, older) in
  match _gathered plan older row.terms with (plan, order) in
  if or (not plan.fits) (null order) then (plan, true) else
    let givenOlder = _risen plan x order (length older) in
    let whole = (_rowOf (_risen givenOlder x older 0) x).deviation in
    let finer = lam least. lam term.
      minf least (mulf (absf term.factor) (_rowOf plan term.of).finest) in
    let finest = foldl finer (_rowOf givenOlder x).deviation row.terms in
    let noise = minf (mulf 1e-7 whole) (mulf 1e-4 finest) in
    let part = lam term. mulf (absf term.factor) (_rowOf plan term.of).deviation in
    let size = foldl (lam most. lam term. maxf most (part term)) whole row.terms in
    let plan = _withRow plan x {row with deviation = noise, blur = noise, isFree = true} in
    (_stamped plan row.terms 1, gtf noise (mulf 1e-11 size))

-- Where the variables begin that a sum has taken in as a state does at each step: those that are
-- newer than itself, as in `x + v * dt`, or a new noise beside variables that have been used.
let _firstAdded : [ArcRow] -> Terms -> Int -> Int = lam rows. lam terms. lam since.
  let newest = (get terms (subi (length terms) 1)).of in
  let isUsed = lam x. gti (get rows x).used 0 in
  if geqi newest since then since
  else if and (not (isUsed newest)) (_someTerm isUsed terms) then newest
  else _never

-- A state would grow for ever, so it becomes a variable. Any other sum stays as it is.
let _planSettling : [ArcRow] -> NetworkSum -> (ArcPlan, NetworkSum) = lam rows. lam sum.
  let isLeft = or (lti (length sum.terms) 3) (eqi sum.since _tooWide) in
  let added = if isLeft then _never else _firstAdded rows sum.terms sum.since in
  if eqi added _never then (_planFor rows, sum) else
    match _planParts rows sum.terms with (plan, terms) in
    match _planState plan added with (plan, isSafe) in
    if not plan.fits then (_planFor rows, {sum with since = _tooWide})
    else if isSafe then (plan, {terms = terms, since = _never})
    else (_planFor rows, sum)

-- The most noise that settling has put into one term.
let _blurOf : [ArcRow] -> Terms -> Float = lam rows. lam terms.
  foldl (lam most. lam term. maxf most (mulf (absf term.factor) (get rows term.of).blur)) 0. terms
