-- `assume dist`, which a Markov chain moves from x to a draw of `kernel x`. Other methods drop the
-- branch. The chain is told the log of the Hastings ratio, and refuses a move with no way back.
let assumeDrift : all a. Dist a -> (a -> Dist a) -> a = lam dist. lam kernel.
  let old = assume dist in
  -- The chain's last record is not of this value, but of a draw that went into it. A test of no value
  -- is dropped with a warning.
  if _isDefined dist then (_drifting (); old)
  else if _drifting old then
    let forward = kernel old in
    let new = assume forward in
    let prior = _logDensity dist new in
    -- The kernel need not be defined outside the support.
    let back = if gtf prior (negf inf) then _logDensity (kernel new) old else prior in
    weight (_drifted new prior (subf back (_logDensity forward new)));
    new
  else old
