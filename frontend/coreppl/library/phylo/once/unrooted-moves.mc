-- Moves on unrooted trees. Each rebuilds only the paths to what it changes.
--
-- The top is the node at which no side has over half of the tips, which keeps those paths short. It
-- follows from the topology, as the order of children does, and so adds nothing to a Hastings
-- ratio.

include "phylo/once/building.mc"

let _branches : Phylogeny -> Int = lam tree. subi (muli 2 (_tips tree)) 3

-- A node with these two below it, on the branch of `like`.
let _forked : Phylogeny -> Phylogeny -> Phylogeny -> Phylogeny = lam like. lam a. lam b.
  _inner (_index like) (_length like) 0. (_inOrder a b)

-- What lies beyond the kth of three subtrees that meet, as seen from that one.
let _beyond : [Phylogeny] -> Int -> Phylogeny = lam three. lam k.
  _forked (get three k) (get three (modi (addi k 1) 3)) (get three (modi (addi k 2) 3))

let _meeting : Phylogeny -> Phylogeny -> [Phylogeny] = lam fork. lam third.
  [_child fork 0, _child fork 1, third]

-- The tree in which three subtrees meet. Of two even halves, the top is in that with the first tip.
recursive let _centred : Int -> [Phylogeny] -> Phylogeny = lam index. lam three.
  let pair = _inOrder (get three 0) (get three 1) in
  let front = _inOrder (get pair 0) (get three 2) in
  let back = _inOrder (get pair 1) (get front 1) in
  let top = _inner index 0. 0. [get front 0, get back 0, get back 1] in
  let isHeavy = lam k.
    gti (addi (muli 2 (_tips (_child top k))) (if eqi k 0 then 1 else 0)) (_tips top)
  in
  let k = _first isHeavy 3 in
  if eqi k 3 then top else _centred index (_meeting (_child top k) (_beyond (_children top) k))
end

-- The tree with `change` applied to the node of this rank below the top.
recursive let _edited : (Phylogeny -> Phylogeny) -> Int -> Phylogeny -> Phylogeny =
  lam change. lam rank. lam tree.
  match _holding 2 (_children tree) 0 rank with (k, rank) in
  let new =
    if eqi rank 0 then change (_child tree k) else _edited change (subi rank 1) (_child tree k)
  in
  _inner (_index tree) (_length tree) 0.
    (mapi (lam j. lam old. if eqi j k then new else old) (_children tree))
end

recursive let _nodeAt : Int -> Int -> Phylogeny -> Phylogeny = lam scale. lam rank. lam tree.
  match _holding scale (_children tree) 0 rank with (k, rank) in
  if eqi rank 0 then _child tree k else _nodeAt scale (subi rank 1) (_child tree k)
end

let _moveBranch : (Float -> (Float, Float)) -> Phylogeny -> (Phylogeny, Float) = lam step. lam tree.
  let rank = _below (_branches tree) in
  match step (_length (_nodeAt 2 rank tree)) with (new, ratio) in
  (_edited (_withLength new) rank tree, ratio)

let _walkBranch : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  _moveBranch (lam old. _walked old size) tree

let _scaleBranch : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  _moveBranch (lam old. let shift = _logFactor size in (mulf old (exp shift), shift)) tree

let _scaleTree : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  let shift = _logFactor (mulf 0.2 size) in
  (_scaled (exp shift) tree, mulf (int2float (_branches tree)) shift)

-- The subtrees at both ends of the inner branch of this rank. Each has that branch as its own.
recursive let _ends : Int -> [Phylogeny] -> [Phylogeny] = lam rank. lam three.
  match _holding 1 three 0 rank with (k, rank) in
  if eqi rank 0 then [get three k, _beyond three k]
  else _ends (subi rank 1) (_meeting (get three k) (_beyond three k))
end

-- The node at one end of an inner branch leaves, with that branch and one subtree. It enters the
-- other end, and turns at each node by the number of branches that way. It crosses a branch with
-- the chance `onward`, or less if that is longer than `short`, and stops on each at least as often
-- as an even choice would. The reverse move takes the same way back.
let _travel : Float -> Float -> Int -> Phylogeny -> (Phylogeny, Float) =
  lam onward. lam short. lam rank. lam tree.
    let ends = _ends rank (_children tree) in
    let near = _coin () in
    let side = _coin () in
    let own = get ends near in
    let staying = _child own (subi 1 side) in
    let size = lam node. int2float (subi (muli 2 (_tips node)) 1) in
    let stops = lam node.
      let crosses =
        if gtf (_length node) short then divf (mulf onward short) (_length node) else onward
      in
      maxf (subf 1. crosses) (divf 1. (size node))
    in
    recursive let enter = lam behind. lam node. lam ratio.
      let ahead = subf (size node) 1. in
      let k = if assume (Bernoulli (divf (size (_child node 0)) ahead)) then 0 else 1 in
      let next = _child node k in
      let aside = _child node (subi 1 k) in
      let back = divf (size behind) (addf (size behind) (size aside)) in
      let ratio = mulf ratio (divf (mulf back ahead) (size next)) in
      if assume (Bernoulli (stops next)) then
        (_centred (_index tree) [next, _child own side, _forked own behind aside],
         log (divf (mulf ratio (stops staying)) (stops next)))
      else
        let passed = _forked next behind aside in
        enter passed next (divf (mulf ratio (subf 1. (stops passed))) (subf 1. (stops next)))
    in enter staying (get ends (subi 1 near)) 1.

let _innerRank : Phylogeny -> Int = lam tree. _below (subi (_tips tree) 3)

let _interchange : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam.
  if eqi (_tips tree) 3 then (tree, 0.) else _travel 0. inf (_innerRank tree) tree

let _onward : Float -> Float = lam size. minf 0.999 (divf (addf size 0.5) (addf size 1.))

let _regraft : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  if eqi (_tips tree) 3 then (tree, 0.) else _travel (_onward size) inf (_innerRank tree) tree

-- Data leave the order of short branches open. So this takes the shortest of three, and crosses
-- those that are about as short. The inner lengths are the same afterwards, and so is the chance of
-- that choice.
let _regraftNearby : Phylogeny -> Float -> (Phylogeny, Float) = lam tree. lam size.
  if eqi (_tips tree) 3 then (tree, 0.) else
    let shorter = lam best : (Int, Float). lam.
      let rank = _innerRank tree in
      let branch = _length (_nodeAt 1 rank tree) in
      if leqf branch best.1 then (rank, branch) else best
    in
    match _count shorter (0, inf) 0 3 with (rank, own) in
    _travel (_onward size) own rank tree
