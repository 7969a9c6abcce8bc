-- Samplers and densities as plain functions. A sampler is an `assume`; a density adds no weight.
-- The parameters of `binomial...` and `lomax...` are in the other order than the distributions'.

include "private/predictive.mc"

-- A density that has a simple form is given exactly, not through its logarithm.
let _unlessImpossible : Float -> Float -> Float = lam logDensity. lam density.
  if gtf logDensity (negf inf) then density else exp logDensity

let bernoulliSample : Float -> Bool = lam p. assume (Bernoulli p)
let bernoulliLogPmf : Float -> Bool -> Float = lam p. lam x. _logDensity (Bernoulli p) x
let bernoulliPmf : Float -> Bool -> Float = lam p. lam x.
  _unlessImpossible (bernoulliLogPmf p x) (if x then p else subf 1. p)

let betaSample : Float -> Float -> Float = lam a. lam b. assume (Beta a b)
let betaLogPdf : Float -> Float -> Float -> Float = lam a. lam b. lam x. _logDensity (Beta a b) x
let betaPdf : Float -> Float -> Float -> Float = lam a. lam b. lam x. exp (betaLogPdf a b x)

let binomialSample : Float -> Int -> Int = lam p. lam n. assume (Binomial n p)
let binomialLogPmf : Float -> Int -> Int -> Float = lam p. lam n. lam x.
  _logDensity (Binomial n p) x
let binomialPmf : Float -> Int -> Int -> Float = lam p. lam n. lam x. exp (binomialLogPmf p n x)

let categoricalSample : [Float] -> Int = lam ps. assume (Categorical ps)
let categoricalLogPmf : [Float] -> Int -> Float = lam ps. lam x. _logDensity (Categorical ps) x
let categoricalPmf : [Float] -> Int -> Float = lam ps. lam x.
  if gtf (categoricalLogPmf ps x) (negf inf) then divf (get ps x) (foldl addf 0. ps) else 0.

let chi2Sample : Int -> Float = lam degrees. assume (Chi2 degrees)
let chi2LogPdf : Int -> Float -> Float = lam degrees. lam x. _logDensity (Chi2 degrees) x
let chi2Pdf : Int -> Float -> Float = lam degrees. lam x. exp (chi2LogPdf degrees x)

let dirichletSample : [Float] -> [Float] = lam shapes. assume (Dirichlet shapes)
let dirichletLogPdf : [Float] -> [Float] -> Float = lam shapes. lam x.
  _logDensity (Dirichlet shapes) x
let dirichletPdf : [Float] -> [Float] -> Float = lam shapes. lam x. exp (dirichletLogPdf shapes x)

let exponentialSample : Float -> Float = lam rate. assume (Exponential rate)
let exponentialLogPdf : Float -> Float -> Float = lam rate. lam x. _logDensity (Exponential rate) x
let exponentialPdf : Float -> Float -> Float = lam rate. lam x. exp (exponentialLogPdf rate x)

let gammaSample : Float -> Float -> Float = lam shape. lam scale. assume (Gamma shape scale)
let gammaLogPdf : Float -> Float -> Float -> Float = lam shape. lam scale. lam x.
  _logDensity (Gamma shape scale) x
let gammaPdf : Float -> Float -> Float -> Float = lam shape. lam scale. lam x.
  exp (gammaLogPdf shape scale x)

let gaussianSample : Float -> Float -> Float = lam mean. lam deviation.
  assume (Gaussian mean deviation)
let gaussianLogPdf : Float -> Float -> Float -> Float = lam mean. lam deviation. lam x.
  _logDensity (Gaussian mean deviation) x
let gaussianPdf : Float -> Float -> Float -> Float = lam mean. lam deviation. lam x.
  exp (gaussianLogPdf mean deviation x)

let geometricSample : Float -> Int = lam p. assume (Geometric p)
let geometricLogPmf : Float -> Int -> Float = lam p. lam x. _logDensity (Geometric p) x
let geometricPmf : Float -> Int -> Float = lam p. lam x. exp (geometricLogPmf p x)

let lomaxSample : Float -> Float -> Float = lam shape. lam scale. assume (Lomax scale shape)
let lomaxLogPdf : Float -> Float -> Float -> Float = lam shape. lam scale. lam x.
  _logDensity (Lomax scale shape) x
let lomaxPdf : Float -> Float -> Float -> Float = lam shape. lam scale. lam x.
  exp (lomaxLogPdf shape scale x)

let negativeBinomialSample : Int -> Float -> Int = lam n. lam p. assume (NegativeBinomial n p)
let negativeBinomialLogPmf : Int -> Float -> Int -> Float = lam n. lam p. lam x.
  _logDensity (NegativeBinomial n p) x
let negativeBinomialPmf : Int -> Float -> Int -> Float = lam n. lam p. lam x.
  exp (negativeBinomialLogPmf n p x)

let poissonSample : Float -> Int = lam rate. assume (Poisson rate)
let poissonLogPmf : Float -> Int -> Float = lam rate. lam x. _logDensity (Poisson rate) x
let poissonPmf : Float -> Int -> Float = lam rate. lam x. exp (poissonLogPmf rate x)

let reciprocalSample : Float -> Float -> Float = lam low. lam high. assume (Reciprocal low high)
let reciprocalLogPdf : Float -> Float -> Float -> Float = lam low. lam high. lam x.
  _logDensity (Reciprocal low high) x
let reciprocalPdf : Float -> Float -> Float -> Float = lam low. lam high. lam x.
  exp (reciprocalLogPdf low high x)

let uniformContinuousSample : Float -> Float -> Float = lam low. lam high. assume (Uniform low high)
let uniformContinuousLogPdf : Float -> Float -> Float -> Float = lam low. lam high. lam x.
  _logDensity (Uniform low high) x
let uniformContinuousPdf : Float -> Float -> Float -> Float = lam low. lam high. lam x.
  let density = if eqf low high then 1. else divf 0.5 (subf (mulf 0.5 high) (mulf 0.5 low)) in
  _unlessImpossible (uniformContinuousLogPdf low high x) density

let uniformDiscreteSample : Int -> Int -> Int = lam low. lam high. assume (UniformDiscrete low high)
let uniformDiscreteLogPdf : Int -> Int -> Int -> Float = lam low. lam high. lam x.
  _logDensity (UniformDiscrete low high) x
let uniformDiscretePdf : Int -> Int -> Int -> Float = lam low. lam high. lam x.
  let span = subi high low in
  let wide = if lti span 0 then subf (int2float high) (int2float low) else int2float span in
  _unlessImpossible (uniformDiscreteLogPdf low high x) (divf 1. (addf wide 1.))

let uniformSample : () -> Float = lam. assume (Uniform 0. 1.)

let multinomialSample : [Float] -> Int -> [Int] = lam ps. lam n. assume (Multinomial n ps)
let multinomialLogPmf : [Float] -> [Int] -> Float = lam ps. lam counts.
  if foldl (lam bad. lam k. or bad (lti k 0)) false counts then negf inf
  else _logDensity (Multinomial (foldl addi 0 counts) ps) counts
let multinomialPmf : [Float] -> [Int] -> Float = lam ps. lam counts.
  exp (multinomialLogPmf ps counts)

let betabinSample : Int -> Float -> Float -> Int = lam n. lam a. lam b.
  assume (Binomial n (assume (Beta a b)))
let betabinLogPmf : Int -> Float -> Float -> Int -> Float = lam n. lam a. lam b. lam x.
  if and (geqi n 0) (and (_positive a) (_positive b)) then _logBetaBinomial n a b x
  else _numericalError "betabinLogPmf needs 0 or more trials and two finite, positive shapes"
let betabinPmf : Int -> Float -> Float -> Int -> Float = lam n. lam a. lam b. lam x.
  exp (betabinLogPmf n a b x)
