-- Means. `logSumExp` and `normalizeFloatSeq` need no include.

include "seq.mc"
include "auto/sums.mc"

let mean : [Float] -> Float = lam s.
  (if null s then error "an empty sequence has no mean" else ());
  let n = int2float (length s) in
  let total = sumf s in
  if ltf (absf total) inf then divf total n else foldl (lam t. lam x. addf t (divf x n)) 0. s

let weightedMean : [Float] -> [Float] -> Float = lam weights. lam s.
  foldl2 (lam total. lam w. lam x. addf total (mulf w x)) 0. (normalizeFloatSeq weights) s

let logWeightedMean : [Float] -> [Float] -> Float = lam logWeights. lam s.
  let top = foldl maxf (negf inf) logWeights in
  if null logWeights then 0. else weightedMean (map (lam w. exp (subf w top)) logWeights) s
