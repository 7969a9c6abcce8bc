-- What the samplers and moves of all trees share.

include "phylo/nodes.mc"

let _coin : () -> Int = lam. assume (UniformDiscrete 0 1)
let _below : Int -> Int = lam count. assume (UniformDiscrete 0 (subi count 1))

-- Symmetric, with variance 1. Steps that avoid zero go further than Gaussian ones.
let _stride : () -> Float = lam.
  let u = assume (Uniform -1. 1.) in addf u (if ltf u 0. then -0.45 else 0.45)

-- A walk on the square root, on which data fix short and long branches about equally well. It gives
-- the new value and its log Hastings ratio.
let _walked : Float -> Float -> (Float, Float) = lam old. lam size.
  let root = addf (sqrt old) (mulf (mulf 0.1 size) (_stride ())) in
  let new = mulf root root in
  (new, if and (gtf old 0.) (ltf (divf new old) inf) then mulf 0.5 (log (divf new old))
    else negf inf)

-- The log of a factor, which no size can make overflow.
let _logFactor : Float -> Float = lam size. mulf (minf size 30.) (_stride ())

-- The numbers from `first` on, in a random order.
let _shuffled : Int -> Int -> [Int] = lam first. lam count.
  let add = lam done. lam k.
    let j = _below (addi k 1) in
    if eqi j k then snoc done (addi first k) else set (snoc done (get done j)) j (addi first k)
  in _count add [] 0 count

recursive let _firstTip : Phylogeny -> Int = lam tree.
  if _isTip tree then _index tree else _firstTip (_child tree 0)
end

-- A drawn tree has its children in the order of their first tips, so that it has one form only.
let _inOrder : Phylogeny -> Phylogeny -> [Phylogeny] = lam a. lam b.
  if lti (_firstTip a) (_firstTip b) then [a, b] else [b, a]

let _inner : Int -> Float -> Float -> [Phylogeny] -> Phylogeny =
  lam index. lam branch. lam age. lam children.
  let tips = foldl (lam sum. lam child. addi sum (_tips child)) 0 children in
  Phylogeny {children = children, length = branch, name = "", age = age, index = index,
    tipCount = tips}

-- The child that holds the item of this rank, and the rank within it, if a binary subtree has
-- `scale` times its tips, less 1: so 1 counts inner nodes, and 2 all.
recursive let _holding : Int -> [Phylogeny] -> Int -> Int -> (Int, Int) =
  lam scale. lam children. lam k. lam rank.
  let size = subi (muli scale (_tips (get children k))) 1 in
  if lti rank size then (k, rank) else _holding scale children (addi k 1) (subi rank size)
end

let _withLength : Float -> Phylogeny -> Phylogeny = lam branch. lam node.
  Phylogeny {_fields node with length = branch}

recursive let _scaled : Float -> Phylogeny -> Phylogeny = lam factor. lam node.
  let old = _fields node in
  Phylogeny {{old with length = mulf factor old.length} with children = map (_scaled factor)
    old.children}
end
