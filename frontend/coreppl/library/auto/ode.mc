-- Ordinary differential equations. A solver takes the slope as a function of the time and the
-- state, the first time and state, and the last time, which may be the earlier.
--
-- Under `diff` the steps begin and end at times that have no derivative. A derivative through them
-- would be that of the solver's error, which is large at a switch.

include "once/calculus.mc"

-- The default `add` and `smul`, which work on every Float of a state.
let _addStates : all a. a -> a -> a = lam x. lam y. _zipFloats x y addf
let _scaleState : all a. Float -> a -> a = lam s. lam x. _zipFloats x x (lam v. lam. mulf s v)

let _stopAt : all a. String -> Float -> String -> a = lam what. lam t. lam why.
  _numericalError (concat (concat what (float2string t)) why)

-- Infinity and NaN stay once they arise, so one look at the end finds them.
let _finiteState : all a. Float -> a -> a = lam t. lam x.
  if eqf 0. (_foldFloats x 0. (lam sum. lam v. addf sum (mulf 0. v))) then x
  else _stopAt "the solution is infinite or NaN at time " t ": it blows up, or the step is too long"

-- The step, with the sign that leads from `from` to `to`.
let _directed : Float -> Float -> Float -> Float = lam size. lam from. lam to.
  let far = maxf (absf from) (absf to) in
  if not (ltf far inf) then _numericalError "solveode needs finite times"
  else if not (gtf size 0.) then error "solveode needs a positive stepSize"
  else if ltf to from then negf size
  else size

-- Where a step of h from t ends: it is cut short at `to`.
let _stepEnd : Float -> Float -> Float -> Float = lam t. lam h. lam to.
  let next = addf t h in if (if gtf h 0. then geqf next to else leqf next to) then to else next

-- Steps until `to`, or until `step` does not accept its result.
let _march : all a.
  Float -> (Float -> Float -> a -> (Bool, a)) -> (Float, a) -> Float -> (Float, a) =
  lam size. lam step. lam start. lam to.
    let h = _directed (_pplc_steady size) start.0 to in
    recursive let march = lam t. lam x.
      if eqf t to then (t, x) else
        let next = _stepEnd t h to in
        (if neqf next t then ()
         else _stopAt "the solver stalls at time " t ": stepSize is too small to change the time");
        let tried = step t (subf next t) x in
        if tried.0 then march next tried.1 else (t, x)
    in
    let reached = march start.0 start.1 in
    (reached.0, _finiteState reached.0 reached.1)

-- Single steps. `o` has the options.

let _euler = lam o. lam f. lam t. lam h. lam x. o.add x (o.smul h (f t x))

let _rungeKutta = lam o. lam f. lam t. lam h. lam x.
  let move = lam by. lam slope. o.add x (o.smul by slope) in
  let half = mulf 0.5 h in
  let k1 = f t x in
  let k2 = f (addf t half) (move half k1) in
  let k3 = f (addf t half) (move half k2) in
  let k4 = f (addf t h) (move h k3) in
  move (divf h 6.) (o.add (o.add k1 k4) (o.smul 2. (o.add k2 k3)))

-- Euler's step with the slope averaged over `n` times, for a slope that is rough in time.
let _averagedEuler = lam o. lam f. lam t. lam h. lam x.
  let part = divf h (int2float o.n) in
  let add = lam sum. lam i. o.add sum (f (addf t (mulf part (int2float i))) x) in
  o.add x (o.smul part (_count add (f t x) 1 o.n))

let _fixed = lam step. lam o. lam f. lam. lam start. lam to.
  _march o.stepSize (lam t. lam h. lam x. (true, step o f t h x)) start to

-- Two half steps, kept if `ok` finds them close to one whole step. Otherwise the solve ends early.
let _checked = lam step. lam o. lam f. lam. lam start. lam to.
  let twice = lam t. lam h. lam x.
    let half = mulf 0.5 h in
    let fine = step o f (addf t half) half (step o f t half x) in
    (o.ok fine (step o f t h x), fine)
  in _march o.stepSize twice start to

-- The pair of orders 5 and 4 of Dormand and Prince (1980). It gives the next state, the slope
-- there, and the difference between the two orders.
let _dormandPrinceStep = lam o. lam f. lam t. lam h. lam x. lam k1.
  let plus = lam weight. lam slope. lam sum. o.add sum (o.smul (mulf h weight) slope) in
  let at = lam share. f (addf t (mulf share h)) in
  let k2 = at 0.2 (plus 0.2 k1 x) in
  let k3 = at 0.3 (plus 0.075 k1 (plus 0.225 k2 x)) in
  let y = plus (divf 44. 45.) k1 (plus (divf -56. 15.) k2 (plus (divf 32. 9.) k3 x)) in
  let k4 = at 0.8 y in
  let y = plus (divf 19372. 6561.) k1 (plus (divf -25360. 2187.) k2 x) in
  let k5 = at (divf 8. 9.) (plus (divf 64448. 6561.) k3 (plus (divf -212. 729.) k4 y)) in
  let y = plus (divf 9017. 3168.) k1 (plus (divf -355. 33.) k2 (plus (divf 46732. 5247.) k3 x)) in
  let k6 = at 1. (plus (divf 49. 176.) k4 (plus (divf -5103. 18656.) k5 y)) in
  let y = plus (divf 35. 384.) k1 (plus (divf 500. 1113.) k3 (plus (divf 125. 192.) k4 x)) in
  let next = plus (divf -2187. 6784.) k5 (plus (divf 11. 84.) k6 y) in
  let k7 = at 1. next in
  let e = plus (divf 71. 57600.) k1 (plus (divf -71. 16695.) k3 (o.smul (mulf h -0.025) k7)) in
  let e = plus (divf 71. 1920.) k4 (plus (divf -17253. 339200.) k5 (plus (divf 22. 525.) k6 e)) in
  {state = next, slope = k7, difference = e}

-- The largest error of any Float of the state, as a share of what is allowed for it.
let _relativeError = lam o. lam old. lam tried.
  let allowed = _zipFloats old tried.state (_pplc_allowed o.atol o.rtol) in
  _foldFloats (_zipFloats tried.difference allowed _pplc_share) 0. maxf

-- The times at which a step reads the slope lie up to half of it apart. So a slope that can hold
-- a pulse gets short steps, however flat it seems.
let _longestStep = lam o. lam sudden. lam span.
  if not (isNaN o.maxStepSize) then o.maxStepSize
  else if sudden then minf (mulf 0.01 span) (maxf 0.2 (mulf 1e-5 span))
  else inf

-- Two times that all but touch, on the two sides of an event from t to `next`; or else `next` twice.
let _aroundEvent : (Float -> Int) -> Float -> Float -> (Float, Float) = lam phase. lam t. lam next.
  let first = phase t in
  recursive let narrow = lam left. lam before. lam after. lam at.
    let same = eqi (phase at) first in
    let before = if same then at else before in
    let after = if same then after else at in
    let middle = addf before (mulf 0.5 (subf after before)) in
    if or (eqi left 0) (or (eqf middle before) (eqf middle after)) then (before, after)
    else narrow (subi left 1) before after middle
  in narrow 60 t next next

let _dormandPrince = lam o. lam f. lam sudden. lam start. lam to.
  (if and (geqf (minf o.atol o.rtol) 0.) (gtf (addf o.atol o.rtol) 0.) then ()
   else error "DormandPrince needs an rtol and an atol that are not negative, and not both 0");
  (if leqf o.maxStepSize 0. then error "DormandPrince needs a positive maxStepSize" else ());
  let first = _pplc_steady (_directed o.stepSize start.0 to) in
  let longest = _pplc_steady (_longestStep o sudden (absf (subf to start.0))) in
  let window = minf longest (mulf 0.01 (absf (subf to start.0))) in
  -- `forced` counts the last steps that were too short to shorten. A large jump from a state of 0
  -- needs one of them, and a solution that blows up needs ever more.
  -- Each event uses up one of `spare`, and time gives them back. If they run out, the events are
  -- too dense to matter one by one. After an event, `slope` is stale.
  recursive let march = lam steps. lam forced. lam spare. lam t. lam wish. lam x. lam stale. lam slope.
    if eqf t to then x else
      let least = mulf 1e-15 (absf t) in
      let size = maxf least (minf wish longest) in
      let next = _stepEnd t (if ltf first 0. then negf size else size) to in
      (if and (neqf next t) (leqi forced 2) then ()
       else _stopAt "the solver stalls at time " t ": the solution blows up, or the slope is NaN");
      (if lti steps o.maxSteps then ()
       else _stopAt "the solver used up maxSteps by time " t ": the equation may be stiff");
      let looks = and sudden (gtf spare 0.) in
      let phase = lam t. _pplc_phase (lam t. lam scale. f t (o.smul scale x)) t 1. in
      match if looks then _aroundEvent phase t next else (next, next) with (next, beyond) in
      let cut = neqf next beyond in
      let taken = subf next t in
      let slope = if stale then f t x else slope in
      let tried = _dormandPrinceStep o f t taken x slope in
      let excess = _pplc_frozen (_relativeError o x tried) in
      let bounded = if ltf excess 1e4 then maxf excess 1e-5 else 1e4 in
      let factor = mulf 0.9 (exp (mulf -0.2 (log bounded))) in
      let good = leqf excess 1. in
      let force = and (not good) (eqf size least) in
      let kept = or good (and force (ltf excess inf)) in
      let regained = subf (mulf 100. (divf (absf taken) window)) (if cut then 1. else 0.) in
      march (if and good (or cut (geqf wish longest)) then steps else addi steps 1)
        (if force then addi forced 1 else 0)
        (if and looks kept then minf 200. (addf spare regained) else spare)
        (if kept then beyond else t)
        -- From the shorter of the two, as rounding the time may have lengthened a tiny step.
        (if and good cut then wish else mulf factor (minf size (absf taken)))
        (if kept then tried.state else x) (and kept cut) (if kept then tried.slope else slope)
  in
  let wish = maxf (absf first) (mulf 1e-12 (absf start.0)) in
  (to, march 0 0 200. start.0 wish start.1 true start.1)

-- Runs `solve` between times without derivatives. Theirs enter by a step of length 0 at each end.
let _solver = lam o. lam solve. {_solve = lam f. lam start. lam to.
  recursive let shift = lam from. lam to. lam x.
    let h = subf to from in
    let square = mulf h h in
    (if _pplc_varies (mulf h (mulf square square))
     then error "`diff` can follow the times of a solve only to the fourth derivative" else ());
    _rungeKutta o f from h x
  in
  let sudden = _pplc_sudden (lam t. lam scale. f t (o.smul scale start.1)) start.0 1. in
  let first = _pplc_steady start.0 in
  let last = _pplc_steady to in
  let x = if _pplc_varies start.0 then shift start.0 first start.1 else start.1 in
  let reached = solve o f sudden (first, x) last in
  let whole = eqf reached.0 last in
  ( if whole then to else reached.0
  , if _pplc_varies to then if whole then shift last to reached.1 else reached.1 else reached.1 )
}

-- The methods: see frontend/types/options.py.

type OdeSolver a = {_solve : (Float -> a -> a) -> (Float, a) -> Float -> (Float, a)}
type OdeSteps a = {stepSize : Float, add : a -> a -> a, smul : Float -> a -> a}
type OdeCheckedSteps a =
  {stepSize : Float, add : a -> a -> a, smul : Float -> a -> a, ok : a -> a -> Bool}

let solveode : all a. OdeSolver a -> (Float -> a -> a) -> (Float, a) -> Float -> (Float, a) =
  lam method. lam f. lam start. lam to. method._solve f start to

let _solveode_Default_defaults = {stepSize = 0.05, add = _addStates, smul = _scaleState}
let _solveode_Default : all a. OdeSteps a -> OdeSolver a = lam o. _solveode_RK4 o

let _solveode_RK4_defaults = {stepSize = 0.05, add = _addStates, smul = _scaleState}
let _solveode_RK4 : all a. OdeSteps a -> OdeSolver a = lam o. _solver o (_fixed _rungeKutta)

let _solveode_EF_defaults = {stepSize = 0.05, add = _addStates, smul = _scaleState}
let _solveode_EF : all a. OdeSteps a -> OdeSolver a = lam o. _solver o (_fixed _euler)

let _solveode_RK4EC_defaults =
  {stepSize = 0.05, add = _addStates, smul = _scaleState, ok = _required}
let _solveode_RK4EC : all a. OdeCheckedSteps a -> OdeSolver a = lam o.
  _solver o (_checked _rungeKutta)

let _solveode_EFEC_defaults =
  {stepSize = 0.05, add = _addStates, smul = _scaleState, ok = _required}
let _solveode_EFEC : all a. OdeCheckedSteps a -> OdeSolver a = lam o. _solver o (_checked _euler)

let _solveode_EFA_defaults = {stepSize = 0.05, add = _addStates, smul = _scaleState, n = 10}
let _solveode_EFA :
  all a. {stepSize : Float, add : a -> a -> a, smul : Float -> a -> a, n : Int} -> OdeSolver a =
  lam o.
    (if gti o.n 0 then () else error "EFA needs a positive n");
    _solver o (_fixed _averagedEuler)

let _solveode_DormandPrince_defaults = {
  rtol = 1e-6, atol = 1e-9, maxSteps = 100000, maxStepSize = nan,
  stepSize = 0.05, add = _addStates, smul = _scaleState
}
let _solveode_DormandPrince : all a. {
  rtol : Float, atol : Float, maxSteps : Int, maxStepSize : Float,
  stepSize : Float, add : a -> a -> a, smul : Float -> a -> a
} -> OdeSolver a = lam o. _solver o _dormandPrince
