-- A variable with finitely many states: see passes/marginal/pairs.py.
--
-- Related variables form a tree. To use one, the edges from the root are turned round by Bayes'
-- rule until it is the root. That is exact, and draws nothing. The root's belief is its
-- distribution. Any other's probabilities, given its parent's state k, are in proportion to its
-- belief times row k. Every belief is scaled to sum to 1, and the scale goes into the weight.
--
-- An alignment has a variable for each site and node, so each takes just one reference, and its
-- table one flat sequence, whose rows are as long as its belief. Every belief's length follows from
-- those of the priors, so that it can be scalars. Tables stay on the heap, where sites share them.

include "once/reroot.mc"

let _finiteHolding : [Float] -> Finite = lam belief. ref {belief = belief, link = FiniteRoot ()}
let _finiteNew : () -> Finite = lam. _finiteHolding [1.]
let _finiteLink : () -> () = lam. ()
let _finiteBelief : Finite -> [Float] = lam z. (deref z).belief

-- Rows may differ in length.
let _at : [Float] -> Int -> Float = lam row. lam k.
  if and (geqi k 0) (lti k (length row)) then get row k else 0.

let _widest : [[Float]] -> Int = lam rows. foldl (lam n. lam row. maxi n (length row)) 0 rows

-- The sum of a Categorical's probabilities, by which they are to be divided.
let _rowTotal : [Float] -> Float = lam row.
  let total = foldl (lam sum. lam p. addf sum (if ltf p 0. then inf else p)) 0. row in
  let isOne = ltf (absf (subf total 1.)) 1e-12 in
  (if isOne then () else _logDensity (Categorical row) 0; ());
  if isOne then 1. else total

let _finiteRowCategorical : [Float] -> [Float] = lam row.
  let row = _stored row in
  let total = _rowTotal row in
  if eqf total 1. then row else map (lam p. divf p total) row

let _finiteRowBernoulli : Float -> [Float] = lam p.
  (if and (geqf p 0.) (leqf p 1.) then () else _logDensity (Bernoulli p) true; ());
  [subf 1. p, p]

let _finiteMass : Int -> [Float] -> Float = lam k. lam row. divf (_at row k) (_rowTotal row)
let _finiteFromBernoulli : Finite -> Float -> () = lam z. lam p. _asRoot z (_finiteRowBernoulli p)

let _finiteFromCategorical : Finite -> [Float] -> () = lam z. lam row.
  _asRoot z (_finiteRowCategorical row)

-- Sets a root's belief, and gives the log of its scale.
let _believe : Finite -> ([Float], Float) -> Float = lam z. lam new. _asRoot z new.0; new.1

let _finiteValue : Finite -> Int = lam z.
  let belief = _finiteBelief z in
  let state = assume (Categorical (map _plain belief)) in
  _asRoot z (mapi (lam k. lam. if eqi k state then 1. else 0.) belief);
  state

let _finiteWeigh : Finite -> [Float] -> Float = lam z. lam chances.
  let own = _finiteBelief z in
  let masses = mapi (lam k. lam mass. mulf mass (get chances k)) own in
  _believe z (_normed masses own [1.] (lam k. lam. get chances k) 1.)

let _finiteCancel : Finite -> [Float] -> Float = lam z. lam chances.
  let own = _finiteBelief z in
  let masses = mapi (lam k. lam mass. divf mass (get chances k)) own in
  _believe z (_normed masses own [1.] (lam k. lam. get chances k) -1.)

let _finiteObserve : Finite -> [Float] -> Float = lam z. lam row.
  _finiteWeigh z (create (length (_finiteBelief z)) (_at (_finiteRowCategorical row)))

let _finiteWeighLogs : Finite -> [Float] -> Float = lam z. lam logs.
  let belief = _finiteBelief z in
  let possible = lam k. if eqf (get belief k) 0. then negf inf else get logs k in
  let top = _count (lam top. lam k. maxf top (possible k)) (negf inf) 0 (length belief) in
  let level = if ltf (absf top) inf then top else 0. in
  let mass = lam k. lam mass.
    if gtf (possible k) (negf inf) then _times mass (addf (exp (subf (get logs k) level)) _faint)
    else 0.
  in
  let masses = mapi mass belief in
  let rest = _believe z (
    if _areTrusted masses then _shares masses (_total masses)
    else _rescued belief [level] (lam k. lam. get logs k) 0.)
  in
  if ltf top inf then addf level rest else top

-- A possible state, and whether all are. No row is computed for an impossible one.
let _finitePossible : [Float] -> (Int, Bool) = lam belief.
  let step = lam so. lam k. if eqf (get belief k) 0. then (so.0, false) else (k, so.1) in
  _count step (0, true) 0 (length belief)

let _entries : [[Float]] -> Entries = lam rows. lam k. lam j. _at (get rows k) j

-- The rows as a link keeps them.
let _finiteTable : [[Float]] -> [Float] = lam rows.
  _tableOf (length rows) (_widest rows) (_entries rows)

let _finiteHidden : [Float] -> [Float] = lam belief. _hidden belief

-- Rows whose number was hidden, and their table, which is on the heap. So the other arm of a branch
-- puts its table there too, and that can move out of a loop.
let _finiteSized : [Float] -> [[Float]] -> ([[Float]], [Float]) = lam belief. lam rows.
  (mapi (lam k. lam. get rows k) belief, _finiteTable rows)

-- For a parent that is not used again.
let _finiteDescend : Finite -> Finite -> [[Float]] -> () = lam child. lam parent. lam rows.
  let turned = lam j. lam k. _entries rows k j in
  _asRoot child (_multiplied (_stored (make (_widest rows) 1.)) (_finiteBelief parent) turned).0

let _finiteFollow : Finite -> [[Float]] -> () = lam z. lam rows. _finiteDescend z z rows

let _finiteAttach : Finite -> Finite -> [[Float]] -> [Float] -> () =
  lam child. lam parent. lam rows. lam table. _asChild child (make (_widest rows) 1.) parent table

let _finiteFocus : Finite -> () = lam node.
  match (deref node).link with FiniteRoot _ then () else _makeFirst node

let _finiteWeighColumn : Finite -> [[Float]] -> Int -> Float = lam z. lam rows. lam seen.
  _finiteWeigh z (map (lam row. _at row seen) rows)

-- `_finiteJoin` for a child that is not used again.
let _finiteAbsorb : Finite -> Finite -> [[Float]] -> Float = lam child. lam parent. lam rows.
  _believe parent (_multiplied (_finiteBelief parent) (_finiteBelief child) (_entries rows))

-- Observes that `child` comes from the row of `parent`, which is a root. If it is none once the
-- child hangs under it, the two were related, and the edge would close a loop: the child is drawn.
let _finiteJoin : Finite -> Finite -> [[Float]] -> [Float] -> Float =
  lam child. lam parent. lam rows. lam table.
    _finiteFocus child;
    let own = _finiteBelief child in
    let fits = eqi (_widest rows) (length own) in
    let table = if fits then table else _tableOf (length rows) (length own) (_entries rows) in
    _asChild child own parent table;
    match deref parent with {belief = above, link = FiniteRoot _} then
      _believe parent (_multiplied above own (_entries rows))
    else
      _asRoot child own;
      let seen = _finiteValue child in
      _finiteFocus parent;
      _finiteWeighColumn parent rows seen
