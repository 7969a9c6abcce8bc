-- Inference inside a program. See passes/infer/, and frontend/types/options.py for the methods.

include "auto/empirical.mc"

type InferMethod a = {_run : (() -> a) -> EmpiricalParts a}

let infer : all a. InferMethod a -> (() -> a) -> Dist a = lam method. lam model.
  _fromSamples (method._run model)

-- Defaults of options: see frontend/types/options.py.
let _optional = ()
let _lacking = ()

-- The seed is an ordinary draw, so an inference is a function of its particle's draws.
let _seed : () -> Int = lam. assume (UniformDiscrete 0 4503599627370495)

let _isPositive : Int -> Bool = lam count.
  if lti count 0 then error "`infer` needs a number of samples that is not negative" else gti count 0

let _checkEvidence : Float -> () = lam logZ.
  if and (geqf (absf logZ) 1e12) (ltf (absf logZ) inf) then _warnOfEvidence logZ else ()

-- `method` is as in `ENTRIES` of runtime/native.py.
let _sweep : all a. String -> Int -> Int -> Float -> (() -> a) -> EmpiricalParts a =
  lam checkpoints. lam method. lam particles. lam fraction. lam model.
    (if and (geqf fraction 0.) (leqf fraction 1.) then ()
     else error "resampleFrac must be from 0 to 1");
    if _isPositive particles then
      let found : EmpiricalParts a =
        _infer checkpoints (method, particles, 0, _seed (), fraction, 1.) model in
      _checkEvidence found.2;
      found
    else ([], [], nan, nan)

-- A `global` of NaN is tuned. See runtime/c/infer/infer.h for a negative `warmup`.
let _chain : all a. Int -> Int -> Int -> Float -> Float -> (() -> a) -> EmpiricalParts a =
  lam iterations. lam warmup. lam seed. lam global. lam drift. lam model.
    (if and (gtf drift 0.) (ltf drift inf) then () else error "driftScale must be positive");
    if _isPositive iterations then _infer "draws" (3, iterations, warmup, seed, global, drift) model
    else ([], [], nan, nan)

let _tunedChain = lam iterations. lam global. lam drift. lam model.
  _chain iterations (divi iterations 2) (_seed ()) global drift model

let _equalWeights : Int -> [Float] = lam count. make count (negf (log (int2float count)))

let _subsampled : all a. [Bool] -> Int -> EmpiricalParts a -> EmpiricalParts a = lam wanted. lam size. lam samples.
  if and (foldl or false wanted) (not (null samples.0)) then
    let whole = _fromSamples samples in
    (create size (lam. assume whole), _equalWeights size, samples.2, samples.3)
  else samples

-- `earlyStop`, `cps` and `align` tune another compiler, and the marks that `prune`, `dynamicDelay`
-- and `driftKernel` switch on are always honoured.

let _infer_Default_defaults = {runs = 5000}
let _infer_Default = lam o : {runs : Int}. {_run = _sweep "auto" 0 o.runs 0.7}

let _infer_Importance_defaults =
  {particles = 5000, earlyStop = true, cps = "", prune = true, dynamicDelay = true}
let _infer_Importance =
  lam o : {particles : Int, earlyStop : Bool, cps : String, prune : Bool, dynamicDelay : Bool}.
    {_run = _sweep "none" 2 o.particles 0.}

let _infer_BPF_defaults = {
  particles = 5000, resample = "auto", resampleFrac = 0.7, subsample = _optional, subsampleSize = 1,
  cps = "", prune = true, dynamicDelay = true
}
let _infer_BPF = lam o : {
  particles : Int, resample : String, resampleFrac : Float, subsample : [Bool], subsampleSize : Int,
  cps : String, prune : Bool, dynamicDelay : Bool
}. {_run = lam model.
  _subsampled o.subsample o.subsampleSize (_sweep o.resample 0 o.particles o.resampleFrac model)}

let _infer_APF_defaults = {
  particles = 5000, resample = "auto", subsample = _optional, subsampleSize = 1,
  cps = "", prune = true
}
let _infer_APF = lam o : {
  particles : Int, resample : String, subsample : [Bool], subsampleSize : Int,
  cps : String, prune : Bool
}. {_run = lam model.
  _subsampled o.subsample o.subsampleSize (_sweep o.resample 1 o.particles 0. model)}

let _infer_NaiveMCMC_defaults = {iterations = 5000}
let _infer_NaiveMCMC = lam o : {iterations : Int}. {_run = _tunedChain o.iterations 1. 1.}

let _infer_TraceMCMC_defaults = {iterations = 5000}
let _infer_TraceMCMC = lam o : {iterations : Int}. {_run = _tunedChain o.iterations nan 1.}

type SimplePValRun a = InferMethod a
let simplePValGraphMCMC : all a. {globalProb : Float, iterations : Int} -> SimplePValRun a = lam o.
  (if and (geqf o.globalProb 0.) (leqf o.globalProb 1.) then ()
   else error "globalProb must be from 0 to 1");
  {_run = _tunedChain o.iterations o.globalProb 1.}

let _infer_SimplePValGraph_defaults = {run = _required}
let _infer_SimplePValGraph : all a. {run : SimplePValRun a} -> InferMethod a = lam o. o.run

-- Every particle of each iteration's sweep. Iterations before the first live sweep give none.
-- 4 is METHOD_SWEEPS of runtime/c/infer/infer.h.
let _independentSweeps : all a. Int -> Int -> (() -> a) -> EmpiricalParts a =
  lam particles. lam iterations. lam model.
    if and (_isPositive iterations) (_isPositive particles) then
      let found : EmpiricalParts a =
        _infer "auto" (4, particles, iterations, _seed (), 0.7, 1.) model in
      _checkEvidence found.2;
      (found.0, found.1, nan, found.3)
    else ([], [], nan, divf 0. (int2float iterations))

let _infer_PIMH_defaults = {particles = 5000, iterations = 2, cps = ""}
let _infer_PIMH = lam o : {particles : Int, iterations : Int, cps : String}.
  {_run = _independentSweeps o.particles o.iterations}

-- The states up to the first at which `goesOn` says no. The engine cannot ask it, so the chain is
-- run again from the same seed, each time for longer, until it has got that far.
let _chainWhile : all a. all s.
  s -> (s -> (Float, Float) -> a -> (s, Bool)) -> Float -> (() -> a) -> EmpiricalParts a =
  lam start. lam goesOn. lam drift. lam model.
    let seed = _seed () in
    recursive let extend = lam seen. lam state. lam count.
      let chain = _chain count -2000 seed nan drift model in
      recursive let ask = lam i. lam state.
        if geqi i count then (i, state, true) else
          let densities = (get chain.1 (muli 2 i), get chain.1 (addi (muli 2 i) 1)) in
          let said = goesOn state densities (get chain.0 i) in
          if said.1 then ask (addi i 1) said.0 else (addi i 1, said.0, false)
      in
      match ask seen state with (seen, state, more) in
      if more then extend seen state (muli 3 count)
      else (_slice chain.0 0 seen, _equalWeights seen, nan, chain.3)
    in extend 0 start 2000

type SampleInfo = {weight : Float, priorWeight : Float}

-- `countinue` is how Miking DPPL's own models write the older form of `continue`.
let _infer_LightweightMCMC_defaults = {
  iterations = 5000, continue = _optional, countinue = _optional, keepSample = _optional,
  driftScale = 1., driftKernel = true, cps = "", align = true,
  temperature = _lacking, resampleBehavior = _lacking, debug = _lacking, debugAlignment = _lacking
}
let _infer_LightweightMCMC : all a. all s. all t. {
  iterations : Int,
  continue : [(() -> s, s -> SampleInfo -> a -> (s, Bool))],
  countinue : [(t, t -> a -> (t, Bool))],
  keepSample : [Int -> Bool],
  driftScale : Float, driftKernel : Bool, cps : String, align : Bool
} -> InferMethod a = lam o. {_run = lam model.
  let chain =
    match o.continue with [(start, step)] then
      let goesOn = lam state. lam densities : (Float, Float).
        step state {weight = densities.0, priorWeight = densities.1}
      in _chainWhile (start ()) goesOn o.driftScale model
    else match o.countinue with [(start, step)] then
      _chainWhile start (lam state. lam. step state) o.driftScale model
    else _tunedChain o.iterations nan o.driftScale model
  in
  match o.keepSample with [keeps] then
    let keep = lam kept. lam i. if keeps i then snoc kept (get chain.0 i) else kept in
    let kept = _count keep [] 0 (length chain.0) in
    (kept, _equalWeights (length kept), nan, chain.3)
  else chain}
