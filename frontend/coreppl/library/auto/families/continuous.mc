-- Distributions of reals. Each sampler is a smooth function of one draw, so it has a gradient.

include "private/tails/gaussian.mc"
include "private/tails/incomplete.mc"

let _folded : Dist Float -> (Float -> LogTails) -> (LogTails -> Float) -> Dist Float =
  lam dist. lam tails. lam quantile.
    let score = lam x. _scoreUnless (ltf x 0.) (addf 0.6931471805599453 (_logDensity dist x)) in
    _lawful (lam. absf (assume dist)) score (lam. _realLaw 0. inf tails quantile)

let #var"HalfNormal" : Float -> Dist Float = lam scale.
  _need (_isScale scale) "HalfNormal needs a finite, positive scale";
  let tails = lam x.
    let z = divf x scale in
    if ltf z 0.5 then _fromTail true (log (erf (mulf z 0.7071067811865476)))
    else _fromTail false (addf 0.6931471805599453 (_gaussianTail z (_millsRatio z)))
  in
  -- Near 0 the upper tail has lost the digits, and the density is flat.
  let quantile = lam p : LogTails.
    mulf scale (if ltf p.0 -12. then mulf 1.2533141373155003 (exp p.0)
                else _gaussianBeyond (subf p.1 0.6931471805599453))
  in _folded (Gaussian 0. scale) tails quantile

let #var"HalfCauchy" : Float -> Dist Float = lam scale.
  _need (_isScale scale) "HalfCauchy needs a finite, positive scale";
  let tails = lam x.
    let isLower = ltf x scale in
    let angle = atan (if isLower then divf x scale else divf scale x) in
    _fromTail isLower (log (mulf 0.6366197723675814 angle))
  in
  let quantile = lam p.
    let ratio = tan (mulf 1.5707963267948966 (exp (_lesserTail p))) in
    if _isLower p then mulf scale ratio else divf scale ratio
  in _folded (Cauchy 0. scale) tails quantile

let #var"Logistic" : Float -> Float -> Dist Float = lam location. lam scale.
  _need (and (_isFinite location) (_isScale scale))
    "Logistic needs a finite location and a finite, positive scale";
  let law = _locatedLaw location scale (lam z. (logSigmoid z, logSigmoid (negf z))) _logOdds in
  let score = lam x.
    let fall = negf (absf (divf (subf x location) scale)) in
    subf (subf fall (mulf 2. (log1p (exp fall)))) (log scale)
  in _lawful (lam. law.quantile (_drawTails law.tails)) score (lam. law)

let #var"Weibull" : Float -> Float -> Dist Float = lam shape. lam scale.
  _need (and (_isScale shape) (_isScale scale)) "Weibull needs a finite, positive shape and scale";
  let ofHazard = lam h.
    _clamped 2.2250738585072014e-308 1.7976931348623157e308 (mulf scale (exp (divf (log h) shape)))
  in
  let logRatio = lam x. subf (log x) (log scale) in
  let score = lam x.
    let t = logRatio x in
    let rise = mulf (subf shape 1.) (if and (eqf x 0.) (eqf shape 1.) then 0. else t) in
    _scoreUnless (or (ltf x 0.) (eqf x inf))
      (subf (addf (subf (log shape) (log scale)) rise) (exp (mulf shape t)))
  in
  let tails = lam x. _fromTail false (negf (exp (mulf shape (logRatio x)))) in
  let draw = lam. _startFrom (lam x. negf (tails x).1); ofHazard (assume (Exponential 1.)) in
  _lawful draw score
    (lam. _realLaw 0. inf tails (lam p. ofHazard (negf p.1)))

let #var"InverseGamma" : Float -> Float -> Dist Float = lam shape. lam scale.
  _need (and (_isScale shape) (_isScale scale))
    "InverseGamma needs a finite, positive shape and scale";
  let ofGamma = lam g. minf 1.7976931348623157e308 (divf scale g) in
  let score = lam x.
    let isOutside = or (leqf x 0.) (eqf x inf) in
    let x = if isOutside then 1. else x in
    let own = _logDensity (Gamma shape 1.) (divf scale x) in
    _scoreUnless isOutside (addf own (subf (log scale) (mulf 2. (log x))))
  in
  _lawful (lam. _startFrom (divf scale); ofGamma (assume (Gamma shape 1.))) score (lam.
    _realLaw 0. inf (lam x. _swapped (_gammaTails shape (divf scale x)))
      (lam p. ofGamma (_gammaQuantile shape (_swapped p))))
