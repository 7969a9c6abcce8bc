-- The type of trees, and what all their priors share.

include "auto/defined.mc"
include "string.mc"

-- `index` numbers the nodes, the tips first, and goes with a branch when the tree is moved. `tips`
-- counts those below. In a tree without dates, every age is 0.
type Phylogeny
con Phylogeny : {
  children : [Phylogeny], length : Float, name : String, age : Float, index : Int, tips : Int
} -> Phylogeny

let _fields = lam tree. match tree with Phylogeny fields in fields
let _children : Phylogeny -> [Phylogeny] = lam tree. (_fields tree).children
let _child : Phylogeny -> Int -> Phylogeny = lam tree. lam k. get (_children tree) k
let _length : Phylogeny -> Float = lam tree. (_fields tree).length
let _age : Phylogeny -> Float = lam tree. (_fields tree).age
let _index : Phylogeny -> Int = lam tree. (_fields tree).index
let _tips : Phylogeny -> Int = lam tree. (_fields tree).tips
let _isTip : Phylogeny -> Bool = lam tree. null (_children tree)

let _tip : String -> Int -> Float -> Phylogeny = lam name. lam index. lam branch.
  Phylogeny {children = [], length = branch, name = name, age = 0., index = index, tips = 1}

recursive let _lengthBelow : Phylogeny -> Float = lam tree.
  foldl (lam sum. lam child. addf sum (addf (_length child) (_lengthBelow child))) 0. (_children tree)
end

recursive let _heightOf : Phylogeny -> Float = lam tree.
  foldl (lam top. lam child. maxf top (addf (_length child) (_heightOf child))) 0. (_children tree)
end

recursive let _nodesIn : Phylogeny -> Int = lam tree.
  foldl (lam sum. lam child. addi sum (_nodesIn child)) 1 (_children tree)
end

let treeLength : Phylogeny -> Float = lam tree. _lengthBelow tree
let treeHeight : Phylogeny -> Float = lam tree. _heightOf tree
let nodeCount : Phylogeny -> Int = lam tree. _nodesIn tree

let _withRates : Int -> Phylogeny -> [Float] -> Phylogeny = lam first. lam tree. lam rates.
  recursive let scaled = lam node.
    let old = _fields node in
    let rate = get rates (subi old.index first) in
    Phylogeny {{old with length = mulf old.length rate} with children = map scaled old.children}
  in
  (if eqi (length rates) (nodeCount tree) then ()
   else error (join [
     "the tree has ", int2string (nodeCount tree), " nodes, and each needs a rate, but there are ",
     int2string (length rates)]));
  scaled tree

-- Each branch's length times the rate at its index.
let withRates : Phylogeny -> [Float] -> Phylogeny =
  lam tree. lam rates. _withRates 0 tree rates
let _withRatesFromOne : Phylogeny -> [Float] -> Phylogeny =
  lam tree. lam rates. _withRates 1 tree rates

-- Names

-- Files write a space in a name as an underscore.
let _letterCode : Char -> Int = lam letter. char2int (if eqc letter ' ' then '_' else letter)
let _cmpNames : String -> String -> Int = lam a. lam b.
  seqCmp (lam l. lam r. subi (_letterCode l) (_letterCode r)) a b

-- The sums of these are equal for equal sets of names, and all but surely differ for others.
let _nameHash : String -> Int = lam name.
  let mixed = lam hash. lam letter.
    let product = muli (addi hash (_letterCode letter)) 6364136223846793005 in
    addi product (srli product 29)
  in foldl mixed 1 name

let _namesHash : [String] -> Int = lam names. foldl (lam sum. lam name. addi sum (_nameHash name)) 0 names

let _listNames : [String] -> String = lam names.
  let shown = strJoin ", " (map (lam name. join ["`", name, "`"]) (subsequence names 0 20)) in
  if gti (length names) 20 then join [shown, " and ", int2string (subi (length names) 20), " more"]
  else shown

let _repeated : [String] -> [String] = lam names.
  let sorted = sort _cmpNames names in
  let isSecond = lam k.
    let equals = lam j. if lti j 0 then false else eqi (_cmpNames (get sorted j) (get sorted k)) 0 in
    and (equals (subi k 1)) (not (equals (subi k 2)))
  in map (get sorted) (filter isSecond (create (length names) (lam k. k)))

-- Gives their hash.
let _checkNames : Int -> [String] -> Int = lam least. lam names.
  (if geqi (length names) least then ()
   else error (join ["this tree needs at least ", int2string least, " names, but has ", int2string (length names)]));
  let twice = _repeated names in
  (if null twice then () else error (concat "these names are given twice: " (_listNames twice)));
  _namesHash names

-- What the priors' samplers and moves share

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
  (new, if and (gtf old 0.) (ltf (divf new old) inf) then mulf 0.5 (log (divf new old)) else negf inf)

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

let _inner : Int -> Float -> Float -> [Phylogeny] -> Phylogeny = lam index. lam branch. lam age. lam children.
  let tips = foldl (lam sum. lam child. addi sum (_tips child)) 0 children in
  Phylogeny {children = children, length = branch, name = "", age = age, index = index, tips = tips}

-- The child that holds the item of this rank, and the rank within it, if a binary subtree has
-- `scale` times its tips, less 1: so 1 counts inner nodes, and 2 all.
recursive let _holding : Int -> [Phylogeny] -> Int -> Int -> (Int, Int) = lam scale. lam children. lam k. lam rank.
  let size = subi (muli scale (_tips (get children k))) 1 in
  if lti rank size then (k, rank) else _holding scale children (addi k 1) (subi rank size)
end
