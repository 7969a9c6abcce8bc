-- Squares a matrix very many times, for long exponentials and high powers.
--
-- Each squaring doubles an error in an eigenvalue near 1, so a Markov chain's rows would drift from
-- their sum. Each row therefore carries its leak, the sum less 1, and is brought back to it.
--
-- Every model with an exponential compiles this and few run it, so it is written in few loops.

include "once/calculus.mc"

-- `cells` has a row's n entries and then its leak. A row is `near` 1, and its diagonal entry is held
-- less 1, until that strays far from 1; otherwise it is `near` 0. `mend` is the share of each entry
-- that is still to be added to it, and `lift` what is still to be added to the diagonal.
type #type"squaring.State" = {cells : [Float], rows : [{near : Float, mend : Float, lift : Float}]}

-- The sum less `target` of row i, where `steps` lead to the next row and to the next column. One
-- that rounding the entries explains is 0, but keeps its derivative.
let _leak : Int -> [Float] -> Float -> (Int, Int) -> Int -> Float =
  lam n. lam a. lam target. lam steps. lam i.
    -- Knuth's two-sum, as a slow leak is the difference of fast rates.
    let add = lam so. lam j.
      let entry = get a (addi (muli i steps.0) (muli j steps.1)) in
      let sum = addf so.sum entry in
      let taken = subf sum so.sum in
      let lost = addf (subf so.sum (subf sum taken)) (subf entry taken) in
      {sum = sum, lost = addf so.lost lost, size = addf so.size (absf entry)}
    in
    let row = _count add {sum = negf target, lost = 0., size = target} 0 n in
    let leak = addf row.sum row.lost in
    let rounding = mulf (mulf 1.2e-16 (int2float (addi n 4))) row.size in
    if ltf (absf leak) rounding then subf leak (_pplc_frozen leak) else leak

-- The `steps` that read the matrix as it is, or transposed if its columns leak less than its rows.
let _orientation : Int -> [Float] -> Float -> (Int, Int) = lam n. lam a. lam target.
  let add = lam sum. lam i.
    addf sum (subf (absf (_leak n a target (n, 1) i)) (absf (_leak n a target (1, n) i)))
  in if gtf (_count add 0. 0 n) 0. then (1, n) else (n, 1)

let _heldAt : Int -> #type"squaring.State" -> Int -> Int -> Float = lam n. lam x. lam i. lam j.
  let cell = get x.cells (addi (muli i (addi n 1)) j) in
  let row = get x.rows i in
  if eqi j n then cell
  else addf (addf cell (mulf row.mend (absf cell))) (if eqi i j then row.lift else 0.)

let _entryOf : Int -> #type"squaring.State" -> Int -> Int -> Float = lam n. lam x. lam i. lam j.
  addf (_heldAt n x i j) (if eqi i j then (get x.rows i).near else 0.)

-- What a row misses of its sum is shared among its entries by their size, so that each changes by
-- no more than rounding has changed it.
let _balancedRows : Int -> [Float] -> (Int -> Float) -> #type"squaring.State" =
  lam n. lam cells. lam near.
    let row = lam i.
      let cell = lam j. get cells (addi (muli i (addi n 1)) j) in
      let add = lam so. lam j. (addf so.0 (cell j), addf so.1 (absf (cell j))) in
      match _count add (0., 0.) 0 n with (sum, size) in
      let mend = divf (subf (addf (subf 1. (near i)) (cell n)) sum) size in
      let lift = if ltf (absf (cell i)) 0.5 then 0. else near i in
      let isSure = and (ltf (absf (cell n)) 0.5) (ltf (absf mend) 1e-12) in
      {near = subf (near i) lift, mend = if isSure then mend else 0., lift = lift}
    in {cells = cells, rows = create n row}

-- With D for the diagonal of `near`, the square of Y + D is Y Y + D Y + Y D + D.
let _squareState : Int -> #type"squaring.State" -> #type"squaring.State" = lam n. lam x.
  let near = lam i. if eqi i n then 1. else (get x.rows i).near in
  let cell = lam k.
    let i = divi k (addi n 1) in
    let j = modi k (addi n 1) in
    let add = lam sum. lam l. addf sum (mulf (_heldAt n x i l) (_heldAt n x l j)) in
    addf (_count add 0. 0 n) (mulf (addf (near i) (near j)) (_heldAt n x i j))
  in _balancedRows n (create (length x.cells) cell) near

-- The state of I + Y, from Y's entries and its leak at the column n.
let _startState : Int -> (Int -> Int -> Float) -> #type"squaring.State" = lam n. lam held.
  { cells = create (muli n (addi n 1)) (lam k. held (divi k (addi n 1)) (modi k (addi n 1))),
    rows = make n {near = 1., mend = 0., lift = 0.} }

-- The entry at the place k of a matrix that was read by these steps.
let _turnedBack : Int -> (Int, Int) -> #type"squaring.State" -> Int -> Float =
  lam n. lam steps. lam x. lam k. _entryOf n x (modi (divi k steps.0) n) (modi (divi k steps.1) n)

-- exp (x / scale), for a small x, and whether it stands. It does not if a `nudge` of a few roundings
-- to each entry changes its fifth digit. It starts where exp y is I + y.
recursive let _longExponential : Int -> Float -> [Float] -> Float -> ([Float], Bool) =
  lam n. lam scale. lam x. lam nudge.
    let steps = _orientation n x 0. in
    let start = 8.881784197001252e-16 in
    let held = lam i. lam j.
      let v =
        if eqi j n then _leak n x 0. steps i else get x (addi (muli i steps.0) (muli j steps.1))
      in
      -- One part speeds up a rotation, and the other tips a balance of growth and decay.
      mulf start (addf v (mulf nudge (addf (addf v v) (absf v))))
    in
    -- The product of the two scales could underflow.
    recursive let square = lam first. lam second. lam state.
      if ltf first 1. then square (mulf first 2.) second (_squareState n state)
      else if ltf second 1. then square second 1. state
      else state
    in
    let found = create (length x) (_turnedBack n steps (square start scale (_startState n held))) in
    let other = if gtf nudge 0. then found else (_longExponential n scale x 2e-15).0 in
    let compare = lam most. lam k.
      (maxf most.0 (absf (get found k)), maxf most.1 (absf (subf (get found k) (get other k))))
    in
    match _count compare (0., 0.) 0 (length x) with (size, gap) in
    (found, ltf gap (addf (mulf 1e-5 size) 1e-300))
end
