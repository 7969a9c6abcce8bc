-- What is made from a distribution's tails. Bounds are Floats for counts too, so they can be
-- infinite.

include "private/tails/builtin.mc"

let logCdf : all a. Dist a -> a -> Float = lam dist. lam x.
  let law = _lawOf dist in (_tailsAt law (law.real x)).0

let logSurvival : all a. Dist a -> a -> Float = lam dist. lam x.
  let law = _lawOf dist in (_tailsAt law (law.real x)).1

-- For counts, the first and last whole numbers within the bounds.
let _boundsFor : all a. LawOfTails a -> Float -> Float -> (Float, Float) =
  lam law. lam low. lam high.
  if law.isCount then (negf (_roundedDown (negf low)), _roundedDown high) else (low, high)

let #var"Truncated" : all a. Float -> Float -> Dist a -> Dist a = lam low. lam high. lam dist.
  let law = _lawOf dist in
  match _boundsFor law low high with (low, high) in
  _need (leqf low high) "Truncated needs a lower bound, and then an upper one that is not below it";
  let from = _tailsBefore law low in
  let to = _tailsAt law high in
  let mass = _massBetween from to in
  _need (gtf mass (negf inf)) "Truncated needs bounds between which the distribution has some mass";
  -- Each tail is a mixture of those at the bounds, so nothing cancels however far out they are.
  let quantile = lam p : LogTails.
    let below = logAddExp (addf p.1 from.0) (addf p.0 to.0) in
    let above = logAddExp (addf p.1 from.1) (addf p.0 to.1) in
    _clamped low high (law.quantile (_fromTail (leqf below above) (minf below above)))
  in
  let tails = lam x.
    let here = _tailsAt law x in
    let sides = (_massBetween from here, _massBetween here to) in
    _fromTail (_isLower sides) (subf (_lesserTail sides) mass)
  in
  let score = lam x.
    _scoreUnless (or (ltf (law.real x) low) (gtf (law.real x) high))
      (subf (_logDensity dist x) mass)
  in
  _lawful (lam. law.value (quantile (_drawTails tails))) score (lam.
    let law = {law with tails = tails, quantile = quantile} in
    {law with low = maxf low law.low, high = minf high law.high})

-- A value beyond a bound is recorded as that bound, which therefore has a mass.
let #var"Censored" : all a. Float -> Float -> Dist a -> Dist a = lam low. lam high. lam dist.
  let law = _lawOf dist in
  match _boundsFor law low high with (low, high) in
  _need (ltf low high) "Censored needs a lower bound, and then an upper one above it";
  let score = lam value.
    let x = law.real value in
    if or (ltf x low) (gtf x high) then negf inf
    else if eqf x low then (_tailsAt law low).0
    else if eqf x high then (_tailsBefore law high).1
    else _logDensity dist value
  in _distribution (lam. law.value (_clamped low high (law.real (assume dist)))) score

-- n draws in rising order. The gaps between their log upper tails are independent exponentials
-- (Renyi, 1953), so no draw has to pass another.
let #var"Ordered" : Int -> Dist Float -> Dist [Float] = lam n. lam dist.
  _need (geqi n 0) "Ordered needs a length that is not negative";
  let law = _lawOf dist in
  let draw = lam.
    let gaps = create n (lam i. assume (Exponential (int2float (subi n i)))) in
    recursive let climb = lam i. lam tail. lam built.
      if lti i n then
        let tail = subf tail (get gaps i) in
        climb (addi i 1) tail (_push built (law.quantile (_fromTail false tail)))
      else _finish built
    in climb 0 0. (_reserve n)
  in
  let score = lam xs.
    let add = lam sum. lam i.
      let x = get xs i in
      addf sum (_scoreUnless (ltf x (get xs (maxi 0 (subi i 1)))) (_logDensity dist x))
    in if eqi (length xs) n then _count add (logGamma (int2float (addi n 1))) 0 n else negf inf
  in _distribution draw score

let #var"ZeroInflated" : Float -> Dist Int -> Dist Int = lam p. lam dist.
  _need (and (geqf p 0.) (leqf p 1.)) "ZeroInflated needs a probability from 0 to 1";
  -- Both draws are always made, so a chain keeps each while it moves the other.
  let draw = lam.
    let isZero = assume (Bernoulli p) in let k = assume dist in if isZero then 0 else k
  in
  let score = lam k.
    logAddExp (_scoreIf (eqi k 0) (log p)) (addf (log1p (negf p)) (_logDensity dist k))
  in
  _lawful draw score (lam.
    let law = _lawOf dist in
    _countLaw (minf 0. law.low) (maxf 0. law.high) 0. (lam k.
      let own = _tailsAt law k in
      let side = lam hasZero. lam tail.
        logAddExp (_scoreIf hasZero (log p)) (addf (log1p (negf p)) tail)
      in
      let sides = (side (geqf k 0.) own.0, side (ltf k 0.) own.1) in
      _fromTail (_isLower sides) (_lesserTail sides)))
