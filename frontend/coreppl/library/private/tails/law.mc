-- Distribution functions and their inverses, for truncation and censoring.

include "auto/families/links.mc"

-- The logs of P(X <= x) and of P(X > x). With both, neither tail is rounded away.
type LogTails = (Float, Float)

-- `tails` is asked only inside the support, from `low` to `high`. Counts are Floats here too, and
-- `real` and `value` convert them.
type LawOfTails a = {
  low : Float, high : Float, isCount : Bool, real : a -> Float, value : Float -> a,
  tails : Float -> LogTails, quantile : LogTails -> Float
}

let _need : Bool -> String -> () = lam holds. lam why. if holds then () else _numericalError why
let _isScale : Float -> Bool = lam x. and (gtf x 0.) (ltf x inf)
let _isFinite : Float -> Bool = lam x. and (gtf x (negf inf)) (ltf x inf)
let _scoreIf : Bool -> Float -> Float = lam holds. lam score. if holds then score else negf inf

-- The score of x, which is NaN if x is.
let _scoreUnless : Bool -> Float -> Float = lam isOutside. lam score.
  if isOutside then negf inf else score

let _clamped : Float -> Float -> Float -> Float = lam low. lam high. lam x.
  if ltf x low then low else if gtf x high then high else x

-- Floats from 2^52 up are whole already.
let _roundedDown : Float -> Float = lam x.
  let isSmall = ltf (absf x) 4503599627370496. in
  let whole = int2float (floorfi (if isSmall then x else 0.)) in
  if isSmall then whole else x

let _swapped : LogTails -> LogTails = lam p. (p.1, p.0)
let _logOdds : LogTails -> Float = lam p. subf p.0 p.1
let _isLower : LogTails -> Bool = lam p. leqf p.0 p.1
let _lesserTail : LogTails -> Float = lam p. if _isLower p then p.0 else p.1

let _fromTail : Bool -> Float -> LogTails = lam isLower. lam tail.
  let rest = log1mExp tail in
  (if isLower then tail else rest, if isLower then rest else tail)

let _tailsAt : all a. LawOfTails a -> Float -> LogTails = lam law. lam x.
  let isOver = geqf x law.high in
  let isUnder = if law.isCount then ltf x law.low else leqf x law.low in
  -- If both arms are computed, an infinite x would make the gradient NaN.
  let x = if or isOver isUnder then 0.5 else x in
  if isOver then (0., negf inf)
  else if isUnder then (negf inf, 0.)
  else law.tails (if law.isCount then _roundedDown x else x)

-- The logs of P(X < x) and of P(X >= x), where x is whole if X is.
let _tailsBefore : all a. LawOfTails a -> Float -> LogTails = lam law. lam x.
  _tailsAt law (if law.isCount then subf x 1. else x)

-- As a difference of the smaller tails.
let _massBetween : LogTails -> LogTails -> Float = lam from. lam to.
  let isLower = ltf to.0 from.1 in
  let whole = if isLower then to.0 else from.1 in
  let cut = if isLower then from.0 else to.1 in
  addf whole (log1mExp (if ltf cut whole then subf cut whole else 0.))

let _realLaw : Float -> Float -> (Float -> LogTails) -> (LogTails -> Float) -> LawOfTails Float =
  lam low. lam high. lam tails. lam quantile. {
    low = low, high = high, isCount = false, real = lam x. x, value = lam x. x,
    tails = tails, quantile = quantile
  }

-- Of a standard form on the whole line.
let _locatedLaw = lam location. lam scale. lam tails : Float -> LogTails. lam quantile.
  _realLaw (negf inf) inf (lam x. tails (divf (subf x location) scale))
    (lam p : LogTails. addf location (mulf scale (quantile p)))

-- The search starts at `centre`, takes steps that double until it has passed the answer, and
-- halves.
let _countLaw : Float -> Float -> Float -> (Float -> LogTails) -> LawOfTails Int =
  lam low. lam high. lam centre. lam tails.
    let quantile = lam p.
      recursive let search = lam under. lam over. lam guess. lam reach.
        if gtf (subf over under) 1. then
          let k = _roundedDown (_clamped (addf under 1.) (subf over 1.) guess) in
          let isEnough = geqf (_logOdds (tails k)) (_logOdds p) in
          let under = if isEnough then under else k in
          let over = if isEnough then k else over in
          let step = minf reach (mulf 0.5 (subf over under)) in
          search under over (if isEnough then subf k step else addf k step) (mulf 2. reach)
        else over
      in search (subf low 1.) (minf high 9007199254740992.) centre 1.
    in {
      low = low, high = high, isCount = true, real = int2float, value = floorfi,
      tails = tails, quantile = quantile
    }

-- Sums the masses of the counts from 0 to `high`.
let _summedLaw : Int -> (Int -> Float) -> LawOfTails Int = lam high. lam score.
  let sum = lam from. lam to. _count (lam sum. lam k. logAddExp sum (score k)) (negf inf) from to in
  _countLaw 0. (int2float high) 0. (lam x.
    let next = addi (floorfi x) 1 in
    let tails = (sum 0 next, sum next (addi high 1)) in
    _fromTail (_isLower tails) (_lesserTail tails))

-- The t within `limit` of 0 at which `at t` gives these tails. It also gives the log density of t.
-- Newton's method on the log odds keeps to a bracket. Only its last step has derivatives, and
-- those are the root's.
let _invert : (Float -> (LogTails, Float)) -> Float -> Float -> LogTails -> Float =
  lam at. lam limit. lam start. lam p.
    let newton = lam t.
      match at t with (tails, score) in
      let run = _pplc_frozen (exp (subf (addf tails.0 tails.1) score)) in
      mulf (subf (_logOdds p) (_logOdds tails)) run
    in
    recursive let search = lam under. lam over. lam t. lam reach.
      let step = _pplc_frozen (newton t) in
      let under = if gtf step 0. then t else under in
      let over = if gtf step 0. then over else t in
      let next = addf t (_clamped (negf reach) reach step) in
      if and (gtf (absf step) 1e-10) (and (gtf (subf over under) 1e-10) (ltf reach inf)) then
        let isInside = and (gtf next under) (ltf next over) in
        search under over (if isInside then next else mulf 0.5 (addf under over)) (mulf 2. reach)
      else t
    in
    let t = search (negf limit) limit (_clamped (negf limit) limit (_pplc_frozen start)) 1. in
    addf t (_clamped -1e-6 1e-6 (newton t))
