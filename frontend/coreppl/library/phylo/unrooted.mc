-- The uniform prior on unrooted trees.

include "phylo/once/unrooted-moves.mc"
include "phylo/tree.mc"

-- Each tip is added on a branch chosen evenly, which makes all topologies equally likely.
let _drawUnrooted : Int -> [String] -> Dist Float -> Phylogeny = lam first. lam names. lam lengths.
  let count = length names in
  let labels = _shuffled (addi first count) (subi count 3) in
  let tip = lam k. _tip (get names k) (addi first k) (assume lengths) in
  let add = lam tree. lam k.
    let new = tip k in
    let branch = assume lengths in
    let split = lam old. _inner (get labels (subi k 3)) branch 0. [old, new] in
    _edited split (_below (_branches tree)) tree
  in
  let star = _inner (addi first (subi (muli 2 count) 3)) 0. 0. (map tip [0, 1, 2]) in
  _centred (_index star) (_children (_count add star 3 count))

let _unrooted : Int -> [String] -> Dist Float -> Dist Phylogeny = lam first. lam names. lam lengths.
  let hash = _checkNames 3 names in
  let count = int2float (length names) in
  -- There are (2n - 5)!! topologies.
  let logTopologies =
    subf (subf (logGamma (subf (mulf 2. count) 4.)) (logGamma (subf count 2.)))
      (mulf (subf count 3.) (log 2.)) in
  recursive let survey : Phylogeny -> (Float, Int) = lam node.
    let own = _logDensity lengths (_length node) in
    if _isTip node then (own, _nameHash (_fields node).name)
    else if neqi (length (_children node)) 2 then (negf inf, 0)
    else
      let left = survey (_child node 0) in
      let right = survey (_child node 1) in
      (addf own (addf left.0 right.0), addi left.1 right.1)
  in
  let score = lam tree.
    let add = lam sum : (Float, Int). lam child.
      let one = survey child in (addf sum.0 one.0, addi sum.1 one.1)
    in
    let whole = foldl add (negf logTopologies, 0) (_children tree) in
    if and (eqi (length (_children tree)) 3) (eqi whole.1 hash) then whole.0 else negf inf
  in
  let inner = subf count 3. in
  _prior names 3 (distribution (lam. _drawUnrooted first names lengths) score) [
    move "length" (mulf 5. count) _walkBranch,
    move "length by a factor" (mulf 0.3 count) _scaleBranch,
    move "all lengths" 1.5 _scaleTree,
    move "NNI" (mulf 0.2 inner) _interchange,
    move "SPR" (mulf 3.5 inner) _regraft,
    move "guided SPR" (mulf 1.5 inner) _regraftNearby
  ]

let #var"UnrootedTree" : [String] -> Dist Float -> Dist Phylogeny =
  lam names. lam lengths. _unrooted 0 names lengths
let _UnrootedTreeFromOne : [String] -> Dist Float -> Dist Phylogeny =
  lam names. lam lengths. _unrooted 1 names lengths
