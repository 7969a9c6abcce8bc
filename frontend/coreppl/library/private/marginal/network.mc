-- Gaussians of which several are alive at once: see passes/marginal/pairs.py and once/arcs.mc.
--
-- A particle has one network, and a value is a sum of its variables. Each intercept is kept as two
-- parts: `known`, from the model's numbers, and `drawn`, from the draws made here. Steps are
-- linear, so both follow the same ones. Only `drawn` must differ between particles, and it is empty
-- until the first draw.

include "once/intercepts.mc"
include "once/sums.mc"

-- Fields lie in the order of their names. passes/marginal/rewrite.py takes the last for the graph.
type Network = {drawn : Ref [Float], known : Ref [Float], rows : Ref [ArcRow]}

let _networkNew : () -> Network = lam.
  let rows = _firstRows () in
  {rows = ref rows, known = ref (map (lam. 0.) rows), drawn = ref []}

let _networkNothing : () -> NetworkSum = lam. {terms = [], since = _never}

let _carryOut : Network -> ArcPlan -> [Float] -> () = lam net. lam plan. lam known.
  modref net.rows plan.rows;
  modref net.known (_knownAfter known plan.steps);
  let drawn = deref net.drawn in
  if or plan.draws (not (null drawn)) then
    modref net.drawn (_drawnAfter drawn (length plan.rows) plan.steps)
  else ()

let _networkValue : Network -> NetworkSum -> Float = lam net. lam sum.
  _carryOut net (_drawnEach (_planFor (deref net.rows)) sum.terms) (deref net.known);
  let drawn = deref net.drawn in
  addf (_totalOf (deref net.known) sum.terms) (if null drawn then 0. else _totalOf drawn sum.terms)

-- A new variable that stands for a sum.
let _named : Network -> Terms -> NetworkSum = lam net. lam terms.
  let x = length (deref net.rows) in
  modref net.rows (_planName (deref net.rows) terms).rows;
  modref net.known (snoc (deref net.known) 0.);
  _asSum x

-- One that has been drawn as this number.
let _networkFixed : Network -> Float -> NetworkSum = lam net. lam value.
  modref net.drawn (snoc (_padded (length (deref net.rows)) (deref net.drawn)) value);
  _named net []

let _networkAdd : Network -> Float -> NetworkSum -> Float -> NetworkSum -> NetworkSum =
  lam net. lam a. lam left. lam b. lam right.
    let terms = _combination _never a left.terms b right.terms in
    if gti (length terms) _mostParents then {_named net terms with since = _tooWide}
    else {terms = terms, since = mini (length (deref net.rows)) (mini left.since right.since)}

let _networkSettle : Network -> NetworkSum -> NetworkSum = lam net. lam sum.
  let count = length (deref net.rows) in
  match _planSettling (deref net.rows) sum with (plan, sum) in
  (if eqi (length plan.rows) count then ()
   else _carryOut net plan (_padded (length plan.rows) (deref net.known)));
  sum

let _warnIfDrawing : ArcPlan -> () = lam plan. if plan.draws then _warnOfWidth _mostParents else ()

let _warnIfBlurred : Network -> Terms -> Float -> () = lam net. lam terms. lam deviation.
  let share = divf (_blurOf (deref net.rows) terms) deviation in
  if gtf share 0.01 then _warnOfBlur share else ()

let _networkChild : Network -> NetworkSum -> Float -> Float -> Float -> NetworkSum =
  lam net. lam sum. lam scale. lam shift. lam deviation.
    let terms = _multiple scale sum.terms in
    let unlessVast = lam mean. lam term. addf mean (mulf 0. term.factor) in
    _checkGaussian (foldl unlessVast shift terms) deviation;
    _warnIfBlurred net terms deviation;
    let x = length (deref net.rows) in
    let plan = _planChild (deref net.rows) terms deviation in
    _warnIfDrawing plan;
    _carryOut net plan (snoc (deref net.known) shift);
    _asSum x

let _networkAssumeGaussian : Network -> NetworkSum -> Float -> Float -> Float -> Float =
  lam net. lam sum. lam scale. lam shift. lam deviation.
    _networkValue net (_networkChild net sum scale shift deviation)

let _networkObserveGaussian : Network -> NetworkSum -> Float -> Float -> Float -> Float -> () =
  lam net. lam sum. lam scale. lam shift. lam value. lam deviation.
    _checkGaussian 0. deviation;
    let terms = _multiple scale sum.terms in
    _warnIfBlurred net terms deviation;
    let plan = _planObservation (deref net.rows) terms deviation in
    _warnIfDrawing plan;
    -- A value that has overflowed leaves no weight, and must leave the intercepts finite.
    let seen = if ltf (absf (subf value shift)) inf then subf value shift else 0. in
    _carryOut net plan (set (set (deref net.known) 0 0.) 1 seen);
    let drawn = deref net.drawn in
    let mean = addf (head (deref net.known)) (if null drawn then 0. else head drawn) in
    observe value (Gaussian (addf shift mean) (head plan.rows).deviation)
