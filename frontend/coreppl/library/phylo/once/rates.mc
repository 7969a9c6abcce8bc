-- The numerics of substitution: eigenvectors, and quantiles of the Gamma distribution.

include "seq.mc"

-- One of Jacobi's rotations, which clears the entry (p, q) of a symmetric 4 by 4 matrix. The second
-- matrix gathers the eigenvectors as its rows.
let _rotated : ([Float], [Float]) -> (Int, Int) -> ([Float], [Float]) = lam both. lam place.
  match (both, place) with ((a, vectors), (p, q)) in
  let off = get a (addi (muli 4 p) q) in
  let gap = divf (subf (get a (muli 5 q)) (get a (muli 5 p))) (mulf 2. off) in
  let tangent =
    if eqf off 0. then 0.
    else divf (if ltf gap 0. then -1. else 1.) (addf (absf gap) (sqrt (addf 1. (mulf gap gap))))
  in
  let c = divf 1. (sqrt (addf 1. (mulf tangent tangent))) in
  let s = mulf tangent c in
  let turn = lam at. lam i. lam j.
    if eqi i p then subf (mulf c (at p j)) (mulf s (at q j))
    else if eqi i q then addf (mulf s (at p j)) (mulf c (at q j))
    else at i j
  in
  let rows = lam m.
    create 16 (lam k. turn (lam i. lam j. get m (addi (muli 4 i) j)) (divi k 4) (modi k 4))
  in
  let half = rows a in
  let isCleared = lam k. or (eqi k (addi (muli 4 p) q)) (eqi k (addi (muli 4 q) p)) in
  let whole = lam k.
    if isCleared k then 0.
    else turn (lam j. lam i. get half (addi (muli 4 i) j)) (modi k 4) (divi k 4)
  in
  (create 16 whole, rows vectors)

let _pairs : [(Int, Int)] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]

recursive let _diagonalised : Int -> ([Float], [Float]) -> ([Float], [Float]) = lam left. lam both.
  let size =
    foldl (lam sum. lam at : (Int, Int). addf sum (absf (get both.0 (addi (muli 4 at.0) at.1))))
      0. _pairs
  in
  if or (eqi left 0) (ltf size 1e-20) then both
  else _diagonalised (subi left 1) (foldl _rotated both _pairs)
end

-- The rates, at a mean of 1, are a symmetric matrix between the roots of the frequencies. Its
-- greatest eigenvalue is 0, and has no part.
let _spectrum : [Float] -> [Float] -> [(Float, [Float])] = lam exchanges. lam shares.
  let exchange = lam i. lam j.
    if eqi i j then 0. else get exchanges (subi (addi i j) (if eqi (mini i j) 0 then 1 else 0)) in
  let leaving =
    create 4 (lam i. _count (lam sum. lam j. addf sum (mulf (exchange i j) (get shares j))) 0. 0 4)
  in
  let mean = foldl addf 0. (zipWith mulf shares leaving) in
  let roots = map sqrt shares in
  let entry = lam k.
    match (divi k 4, modi k 4) with (i, j) in
    divf (if eqi i j then negf (get leaving i) else mulf (exchange i j)
      (mulf (get roots i) (get roots j))) mean
  in
  let identity = create 16 (lam k. if eqi (modi k 5) 0 then 1. else 0.) in
  match _diagonalised 30 (create 16 entry, identity) with (a, vectors) in
  let top =
    _count (lam top. lam k. if gtf (get a (muli 5 k)) (get a (muli 5 top)) then k else top) 0 1 4
  in
  let part = lam n.
    let row = if lti n top then n else addi n 1 in
    let at = lam i. get vectors (addi (muli 4 row) i) in
    let cell = lam k.
      divf (mulf (mulf (at (divi k 4)) (at (modi k 4))) (get roots (modi k 4)))
        (get roots (divi k 4))
    in
    (minf 0. (get a (muli 5 row)), create 16 cell)
  in create 3 part

-- The chance of less than x under a Gamma of scale 1, over x^shape exp(-x) / shape!.
let _gammaSeries : Float -> Float -> Float = lam shape. lam x.
  recursive let add = lam sum. lam term. lam next.
    if gtf term (mulf 1e-16 sum)
    then add (addf sum term) (mulf term (divf x (addf next 1.))) (addf next 1.) else sum
  in add 1. (divf x (addf shape 1.)) (addf shape 1.)

-- The part of a Gamma's mean of 1 that lies below the quantile of `share`. Newton's method finds
-- the log of that quantile, in which the log of the chance is concave.
let _meanBelow : Float -> Float -> Float = lam shape. lam share.
  -- Past this the shape only sets the spread, which is under a thousandth.
  let held = minf (maxf shape 1e-300) 1e6 in
  let whole = logGamma (addf held 1.) in
  let lowest = divf (addf (log share) whole) held in
  recursive let improve = lam left. lam at.
    let x = exp at in
    let term = subf (subf (mulf held at) x) whole in
    let series = _gammaSeries held x in
    let miss = subf (addf term (log series)) (log share) in
    if or (eqi left 0) (ltf (absf miss) 1e-9) then mulf share (subf 1. (divf 1. series))
    else improve (subi left 1) (subf at (divf (mulf miss series) held))
  in
  let near = mulf held (subf 1. (divf (mulf 2. (subf 1. share)) (sqrt held))) in
  let found = improve 100 (if gtf near 0. then maxf lowest (log near) else lowest) in
  if gtf shape held then addf share (mulf (subf found share) (sqrt (divf held shape))) else found
