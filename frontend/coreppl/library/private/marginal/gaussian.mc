-- A Gaussian whose multiples are the means of others: see passes/marginal/pairs.py.
--
-- Only one of its chain is alive at a time, and a child takes its parent's place. All other
-- Gaussians are in private/marginal/network.mc.

include "private/kalman.mc"

type GaussianState = {mean : Ref Float, deviation : Ref Float}

let _held : GaussianState -> (Float, Float) = lam x. (deref x.mean, deref x.deviation)

let _hold : GaussianState -> (Float, Float) -> () = lam x. lam moments.
  modref x.mean moments.0; modref x.deviation moments.1

let _gaussianNew : () -> GaussianState = lam. {mean = ref 0., deviation = ref 0.}

let _gaussianValue : GaussianState -> Float = lam x.
  let value = _realized (_held x) in _hold x (value, 0.); value

let _gaussianFromGaussian : GaussianState -> Float -> Float -> () = lam x. lam mean. lam deviation.
  _checkGaussian mean deviation;
  _hold x (mean, deviation)

let _gaussianFollow : GaussianState -> Float -> Float -> Float -> () =
  lam x. lam scale. lam shift. lam deviation.
    let next = _predicted (_held x) scale shift deviation in
    _checkGaussian next.0 deviation;
    _hold x next

let _around : GaussianState -> Float -> Float -> Float -> Dist Float =
  lam x. lam scale. lam shift. lam deviation.
    _checkGaussian 0. deviation;
    let y = _predicted (_held x) scale shift deviation in Gaussian y.0 y.1

let _gaussianAssumeGaussian : GaussianState -> Float -> Float -> Float -> Float =
  lam x. lam scale. lam shift. lam deviation.
    let value = assume (_around x scale shift deviation) in
    _hold x (_corrected (_held x) scale shift deviation value);
    value

let _gaussianObserveGaussian : GaussianState -> Float -> Float -> Float -> Float -> () =
  lam x. lam scale. lam shift. lam value. lam deviation.
    observe value (_around x scale shift deviation);
    _hold x (_corrected (_held x) scale shift deviation value)
