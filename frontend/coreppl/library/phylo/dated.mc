-- Priors on trees whose tips all have the age 0.

include "phylo/once/dated-moves.mc"
include "phylo/tree.mc"

-- In these priors, any two lineages are as likely to be the next that join. `ages` go up.
let _drawDated : Int -> [String] -> [Float] -> Phylogeny = lam first. lam names. lam ages.
  let count = length names in
  let labels = _shuffled (addi first count) (subi count 1) in
  let joinTwo = lam lineages. lam k.
    let last = subi (subi count k) 1 in
    let i = _below (addi last 1) in
    let one = get lineages i in
    let rest = set lineages i (get lineages last) in
    let j = _below last in
    set rest j (_joined (get labels k) (get ages k) one (get rest j))
  in
  let tips = mapi (lam k. lam name. _tip name (addi first k) 0.) names in
  _withLength 0. (head (_count joinTwo tips 0 (subi count 1)))

-- `drawAges` and `scoreAges` are for the inner nodes' ages, from the least up. The latter includes
-- the chance of a topology with its nodes in that order.
let _dated : Int -> [String] -> (() -> [Float]) -> ([Float] -> Float) -> Dist Phylogeny =
  lam first. lam names. lam drawAges. lam scoreAges.
    let hash = _checkNames 2 names in
    let score = lam tree.
      let found = _surveyDated tree in
      -- A file's lengths are rounded.
      if and (eqi found.hash hash) (leqf found.oldestTip (mulf 1e-4 (_age tree)))
      then scoreAges found.ages
      else negf inf
    in
    let count = int2float (length names) in
    _prior names 2 (distribution (lam. _drawDated first names (drawAges ())) score) [
      move "age" (mulf 4. count) _slide,
      move "all ages" 3. _scaleAges,
      move "NNI" (mulf 0.7 (subf count 2.)) _exchange,
      move "SPR" (mulf 1.5 (subf count 2.)) _regraftAnywhere,
      move "guided SPR" (subf count 2.) _regraftInClade
    ]

let _coalescent : Int -> [String] -> Float -> Dist Phylogeny = lam first. lam names. lam theta.
  (if and (gtf theta 0.) (ltf theta inf) then ()
   else _numericalError "CoalescentTree needs a finite, positive theta");
  let count = length names in
  let draw = lam.
    let wait = lam k.
      let lineages = int2float (subi count k) in
      mulf (divf theta (mulf lineages (subf lineages 1.))) (assume (Exponential 1.))
    in tail (scanl addf 0. (create (subi count 1) wait))
  in
  -- Below an age, k lineages have the rate k(k - 1), which is 2(k - 1) more than above it.
  let score = lam ages.
    let add = lam sum. lam k. addf sum (mulf (int2float (subi (length ages) k)) (get ages k)) in
    let rate = divf 2. theta in
    subf (mulf (int2float (length ages)) (log rate)) (mulf rate (_count add 0. 0 (length ages)))
  in _dated first names draw score

let #var"CoalescentTree" : [String] -> Float -> Dist Phylogeny =
  lam names. lam theta. _coalescent 0 names theta
let _CoalescentTreeFromOne : [String] -> Float -> Dist Phylogeny =
  lam names. lam theta. _coalescent 1 names theta

-- With a flat prior on the age of the origin, that age and the nodes' are independent draws from
-- one distribution, in order (Gernhard 2008; Stadler 2009). Its odds are `rise` times expm1(net t)
-- / net.
let _birthDeath : Int -> [String] -> Float -> Float -> Float -> Dist Phylogeny =
  lam first. lam names. lam birth. lam death. lam sampling.
    (if and (and (gtf birth 0.) (geqf death 0.)) (ltf (addf birth death) inf) then ()
     else _numericalError
       "BirthDeathTree needs a positive rate of birth, and one of death that is not negative");
    (if and (gtf sampling 0.) (leqf sampling 1.) then ()
     else _numericalError "BirthDeathTree needs a sampled share above 0, and at most 1");
    let count = length names in
    let net = absf (subf birth death) in
    let rise = addf (mulf sampling birth) (maxf 0. (subf death birth)) in
    let draw = lam.
      let age = lam.
        let plain = divf (expm1 (assume (Exponential 1.))) rise in
        if eqf net 0. then plain else divf (log1p (mulf net plain)) net
      in init (sort cmpf (create count age))
    in
    let score = lam ages.
      -- The log of 1 plus the odds, less net t.
      let spread = lam t.
        let span = if eqf net 0. then t else divf (negf (expm1 (negf (mulf net t)))) net in
        log (addf (exp (negf (mulf net t))) (mulf rise span))
      in
      let add = lam sum. lam t. subf sum (addf (mulf net t) (mulf 2. (spread t))) in
      let beyond = negf (addf (mulf net (last ages)) (spread (last ages))) in
      let orders =
        subf (mulf (int2float (length ages)) (log (mulf 2. rise))) (logGamma (int2float count))
      in
      foldl add (addf beyond orders) ages
    in _dated first names draw score

let #var"BirthDeathTree" : [String] -> Float -> Float -> Float -> Dist Phylogeny =
  lam names. lam birth. lam death. lam sampling. _birthDeath 0 names birth death sampling
let _BirthDeathTreeFromOne : [String] -> Float -> Float -> Float -> Dist Phylogeny =
  lam names. lam birth. lam death. lam sampling. _birthDeath 1 names birth death sampling
