-- Moves on dated trees. Each rebuilds only the paths to what it changes.

include "phylo/once/building.mc"
include "phylo/once/names.mc"

-- A node that keeps its length keeps its identity too.
let _under : Float -> Phylogeny -> Phylogeny = lam age. lam node.
  let branch = subf age (_age node) in
  if eqf branch (_length node) then node else _withLength branch node

let _joined : Int -> Float -> Phylogeny -> Phylogeny -> Phylogeny =
  lam index. lam age. lam a. lam b.
  _inner index 0. age (_inOrder (_under age a) (_under age b))

-- The inner nodes' ages from the least up, and the hash of the tips' names. That is 0 if the tree
-- is not binary, or a node is older than its parent.
recursive let _surveyDated : Phylogeny -> {ages : [Float], hash : Int, oldestTip : Float} =
  lam node.
  if _isTip node
  then {ages = [], hash = _nameHash (_fields node).name, oldestTip = absf (_age node)}
  else if neqi (length (_children node)) 2 then {ages = [], hash = 0, oldestTip = inf}
  else
    let left = _surveyDated (_child node 0) in
    let right = _surveyDated (_child node 1) in
    let inOrder = geqf (_age node) (maxf (_age (_child node 0)) (_age (_child node 1))) in
    let below = merge (lam l. lam r. if gtf l r then 1 else 0) left.ages right.ages in
    {ages = create (addi (length below) 1)
      (lam k. if lti k (length below) then get below k else _age node),
     hash = addi left.hash right.hash,
     oldestTip = if inOrder then maxf left.oldestTip right.oldestTip else inf}
end

-- The way from a node to the root: each ancestor, with its other child.
-- Internal.
type PhyloPath
con PhyloRoot : () -> PhyloPath
con PhyloThrough : (Phylogeny, Phylogeny, PhyloPath) -> PhyloPath

let _down : Phylogeny -> Int -> PhyloPath -> PhyloPath = lam node. lam k. lam path.
  PhyloThrough (node, _child node (subi 1 k), path)

-- The node of this rank below the root; see `_holding`.
recursive let _pathTo : Int -> Int -> Phylogeny -> PhyloPath -> (Phylogeny, PhyloPath) =
  lam scale. lam rank. lam node. lam path.
  match _holding scale (_children node) 0 rank with (k, rank) in
  if eqi rank 0 then (_child node k, _down node k path)
  else _pathTo scale (subi rank 1) (_child node k) (_down node k path)
end

-- Goes up past the ancestors that are younger than `age`, and counts them.
recursive let _climb : Float -> Phylogeny -> PhyloPath -> Int -> (Phylogeny, PhyloPath, Int) =
  lam age. lam node. lam path. lam steps.
  match path with PhyloThrough (parent, other, above) then
    if ltf (_age parent) age
    then _climb age (_joined (_index parent) (_age parent) node other) above (addi steps 1)
    else (node, path, steps)
  else (node, path, steps)
end

let _rebuilt : Phylogeny -> PhyloPath -> Phylogeny = lam node. lam path. (_climb inf node path 0).0

-- A node leaves with its parent, whose age `choose` makes anew, along with an age to climb to. From
-- there the parent goes down by coins. The reverse move climbs as far, and goes down the other way.
let _replant : (Float -> (Float, Float, Float)) -> Phylogeny -> (Phylogeny, Float) =
  lam choose. lam tree.
  match _pathTo 2 (_below (subi (muli 2 (_tips tree)) 2)) tree (PhyloRoot ())
    with (leaving, PhyloThrough (parent, staying, path)) in
  match choose (_age parent) with (age, apex, ratio) in
  if not (and (gtf age (_age leaving)) (ltf age inf)) then (tree, negf inf) else
    recursive let descend = lam node. lam path. lam steps.
      if gtf (_age node) age
      then let k = _coin () in descend (_child node k) (_down node k path) (subi steps 1)
      else (_rebuilt (_joined (_index parent) age leaving node) path, subf ratio
        (mulf (int2float steps) (log 2.)))
    in
    match _climb apex staying path 0 with (node, path, steps) in
    if and (eqi steps 0) (eqf age (_age parent)) then (tree, 0.) else descend node path steps

let _slide : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  _replant (lam old. match _walked old size with (new, ratio) in (new, maxf old new, ratio)) tree

let _regraftAnywhere : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam.
  _replant (lam age. (age, inf, 0.)) tree

-- Among the lineages that parted from its own not long before.
let _regraftInClade : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam.
  _replant (lam age. (age, mulf age (addf 1. (assume (Exponential 1.))), 0.)) tree

-- A child of an inner node changes places with that node's sibling.
let _exchange : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam.
  if eqi (_tips tree) 2 then (tree, 0.) else
    match _pathTo 1 (_below (subi (_tips tree) 2)) tree (PhyloRoot ())
      with (node, PhyloThrough (parent, sibling, path)) in
    if geqf (_age sibling) (_age node) then (tree, negf inf) else
      let k = _coin () in
      let lower = _joined (_index node) (_age node) sibling (_child node (subi 1 k)) in
      (_rebuilt (_joined (_index parent) (_age parent) lower (_child node k)) path, 0.)

recursive let _aged : Float -> Phylogeny -> Phylogeny = lam factor. lam node.
  if _isTip node then node
  else _joined (_index node) (mulf factor (_age node)) (_aged factor (_child node 0))
    (_aged factor (_child node 1))
end

let _scaleAges : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  let shift = _logFactor (mulf 0.2 size) in
  (_aged (exp shift) tree, mulf (int2float (subi (_tips tree) 1)) shift)
