-- The functions of a linear predictor. None overflows, and each keeps the digits of a small result.

include "once/calculus.mc"

let sigmoid : Float -> Float = lam x.
  let isHigh = gtf (_pplc_steady x) 0. in
  let odds = exp (if isHigh then negf x else x) in
  divf (if isHigh then 1. else odds) (addf 1. odds)

let logit : Float -> Float = lam p.
  if ltf (_pplc_steady p) 0.25 then log (divf p (subf 1. p))
  else log1p (divf (subf (addf p p) 1.) (subf 1. p))

-- log (1 + exp x)
let softplus : Float -> Float = lam x.
  let isHigh = gtf (_pplc_steady x) 0. in
  addf (if isHigh then x else 0.) (log1p (exp (if isHigh then negf x else x)))

let logSigmoid : Float -> Float = lam x. negf (softplus (negf x))

-- log (exp a + exp b)
let logAddExp : Float -> Float -> Float = lam a. lam b.
  let isFirst = gtf (_pplc_steady a) (_pplc_steady b) in
  let greater = if isFirst then a else b in
  let lesser = if isFirst then b else a in
  let isAlone = or (eqf lesser (negf inf)) (eqf lesser inf) in
  addf greater (log1p (exp (if isAlone then negf inf else subf lesser greater)))

-- log (1 - exp x), for x up to 0.
let log1mExp : Float -> Float = lam x.
  if gtf (_pplc_steady x) -0.6931471805599453 then log (negf (expm1 x)) else log1p (negf (exp x))

-- Any shift gives the same result, so it needs no derivative.
let _softmaxShift : [Float] -> Float = lam xs.
  let top = foldl (lam top. lam x. maxf top (_pplc_frozen x)) (negf inf) xs in
  (if ltf (absf top) inf then ()
   else _numericalError "a softmax needs a finite number, and none that is NaN or plus infinity");
  top

let _softmaxTotal : [Float] -> Float -> Float = lam xs. lam top.
  foldl (lam sum. lam x. addf sum (exp (subf x top))) 0. xs

let softmax : [Float] -> [Float] = lam xs.
  let top = _softmaxShift xs in
  let total = _softmaxTotal xs top in
  map (lam x. divf (exp (subf x top)) total) xs

let logSoftmax : [Float] -> [Float] = lam xs.
  let top = _softmaxShift xs in
  let logTotal = log (_softmaxTotal xs top) in
  map (lam x. subf (subf x top) logTotal) xs

let dot : [Float] -> [Float] -> Float = lam xs. lam ys.
  (if eqi (length xs) (length ys) then () else error "dot needs two sequences of one length");
  _count (lam sum. lam i. addf sum (mulf (get xs i) (get ys i))) 0. 0 (length xs)
