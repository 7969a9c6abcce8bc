-- A variable with finitely many states: see passes/marginal/pairs.py.
--
-- Related variables form a tree, as in gaussian.mc. The root's belief is its distribution. Any
-- other's probabilities, given its parent's state k, are in proportion to its belief times row k.
-- Every belief is scaled to sum to 1 and the scale goes into the weight, so nothing underflows.

type Belief = Ref [Float]

type #type"delay.FiniteLink"
type FiniteLink = #type"delay.FiniteLink"
type FiniteNode = (Belief, Ref FiniteLink)
con FiniteRoot : () -> FiniteLink
con FiniteUnder : {parent : FiniteNode, rows : [[Float]]} -> FiniteLink

let _finiteNew : () -> Belief = lam. ref [1.]
let _finiteLink : () -> Ref FiniteLink = lam. ref (FiniteRoot ())
let _finiteBelief : Belief -> [Float] = lam z. deref z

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
let _finiteFromBernoulli : Belief -> Float -> () = lam z. lam p. modref z (_finiteRowBernoulli p)

let _finiteFromCategorical : Belief -> [Float] -> () = lam z. lam row.
  modref z (_finiteRowCategorical row)

-- Sets a belief from its unscaled form, and gives the scale.
let _believe : Belief -> [Float] -> Float = lam z. lam masses.
  let total = foldl addf 0. masses in
  let divisor = if gtf total 0. then total else 1. in
  modref z (map (lam mass. divf mass divisor) masses);
  total

let _multiply : Belief -> (Int -> Float) -> Float = lam z. lam factor.
  log (_believe z (mapi (lam k. lam p. mulf p (factor k)) (deref z)))

let _finiteValue : Belief -> Int = lam z.
  let state = assume (Categorical (deref z)) in
  modref z (mapi (lam k. lam. if eqi k state then 1. else 0.) (deref z));
  state

let _finiteWeigh : Belief -> [Float] -> Float = lam z. lam factors. _multiply z (get factors)

let _finiteObserve : Belief -> [Float] -> Float = lam z. lam row.
  _multiply z (_at (_finiteRowCategorical row))

let _finiteWeighLogs : Belief -> [Float] -> Float = lam z. lam logs.
  let belief = deref z in
  let logs = mapi (lam k. lam p. if gtf p 0. then get logs k else negf inf) belief in
  let top = foldl maxf (negf inf) logs in
  let level = if ltf (absf top) inf then top else 0. in
  addf level (_multiply z (lam k. exp (subf (get logs k) level)))

let _finiteFollow : Belief -> [[Float]] -> () = lam z. lam rows.
  let belief = deref z in
  _believe z (create (_widest rows) (lam j. _inner belief (lam k. _at (get rows k) j)));
  ()

let _finiteAttach : FiniteNode -> FiniteNode -> [[Float]] -> () = lam child. lam parent. lam rows.
  modref child.0 (make (_widest rows) 1.);
  modref child.1 (FiniteUnder {parent = parent, rows = rows})

recursive let _makeFirst : FiniteNode -> () = lam node.
  match deref node.1 with FiniteUnder {parent = parent, rows = rows} then
    _makeFirst parent;
    let own = deref node.0 in
    let unseen = lam k. lam p. if gtf p 0. then divf p (_inner own (_at (get rows k))) else 0. in
    _believe parent.0 (mapi unseen (deref parent.0));
    let columns = create (length own) (lam j. map (lam row. _at row j) rows) in
    _multiply node.0 (lam j. _inner (deref parent.0) (get (get columns j)));
    modref node.1 (FiniteRoot ());
    modref parent.1 (FiniteUnder {parent = node, rows = columns})
  else ()
end

let _finiteFocus : FiniteNode -> () = lam node.
  match deref node.1 with FiniteRoot _ then () else _makeFirst node

let _finiteWeighColumn : FiniteNode -> [[Float]] -> Int -> Float = lam z. lam rows. lam seen.
  _finiteFocus z;
  _multiply z.0 (lam k. _at (get rows k) seen)

-- Observes that `child` comes from the row of `parent`, which is a root. If the two are related
-- already, the new edge would close a loop, so the child is drawn.
let _finiteJoin : FiniteNode -> FiniteNode -> [[Float]] -> Float = lam child. lam parent. lam rows.
  _finiteFocus child;
  let above = deref parent.1 in
  modref child.1 (FiniteUnder {parent = parent, rows = rows});
  match deref parent.1 with FiniteRoot _ then
    let own = deref child.0 in
    _multiply parent.0 (lam k. _inner own (_at (get rows k)))
  else
    modref parent.1 above;
    modref child.1 (FiniteRoot ());
    _finiteWeighColumn parent rows (_finiteValue child.0)
