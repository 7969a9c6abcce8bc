-- Delayed sampling with conjugate priors (Murray, Lundén, Kudlicka, Broman and Schön, 2018).
--
-- A delayed variable is not drawn. It keeps its posterior's parameters in references, and each
-- `observe...` or `assume...` uses the marginal distribution and updates them. `realize...` draws
-- the variable; from then on it has that value. Every `observe...` weights exactly once, outside
-- any branch, so that it is aligned whenever its call is.

include "private/kalman.mc"

let _increase : Ref Float -> Float -> () = lam r. lam amount. modref r (addf (deref r) amount)

-- A rate with a Gamma prior. Once it is realised, `shape` is 0 and `rate` holds its value.
type DelayedGamma = {shape : Ref Float, rate : Ref Float}

let delayGamma : Float -> Float -> DelayedGamma = lam shape. lam scale.
  (if and (_positive shape) (_positive (divf 1. scale)) then ()
   else _numericalError "delayGamma needs a finite, positive shape and scale");
  {shape = ref shape, rate = ref (divf 1. scale)}

let _gammaIsOpen : DelayedGamma -> Bool = lam g. gtf (deref g.shape) 0.

-- A draw from the posterior. To forget it again leaves the variable delayed.
let _peekGamma : DelayedGamma -> Float = lam g.
  if _gammaIsOpen g then assume (Gamma (deref g.shape) (_capped (divf 1. (deref g.rate))))
  else deref g.rate

let _learnGamma : DelayedGamma -> Float -> Float -> () = lam g. lam events. lam exposure.
  if _gammaIsOpen g then
    _increase g.shape events; modref g.rate (_capped (addf (deref g.rate) exposure))
  else ()

let realizeGamma : DelayedGamma -> Float = lam g.
  let value = _peekGamma g in modref g.shape 0.; modref g.rate value; value

let _checkExposure : Float -> () = lam exposure.
  if and (geqf exposure 0.) (ltf exposure inf) then ()
  else _numericalError "an exposure must be finite and not negative"

-- A count from `Poisson (mulf g exposure)`.
let assumePoisson : DelayedGamma -> Float -> Int = lam g. lam exposure.
  let count = assume (Poisson (mulf (_peekGamma g) exposure)) in
  _learnGamma g (int2float count) exposure;
  count

let observePoisson : Int -> DelayedGamma -> Float -> () = lam count. lam g. lam exposure.
  _checkExposure exposure;
  let shape = deref g.shape in
  let rate = deref g.rate in
  weight (
    if _gammaIsOpen g then _logGammaPoisson shape rate exposure count
    else _logDensity (Poisson (mulf rate exposure)) count);
  if _hasData () then _learnGamma g (int2float count) exposure else ()

-- A waiting time from `Exponential g`.
let assumeExponential : DelayedGamma -> Float = lam g.
  let rate = deref g.rate in
  let time =
    if _gammaIsOpen g then assume (Lomax rate (deref g.shape)) else assume (Exponential rate) in
  _learnGamma g 1. time;
  time

-- The smaller of `limit` and a waiting time from `Exponential g`. Of a longer time, the variable
-- learns only that it was longer.
let assumeExponentialUpTo : DelayedGamma -> Float -> Float = lam g. lam limit.
  _checkExposure limit;
  let shape = deref g.shape in
  let rate = deref g.rate in
  let hazard = assume (Exponential 1.) in
  let time =
    if not (_gammaIsOpen g) then divf hazard rate
    -- The time is at least rate * hazard / shape, which often settles it with no exponential.
    else if gtf (mulf rate hazard) (mulf shape limit) then limit
    else mulf rate (expm1 (divf hazard shape))
  in
  let seen = minf time limit in
  _learnGamma g (if ltf time limit then 1. else 0.) seen;
  seen

-- Learns from a waiting time, and gives its log density.
let _seeExponential : Float -> DelayedGamma -> Float = lam time. lam g.
  let shape = deref g.shape in
  let rate = deref g.rate in
  let score =
    if _gammaIsOpen g then _logDensity (Lomax rate shape) time
    else _logDensity (Exponential rate) time
  in (if _hasData () then _learnGamma g 1. time else ()); score

let observeExponential : Float -> DelayedGamma -> () = lam time. lam g.
  weight (_seeExponential time g)

-- A probability with a Beta prior. Once it is realised, `a` is 0 and `b` holds its value.
type DelayedBeta = {a : Ref Float, b : Ref Float}

let delayBeta : Float -> Float -> DelayedBeta = lam a. lam b.
  (if and (_positive a) (_positive b) then ()
   else _numericalError "delayBeta needs two finite, positive shapes");
  {a = ref a, b = ref b}

let _betaIsOpen : DelayedBeta -> Bool = lam p. gtf (deref p.a) 0.

let _peekBeta : DelayedBeta -> Float = lam p.
  if _betaIsOpen p then assume (Beta (deref p.a) (deref p.b)) else deref p.b

let _learnBeta : DelayedBeta -> Int -> Int -> () = lam p. lam trials. lam successes.
  if _betaIsOpen p then
    _increase p.a (int2float successes); _increase p.b (int2float (subi trials successes))
  else ()

let realizeBeta : DelayedBeta -> Float = lam p.
  let value = _peekBeta p in modref p.a 0.; modref p.b value; value

-- An outcome of `Bernoulli p`.
let assumeBernoulli : DelayedBeta -> Bool = lam p.
  let a = deref p.a in
  let b = deref p.b in
  let outcome = assume (Bernoulli (if _betaIsOpen p then divf 1. (addf 1. (divf b a)) else b)) in
  _learnBeta p 1 (if outcome then 1 else 0);
  outcome

let observeBernoulli : Bool -> DelayedBeta -> () = lam outcome. lam p.
  let a = deref p.a in
  let b = deref p.b in
  weight (
    if _betaIsOpen p then negf (_log1pRatio (if outcome then b else a) (if outcome then a else b))
    else _logDensity (Bernoulli b) outcome);
  if _hasData () then _learnBeta p 1 (if outcome then 1 else 0) else ()

-- A count from `Binomial trials p`.
let assumeBinomial : Int -> DelayedBeta -> Int = lam trials. lam p.
  let count = assume (Binomial trials (_peekBeta p)) in
  _learnBeta p trials count;
  count

let observeBinomial : Int -> Int -> DelayedBeta -> () = lam count. lam trials. lam p.
  (if geqi trials 0 then () else error "observeBinomial needs 0 or more trials");
  weight (
    if _betaIsOpen p then _logBetaBinomial trials (deref p.a) (deref p.b) count
    else _logDensity (Binomial trials (deref p.b)) count);
  if _hasData () then _learnBeta p trials count else ()

-- A mean with a Gaussian prior. Once it is realised, `variance` is 0. Where that would leave a
-- Float's range, it holds the deviation, negated.
type DelayedGaussian = {mean : Ref Float, variance : Ref Float}

let _asVariance : Float -> Float = lam deviation.
  let square = mulf deviation deviation in
  if eqf deviation 0. then 0.
  else if ltf square 1e-300 then negf deviation
  else if gtf square 1e300 then negf deviation
  else square

let _moments : DelayedGaussian -> (Float, Float) = lam m.
  let variance = deref m.variance in
  (deref m.mean, if ltf variance 0. then negf variance else sqrt variance)

let _setMoments : DelayedGaussian -> (Float, Float) -> () = lam m. lam x.
  modref m.mean x.0; modref m.variance (_asVariance x.1)

let _checkDeviation : Float -> () = lam deviation.
  if _positive deviation then () else _numericalError "a deviation must be finite and positive"

let delayGaussian : Float -> Float -> DelayedGaussian = lam mean. lam deviation.
  _checkDeviation deviation;
  {mean = ref mean, variance = ref (_asVariance deviation)}

let realizeGaussian : DelayedGaussian -> Float = lam m.
  _setMoments m (_realized (_moments m), 0.); deref m.mean

let _predictive : DelayedGaussian -> Float -> Dist Float = lam m. lam deviation.
  _checkDeviation deviation;
  let y = _predicted (_moments m) 1. 0. deviation in Gaussian y.0 y.1

-- A value from `Gaussian m deviation`.
let assumeGaussian : DelayedGaussian -> Float -> Float = lam m. lam deviation.
  let value = assume (_predictive m deviation) in
  _setMoments m (_corrected (_moments m) 1. 0. deviation value);
  value

let observeGaussian : Float -> DelayedGaussian -> Float -> () = lam value. lam m. lam deviation.
  observe value (_predictive m deviation);
  if _hasData () then _setMoments m (_corrected (_moments m) 1. 0. deviation value) else ()

-- Replaces the variable by a delayed draw from `Gaussian (factor * m + shift) deviation`.
let advanceGaussian : DelayedGaussian -> Float -> Float -> Float -> () =
  lam m. lam factor. lam shift. lam deviation.
    _checkDeviation deviation;
    _setMoments m (_predicted (_moments m) factor shift deviation)
