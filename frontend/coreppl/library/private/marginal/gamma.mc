-- A rate with a Gamma prior: see passes/marginal/pairs.py. Where parameters are out of range, the
-- distribution itself is asked, so that the fault is the one that the program would have had.

include "delayed.mc"

let _gammaNew : () -> DelayedGamma = lam. {shape = ref 0., rate = ref 1.}
let _gammaValue : DelayedGamma -> Float = lam g. realizeGamma g

let _gammaFromGamma : DelayedGamma -> Float -> Float -> () = lam g. lam shape. lam scale.
  let rate = divf 1. scale in
  let fits = and (_positive shape) (_positive rate) in
  modref g.shape (if fits then shape else 0.);
  modref g.rate (if fits then rate else assume (Gamma shape scale))

let _gammaFromExponential : DelayedGamma -> Float -> () = lam g. lam rate.
  (if _positive rate then () else _logDensity (Exponential rate) 0.; ());
  modref g.shape 1.;
  modref g.rate rate

let _gammaAssumePoisson : DelayedGamma -> Float -> Int = lam g. lam scale. assumePoisson g scale

let _gammaObservePoisson : DelayedGamma -> Float -> Int -> () = lam g. lam scale. lam count.
  (if and (geqf scale 0.) (ltf scale inf) then () else _logDensity (Poisson scale) 0; ());
  observePoisson count g scale

-- The variable times `scale` is Gamma too, with its rate divided by that.
let _whileScaled : all a. DelayedGamma -> Float -> (DelayedGamma -> a) -> a =
  lam g. lam scale. lam use_.
    (if _positive scale then () else _logDensity (Exponential scale) 0.; ());
    let rate = deref g.rate in
    let open = _gammaIsOpen g in
    let scaled = {shape = g.shape, rate = ref (if open then divf rate scale else mulf rate scale)} in
    let result = use_ scaled in
    modref g.rate (if open then mulf (deref scaled.rate) scale else rate);
    result

let _gammaAssumeExponential : DelayedGamma -> Float -> Float = lam g. lam scale.
  _whileScaled g scale assumeExponential

let _gammaObserveExponential : DelayedGamma -> Float -> Float -> () = lam g. lam scale. lam time.
  _whileScaled g scale (observeExponential time)

-- The log of the mean of x^power * exp (slope * x). Where that is infinite, x is drawn.
let _gammaWeigh : DelayedGamma -> Float -> Float -> Float = lam g. lam power. lam slope.
  let shape = deref g.shape in
  let rate = deref g.rate in
  let newShape = addf shape power in
  let newRate = subf rate slope in
  if and (gtf shape 0.) (and (_positive newShape) (_positive newRate)) then
    modref g.shape newShape;
    modref g.rate newRate;
    let raised =
      if eqf power 0. then 0.
      else if eqf power 1. then log (divf shape newRate)
      else
        let main = subf (mulf shape (log1p (divf power shape))) power in
        let rests = subf (_gammaRest newShape) (_gammaRest shape) in
        addf (addf main rests) (mulf power (log (divf newShape newRate)))
    in
    subf raised (mulf shape (log1p (negf (divf slope rate))))
  else if and (eqf power 0.) (eqf slope 0.) then 0.
  else
    let x = realizeGamma g in
    addf (if eqf power 0. then 0. else mulf power (log x)) (mulf slope x)
