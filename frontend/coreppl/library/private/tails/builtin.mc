-- The laws of the built-in distributions.

include "private/tails/gaussian.mc"
include "private/tails/incomplete.mc"

let _gammaLaw = lam shape. lam scale.
  _realLaw 0. inf (lam x. _gammaTails shape (divf x scale))
    (lam p. mulf scale (_gammaQuantile shape p))

let _betaLaw = lam a. lam b.
  let at = lam t.
    let x = sigmoid t in let y = sigmoid (negf t) in (_betaTails a b x y, _betaFront a b x y)
  in
  _realLaw 0. 1. (lam x. _betaTails a b x (subf 1. x))
    (lam p. minf 0.9999999999999999 (sigmoid (_invert at 700. (log (divf a b)) p)))

let _studentLaw = lam degrees. lam location. lam scale.
  let sinh = lam t. mulf 0.5 (subf (expm1 t) (expm1 (negf t))) in
  let at = lam t.
    let z = sinh t in
    let slope = mulf 0.5 (log1p (mulf z z)) in
    (_studentTails degrees z, addf (_logDensity (StudentT degrees 0. 1.) z) slope)
  in _locatedLaw location scale (_studentTails degrees) (lam p. sinh (_invert at 350. 0. p))

let _cauchyLaw = lam location. lam scale.
  let tails = lam z. _fromTail (leqf z 0.) (log (divf (atan2 1. (absf z)) pi)) in
  _locatedLaw location scale tails (lam p.
    divf (if _isLower p then -1. else 1.) (tan (mulf pi (exp (_lesserTail p)))))

let _laplaceLaw = lam location. lam scale.
  let tails = lam z. _fromTail (leqf z 0.) (subf -0.6931471805599453 (absf z)) in
  _locatedLaw location scale tails (lam p.
    mulf (if _isLower p then 1. else -1.) (addf (_lesserTail p) 0.6931471805599453))

let _logNormalLaw = lam mean. lam deviation.
  _realLaw 0. inf (lam x. _gaussianTails (divf (subf (log x) mean) deviation))
    (lam p. exp (addf mean (mulf deviation (_gaussianQuantile p))))

let _exponentialLaw = lam rate.
  _realLaw 0. inf (lam x. _fromTail false (negf (mulf rate x))) (lam p. divf (negf p.1) rate)

let _lomaxLaw = lam scale. lam shape.
  _realLaw 0. inf (lam x. _fromTail false (negf (mulf shape (log1p (divf x scale)))))
    (lam p. mulf scale (expm1 (divf (negf p.1) shape)))

-- From the lengths on the two sides of a point.
let _splitTails : Float -> Float -> LogTails = lam left. lam right.
  _fromTail (ltf left right) (log (divf (minf left right) (addf left right)))

let _uniformLaw = lam low. lam high.
  _realLaw low high (lam x. _splitTails (subf x low) (subf high x))
    (lam p. addf (mulf low (exp p.1)) (mulf high (exp p.0)))

let _reciprocalLaw = lam low. lam high.
  _realLaw low high (lam x. _splitTails (log (divf x low)) (log (divf high x)))
    (lam p. exp (addf (mulf (log low) (exp p.1)) (mulf (log high) (exp p.0))))

let _uniformDiscreteLaw = lam low. lam high.
  let low = int2float low in
  let high = int2float high in
  _countLaw low high low (lam k. _splitTails (addf (subf k low) 1.) (subf high k))

let _geometricLaw = lam p.
  _countLaw 0. inf (divf 1. p) (lam k. _fromTail false (mulf (addf k 1.) (log1p (negf p))))

let _noLaw : all a. () -> LawOfTails a = lam.
  let refuse : all b. () -> b = lam.
    error "this has no distribution function: that takes a library's distribution of one number"
  in {
    low = refuse (), high = inf, isCount = false, real = lam. 0., value = lam. refuse (),
    tails = lam. (0., 0.), quantile = lam. 0.
  }

-- The compiler picks the row by the distribution's name, and gives it the parameters.
let _lawOf : all a. Dist a -> LawOfTails a = lam dist.
  let other : () -> LawOfTails a = _noLaw in
  let law = _lawFrom dist {
    beta = _betaLaw,
    binomial = lam n. lam p. _binomialLaw n p (subf 1. p),
    categorical = lam ps. _summedLaw (subi (length ps) 1) (lam k. _logDensity (Categorical ps) k),
    cauchy = _cauchyLaw,
    chi2 = lam degrees. _gammaLaw (mulf 0.5 (int2float degrees)) 2.,
    exponential = _exponentialLaw,
    gamma = _gammaLaw,
    gaussian = lam mean. lam deviation. _locatedLaw mean deviation _gaussianTails _gaussianQuantile,
    geometric = _geometricLaw,
    laplace = _laplaceLaw,
    lognormal = _logNormalLaw,
    lomax = _lomaxLaw,
    negativebinomial = lam n. lam p. _negativeBinomialLaw (int2float n) p (subf 1. p),
    poisson = _poissonLaw,
    reciprocal = _reciprocalLaw,
    studentt = _studentLaw,
    uniform = _uniformLaw,
    uniformdiscrete = _uniformDiscreteLaw,
    other = other
  } in
  _logDensity dist (law.value 1.);  -- which checks the parameters
  law
