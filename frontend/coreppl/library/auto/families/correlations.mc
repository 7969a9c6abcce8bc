-- Correlation matrices (Lewandowski, Kurowicka and Joe, 2009), and Gaussians that take their
-- factors.

include "private/tails/law.mc"

let _entry : [[Float]] -> Int -> Int -> Float = lam rows. lam i. lam j. get (get rows i) j

let _sumTo : Int -> (Int -> Float) -> Float = lam n. lam term.
  _count (lam sum. lam i. addf sum (term i)) 0. 0 n

let _allTo : Int -> (Int -> Bool) -> Bool = lam n. lam holds.
  _count (lam so. lam i. and so (holds i)) true 0 n

let _isSquareOf : Int -> [[Float]] -> Bool = lam n. lam rows.
  foldl (lam so. lam row. and so (eqi (length row) n)) (eqi (length rows) n) rows

-- Of a square matrix: whether it is lower triangular, with a positive diagonal.
let _isFactor : [[Float]] -> Bool = lam rows.
  let n = length rows in
  let fits = lam i. lam j.
    let x = _entry rows i j in
    if lti j i then _isFinite x else if eqi j i then _isScale x else eqf x 0.
  in _allTo n (lam i. _allTo n (fits i))

let _isAbout : Float -> Float -> Bool = lam a. lam b. leqf (absf (subf a b)) 1e-8

-- The partial correlations in column j are independent, and Beta on -1 to 1 with this shape twice.
let _lkjShape : Int -> Float -> Int -> Float = lam n. lam shape. lam j.
  addf shape (mulf 0.5 (int2float (subi (subi n 2) j)))

-- Their joint density at 0 is the matrix's at the identity.
let _lkjPeak : Int -> Float -> Float = lam n. lam shape.
  _sumTo (subi n 1) (lam j.
    let b = _lkjShape n shape j in
    mulf (int2float (subi (subi n 1) j)) (subf (_logDensity (Beta b b) 0.5) 0.6931471805599453))

-- Each entry takes its part of the length that the row has left.
let _drawFactor : Int -> Float -> [[Float]] = lam n. lam shape.
  create n (lam i.
    let parts = create i (lam j. let b = _lkjShape n shape j in assume (Beta b b)) in
    recursive let fill = lam j. lam left. lam built.
      if lti j n then
        let part = if lti j i then get parts j else 1. in
        let rest = if lti j i then mulf 2. (sqrt (mulf part (subf 1. part))) else 0. in
        fill (addi j 1) (mulf left rest) (_push built (mulf left (subf (mulf 2. part) 1.)))
      else _finish built
    in fill 0 1. (_reserve n))

let _rowProduct : [[Float]] -> Int -> Int -> Float = lam rows. lam i. lam j.
  dot (get rows i) (get rows j)

-- The density is that of the entries below the diagonal, here and for `LKJ`.
let #var"LKJCholesky" : Int -> Float -> Dist [[Float]] = lam n. lam shape.
  _need (and (gti n 0) (_isScale shape))
    "LKJCholesky needs 1 or more rows and a finite, positive shape";
  let score = lam rows.
    if _isSquareOf n rows then
      let power = lam i. addf (mulf 2. shape) (int2float (subi (subi n i) 3)) in
      let own = _sumTo n (lam i. mulf (power i) (log (_entry rows i i))) in
      let fits = and (_isFactor rows) (_allTo n (lam i. _isAbout (_rowProduct rows i i) 1.)) in
      _scoreIf fits (addf own (_lkjPeak n shape))
    else negf inf
  in _distribution (lam. _drawFactor n shape) score

-- By elimination. It is not finite unless the matrix is positive definite.
let _logDeterminant : [[Float]] -> Float = lam rows.
  recursive let eliminate = lam rows : [[Float]]. lam sum.
    if null rows then sum else
      let pivot = _entry rows 0 0 in
      let reduced = lam i. lam j.
        subf (_entry rows i j) (divf (mulf (_entry rows i 0) (_entry rows j 0)) pivot)
      in
      let n = subi (length rows) 1 in
      eliminate (create n (lam i. create n (lam j. reduced (addi i 1) (addi j 1))))
        (addf sum (log pivot))
  in eliminate rows 0.

let #var"LKJ" : Int -> Float -> Dist [[Float]] = lam n. lam shape.
  _need (and (gti n 0) (_isScale shape)) "LKJ needs 1 or more rows and a finite, positive shape";
  let draw = lam.
    let factor = _drawFactor n shape in
    create n (lam i. create n (lam j. if eqi i j then 1. else _rowProduct factor i j))
  in
  let score = lam rows.
    if _isSquareOf n rows then
      let fits = lam i. lam j.
        _isAbout (_entry rows i j) (if eqi i j then 1. else _entry rows j i)
      in
      let size = _logDeterminant rows in
      _scoreIf (and (_isFinite size) (_allTo n (lam i. _allTo n (fits i))))
        (addf (mulf (subf shape 1.) size) (_lkjPeak n shape))
    else negf inf
  in _distribution draw score

-- Its covariance is D L L' D, where D has the deviations on its diagonal and L is the factor.
let #var"MultivariateGaussianCholesky" : [Float] -> [Float] -> [[Float]] -> Dist [Float] =
  lam mean. lam deviations. lam factor.
    let n = length mean in
    _need (and (eqi (length deviations) n) (_isSquareOf n factor))
      "MultivariateGaussianCholesky needs deviations and a square factor of the mean's size";
    _need (_allTo n (lam i. and (_isFinite (get mean i)) (_isScale (get deviations i))))
      "MultivariateGaussianCholesky needs a finite mean and finite, positive deviations";
    _need (_isFactor factor)
      "MultivariateGaussianCholesky needs a lower triangular factor with a positive diagonal";
    let draw = lam.
      let z = create n (lam. assume (Gaussian 0. 1.)) in
      mapi (lam i. lam centre. addf centre (mulf (get deviations i) (dot (get factor i) z))) mean
    in
    let score = lam x.
      if neqi (length x) n then negf inf else
        let solve = lam z. lam i.
          let known = _sumTo i (lam j. mulf (_entry factor i j) (get z j)) in
          let own = divf (subf (get x i) (get mean i)) (get deviations i) in
          snoc z (divf (subf own known) (_entry factor i i))
        in
        let z = _count solve [] 0 n in
        let width = lam i.
          addf 0.9189385332046728 (log (mulf (get deviations i) (_entry factor i i)))
        in
        let total = subf (mulf -0.5 (dot z z)) (_sumTo n width) in
        -- Infinities may have met in the solve.
        _scoreUnless (and (isNaN total) (_allTo n (lam i. not (isNaN (get x i))))) total
    in _distribution draw score
