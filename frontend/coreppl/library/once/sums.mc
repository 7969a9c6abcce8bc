-- Keeps the sums of a Gaussian network's variables short: see private/marginal/network.mc.

include "once/arcs.mc"

-- `since` is how many variables there were at the first addition that went into the sum.
type NetworkSum = {terms : Terms, since : Int}

let _tooWide = -1

let _asSum : Int -> NetworkSum = lam x. {terms = _alone x, since = _never}

-- Adds a variable that stands for a sum.
let _planName : [ArcRow] -> Terms -> ArcPlan = lam rows. lam terms. _appended rows terms 0. false

-- The same, but it is free. For that it needs some noise: with none, reversals would divide by what
-- rounding leaves of a 0, and a smoother would run a decay backwards. It gets 1e-14 of its variance,
-- and at most 1e-8 of what its newer variables add. The flag is false if that is too little.
let _planState : [ArcRow] -> Terms -> Int -> (ArcPlan, Bool) = lam rows. lam terms. lam since.
  let x = length rows in
  let plan = _resolved (_planName rows terms) x in
  let row = _rowOf plan x in
  match _gathered plan [] (_termsWhere (gti since) row.terms) with (plan, older) in
  match _gathered plan older row.terms with (plan, order) in
  let givenOlder = _risen plan x order (length older) in
  let added = (_rowOf givenOlder x).deviation in
  let whole = (_rowOf (_risen givenOlder x older 0) x).deviation in
  let noise = minf (mulf 1e-7 whole) (mulf 1e-4 added) in
  if null order then (plan, true) else
    let plan = _withRow plan x {row with deviation = noise, isFree = true} in
    (_stamped plan row.terms 1, gtf noise (mulf 1e-11 whole))

-- A sum that takes in variables newer than itself is a state, as in `x + v * dt`, and would grow at
-- each step. So it becomes a variable. Any other only gets a name once it is too long.
let _planSum : [ArcRow] -> Terms -> Int -> (ArcPlan, NetworkSum) = lam rows. lam terms. lam since.
  let x = length rows in
  let plain = (_planFor rows, {terms = terms, since = since}) in
  let named = lam. (_planName rows terms, {_asSum x with since = _tooWide}) in
  let count = length terms in
  if gti count _mostParents then named ()
  else if or (lti count 4) (eqi since _tooWide) then plain
  else if lti (get terms (subi count 1)).of since then plain
  else
    match _planState rows terms since with (plan, isSafe) in
    if not plan.fits then named () else if isSafe then (plan, _asSum x) else plain
