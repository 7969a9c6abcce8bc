-- Sparse sums of multiples of numbered variables: see once/arcs.mc.

include "private/rare.mc"

-- By rising number, and with no factor of 0.
type Terms = [{of : Int, factor : Float}]

let _never = 9223372036854775807

let _termsWhere : (Int -> Bool) -> Terms -> Terms = lam keeps. lam terms.
  let keep = lam built. lam term. if keeps term.of then _push built term else built in
  _finish (foldl keep (_reserve (length terms)) terms)

let _someTerm : (Int -> Bool) -> Terms -> Bool = lam holds. lam terms.
  lti (_first (lam k. holds (get terms k).of) (length terms)) (length terms)

let _factorOf : Int -> Terms -> Float = lam x. lam terms.
  let k = _first (lam k. eqi (get terms k).of x) (length terms) in
  if lti k (length terms) then (get terms k).factor else 0.

-- a xs + b ys, without the variable `dropped`.
let _combination : Int -> Float -> Terms -> Float -> Terms -> Terms =
  lam dropped. lam a. lam xs. lam b. lam ys.
    recursive let merge = lam i. lam j. lam built.
      let x = if lti i (length xs) then get xs i else {of = _never, factor = 0.} in
      let y = if lti j (length ys) then get ys j else {of = _never, factor = 0.} in
      let of = mini x.of y.of in
      if eqi of _never then _finish built else
        let left = if eqi x.of of then (addi i 1, mulf a x.factor) else (i, 0.) in
        let right = if eqi y.of of then (addi j 1, mulf b y.factor) else (j, 0.) in
        let factor = addf left.1 right.1 in
        let isKept = and (neqi of dropped) (not (eqf factor 0.)) in
        merge left.0 right.0 (if isKept then _push built {of = of, factor = factor} else built)
    in merge 0 0 (_reserve (addi (length xs) (length ys)))

let _multiple : Float -> Terms -> Terms = lam a. lam xs. _combination _never a xs 0. []

-- Its length is hidden, or the code would be copied for it.
let _alone : Int -> Terms = lam x. create (_unknown (int2float x) 1) (lam. {of = x, factor = 1.})
