-- Gaussians of which several are alive at once: see passes/marginal/pairs.py and private/arcs.mc.
--
-- A particle has one network, and a value is a sum of its variables. Each intercept is kept as two
-- parts: `known`, from the model's numbers, and `drawn`, from the draws made here. Steps are linear,
-- so both follow the same ones. Only `drawn` must differ between particles, and it is empty until
-- the first draw.

include "private/arcs.mc"

type Network = {rows : Ref [ArcRow], known : Ref [Float], drawn : Ref [Float]}

-- `since` is how many variables there were at the first addition that went into the sum.
type NetworkSum = {terms : Terms, since : Int}

let _noAddition = 9223372036854775807
let _tooWide = -1

let _sumOf : Int -> NetworkSum = lam x. {terms = _alone x, since = _noAddition}

let _networkNew : () -> Network = lam.
  let rows = _firstRows () in
  {rows = ref rows, known = ref (map (lam. 0.) rows), drawn = ref []}

let _networkNothing : () -> NetworkSum = lam. {terms = [], since = _noAddition}

let _followed : (Float -> Float -> Float) -> [Float] -> [ArcStep] -> [Float] =
  lam draw. lam intercepts. lam steps.
    let follow = lam intercepts. lam step : ArcStep.
      let child = get intercepts step.child in
      if eqi step.child step.parent then set intercepts step.child (draw child step.scale) else
        let parent = get intercepts step.parent in
        let intercepts = set intercepts step.child (addf child (mulf step.scale parent)) in
        if and (eqf step.kept 1.) (eqf step.gain 0.) then intercepts
        else set intercepts step.parent (subf (mulf step.kept parent) (mulf step.gain child))
    in foldl follow intercepts steps

let _padded : Int -> [Float] -> [Float] = lam n. lam intercepts.
  if null intercepts then make n 0.
  else _count (lam longer. lam. snoc longer 0.) intercepts (length intercepts) n

-- The draws are standard, so that a chain can move the model's parameters without them.
let _drawnAfter : [Float] -> Int -> [ArcStep] -> [Float] = lam drawn. lam n. lam steps.
  let draw = lam mean. lam deviation. addf mean (mulf deviation (assume (Gaussian 0. 1.))) in
  _followed draw (set (_padded n drawn) 0 0.) steps

let _carryOut : Network -> ArcPlan -> [Float] -> () = lam net. lam plan. lam known.
  modref net.rows plan.rows;
  modref net.known (_followed (lam mean. lam. mean) known plan.steps);
  let drawn = deref net.drawn in
  if or plan.draws (not (null drawn)) then
    modref net.drawn (_drawnAfter drawn (length plan.rows) plan.steps)
  else ()

let _totalOf : [Float] -> Terms -> Float = lam intercepts. lam terms.
  foldl (lam sum. lam term. addf sum (mulf term.factor (get intercepts term.of))) 0. terms

let _networkValue : Network -> NetworkSum -> Float = lam net. lam sum.
  _carryOut net (_drawnEach (_planFor (deref net.rows)) sum.terms) (deref net.known);
  let drawn = deref net.drawn in
  addf (_totalOf (deref net.known) sum.terms) (if null drawn then 0. else _totalOf drawn sum.terms)

-- A variable that has been drawn as this number.
let _networkFixed : Network -> Float -> NetworkSum = lam net. lam value.
  let x = length (deref net.rows) in
  modref net.rows (_planName (deref net.rows) []).rows;
  modref net.known (snoc (deref net.known) 0.);
  modref net.drawn (snoc (_padded x (deref net.drawn)) value);
  _sumOf x

-- A sum that takes in a variable newer than itself is a state, as in `x + v * dt`, and would grow
-- at each step. So it becomes a variable. Any other only gets a name once it is too long.
let _planSum : [ArcRow] -> Terms -> Int -> (ArcPlan, NetworkSum) = lam rows. lam terms. lam since.
  let x = length rows in
  let plain = (_planFor rows, {terms = terms, since = since}) in
  let named = lam. (_planName rows terms, {_sumOf x with since = _tooWide}) in
  let count = length terms in
  if gti count _widest then named ()
  else if or (lti count 2) (eqi since _tooWide) then plain
  else if lti (get terms (subi count 1)).of since then plain
  else
    match _planExchange rows terms with (plan, isSafe) in
    if not plan.fits then named () else if isSafe then (plan, _sumOf x) else plain

let _networkAdd : Network -> Float -> NetworkSum -> Float -> NetworkSum -> NetworkSum =
  lam net. lam a. lam left. lam b. lam right.
    let rows = deref net.rows in
    let since = mini (length rows) (mini left.since right.since) in
    match _planSum rows (_combination -1 a left.terms b right.terms) since with (plan, sum) in
    (if gti (length plan.rows) (length rows) then _carryOut net plan (snoc (deref net.known) 0.)
     else ());
    sum

let _networkChild : Network -> NetworkSum -> Float -> Float -> Float -> NetworkSum =
  lam net. lam sum. lam scale. lam shift. lam deviation.
    let terms = _combination -1 scale sum.terms 0. [] in
    _checkGaussian (foldl (lam mean. lam term. addf mean (mulf 0. term.factor)) shift terms) deviation;
    let x = length (deref net.rows) in
    _carryOut net (_planChild (deref net.rows) terms deviation) (snoc (deref net.known) shift);
    _sumOf x

let _networkAssumeGaussian : Network -> NetworkSum -> Float -> Float -> Float -> Float =
  lam net. lam sum. lam scale. lam shift. lam deviation.
    _networkValue net (_networkChild net sum scale shift deviation)

let _networkObserveGaussian : Network -> NetworkSum -> Float -> Float -> Float -> Float -> () =
  lam net. lam sum. lam scale. lam shift. lam value. lam deviation.
    _checkGaussian 0. deviation;
    let plan = _planObservation (deref net.rows) (_combination -1 scale sum.terms 0. []) deviation in
    -- A value that has overflowed leaves no weight, and must leave the intercepts finite.
    let seen = if ltf (absf (subf value shift)) inf then subf value shift else 0. in
    _carryOut net plan (set (set (deref net.known) 0 0.) 1 seen);
    let drawn = deref net.drawn in
    let mean = addf (head (deref net.known)) (if null drawn then 0. else head drawn) in
    observe value (Gaussian (addf shift mean) (head plan.rows).deviation)
