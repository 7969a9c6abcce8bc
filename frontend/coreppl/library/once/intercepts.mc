-- The intercepts of a Gaussian network, as they follow a plan: see private/marginal/network.mc.

include "once/arcs.mc"

let _followed : (Float -> Float -> Float) -> [Float] -> [ArcStep] -> [Float] =
  lam draw. lam intercepts. lam steps.
    let follow = lam intercepts. lam step : ArcStep.
      let child = get intercepts step.child in
      if eqi step.child step.parent then set intercepts step.child (draw child step.scale) else
        let parent = get intercepts step.parent in
        let intercepts = set intercepts step.child (addf child (mulf step.scale parent)) in
        if and (eqf step.kept 1.) (eqf step.gain 0.) then intercepts
        else set intercepts step.parent (subf (mulf step.kept parent) (mulf step.gain child))
    in foldl follow intercepts steps

let _knownAfter : [Float] -> [ArcStep] -> [Float] = lam known. lam steps.
  _followed (lam mean. lam. mean) known steps

let _padded : Int -> [Float] -> [Float] = lam n. lam intercepts.
  if null intercepts then make n 0.
  else _count (lam longer. lam. snoc longer 0.) intercepts (length intercepts) n

-- The draws are standard, so that a chain can move the model's parameters without them.
let _drawnAfter : [Float] -> Int -> [ArcStep] -> [Float] = lam drawn. lam n. lam steps.
  let draw = lam mean. lam deviation. addf mean (mulf deviation (assume (Gaussian 0. 1.))) in
  _followed draw (set (_padded n drawn) 0 0.) steps

let _totalOf : [Float] -> Terms -> Float = lam intercepts. lam terms.
  foldl (lam sum. lam term. addf sum (mulf term.factor (get intercepts term.of))) 0. terms
