-- The tails that come from the incomplete gamma and beta functions (DLMF 8.7.1, 8.9.2, 8.17.22).
-- Near the centre, the terms needed grow as the root of the shapes.

include "private/tails/law.mc"

-- 1 / (first + a1 / (b1 + a2 / (b2 + ...))), by Steed's method. `term n` gives a, b, and a bound on
-- a that is never 0: a whole shape ends the fraction, but not its derivative by that shape.
let _fraction : Float -> (Int -> (Float, Float, Float)) -> Float = lam first. lam term.
  recursive let add = lam n. lam d. lam change. lam bound. lam sum.
    match term n with (a, b, most) in
    let next = divf 1. (addf b (mulf a d)) in
    let change = negf (mulf (mulf (mulf a d) next) change) in
    let smaller = _pplc_frozen (absf (mulf (mulf (mulf most d) next) bound)) in
    let sum = addf sum change in
    if and (gtf (addf bound smaller) (mulf 1e-16 (absf sum))) (lti n 100000000)
    then add (addi n 1) next change smaller sum
    else sum
  in let d = divf 1. first in add 1 d d (_pplc_frozen d) d

let _gammaTails : Float -> Float -> LogTails = lam shape. lam x.
  if leqf x 0. then (negf inf, 0.) else if eqf x inf then (0., negf inf) else
    let front = addf (_logDensity (Gamma shape 1.) x) (log x) in
    let isLower = ltf x (addf shape 1.) in
    recursive let series = lam n. lam term. lam sum.
      let term = mulf term (divf x (addf shape n)) in
      if and (gtf term (mulf 1e-17 sum)) (ltf n 1e8) then series (addf n 1.) term (addf sum term)
      else sum
    in
    let first = addf (subf x shape) 1. in
    let term = lam n.
      let n = int2float n in
      (mulf n (subf shape n), addf first (mulf 2. n), mulf n (maxf 1. (absf (subf shape n))))
    in
    let rest = if isLower then divf (series 1. 1. 1.) shape else _fraction first term in
    _fromTail isLower (minf 0. (addf front (log rest)))

-- The lower tail of Beta a b at x, over x^a (1 - x)^b / (a B(a, b)).
let _betaFraction : Float -> Float -> Float -> Float = lam a. lam b. lam x.
  _fraction 1. (lam n.
    let m = int2float (divi n 2) in
    let top = addf a (int2float n) in
    let unit = divf x (mulf top (addf a (int2float (subi n 1)))) in
    if eqi (modi n 2) 0
    then (mulf unit (mulf m (subf b m)), 1., mulf unit (mulf m (maxf 1. (absf (subf b m)))))
    else let d = mulf unit (mulf (addf a m) (addf (addf a b) m)) in (negf d, 1., d))

-- The log density of logit x. Here and below y is 1 - x, which the caller knows more exactly.
let _betaFront : Float -> Float -> Float -> Float -> Float = lam a. lam b. lam x. lam y.
  let isLow = ltf x y in
  let dist = Beta (if isLow then a else b) (if isLow then b else a) in
  addf (_logDensity dist (if isLow then x else y)) (log (mulf x y))

let _betaTails : Float -> Float -> Float -> Float -> LogTails = lam a. lam b. lam x. lam y.
  if leqf x 0. then (negf inf, 0.) else if leqf y 0. then (0., negf inf) else
    let isLower = ltf (mulf x (addf b 1.)) (mulf y (addf a 1.)) in
    let own = if isLower then a else b in
    let rest = _betaFraction own (if isLower then b else a) (if isLower then x else y) in
    _fromTail isLower (minf 0. (addf (_betaFront a b x y) (log (divf rest own))))

-- Not by `_betaTails`, which has no derivative at the centre.
let _studentTails : Float -> Float -> LogTails = lam degrees. lam z.
  let half = mulf 0.5 degrees in
  let score = _logDensity (StudentT degrees 0. 1.) z in
  let square = mulf z z in
  let isNear = ltf (mulf square (addf half 1.)) (mulf degrees 1.5) in
  let share = divf (if isNear then square else degrees) (addf degrees square) in
  let rest = _betaFraction (if isNear then 0.5 else half) (if isNear then half else 0.5) share in
  let reach = mulf (absf z) rest in
  _fromTail (leqf z 0.)
    (if isNear then log (subf 0.5 (mulf (exp score) reach))
     else addf score (log (divf reach degrees)))

let _gammaQuantile : Float -> LogTails -> Float = lam shape. lam p.
  let at = lam t. (_gammaTails shape (exp t), addf (_logDensity (Gamma shape 1.) (exp t)) t) in
  exp (_invert at 700. (log shape) p)

let _poissonLaw : Float -> LawOfTails Int = lam rate.
  _countLaw 0. inf rate (lam k. _swapped (_gammaTails (addf k 1.) rate))

-- Here q is 1 - p.
let _binomialLaw : Int -> Float -> Float -> LawOfTails Int = lam n. lam p. lam q.
  let n = int2float n in _countLaw 0. n (mulf n p) (lam k. _betaTails (subf n k) (addf k 1.) q p)

let _negativeBinomialLaw : Float -> Float -> Float -> LawOfTails Int = lam size. lam p. lam q.
  _countLaw 0. (if gtf size 0. then inf else 0.) (divf (mulf size q) p)
    (lam k. _betaTails size (addf k 1.) p q)
