-- Outcomes from log odds. The scores never form a probability, which could round to 0 or 1.

include "private/tails/law.mc"

let #var"BernoulliLogit" : Float -> Dist Bool = lam x.
  _need (eqf x x) "BernoulliLogit needs log odds that are not NaN";
  _distribution (lam. assume (Bernoulli (sigmoid x))) (lam b. logSigmoid (if b then x else negf x))

let #var"CategoricalLogit" : [Float] -> Dist Int = lam xs.
  let top = _softmaxShift xs in
  let logTotal = log (_softmaxTotal xs top) in
  let last = subi (length xs) 1 in
  let score = lam class.
    let k = mini last (maxi class 0) in _scoreIf (eqi k class) (subf (subf (get xs k) top) logTotal)
  in _lawful (lam. assume (Categorical (softmax xs))) score (lam. _summedLaw last score)

-- How many of the cuts lie below x plus logistic noise.
let #var"OrderedLogistic" : Float -> [Float] -> Dist Int = lam x. lam cuts.
  let n = length cuts in
  let rises = lam so. lam i. and so (leqf (get cuts (subi i 1)) (get cuts i)) in
  _need (and (gti n 0) (_count rises (_isFinite (foldl addf x cuts)) 1 n))
    "OrderedLogistic needs a finite predictor, and one or more finite cuts in rising order";
  let score = lam k.
    let cut = lam i. get cuts (mini (subi n 1) (maxi i 0)) in
    let low = if gti k 0 then cut (subi k 1) else negf inf in
    let high = if lti k n then cut k else inf in
    let sides = addf (logSigmoid (subf x low)) (logSigmoid (subf high x)) in
    _scoreIf (and (geqi k 0) (leqi k n)) (addf sides (log (negf (expm1 (subf low high)))))
  in
  _lawful (lam. assume (Categorical (create (addi n 1) (lam k. exp (score k))))) score
    (lam. _summedLaw n score)
