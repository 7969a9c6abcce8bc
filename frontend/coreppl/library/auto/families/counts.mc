-- Distributions of counts. The scores choose between values and never between paths, so that a loop
-- of observations runs in SIMD.

include "private/tails/incomplete.mc"

-- The log of (1 + 0 / r) (1 + 1 / r) ... (1 + (k - 1) / r). For a large r the log-gammas would
-- cancel, so Stirling's series stands for them.
let _logRise : Float -> Float -> Float = lam r. lam k.
  let top = addf r k in
  let series =
    subf (mulf (subf top 0.5) (log1p (divf k r))) (addf k (divf (divf k top) (mulf 12. r)))
  in
  let exact = subf (subf (logGamma top) (logGamma r)) (mulf k (log r)) in
  if gtf r 2000. then series else exact

-- k x, which is 0 for a count of 0 even if x is infinite.
let _timesCount : Int -> Float -> Float =
  lam k. lam x. mulf (int2float k) (if eqi k 0 then 0. else x)

let _logOrders : Int -> Float = lam k. logGamma (addf (int2float k) 1.)

let _logChoices : Int -> Int -> Float = lam n. lam k.
  subf (_logOrders n) (addf (_logOrders k) (_logOrders (subi n k)))

let #var"NegativeBinomial2" : Float -> Float -> Dist Int = lam mean. lam size.
  _need (and (and (geqf mean 0.) (ltf mean inf)) (_isScale size))
    "NegativeBinomial2 needs a finite mean that is not negative and a finite, positive size";
  let draw = lam.
    assume (Poisson (minf 4611686018427387904. (mulf mean (divf (assume (Gamma size 1.)) size))))
  in
  let score = lam count.
    let k = maxi count 0 in
    let x = int2float k in
    let own = subf (_timesCount k (log mean)) (mulf (addf size x) (log1p (divf mean size))) in
    _scoreIf (geqi count 0) (addf own (subf (_logRise size x) (_logOrders k)))
  in
  _lawful draw score (lam.
    let total = addf mean size in _negativeBinomialLaw size (divf size total) (divf mean total))

let #var"PoissonLog" : Float -> Dist Int = lam logRate.
  _need (ltf logRate inf) "PoissonLog needs a log rate that is not NaN or plus infinity";
  let score = lam count.
    let k = maxi count 0 in
    _scoreIf (geqi count 0) (subf (subf (_timesCount k logRate) (exp logRate)) (_logOrders k))
  in _lawful (lam. assume (Poisson (exp logRate))) score (lam. _poissonLaw (exp logRate))

let #var"BinomialLogit" : Int -> Float -> Dist Int = lam n. lam x.
  _need (and (geqi n 0) (eqf x x))
    "BinomialLogit needs 0 or more trials and log odds that are not NaN";
  let score = lam count.
    let k = mini n (maxi count 0) in
    let against = if gtf x 0. then subi n k else k in
    let fall = negf (absf x) in
    let own = subf (_timesCount against fall) (mulf (int2float n) (log1p (exp fall))) in
    _scoreIf (eqi k count) (addf own (_logChoices n k))
  in
  _lawful (lam. assume (Binomial n (sigmoid x))) score
    (lam. _binomialLaw n (sigmoid x) (sigmoid (negf x)))

let #var"BetaBinomial" : Int -> Float -> Float -> Dist Int = lam n. lam a. lam b.
  let total = addf a b in
  _need (and (geqi n 0) (and (_isScale (minf a b)) (_isScale total)))
    "BetaBinomial needs 0 or more trials and two finite, positive shapes";
  let score = lam count.
    let k = mini n (maxi count 0) in
    let side = lam shape. lam k.
      addf (_logRise shape (int2float k)) (mulf (int2float k) (log (divf shape total)))
    in
    let own = subf (addf (side a k) (side b (subi n k))) (_logRise total (int2float n)) in
    _scoreIf (eqi k count) (addf own (_logChoices n k))
  in _lawful (lam. assume (Binomial n (assume (Beta a b)))) score (lam. _summedLaw n score)

-- How many of n leave by each route within `time`, if each one leaves at these rates.
let #var"EulerMultinomial" : Int -> [Float] -> Float -> Dist [Int] = lam n. lam rates. lam time.
  let routes = length rates in
  let restFrom = lam i. _count (lam sum. lam j. addf sum (get rates j)) 0. i routes in
  let total = restFrom 0 in
  let least = foldl minf time rates in
  _need (and (geqi n 0) (and (geqf least 0.) (ltf (addf total time) inf)))
    "EulerMultinomial needs a count, rates and a time that are finite and not negative";
  let hazard = mulf total time in
  let leaving = negf (expm1 (negf hazard)) in
  let share = lam i. lam whole. divf (get rates i) (if gtf whole 0. then whole else 1.) in
  let draw = lam.
    recursive let split = lam i. lam left. lam built.
      if lti i routes then
        let k =
          if eqi i (subi routes 1) then left else assume (Binomial left (share i (restFrom i)))
        in
        split (addi i 1) (subi left k) (_push built k)
      else _finish built
    in split 0 (assume (Binomial n leaving)) (_reserve routes)
  in
  let score = lam ks.
    let staying = foldl subi n ks in
    if or (neqi (length ks) routes) (lti (foldl mini staying ks) 0) then negf inf else
      let add = lam sum. lam i.
        let k = get ks i in
        addf sum (subf (_timesCount k (log (mulf leaving (share i total)))) (_logOrders k))
      in
      let stayers = subf (_timesCount staying (negf hazard)) (_logOrders staying) in
      _count add (addf (_logOrders n) stayers) 0 routes
  in _distribution draw score
