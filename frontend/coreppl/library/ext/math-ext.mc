-- Elementary and special functions.

let pi : Float = 3.141592653589793
let exp : Float -> Float = _exp
let expm1 : Float -> Float = _expm1
let log : Float -> Float = _log
let log1p : Float -> Float = _log1p
let pow : Float -> Float -> Float = _pow
let sqrt : Float -> Float = _sqrt
let sin : Float -> Float = _sin
let cos : Float -> Float = _cos
let atan : Float -> Float = _atan
let atan2 : Float -> Float -> Float = _atan2
let logGamma : Float -> Float = _lgamma

-- The log of the ways to choose k of n.
let logCombination : Int -> Int -> Float = lam n. lam k.
  if or (lti k 0) (gti k n) then negf inf
  else subf (logFactorial n) (addf (logFactorial k) (logFactorial (subi n k)))

-- The log of a (a + 1) ... (a + n - 1). For a few factors this is also the more accurate form.
let _logRising : Float -> Int -> Float = lam a. lam n.
  recursive let sum = lam i. lam acc.
    if lti i n then sum (addi i 1) (addf acc (log (addf a (int2float i)))) else acc
  in if leqi n 4 then sum 0 0. else subf (logGamma (addf a (int2float n))) (logGamma a)

let _logBetaBinomial : Int -> Float -> Float -> Int -> Float = lam n. lam a. lam b. lam k.
  if or (lti k 0) (gti k n) then negf inf else
    let outcomes = addf (_logRising a k) (_logRising b (subi n k)) in
    addf (logCombination n k) (subf outcomes (_logRising (addf a b) n))
