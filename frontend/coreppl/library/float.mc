-- Floating-point numbers.

let inf : Float = 1e999
let nan : Float = subf inf inf
let isNaN : Float -> Bool = lam a. not (eqf a a)

-- NaN if either is.
let maxf : Float -> Float -> Float = lam a. lam b. if or (gtf a b) (isNaN a) then a else b
let minf : Float -> Float -> Float = lam a. lam b. if or (ltf a b) (isNaN a) then a else b

let absf : Float -> Float = lam a. if leqf a 0. then subf 0. a else a

-- A total order, in which NaN comes first.
let cmpf : Float -> Float -> Int = lam a. lam b.
  if ltf a b then -1 else if gtf a b then 1 else cmpBool (isNaN b) (isNaN a)

let eqfApprox : Float -> Float -> Float -> Bool = lam tolerance. lam a. lam b.
  and (geqf tolerance 0.) (or (eqf a b) (leqf (absf (subf a b)) tolerance))

let cmpfApprox : Float -> Float -> Float -> Int = lam tolerance. lam a. lam b.
  if not (geqf tolerance 0.) then error "cmpfApprox needs a tolerance that is not negative"
  else if eqfApprox tolerance a b then 0
  else cmpf a b
