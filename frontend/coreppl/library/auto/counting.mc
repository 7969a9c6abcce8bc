-- Factorials and binomial coefficients. A count that does not fit in an `Int` is a fault.

let logFactorial : Int -> Float = lam n. if leqi n 1 then 0. else _lgamma (addf (int2float n) 1.)

let fact : Int -> Int = lam n.
  if lti n 0 then error "fact needs a number that is not negative"
  else if gti n 20 then error "a factorial above 20! does not fit in an Int: use logFactorial"
  else _count muli 1 2 (addi n 1)

-- The ways to choose k of n.
let binomial : Int -> Int -> Int = lam n. lam k.
  -- ways * m / i is whole. It is split so that no step overflows unless the answer does.
  let step = lam ways. lam i.
    let m = addi (subi n i) 1 in
    let next = addi (muli (divi ways i) m) (divi (muli (modi ways i) m) i) in
    let rough = divf (mulf (int2float ways) (int2float m)) (int2float i) in
    if and (gti next 0) (ltf rough 1e19) then next
    else error "this binomial coefficient does not fit in an Int: use logCombination"
  in if or (lti k 0) (gti k n) then 0 else _count step 1 1 (addi (mini k (subi n k)) 1)

let pascalrow : Int -> [Int] = lam n. create (addi n 1) (binomial n)
let pascal : Int -> [[Int]] = lam rows. create rows pascalrow

-- logGamma x - (x log x - x), for a positive x. From 10 up it is Stirling's series.
let _gammaRest : Float -> Float = lam x.
  let logX = log x in
  if ltf x 10. then subf (logGamma x) (mulf x (subf logX 1.)) else
    let r = divf 1. x in
    let step = lam term. lam higher. addf term (mulf (mulf r r) higher) in
    let far = step 8.417508417508417e-4 (step -1.9175269175269176e-3 6.41025641025641e-3) in
    let near = step 7.936507936507937e-4 (step -5.952380952380953e-4 far) in
    let series = mulf r (step 8.333333333333333e-2 (step -2.777777777777778e-3 near)) in
    addf (subf 0.9189385332046728 (mulf 0.5 logX)) series

-- logFactorial k - (k log k - k).
let _factorialRest : Int -> Float = lam k.
  if eqi k 0 then 0. else addf (_gammaRest (int2float k)) (log (int2float k))

-- The log of the ways to choose k of n. The large terms are all positive, so none cancel.
let logCombination : Int -> Int -> Float = lam n. lam k.
  if or (lti k 0) (gti k n) then negf inf
  else if or (eqi k 0) (eqi k n) then 0.
  else
    let share = lam a. lam b. mulf (int2float a) (log1p (divf (int2float b) (int2float a))) in
    let rests = subf (_factorialRest n) (addf (_factorialRest k) (_factorialRest (subi n k))) in
    addf (addf (share k (subi n k)) (share (subi n k) k)) rests
