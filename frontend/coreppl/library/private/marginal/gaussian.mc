-- A Gaussian whose multiples are the means of others: see passes/marginal/pairs.py.
--
-- Related variables form a tree. The root holds its own distribution, and any other holds the shift
-- and the variance of its distribution given its parent. To use a variable, the edges from the root
-- are turned round by Bayes' rule until it is the root. That is exact, and draws nothing.

include "delayed.mc"

type #type"delay.GaussianLink"
type GaussianLink = #type"delay.GaussianLink"
type GaussianNode = (DelayedGaussian, Ref GaussianLink)
con GaussianRoot : () -> GaussianLink
con GaussianUnder : {parent : GaussianNode, scale : Float} -> GaussianLink

let _gaussianNew : () -> DelayedGaussian = lam. {mean = ref 0., variance = ref 0.}
let _gaussianLink : () -> Ref GaussianLink = lam. ref (GaussianRoot ())
let _gaussianValue : DelayedGaussian -> Float = lam x. realizeGaussian x

let _checkGaussian : Float -> Float -> () = lam mean. lam deviation.
  if and (ltf (absf mean) inf) (_positive deviation) then ()
  else _logDensity (Gaussian mean deviation) 0.; ()

let _gaussianFromGaussian : DelayedGaussian -> Float -> Float -> () =
  lam x. lam mean. lam deviation.
    _checkGaussian mean deviation;
    modref x.mean mean;
    modref x.variance (_variance deviation)

let _gaussianFollow : DelayedGaussian -> Float -> Float -> Float -> () =
  lam x. lam scale. lam shift. lam deviation.
    _checkGaussian (addf scale shift) deviation;
    advanceGaussian x scale shift deviation

let _gaussianAttach : GaussianNode -> GaussianNode -> Float -> Float -> Float -> () =
  lam child. lam parent. lam scale. lam shift. lam deviation.
    _checkGaussian scale deviation;
    _gaussianFromGaussian child.0 shift deviation;
    modref child.1 (GaussianUnder {parent = parent, scale = scale})

recursive let _makeRoot : GaussianNode -> () = lam node.
  match deref node.1 with GaussianUnder {parent = parent, scale = scale} then
    _makeRoot parent;
    let noise = deref node.0.variance in
    let prior = deref parent.0.variance in
    let mean = addf (mulf scale (deref parent.0.mean)) (deref node.0.mean) in
    let shared = mulf (mulf scale scale) prior in
    let variance = addf shared noise in
    modref node.0.mean mean;
    modref node.0.variance variance;
    modref node.1 (GaussianRoot ());
    if gtf shared 0. then
      let gain = divf (mulf scale prior) variance in
      _increase parent.0.mean (negf (mulf gain mean));
      modref parent.0.variance (mulf prior (divf noise variance));
      modref parent.1 (GaussianUnder {parent = node, scale = gain})
    else ()
  else ()
end

let _gaussianFocus : GaussianNode -> () = lam node. _makeRoot node

let _around : DelayedGaussian -> Float -> Float -> Float -> Dist Float =
  lam x. lam scale. lam shift. lam deviation.
    _checkGaussian 0. deviation;
    let shared = mulf (mulf scale scale) (deref x.variance) in
    let total = if eqf shared 0. then deviation else sqrt (addf shared (_variance deviation)) in
    Gaussian (addf (mulf scale (deref x.mean)) shift) total

let _learnAround : DelayedGaussian -> Float -> Float -> Float -> Float -> () =
  lam x. lam scale. lam shift. lam value. lam deviation.
    let noise = divf deviation scale in
    if and (gtf (deref x.variance) 0.) (ltf (absf noise) 1e150) then
      _learnGaussian x (mulf noise noise) (divf (subf value shift) scale)
    else ()

let _gaussianAssumeGaussian : DelayedGaussian -> Float -> Float -> Float -> Float =
  lam x. lam scale. lam shift. lam deviation.
    let value = assume (_around x scale shift deviation) in
    _learnAround x scale shift value deviation;
    value

let _gaussianObserveGaussian : DelayedGaussian -> Float -> Float -> Float -> Float -> () =
  lam x. lam scale. lam shift. lam value. lam deviation.
    observe value (_around x scale shift deviation);
    _learnAround x scale shift value deviation
