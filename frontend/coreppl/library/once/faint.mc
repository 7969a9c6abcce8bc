-- Updates of beliefs in which a state has little or no probability, for private/marginal/finite.mc.
--
-- A state may become too faint for a Float and later recover. So a belief holds a mass under
-- 1e-280 as its logarithm, which the sign tells apart. Each update is tried on plain numbers, and
-- is done again on logarithms if a state came near that bound.

include "private/masses.mc"
include "private/rare.mc"

let _logOf : Float -> Float = lam mass. if ltf mass 0. then mass else log mass

let _logAdd : Float -> Float -> Float = lam a. lam b.
  let top = maxf a b in
  if gtf top (negf inf) then addf top (log1p (exp (subf (minf a b) top))) else top

-- Multiplies each state k of `own` by a power of the sum over j of `other` at j times row k of
-- `table` at j. With the power 0, the factor is exp (`table` at k less `other` at 0) instead. Gives
-- the belief, and the logarithm of its scale.
let _updateInLogs : [Float] -> [Float] -> [Float] -> Float -> ([Float], Float) =
  lam own. lam other. lam table. lam power.
    let logMass = lam k. lam mass.
      let add = lam sum. lam j.
        let entry = get table (addi (muli k (length other)) j) in
        _logAdd sum (addf (_logOf (get other j)) (log entry))
      in
      if eqf mass 0. then negf inf
      else if eqf power 0. then addf (_logOf mass) (subf (get table k) (head other))
      else addf (_logOf mass) (mulf power (_count add (negf inf) 0 (length other)))
    in
    let logs = mapi logMass own in
    let top = foldl maxf (negf inf) logs in
    let level = if ltf (absf top) inf then top else 0. in
    let rest = log (foldl (lam sum. lam l. addf sum (exp (subf l level))) 0. logs) in
    let mass = lam l.
      let l = subf (subf l level) rest in
      if gtf l -645. then exp l else if gtf l (negf inf) then l else 0.
    in (map mass logs, addf level rest)

-- The same, with its loops left as loops.
let _rescued : [Float] -> [Float] -> Entries -> Float -> ([Float], Float) =
  lam own. lam other. lam entry. lam power.
    let table = _hidden (_tableOf (length own) (length other) entry) in
    match _updateInLogs (_hidden own) (_hidden other) table power with (belief, scale) in
    (mapi (lam k. lam. get belief k) own, scale)

-- The same for the power 1 or -1, on plain numbers if no state is faint.
let _carefully : [Float] -> [Float] -> Entries -> Float -> ([Float], Float) =
  lam own. lam other. lam entry. lam power.
    let mass = lam k. lam mass.
      if eqf mass 0. then 0. else
        let sum = _message _plain other (entry k) in
        let sum =
          if gtf sum _faint then sum
          else if eqf (_message (lam p. if eqf p 0. then 0. else 1.) other (entry k)) 0. then 0.
          else _faint
        in
        _times mass (if gtf power 0. then sum else if gtf sum 1e-260 then divf 1. sum else inf)
    in
    let masses = mapi mass own in
    if _areTrusted masses then _shares masses (_total masses) else _rescued own other entry power
