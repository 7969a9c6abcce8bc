-- The steps of Felsenstein's pruning for one class of rates. Each is a loop across the sites, in
-- SIMD.

include "seq.mc"

-- A number for each base and site, which is to be multiplied by exp of the site's `logs`, if there
-- are any. At each site the greatest of the four is at least `top`, and the least at least `spread`
-- times that. These bounds say when to rescale, so that no loop has to look. Internal.
type PhyloChances
con PhyloChances :
  {a : [Float], c : [Float], g : [Float], t : [Float], logs : [Float], top : Float,
    spread : Float} -> PhyloChances

let _parts = lam chances. match chances with PhyloChances parts in parts
let _siteTotal : PhyloChances -> Int = lam x. length (_parts x).a
let _site : PhyloChances -> Int -> [Float] = lam x.
  let parts = _parts x in lam k. [get parts.a k, get parts.c k, get parts.g k, get parts.t k]

let _tabulated : Int -> (Int -> [Float]) -> [Float] -> Float -> Float -> PhyloChances =
  lam sites. lam at. lam logs. lam top. lam spread.
    recursive let fill = lam k. lam a. lam c. lam g. lam t.
      if lti k sites then
        let four = at k in
        fill (addi k 1) (_push a (get four 0)) (_push c (get four 1)) (_push g (get four 2))
          (_push t (get four 3))
      else
        PhyloChances {a = _finish a, c = _finish c, g = _finish g, t = _finish t, logs = logs,
          top = top, spread = spread}
    in
    -- The collector does not copy an array that has room for 512 numbers.
    let room = if gti sites 128 then maxi sites 512 else sites in
    fill 0 (_reserve room) (_reserve room) (_reserve room) (_reserve room)

let _dot : [Float] -> Int -> [Float] -> Float = lam row. lam from. lam four.
  let term = lam k. mulf (get row (addi from k)) (get four k) in
  addf (addf (term 0) (term 1)) (addf (term 2) (term 3))

let _both : [Float] -> [Float] -> [Float] = lam x. lam y. create 4 (lam k. mulf (get x k) (get y k))
let _smaller : Float -> Float -> Float = lam x. lam y. if ltf x y then x else y
let _larger : Float -> Float -> Float = lam x. lam y. if gtf x y then x else y
let _leastStay : [Float] -> Float = lam step.
  _count (lam low. lam k. _smaller low (get step (muli 5 k))) 1. 0 4

let _addLogs : [Float] -> [Float] -> [Float] = lam x. lam y.
  if null x then y else if null y then x else create (length x) (lam k. addf (get x k) (get y k))

let _rescaled : PhyloChances -> PhyloChances = lam x.
  let site = _site x in
  let sums = create (_siteTotal x) (lam k. foldl addf 1e-305 (site k)) in
  let logs = _addLogs (_parts x).logs (map log sums) in
  let at = lam k. let by = divf 1. (get sums k) in map (mulf by) (site k) in
  _tabulated (_siteTotal x) at logs 0.25 (_parts x).spread

-- Those of the factors that are small, rescaled, if their product and then `shrink` could
-- underflow.
let _inRange : Float -> [PhyloChances] -> [PhyloChances] = lam shrink. lam factors.
  let widest = foldl (lam most. lam x. _larger most (divf 1. (_parts x).spread)) 1. factors in
  let low =
    foldl (lam low. lam x. mulf low (mulf (_parts x).top (_parts x).spread)) (mulf shrink widest)
      factors
  in
  if gtf low 1e-290 then factors
  else map (lam x. if ltf (_parts x).top 0.01 then _rescaled x else x) factors

let _productTop : PhyloChances -> PhyloChances -> Float = lam x. lam y.
  mulf (mulf (_parts x).top (_parts y).top) (_larger (_parts x).spread (_parts y).spread)

-- Exactly so many factors with the same product.
recursive let _regrouped : Int -> [PhyloChances] -> [PhyloChances] = lam count. lam factors.
  let sites = _siteTotal (head factors) in
  if eqi (length factors) count then factors
  else if lti (length factors) count
  then _regrouped count (snoc factors (_tabulated sites (lam. [1., 1., 1., 1.]) [] 1. 1.))
  else
    match _inRange 1. (_slice factors 0 2) with [x, y] in
    match (_site x, _site y) with (left, right) in
    let logs = _addLogs (_parts x).logs (_parts y).logs in
    let spread = mulf (_parts x).spread (_parts y).spread in
    let product =
      _tabulated sites (lam k. _both (left k) (right k)) logs (_productTop x y) spread
    in
    _regrouped count (snoc (_slice factors 2 (subi (length factors) 2)) product)
end

-- `step` holds the branch's chances by rows, and `row` the bits of the bases that each site allows.
let _fromTip : [Float] -> [Int] -> PhyloChances = lam step. lam row.
  let sum = lam bases. lam from.
    _dot step from (create 4 (lam k. int2float (modi (srli bases k) 2)))
  in
  let table = create 16 (lam bases. [sum bases 0, sum bases 4, sum bases 8, sum bases 12]) in
  _tabulated (length row) (lam k. get table (get row k)) [] (_leastStay step)
    (foldl _smaller 1. step)

let _fromChildren : [Float] -> [PhyloChances] -> PhyloChances = lam step. lam children.
  let spread = foldl _smaller 1. step in
  match _inRange spread (_regrouped 2 children) with [x, y] in
  match (_site x, _site y) with (left, right) in
  let at = lam k.
    let below = _both (left k) (right k) in create 4 (lam base. _dot step (muli 4 base) below)
  in
  let logs = _addLogs (_parts x).logs (_parts y).logs in
  _tabulated (_siteTotal x) at logs (mulf (_leastStay step) (_productTop x y)) spread

-- Each site's chance, and its `logs`.
let _atTop : [Float] -> [PhyloChances] -> ([Float], [Float]) = lam frequencies. lam children.
  match _inRange (foldl _smaller 1. frequencies) (_regrouped 3 children) with [x, y, z] in
  match (_site x, _site y, _site z) with (first, second, third) in
  (create (_siteTotal x) (lam k. _dot frequencies 0 (_both (_both (first k) (second k)) (third k))),
   _addLogs (_addLogs (_parts x).logs (_parts y).logs) (_parts z).logs)

let _added : ([Float], [Float]) -> ([Float], [Float]) -> ([Float], [Float]) = lam x. lam y.
  let sites = length x.0 in
  if and (null x.1) (null y.1) then (create sites (lam k. addf (get x.0 k) (get y.0 k)), []) else
    let whole = lam one : ([Float], [Float]). _addLogs (map log one.0) one.1 in
    match (whole x, whole y) with (left, right) in
    let top = create sites (lam k. _larger (_larger (get left k) (get right k)) -1e300) in
    let at = lam k.
      addf (exp (subf (get left k) (get top k))) (exp (subf (get right k) (get top k)))
    in
    (create sites at, top)

-- Sites `quarter` apart share one logarithm, unless some product of four is too small.
let _overSites : [Float] -> Int -> [([Float], [Float])] -> Float =
  lam counts. lam quarter. lam classes.
  match foldl1 _added classes with (chances, logs) in
  let weighted = lam f. lam from. lam to.
    _count (lam sum. lam k. addf sum (mulf (get counts k) (f k))) 0. from to
  in
  let ofFour = lam k.
    let at = lam part. get chances (addi k (muli part quarter)) in
    let product = mulf (mulf (at 0) (at 1)) (mulf (at 2) (at 3)) in
    log (if gtf product 1e-300 then product else 0.)
  in
  let quick = if null logs then weighted ofFour 0 quarter else negf inf in
  let isDone = gtf quick (negf inf) in
  let rest =
    weighted (lam k. log (get chances k)) (if isDone then muli 4 quarter else 0) (length chances)
  in
  addf rest (if isDone then quick else weighted (get logs) 0 (length logs))
