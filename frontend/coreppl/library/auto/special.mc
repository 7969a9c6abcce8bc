-- Functions made from those of ext/math-ext.mc. Their formulas join smoothly, which
-- `_pplc_steady` tells an ODE solver.

include "once/calculus.mc"

let tan : Float -> Float = lam x. divf (sin x) (cos x)

let tanh : Float -> Float = lam x.
  if gtf (_pplc_steady x) 20. then 1.
  else let e = expm1 (mulf 2. x) in divf e (addf e 2.)

-- The coefficients run from the highest degree down. Those below are Chebyshev fits.
let _polynomial : Float -> [Float] -> Float = lam x. lam coefficients.
  foldl (lam sum. lam c. addf (mulf sum x) c) 0. coefficients

-- (1 + 2x) exp (x x) erfc x, from 0 to 30.
let _erfcFit : Float -> Float = lam x.
  _polynomial (divf (subf x 4.) (addf x 4.)) [
    -1.5066983551050825e-09, -1.2696278514673108e-08, -7.577273539111553e-09,
    1.1300346661162515e-07, 6.097194233632786e-08, -8.329291221158691e-07,
    3.0388999561842446e-07, 5.716877773986949e-06, -1.122658837882871e-05,
    -2.4403004480623975e-05, 0.00015062298127577195, -0.00019925546976914135,
    -0.000757773524923669, 0.0050319697335839035, -0.01619773403153732, 0.03716751556661392,
    -0.06633036581390538, 0.09373283499644551, -0.10103906603624786, 0.0680970542547497,
    0.015379652102618954, -0.13962111684056303, 1.2329951186255526
  ]

-- erfc x from 0 up.
let _erfcOfPositive : Float -> Float = lam x.
  let x = minf x 30. in
  let scaled = _erfcFit x in
  -- `high` has half of the bits of x, so that its square is exact.
  let spread = mulf x 134217729. in
  let high = subf spread (subf spread x) in
  let rest = exp (mulf (subf high x) (addf high x)) in
  mulf (exp (negf (mulf high high))) (divf (mulf scaled rest) (addf 1. (mulf 2. x)))

let erf : Float -> Float = lam x.
  if ltf (absf (_pplc_steady x)) 1. then
    mulf x (_polynomial (mulf x x) [
    5.957176147748911e-11, -1.1372848856791674e-09, 1.4659775274047436e-08,
    -1.6350312701054695e-07, 1.6461000484121368e-06, -1.4925595266831182e-05,
    0.0001205533111164271, -0.000854832698083379, 0.0052239776248180145, -0.026866170645076792,
    0.11283791670954879, -0.3761263890318375, 1.1283791670955126
    ])
  else let y = subf 1. (_erfcOfPositive (absf x)) in if ltf (_pplc_steady x) 0. then negf y else y

-- 1 - erf x, without its cancellation.
let erfc : Float -> Float = lam x.
  if ltf (_pplc_steady x) 0.5 then subf 1. (erf x) else _erfcOfPositive x
