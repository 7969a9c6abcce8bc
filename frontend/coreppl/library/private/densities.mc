-- The built-in log densities as formulas, for `diff` and for gradients to go through. Each takes
-- the value and then the parameters. A parameter out of range gives NaN, or no weight.
--
-- A scale is inverted before it is used, so that a loop need not divide in each trip. Where a
-- count or a shape is large, these cancel: passes/gradient/densities.py then takes only their slope.

let _inside : Bool -> Float -> Float = lam holds. lam score. if holds then score else negf inf

-- A formula that is compiled alone cannot capture `nan`, which is no literal.
let _ifValid : Bool -> Float -> Float = lam holds. lam score. if holds then score else subf inf inf

-- a log b, where a of 0 cancels a b of 0.
let _timesLog : Float -> Float -> Float = lam a. lam b.
  mulf a (log (if and (eqf a 0.) (eqf b 0.) then 1. else b))

let _countsLog : Int -> Float -> Float = lam n. lam p.
  mulf (int2float n) (log (if eqi n 0 then 1. else p))

-- n log (1 - p)
let _missesLog : Int -> Float -> Float = lam n. lam p.
  mulf (int2float n) (log1p (if eqi n 0 then 0. else negf p))

let _logFactorialOf : Int -> Float = lam n. logGamma (addf (int2float n) 1.)
let _isChance : Float -> Bool = lam p. geqf (mulf p (subf 1. p)) 0.
let _standard = lam x. lam location. lam scale. mulf (subf x location) (divf 1. scale)
let _sumOf : [Float] -> Float = lam terms. foldl addf 0. terms

let _densityOfGaussian : Float -> Float -> Float -> Float = lam x. lam mean. lam deviation.
  let z = _standard x mean deviation in
  subf (subf -0.9189385332046728 (log deviation)) (mulf 0.5 (mulf z z))

let _densityOfGamma : Float -> Float -> Float -> Float = lam x. lam shape. lam scale.
  let constant = addf (logGamma shape) (mulf shape (log scale)) in
  _ifValid (gtf shape 0.) (_inside (geqf x 0.)
    (subf (subf (_timesLog (subf shape 1.) x) (mulf x (divf 1. scale))) constant))

let _densityOfBernoulli : Bool -> Float -> Float = lam x. lam p.
  _ifValid (_isChance p) (log (if x then p else subf 1. p))

let _densityOfBeta : Float -> Float -> Float -> Float = lam x. lam a. lam b.
  let constant = subf (addf (logGamma a) (logGamma b)) (logGamma (addf a b)) in
  _ifValid (and (gtf a 0.) (gtf b 0.)) (_inside (_isChance x)
    (subf (addf (_timesLog (subf a 1.) x) (_timesLog (subf b 1.) (subf 1. x))) constant))

let _densityOfBinomial : Int -> Int -> Float -> Float = lam x. lam n. lam p.
  let misses = subi n x in
  let orders = subf (_logFactorialOf n) (addf (_logFactorialOf x) (_logFactorialOf misses)) in
  _ifValid (_isChance p) (_inside (geqi (mini x misses) 0)
    (addf orders (addf (_countsLog x p) (_missesLog misses p))))

let _densityOfCategorical : Int -> [Float] -> Float = lam x. lam p.
  let fits = and (geqi x 0) (lti x (length p)) in
  _inside fits (log (divf (get p (if fits then x else 0)) (_sumOf p)))

let _densityOfCauchy : Float -> Float -> Float -> Float = lam x. lam location. lam scale.
  let z = _standard x location scale in
  subf (subf -1.1447298858494002 (log scale)) (log1p (mulf z z))

let _densityOfChi2 : Float -> Int -> Float = lam x. lam degrees.
  _densityOfGamma x (mulf 0.5 (int2float degrees)) 2.

-- These two are independent draws, given their sum.
let _densityOfDirichlet : [Float] -> [Float] -> Float = lam x. lam shapes.
  if neqi (length x) (length shapes) then negf inf else
    let total = _sumOf x in
    let size = _sumOf shapes in
    let gamma = lam x. lam shape. _logDensity (Gamma shape (divf 1. size)) x in
    let add = lam sum. lam i. addf sum (gamma (divf (get x i) total) (get shapes i)) in
    let slack = addf 1e-6 (mulf 5e-5 (int2float (length x))) in
    _inside (leqf (absf (subf total 1.)) slack) (_count add (negf (gamma 1. size)) 0 (length x))

let _densityOfMultinomial : [Int] -> Int -> [Float] -> Float = lam x. lam n. lam p.
  if or (neqi (length x) (length p)) (neqi (foldl addi 0 x) n) then negf inf else
    let trials = int2float n in
    let scale = divf trials (_sumOf p) in
    let add = lam sum. lam i. addf sum (_logDensity (Poisson (mulf scale (get p i))) (get x i)) in
    _count add (negf (_logDensity (Poisson trials) n)) 0 (length x)

let _densityOfExponential : Float -> Float -> Float = lam x. lam rate.
  _inside (geqf x 0.) (subf (log rate) (mulf rate x))

let _densityOfGeometric : Int -> Float -> Float = lam x. lam p.
  _ifValid (leqf p 1.) (_inside (geqi x 0) (addf (_missesLog x p) (log p)))

let _densityOfLaplace : Float -> Float -> Float -> Float = lam x. lam location. lam scale.
  subf (subf -0.6931471805599453 (log scale)) (absf (_standard x location scale))

let _densityOfLogNormal : Float -> Float -> Float -> Float = lam x. lam mean. lam deviation.
  _inside (gtf x 0.) (subf (_densityOfGaussian (log x) mean deviation) (log x))

let _densityOfLomax : Float -> Float -> Float -> Float = lam x. lam scale. lam shape.
  let fall = mulf (addf shape 1.) (log1p (mulf x (divf 1. scale))) in
  _inside (geqf x 0.) (subf (subf (log shape) (log scale)) fall)

let _densityOfNegativeBinomial : Int -> Int -> Float -> Float = lam x. lam n. lam p.
  let orders =
    subf (_logFactorialOf (subi (addi x n) 1)) (addf (_logFactorialOf x) (_logFactorialOf (subi n 1)))
  in
  _ifValid (_isChance p) (_inside (geqi x 0)
    (addf (if eqi x 0 then 0. else orders) (addf (_countsLog n p) (_missesLog x p))))

let _densityOfPoisson : Int -> Float -> Float = lam x. lam rate.
  _ifValid (geqf rate 0.) (_inside (geqi x 0)
    (subf (subf (_countsLog x rate) rate) (_logFactorialOf x)))

let _densityOfReciprocal : Float -> Float -> Float -> Float = lam x. lam low. lam high.
  _inside (and (geqf x low) (leqf x high))
    (subf (negf (log x)) (log (log1p (divf (subf high low) low))))

let _densityOfStudentT : Float -> Float -> Float -> Float -> Float =
  lam x. lam degrees. lam location. lam scale.
    let half = mulf 0.5 degrees in
    let z = _standard x location scale in
    let exact = subf (subf (logGamma (addf half 0.5)) (logGamma half)) (mulf 0.5 (log half)) in
    -- Rounding would swamp the difference of two large terms.
    let peak = if gtf half 1e4 then divf -0.125 half else exact in
    subf (subf (subf peak 0.9189385332046728) (log scale))
      (mulf (addf half 0.5) (log1p (mulf (mulf z z) (divf 1. degrees))))

let _densityOfUniform : Float -> Float -> Float -> Float = lam x. lam low. lam high.
  _inside (and (geqf x low) (leqf x high))
    (negf (log (if eqf low high then 1. else subf high low)))

-- From the real line to a draw's support. Each gives the value and the log of its slope.
-- runtime/c/mcmc/density/evaluate.c has their inverses.

-- The lesser of the two shares that the log odds y give, the greater, and the log of their product.
let _sharesAt : Float -> (Float, Float, Float) = lam y.
  let distance = absf y in
  let odds = exp (negf distance) in
  let greater = divf 1. (addf 1. odds) in
  (mulf odds greater, greater, subf (negf distance) (mulf 2. (log1p odds)))

-- From the nearer bound, which keeps the digits.
let _constrainBetween : Float -> Float -> Float -> (Float, Float) = lam y. lam low. lam high.
  match _sharesAt y with (lesser, _, slope) in
  let width = subf high low in
  let gap = mulf width lesser in
  (if leqf y 0. then addf low gap else subf high gap, addf (log width) slope)

-- Each element takes its share of what the earlier ones have left. Under a Dirichlet distribution
-- these shares are independent.
let _constrainShares : [Float] -> ([Float], Float) = lam ys.
  recursive let split = lam i. lam rest. lam slope. lam built.
    if lti i (length ys) then
      let y = get ys i in
      match _sharesAt y with (lesser, greater, own) in
      let taken = mulf rest (if leqf y 0. then lesser else greater) in
      let left = mulf rest (if leqf y 0. then greater else lesser) in
      split (addi i 1) left (addf slope (addf own (log rest))) (_push built taken)
    else (_finish (_push built rest), slope)
  in split 0 1. 0. (_reserve (addi (length ys) 1))
