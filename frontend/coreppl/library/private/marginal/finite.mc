-- A variable with finitely many states: see passes/marginal/pairs.py.
--
-- Related variables form a tree, as in gaussian.mc. The root's belief is its distribution. Any
-- other's probabilities, given its parent's state k, are in proportion to its belief times row k.
-- Every belief is scaled to sum to 1 and the scale goes into the weight, so nothing underflows.
--
-- An alignment has a variable for each site and node, so each takes just one reference, and its
-- table one flat sequence, whose rows are as long as its belief.

type #type"delay.FiniteLink"
type FiniteLink = #type"delay.FiniteLink"
type Finite = Ref {belief : [Float], link : FiniteLink}
con FiniteRoot : () -> FiniteLink
con FiniteUnder : {parent : Finite, table : [Float]} -> FiniteLink

let _asRoot : Finite -> [Float] -> () = lam z. lam belief.
  modref z {belief = belief, link = FiniteRoot ()}

let _asChild : Finite -> [Float] -> Finite -> [Float] -> () =
  lam z. lam belief. lam parent. lam table.
    modref z {belief = belief, link = FiniteUnder {parent = parent, table = table}}

let _finiteNew : () -> Finite = lam. ref {belief = [1.], link = FiniteRoot ()}
let _finiteLink : () -> () = lam. ()
let _finiteBelief : Finite -> [Float] = lam z. (deref z).belief

-- Rows may differ in length. That of an impossible state is empty.
let _at : [Float] -> Int -> Float = lam row. lam k.
  if and (geqi k 0) (lti k (length row)) then get row k else 0.

let _widest : [[Float]] -> Int = lam rows. foldl (lam n. lam row. maxi n (length row)) 0 rows

let _inner : [Float] -> (Int -> Float) -> Float = lam xs. lam f.
  _count (lam sum. lam k. addf sum (mulf (get xs k) (f k))) 0. 0 (length xs)

let _finiteRowCategorical : [Float] -> [Float] = lam row.
  let total = foldl (lam sum. lam p. addf sum (if ltf p 0. then inf else p)) 0. row in
  (if ltf (absf (subf total 1.)) 1e-12 then () else _logDensity (Categorical row) 0; ());
  row

let _finiteRowBernoulli : Float -> [Float] = lam p.
  (if and (geqf p 0.) (leqf p 1.) then () else _logDensity (Bernoulli p) true; ());
  [subf 1. p, p]

let _finiteMass : Int -> [Float] -> Float = lam k. lam row. _at (_finiteRowCategorical row) k
let _finiteFromBernoulli : Finite -> Float -> () = lam z. lam p. _asRoot z (_finiteRowBernoulli p)

let _finiteFromCategorical : Finite -> [Float] -> () = lam z. lam row.
  _asRoot z (_finiteRowCategorical row)

-- Sets a root's belief from its unscaled form, and gives the scale.
let _believe : Finite -> [Float] -> Float = lam z. lam masses.
  let total = foldl addf 0. masses in
  let divisor = if gtf total 0. then total else 1. in
  _asRoot z (map (lam mass. divf mass divisor) masses);
  total

let _multiply : Finite -> (Int -> Float) -> Float = lam z. lam factor.
  log (_believe z (mapi (lam k. lam p. mulf p (factor k)) (_finiteBelief z)))

let _finiteValue : Finite -> Int = lam z.
  let state = assume (Categorical (_finiteBelief z)) in
  _asRoot z (mapi (lam k. lam. if eqi k state then 1. else 0.) (_finiteBelief z));
  state

let _finiteWeigh : Finite -> [Float] -> Float = lam z. lam factors. _multiply z (get factors)

let _finiteObserve : Finite -> [Float] -> Float = lam z. lam row.
  _multiply z (_at (_finiteRowCategorical row))

let _finiteWeighLogs : Finite -> [Float] -> Float = lam z. lam logs.
  let logs = mapi (lam k. lam p. if gtf p 0. then get logs k else negf inf) (_finiteBelief z) in
  let top = foldl maxf (negf inf) logs in
  let level = if ltf (absf top) inf then top else 0. in
  addf level (_multiply z (lam k. exp (subf (get logs k) level)))

let _finiteFollow : Finite -> [[Float]] -> () = lam z. lam rows.
  let belief = _finiteBelief z in
  _believe z (create (_widest rows) (lam j. _inner belief (lam k. _at (get rows k) j)));
  ()

let _tableOf : Int -> Int -> (Int -> Int -> Float) -> [Float] = lam count. lam width. lam entry.
  let row = lam built. lam k. _count (lam built. lam j. _push built (entry k j)) built 0 width in
  _finish (_count row (_reserve (muli count width)) 0 count)

let _hang : Finite -> [Float] -> Finite -> [[Float]] -> () =
  lam child. lam belief. lam parent. lam rows.
    _asChild child belief parent (_tableOf (length rows) (length belief) (lam k. _at (get rows k)))

let _finiteAttach : Finite -> Finite -> [[Float]] -> () = lam child. lam parent. lam rows.
  _hang child (make (_widest rows) 1.) parent rows

recursive let _makeFirst : Finite -> () = lam node.
  match deref node with {belief = own, link = FiniteUnder {parent = parent, table = table}} then
    _makeFirst parent;
    let entry = lam k. lam j. get table (addi (muli k (length own)) j) in
    let unseen = lam k. lam p. if gtf p 0. then divf p (_inner own (entry k)) else 0. in
    _believe parent (mapi unseen (_finiteBelief parent));
    let above = _finiteBelief parent in
    _multiply node (lam j. _inner above (lam k. entry k j));
    _asChild parent above node (_tableOf (length own) (length above) (lam j. lam k. entry k j))
  else ()
end

let _finiteFocus : Finite -> () = lam node.
  match (deref node).link with FiniteRoot _ then () else _makeFirst node

let _finiteWeighColumn : Finite -> [[Float]] -> Int -> Float = lam z. lam rows. lam seen.
  _finiteFocus z;
  _multiply z (lam k. _at (get rows k) seen)

-- Observes that `child` comes from the row of `parent`, which is a root. If it is none once the
-- child hangs under it, the two were related, and the edge would close a loop: the child is drawn.
let _finiteJoin : Finite -> Finite -> [[Float]] -> Float = lam child. lam parent. lam rows.
  _finiteFocus child;
  let own = _finiteBelief child in
  _hang child own parent rows;
  match (deref parent).link with FiniteRoot _ then
    _multiply parent (lam k. _inner own (_at (get rows k)))
  else
    _asRoot child own;
    _finiteWeighColumn parent rows (_finiteValue child)
