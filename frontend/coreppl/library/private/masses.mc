-- The masses of a finite variable's states, as plain numbers: see once/faint.mc.

-- An entry for each state of one variable and each of another.
type Entries = Int -> Int -> Float

-- Stands for any mass that is faint but not 0.
let _faint : Float = 1e-300

let _plain : Float -> Float = lam mass. if ltf mass 0. then 0. else mass

let _times : Float -> Float -> Float = lam mass. lam factor.
  let product = mulf mass factor in
  if gtf product _faint then product else if or (eqf mass 0.) (eqf factor 0.) then 0. else _faint

let _total : [Float] -> Float = lam masses. foldl addf 0. masses

let _message : (Float -> Float) -> [Float] -> (Int -> Float) -> Float = lam f. lam other. lam entry.
  _count (lam sum. lam j. addf sum (mulf (f (get other j)) (entry j))) 0. 0 (length other)

-- Whether some are not 0, and none of those is faint.
let _areTrusted : [Float] -> Bool = lam masses.
  let lower = lam least. lam mass. if or (eqf mass 0.) (gtf mass least) then least else mass in
  let total = _total masses in
  and (gtf total 0.) (gtf (foldl lower 1. masses) (mulf 1e-260 (addf 1. total)))

-- A belief, and the logarithm of its scale.
let _shares : [Float] -> Float -> ([Float], Float) = lam masses. lam total.
  (map (mulf (divf 1. total)) masses, log total)

let _tableOf : Int -> Int -> Entries -> [Float] = lam count. lam width. lam entry.
  let row = lam built. lam k. _count (lam built. lam j. _push built (entry k j)) built 0 width in
  _finish (_count row (_reserve (muli count width)) 0 count)
