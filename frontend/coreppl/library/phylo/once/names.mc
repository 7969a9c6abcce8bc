-- The names of tips: comparing them, and listing them in a message.

include "phylo/nodes.mc"
include "string.mc"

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

let _namesHash : [String] -> Int = lam names.
  foldl (lam sum. lam name. addi sum (_nameHash name)) 0 names

let _listNames : [String] -> String = lam names.
  let shown = strJoin ", " (map (lam name. join ["`", name, "`"]) (subsequence names 0 20)) in
  if gti (length names) 20 then join [shown, " and ", int2string (subi (length names) 20), " more"]
  else shown

let _repeated : [String] -> [String] = lam names.
  let sorted = sort _cmpNames names in
  let isSecond = lam k.
    let equals = lam j.
      if lti j 0 then false else eqi (_cmpNames (get sorted j) (get sorted k)) 0
    in
    and (equals (subi k 1)) (not (equals (subi k 2)))
  in map (get sorted) (filter isSecond (create (length names) (lam k. k)))

recursive let _tipNames : Phylogeny -> [String] = lam tree.
  if _isTip tree then [(_fields tree).name] else joinMap _tipNames (_children tree)
end

let _mismatch : String -> [String] -> [String] -> String = lam other. lam tips. lam rows.
  let without = lam these. lam those.
    filter (lam x. not (any (lam y. eqi (_cmpNames x y) 0) those)) these
  in
  let part = lam what. lam names.
    if null names then "" else join ["; ", what, ": ", _listNames names]
  in
  join [
    "the tree and ", other, " must have the same names",
    part "only in the tree" (without tips rows), part (concat "only in " other) (without rows tips),
    part "twice in the tree" (_repeated tips)]
