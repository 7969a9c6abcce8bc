-- A test of a distribution's moves.
--
-- If x is a draw and the move's ratio is right, then an accepted step from x to y is as likely as
-- one from y to x. So any sign that is reversed with the step has the mean 0, weighted by the
-- chance of acceptance.

include "auto/defined.mc"
include "auto/infer.mc"
include "string.mc"

let _clearSign : Float -> Float = lam x. if gtf x 1e-9 then 1. else if ltf x -1e-9 then -1. else 0.

let _flows : all a. Dist a -> Move a -> [Float] = lam dist. lam one.
  let old = assume dist in
  let step = one.propose old (exp (assume (Uniform -5. 1.))) in
  let rise =
    if gtf step.1 (negf inf) then subf (_logDensity dist step.0) (_logDensity dist old) else 0.
  in
  let chance = exp (minf 0. (addf rise step.1)) in
  (if isNaN chance
   then error (concat (concat "the move `" one.name) "` has a chance of acceptance that is NaN")
     else ());
  let total = lam x. _foldFloats x 0. addf in
  let texts = (_show step.0, _show old) in
  let changes = [
    addf rise step.1, rise, step.1, subf (total step.0) (total old),
    int2float (subi (length texts.0) (length texts.1)),
    int2float (_cmpElements cmpChar texts.0 texts.1)
  ] in
  map (lam change. mulf chance (_clearSign change)) changes

-- Stops with an error at a move that does not keep the distribution. Otherwise it gives the
-- greatest imbalance that it saw, in standard errors. A right move fails about once in 300,000
-- checks.
let checkMoves : all a. Dist a -> Int -> Float = lam dist. lam trials.
  let moves = movesOf dist in
  (if null moves then error "this distribution has no moves to check" else ());
  (if lti trials 100 then error "checkMoves needs at least 100 trials" else ());
  let check = lam worst. lam k.
    let one = get moves k in
    let flows = (_sweep "none" 2 trials 0. (lam. _flows dist one)).0 in
    let imbalance = lam worst. lam j.
      let sum = foldl (lam sum. lam row. addf sum (get row j)) 0. flows in
      let squares = foldl (lam sum. lam row. addf sum (mulf (get row j) (get row j))) 0. flows in
      maxf worst (divf (absf sum) (sqrt (addf squares 1e-300)))
    in
    let found = _count imbalance 0. 0 6 in
    if ltf found 5. then maxf worst found
    else error (join [
      "the move `", one.name,
        "` does not keep its distribution: steps one way outnumber those back by ",
      int2string (roundfi found),
        " standard errors; its log ratio, the log density or the sampler is wrong"
    ])
  in _count check 0. 0 (length moves)
