-- The state of a finite variable, and the arithmetic of its belief: see private/marginal/finite.mc.

include "once/faint.mc"

type #type"delay.FiniteLink"
type FiniteLink = #type"delay.FiniteLink"
type Finite = Ref {belief : [Float], link : FiniteLink}
con FiniteRoot : () -> FiniteLink
con FiniteUnder : {parent : Finite, table : [Float]} -> FiniteLink

-- With more states than this, the updates are too long to unroll.
let _stored : [Float] -> [Float] = lam belief.
  if gti (length belief) 6 then _hidden belief else belief

let _asRoot : Finite -> [Float] -> () = lam z. lam belief.
  modref z {belief = _stored belief, link = FiniteRoot ()}

let _asChild : Finite -> [Float] -> Finite -> [Float] -> () =
  lam z. lam belief. lam parent. lam table.
    modref z {belief = _stored belief, link = FiniteUnder {parent = parent, table = table}}

-- Scales some masses to a belief, and gives the log of the scale too. If one is 0 or near it, the
-- update is left to `_carefully`, which has the other arguments.
let _normed : [Float] -> [Float] -> [Float] -> Entries -> Float -> ([Float], Float) =
  lam masses. lam own. lam other. lam entry. lam power.
    let total = _total masses in
    let least = foldl (lam least. lam mass. if ltf mass least then mass else least) 1. masses in
    if and (gtf total 0.) (gtf least (mulf 1e-260 (addf 1. total))) then _shares masses total
    else _carefully own other entry power

-- `_updateInLogs` for the power 1.
let _multiplied : [Float] -> [Float] -> Entries -> ([Float], Float) = lam own. lam other. lam entry.
  let mass = lam k. lam mass. mulf mass (_message _plain other (entry k)) in
  _normed (mapi mass own) own other entry 1.
