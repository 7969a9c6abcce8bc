-- What holds for any tree.

include "auto/defined.mc"
include "phylo/once/building.mc"
include "phylo/once/names.mc"

recursive let _lengthBelow : Phylogeny -> Float = lam tree.
  foldl (lam sum. lam child. addf sum (addf (_length child) (_lengthBelow child))) 0.
    (_children tree)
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
let tipNames : Phylogeny -> [String] = lam tree. _tipNames tree

let withRate : Phylogeny -> Float -> Phylogeny = lam tree. lam rate. _scaled rate tree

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

-- Gives their hash.
let _checkNames : Int -> [String] -> Int = lam least. lam names.
  (if geqi (length names) least then ()
   else error (join ["this tree needs at least ", int2string least, " names, but has ", int2string
     (length names)]));
  let twice = _repeated names in
  (if null twice then () else error (concat "these names are given twice: " (_listNames twice)));
  _namesHash names

-- `observe` says why a tree does not fit, where a chain only rejects it. `top` is its number of
-- children.
let _prior : [String] -> Int -> Dist Phylogeny -> [Move Phylogeny] -> Dist Phylogeny =
  lam names. lam top. lam plain. lam moves.
    let score = lam tree.
      let found = _logDensity plain tree in
      if gtf found (negf inf) then found
      else if neqi (_namesHash (_tipNames tree)) (_namesHash names)
      then error (_mismatch "the prior" (_tipNames tree) names)
      else if eqi (length (_children tree)) top then found
      else if eqi top 3
      then error "this prior needs an unrooted tree, with three children at its top"
      else error "this prior needs a rooted tree, with two children at its top"
    in _moved (lam. _drawMoved plain moves) score moves
