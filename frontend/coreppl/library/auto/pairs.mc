-- A choice among sets of tips, as when the next two trees to join are drawn with unequal chances.

let #var"TreeInferenceCategorical" : [Float] -> [[Int]] -> Dist [Int] = lam ps. lam sets.
  (if eqi (length ps) (length sets) then ()
   else error "TreeInferenceCategorical needs one probability for each set");
  let score = lam x.
    let add = lam total. lam i.
      if _equal (get sets i) x then addf total (exp (_logDensity (Categorical ps) i)) else total
    in log (_count add 0. 0 (length sets))
  in _distribution (lam. get sets (assume (Categorical ps))) score
