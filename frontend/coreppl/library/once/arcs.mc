-- The graph of a Gaussian network, and the reversal of its arcs by Bayes' rule.
--
-- Each variable is an intercept, plus multiples of its parents, plus noise. One that is not free
-- has no noise: it stands for that sum, and its children take the sum in its place when they are
-- next visited. With no parents either, it has been drawn.
--
-- Nothing here draws or reads an intercept. A plan only lists the steps that the intercepts must
-- follow. So particles that differ in no factor and no deviation share all of this work.

include "private/kalman.mc"
include "once/terms.mc"

-- `used` is when the model last had it in a mean, or 0, and `children` how many it gave it. These
-- guide the order of reversals, and which sums settle. `finest` is the least deviation, in its own units, with which
-- it has been observed, and `blur` the noise that it got when a sum became it: see once/sums.mc.
type ArcRow =
  { terms : Terms, deviation : Float, isFree : Bool, used : Int, children : Int
  , finest : Float, blur : Float }

let _newRow : Terms -> Float -> Bool -> ArcRow = lam terms. lam deviation. lam isFree.
  { terms = terms, deviation = deviation, isFree = isFree, used = 0, children = 0
  , finest = inf, blur = 0. }

-- With the intercepts c and p of the child and the parent, c becomes c + scale p, and p becomes
-- kept p - gain c. Or, if the two are one variable, it is drawn with the deviation `scale`.
type ArcStep = {child : Int, parent : Int, scale : Float, kept : Float, gain : Float}

-- Once a plan no longer `fits`, it lifts nothing more. Its rows are still the same distribution.
type ArcPlan = {rows : [ArcRow], steps : [ArcStep], fits : Bool, draws : Bool}

-- The most parents that a variable may get. docs/delay.md states it.
let _mostParents = 32

let _planFor : [ArcRow] -> ArcPlan = lam rows. {rows = rows, steps = [], fits = true, draws = false}

-- The variable 0 serves each observation in turn, and counts them. The intercept of 1 is its value.
let _firstRows : () -> [ArcRow] = lam.
  make (_unknown (int2float (floorfi 0.)) 2) (_newRow [] 0. false)

let _appended : [ArcRow] -> Terms -> Float -> Bool -> ArcPlan =
  lam rows. lam terms. lam deviation. lam isFree.
    _planFor (snoc rows (_newRow terms deviation isFree))

let _rowOf : ArcPlan -> Int -> ArcRow = lam plan. lam x. get plan.rows x

let _withRow : ArcPlan -> Int -> ArcRow -> ArcPlan = lam plan. lam x. lam row.
  let room = maxi _mostParents (length (_rowOf plan x).terms) in
  {plan with rows = set plan.rows x row, fits = and plan.fits (leqi (length row.terms) room)}

-- One with many children, such as the mean of groups, counts as used for ever.
let _stamped : ArcPlan -> Terms -> Int -> ArcPlan = lam plan. lam terms. lam children.
  let now = addi (length plan.rows) (head plan.rows).used in
  let stamp = lam rows. lam term.
    let row : ArcRow = get rows term.of in
    let count = addi row.children children in
    set rows term.of {row with children = count, used = if gti count 12 then _never else now}
  in {plan with rows = foldl stamp plan.rows terms}

let _withStep : ArcPlan -> Int -> Int -> Float -> Float -> Float -> ArcPlan =
  lam plan. lam child. lam parent. lam scale. lam kept. lam gain.
    let step = {child = child, parent = parent, scale = scale, kept = kept, gain = gain} in
    {plan with steps = snoc plan.steps step}

-- Leaves x with free parents only.
recursive let _resolved : ArcPlan -> Int -> ArcPlan = lam plan. lam x.
  let substitute = lam plan : ArcPlan. lam term.
    if or (not plan.fits) (_rowOf plan term.of).isFree then plan else
      let plan = _resolved plan term.of in
      if not plan.fits then plan else
        let row = _rowOf plan x in
        let terms = _combination term.of 1. row.terms term.factor (_rowOf plan term.of).terms in
        _withStep (_withRow plan x {row with terms = terms}) x term.of term.factor 1. 0.
  in foldl substitute plan (_rowOf plan x).terms
end

-- Makes the parent the child's child. No other path may lead from one to the other.
let _reversed : ArcPlan -> Int -> Int -> ArcPlan = lam plan. lam child. lam parent.
  let below = _rowOf plan child in
  let scale = _factorOf parent below.terms in
  if eqf scale 0. then plan else
    let above = _rowOf plan parent in
    let told = _informed above.deviation scale below.deviation in
    let kept = if told.isSure then subf 1. told.pull else told.pull in
    let gain = divf (if told.isSure then told.pull else subf 1. told.pull) scale in
    let upper =
      { below with
        terms = _combination parent 1. below.terms scale above.terms
      , deviation = _hypot (mulf (absf scale) above.deviation) below.deviation } in
    let noise = _combination parent 1. (_alone child) -1. below.terms in
    let lower =
      { above with
        terms = _combination parent kept above.terms gain noise
      , deviation = told.deviation } in
    _withStep (_withRow (_withRow plan child upper) parent lower) child parent scale kept gain

-- Lifts x above the variables of `order`, from the last down to that at `lowest`.
let _risen : ArcPlan -> Int -> [Int] -> Int -> ArcPlan = lam plan. lam x. lam order. lam lowest.
  let reverse = lam plan. lam k. _reversed plan x (get order (subi (length order) k)) in
  _count reverse plan 1 (addi (subi (length order) lowest) 1)

-- What must lie above x before it rises. A parent that x has outlived is likely dead, so it stays
-- below its own parents. Lifted above them, the dead would pile up among the living.
let _above : ArcPlan -> Int -> Terms = lam plan. lam x.
  let row = _rowOf plan x in
  let widen = lam found. lam term.
    let parent = _rowOf plan term.of in
    if leqi row.used parent.used then found else
      let isNew = lam y. and (_rowOf plan y).isFree (eqf (_factorOf y found) 0.) in
      _combination _never 1. found 1. (_termsWhere isNew parent.terms)
  in
  -- With one parent there is a tree, in which no reversal adds an arc.
  let found = if gti (length row.terms) 1 then foldl widen row.terms row.terms else row.terms in
  if lti (length found) _mostParents then found else row.terms

-- `roots` are free variables whose parents all come earlier among them.
recursive
  -- Makes the variables of `terms` roots too, parents first, as that needs the fewest reversals.
  let _gathered : ArcPlan -> [Int] -> Terms -> (ArcPlan, [Int]) = lam plan. lam roots. lam terms.
    let isOpen = lam x. eqi (_first (lam k. eqi (get roots k) x) (length roots)) (length roots) in
    _gatheredOpen plan roots (_termsWhere isOpen terms)

  let _gatheredOpen : ArcPlan -> [Int] -> Terms -> (ArcPlan, [Int]) = lam plan. lam roots. lam open.
    if or (not plan.fits) (null open) then (plan, roots)
    else if gti (length roots) (muli 2 _mostParents) then ({plan with fits = false}, roots)
    else
      let isFirst = lam k.
        not (_someTerm (lam x. _someTerm (eqi x) open) (_rowOf plan (get open k).of).terms) in
      let x = (get open (_first isFirst (subi (length open) 1))).of in
      _gatheredOpen (_lifted plan roots x) (snoc roots x) (_termsWhere (neqi x) open)

  -- Leaves a free x with no parents but roots.
  let _lifted : ArcPlan -> [Int] -> Int -> ArcPlan = lam plan. lam roots. lam x.
    let plan = _resolved plan x in
    match _gathered plan roots (_above plan x) with (plan, order) in
    if plan.fits then _risen plan x order (length roots) else plan
end

let _drawnAsRoot : ArcPlan -> Int -> ArcPlan = lam plan. lam x.
  let row = _rowOf plan x in
  if not row.isFree then plan else
    let plan = _withRow plan x {row with deviation = 0., isFree = false} in
    {_withStep plan x x row.deviation 1. 0. with draws = true}

recursive
  -- Draws the variables, and all that they descend from. That reverses nothing, so it always fits.
  let _drawnWithAncestors : ArcPlan -> Terms -> ArcPlan = lam plan. lam terms.
    let draw = lam plan. lam term.
      let plan = _drawnWithAncestors plan (_rowOf plan term.of).terms in
      _drawnAsRoot (_resolved plan term.of) term.of
    in foldl draw {plan with fits = true} terms

  -- Draws only the variables, if that fits.
  let _drawnEach : ArcPlan -> Terms -> ArcPlan = lam plan. lam terms.
    let draw = lam plan. lam term.
      let row = _rowOf plan term.of in
      if not row.isFree then _resolved (_drawnEach plan row.terms) term.of else
        let plan = _lifted plan [] term.of in
        if plan.fits then _drawnAsRoot plan term.of else _drawnWithAncestors plan (_alone term.of)
    in foldl draw plan terms
end

-- Adds a variable, as the last. Several parents are brought together at once: left until they are
-- needed, they could lie far apart, and no order of reversals might fit.
let _planChild : [ArcRow] -> Terms -> Float -> ArcPlan = lam rows. lam terms. lam deviation.
  let x = length rows in
  let plan = _resolved (_appended rows terms deviation true) x in
  let parents = (_rowOf plan x).terms in
  let plan = if gti (length parents) 1 then (_gathered plan [] parents).0 else plan in
  if plan.fits then _stamped plan parents 1 else _resolved (_drawnWithAncestors plan parents) x

-- Leaves in the variable 0 the distribution of the observation, and the others given its value.
let _planObservation : [ArcRow] -> Terms -> Float -> ArcPlan = lam rows. lam terms. lam deviation.
  let row = {head rows with terms = terms, deviation = deviation, used = addi (head rows).used 1} in
  let plan = _resolved (_planFor (set rows 0 row)) 0 in
  let parents = (_rowOf plan 0).terms in
  match _gathered plan [] parents with (plan, order) in
  let tell = lam plan. lam term.
    let row = _rowOf plan term.of in
    let finest = minf row.finest (divf deviation (absf term.factor)) in
    let told = {row with terms = _termsWhere (neqi 0) row.terms, finest = finest} in
    _withStep (_withRow plan term.of told) term.of 1 (_factorOf 0 row.terms) 1. 0.
  in
  if plan.fits then _stamped (foldl tell (_risen plan 0 order 0) parents) parents 0
  else _resolved (_drawnWithAncestors plan parents) 0
