-- The tails of the standard Gaussian.

include "auto/special.mc"
include "private/tails/law.mc"

-- Mills' ratio, the upper tail over the density, from 0 up. Far out it is the asymptotic series.
let _millsRatio : Float -> Float = lam z.
  let isFar = gtf z 42. in
  let x = mulf 0.7071067811865476 (if isFar then 42. else z) in
  let r = divf 1. (if isFar then z else 42.) in
  -- In a branch, these would keep a gradient's loop out of SIMD.
  let series = mulf r (_polynomial (mulf r r) [-945., 105., -15., 3., -1., 1.]) in
  let fit = divf (mulf 1.2533141373155003 (_erfcFit x)) (addf 1. (mulf 2. x)) in
  if isFar then series else fit

let _gaussianTail : Float -> Float -> Float = lam z. lam mills.
  subf (subf (log mills) 0.9189385332046728) (mulf 0.5 (mulf z z))

let _gaussianTails : Float -> LogTails = lam z.
  let size = absf z in _fromTail (leqf z 0.) (_gaussianTail size (_millsRatio size))

-- The z from 0 up with this log tail: Hastings' rational guess, and Newton's method.
let _gaussianBeyond : Float -> Float = lam tail.
  let t = sqrt (mulf -2. tail) in
  let guess =
    subf t (divf (_polynomial t [0.27061, 2.30753]) (_polynomial t [0.04481, 0.99229, 1.]))
  in
  let step = lam z. lam.
    let mills = _millsRatio z in addf z (mulf mills (subf (_gaussianTail z mills) tail))
  in _count step guess 0 3

let _gaussianQuantile : LogTails -> Float = lam p.
  let z = _gaussianBeyond (_lesserTail p) in if _isLower p then negf z else z

-- A uniform draw for inversion. Made from a Gaussian, it keeps its digits near both ends, and a
-- chain moves it on a natural scale. It is given the tails that it will be inverted by.
let _drawTails : (Float -> LogTails) -> LogTails = lam tails.
  _startFrom (lam x. _gaussianQuantile (tails x));
  _gaussianTails (assume (Gaussian 0. 1.))
