-- particles: 5000; at most 5 of the time by hand
-- The model of forest.mc, written as for linked lists: by recursion on heads and tails, with
-- results that grow at one end and are reversed. A node's children are transposed into sites.

include "seq.mc"

external sites : [[Int]]

type Subtree = {age : Float, partials : [[Float]]}

let bases = [0, 1, 2, 3]
let total = foldl addf 0.
let dot = foldl2 (lam sum. lam a. lam b. addf sum (mulf a b)) 0.

-- The columns of some rows, last first.
recursive let columns = lam rows.
  if forAll (lam row. not (null row)) rows then
    let column = map head rows in snoc (columns (map tail rows)) column
  else []
end

let tabulate = lam n. lam entry.
  recursive let go = lam k. lam done. if eqi k n then done else go (succ k) (cons (entry k) done) in
  reverse (go 0 [])

let transitions = lam time.
  let change = mulf 0.25 (subf 1. (exp (mulf (divf -4. 3.) time))) in
  map (lam i. map (lam j. if eqi i j then subf 1. (mulf 3. change) else change) bases) bases

-- Scales each site's partial likelihoods to a mean of 1. The scale goes into the weight.
let scaled = lam partials.
  let scale = lam sum. lam site.
    let mean = mulf 0.25 (total site) in (addf sum (log mean), map (lam p. divf p mean) site)
  in
  match mapAccumL scale 0. partials with (logScale, result) in weight logScale; result

let tip = lam row.
  let seen = lam base. map (lam b. if or (eqi b base) (eqi base 4) then 1. else 0.) bases in
  {age = 0., partials = scaled (map seen row)}

let parentOf = lam age. lam children : [Subtree].
  let moves = map (lam child : Subtree. transitions (subf age child.age)) children in
  let below = reverse (columns (map (lam child : Subtree. child.partials) children)) in
  let site = lam k.
    let messages = zipWith (lam rows. lam partial. map (dot partial) rows) moves (get below k) in
    foldl1 (zipWith mulf) messages
  in
  {age = age, partials = scaled (tabulate (length (head sites)) site)}

let without = lam trees. lam i.
  match splitAt trees i with (before, after) in concat before (tail after)

mexpr
recursive let grow = lam age. lam trees : [Subtree].
  let n = length trees in
  if eqi n 1 then age else
    let i = assume (UniformDiscrete 0 (subi n 1)) in
    let others = without trees i in
    let j = assume (UniformDiscrete 0 (subi n 2)) in
    let age = addf age (assume (Exponential 10.)) in
    let parent = parentOf age [get trees i, get others j] in
    resample;
    grow age (snoc (without others j) parent)
in
grow 0. (map tip sites)
