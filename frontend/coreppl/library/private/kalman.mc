-- The steps of a Kalman filter on a Gaussian x, which is a mean and a deviation: a variance has
-- only half of a Float's range. A deviation of 0 is that of a variable that has been drawn.

include "private/predictive.mc"

-- sqrt (a a + b b), for numbers from 0 up. Powers of 2 keep the squares in range.
let _hypot : Float -> Float -> Float = lam a. lam b.
  let size = addf a b in
  let vast = gtf size 1e150 in
  let tiny = ltf size 1e-140 in
  let up = 4.149515568880993e180 in
  let down = 2.409919865102884e-181 in
  let there = if vast then down else if tiny then up else 1. in
  let back = if vast then up else if tiny then down else 1. in
  let square = lam x. mulf (mulf x there) (mulf x there) in
  _capped (mulf back (sqrt (addf (square a) (square b))))

-- Of a value from `Gaussian (scale * x + shift) noise`.
let _predicted : (Float, Float) -> Float -> Float -> Float -> (Float, Float) =
  lam x. lam scale. lam shift. lam noise.
    (addf (mulf scale x.0) shift, _hypot (mulf (absf scale) x.1) noise)

-- How far such a value tells about x. `isSure` says that x's part of its deviation is the smaller,
-- `pull` is the smaller's share of its variance, and `deviation` is what x is left with.
let _informed : Float -> Float -> Float -> {isSure : Bool, pull : Float, deviation : Float} =
  lam deviation. lam scale. lam noise.
    let shared = mulf (absf scale) deviation in
    let isSure = ltf shared noise in
    let ratio = divf (if isSure then shared else noise) (_hypot shared noise) in
    let pull = mulf ratio ratio in
    let least = if isSure then deviation else divf noise (absf scale) in
    {isSure = isSure, pull = pull, deviation = mulf least (sqrt (subf 1. pull))}

-- Of x, after such a value is seen. The mean moves from the surer of the two, so that the other's
-- size cannot swamp it.
let _corrected : (Float, Float) -> Float -> Float -> Float -> Float -> (Float, Float) =
  lam x. lam scale. lam shift. lam noise. lam value.
    let told = _informed x.1 scale noise in
    let pulled = mulf told.pull (subf value (addf (mulf scale x.0) shift)) in
    let moved = divf (if told.isSure then pulled else subf (subf value shift) pulled) scale in
    let mean = if told.isSure then addf x.0 moved else moved in
    -- A scale of 0 tells nothing, nor does a value that has overflowed.
    if ltf (absf mean) inf then (mean, told.deviation) else x

let _checkGaussian : Float -> Float -> () = lam mean. lam deviation.
  if and (ltf (absf mean) inf) (_positive deviation) then ()
  else _logDensity (Gaussian mean deviation) 0.; ()

let _realized : (Float, Float) -> Float = lam x.
  if gtf x.1 0. then assume (Gaussian x.0 x.1) else x.0
