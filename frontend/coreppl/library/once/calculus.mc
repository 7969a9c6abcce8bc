-- Functions that `diff` treats in its own way. passes/differentiate/intrinsics.py knows them by
-- these names, and the bodies are what they mean outside `diff`.

-- The value without its derivatives. A test of it is not taken for a switch in a slope.
let _pplc_steady : Float -> Float = lam x. x

-- The same, for a value that a gradient need not follow either.
let _pplc_frozen : Float -> Float = lam x. x

-- Whether any derivative of the value is other than 0.
let _pplc_varies : Float -> Bool = lam. false

-- The error allowed in a step from a to b. That of a derivative follows from the derivatives.
let _pplc_allowed : Float -> Float -> Float -> Float -> Float = lam atol. lam rtol. lam a. lam b.
  addf atol (mulf rtol (maxf (absf a) (absf b)))

-- An error as a share of what is allowed: the greatest, among the value and its finite derivatives.
let _pplc_share : Float -> Float -> Float = lam e. lam most.
  if not (ltf most inf) then nan else if eqf e 0. then 0. else divf (absf e) most

-- Whether a slope can change suddenly. It is read and never run: `g t 1.` calls it at the time t.
let _pplc_sudden : all a. (Float -> Float -> a) -> Float -> Float -> Bool =
  lam g. lam t. lam scale. (if false then g t scale; () else ()); true

-- A number that changes with t at each event of such a slope: see passes/differentiate/phases.py.
let _pplc_phase : all a. (Float -> Float -> a) -> Float -> Float -> Int =
  lam g. lam t. lam scale. g t scale; 0
