-- Matrices as flat sequences, row after row: what tensors and `Mat` share. Callers check shapes.

let _butShapes : all a. String -> String -> String -> a = lam need. lam l. lam r.
  error (concat (concat need ", but the shapes are ") (concat l (concat " and " r)))

-- An m x p matrix times a p x n one.
let _product : Int -> Int -> Int -> [Float] -> [Float] -> [Float] =
  lam m. lam p. lam n. lam a. lam b.
    create (muli m n) (lam k.
      let row = muli (divi k n) p in
      let column = modi k n in
      let term = lam l. mulf (get a (addi row l)) (get b (addi (muli l n) column)) in
      _count (lam total. lam l. addf total (term l)) 0. 0 p)

let _transposed : all a. Int -> Int -> [a] -> [a] = lam m. lam n. lam a.
  create (muli m n) (lam k. get a (addi (muli (modi k m) n) (divi k m)))

let _pairwise : (Float -> Float -> Float) -> [Float] -> [Float] -> [Float] = lam f. lam a. lam b.
  create (length a) (lam k. f (get a k) (get b k))

-- The parts of once/exponential.mc.

let _unlessLost : ([Float], Bool) -> [Float] = lam found.
  (if found.1 then ()
   else _numericalError
     "the exponential of this matrix overflows, or depends on how its entries are rounded");
  found.0

let _onDiagonal : Int -> Int -> Bool = lam n. lam k. eqi (modi k (addi n 1)) 0

-- The power of 1/2 that brings the norm under 0.3, where the series is exact to rounding, or NaN.
-- A large matrix is halved further, as an entry may be up to n - 1 transitions away.
let _seriesScale : Int -> [Float] -> Float = lam n. lam a.
  -- In this unit, no sum of finite entries overflows.
  let unit = 9.5367431640625e-7 in
  let size = lam i. lam j. mulf unit (absf (get a (addi (muli i n) j))) in
  let rowSum = lam i. _count (lam sum. lam j. addf sum (size i j)) 0. 0 n in
  let least = mulf (mulf unit 0.15) (int2float (subi n 2)) in
  let norm = _count (lam most. lam i. maxf most (rowSum i)) least 0 n in
  recursive let halve = lam scale.
    if gtf (mulf scale norm) (mulf unit 0.3) then halve (mulf scale 0.5) else scale
  in if ltf norm inf then halve 1. else nan

-- exp x - I, by Horner's rule in the cube of x: five products.
let _series : Int -> [Float] -> [Float] = lam n. lam x.
  let square = _product n n n x x in
  let cube = _product n n n square x in
  -- The terms of degrees d + 1 to d + 3, where `inverse` is 1 / d!.
  let terms = lam d. lam inverse. lam k.
    let first = divf inverse (addf d 1.) in
    let second = divf first (addf d 2.) in
    let higher = addf (mulf second (get square k)) (mulf (divf second (addf d 3.)) (get cube k)) in
    addf (mulf first (get x k)) higher
  in
  let lower = lam d. lam inverse. lam higher.
    mapi (lam k. addf (terms d inverse k)) (_product n n n cube higher)
  in
  let top = create (muli n n) (terms 9. (divf 1. 362880.)) in
  lower 0. 1. (lower 3. (divf 1. 6.) (lower 6. (divf 1. 720.) top))
