-- Reversible substitution among A, C, G and T, and classes of rates.

include "phylo/once/rates.mc"

-- After the time t, the chances are the identity plus each part times expm1(its rate times t).
type Substitution
-- Internal.
con PhyloSpectrum : {frequencies : [Float], parts : [(Float, [Float])]} -> Substitution

let _frequencies : Substitution -> [Float] = lam model.
  match model with PhyloSpectrum one in one.frequencies

-- By rows, from the base above to the base below.
let _transitions : Substitution -> Float -> [Float] = lam model. lam time.
  match model with PhyloSpectrum {parts = parts} in
  let faded = map (lam part : (Float, [Float]). expm1 (mulf part.0 time)) parts in
  let entry = lam k.
    let add = lam sum. lam j. addf sum (mulf (get faded j) (get (get parts j).1 k)) in
    let chance = _count add (if eqi (modi k 5) 0 then 1. else 0.) 0 (length parts) in
    if ltf chance 0. then 0. else chance
  in create 16 entry

-- The chances of A, C, G and T after some time, in a row for each base before it.
let transitionChances : Substitution -> Float -> [[Float]] = lam model. lam time.
  let flat =
    _transitions model time in create 4 (lam i. create 4 (lam j. get flat (addi (muli 4 i) j)))

let jukesCantor : () -> Substitution = lam.
  let part = create 16 (lam k. if eqi (modi k 5) 0 then 0.75 else -0.25) in
  PhyloSpectrum {frequencies = make 4 0.25, parts = [(divf -4. 3., part)]}

let gtr : [Float] -> [Float] -> Substitution = lam exchanges. lam frequencies.
  let fits = lam xs. foldl (lam so. lam x. and so (and (geqf x 0.) (ltf x inf))) true xs in
  (if and (eqi (length exchanges) 6) (and (fits exchanges) (gtf (foldl addf 0. exchanges) 0.))
   then ()
   else _numericalError
     "the exchanges are six finite rates that are not negative nor all 0: AC, AG, AT, CG, CT, GT");
  let sum = foldl addf 0. frequencies in
  (if and (eqi (length frequencies) 4)
    (and (gtf (foldl minf 1. frequencies) 0.) (ltf (absf (subf sum 1.)) 0.021)) then ()
   else _numericalError
     "the frequencies are four positive shares with the sum 1: of A, C, G and T");
  -- The parts divide by the roots of the shares, which would magnify their rounding past this.
  let shares = create 4 (lam k. maxf (divf (get frequencies k) sum) 1e-16) in
  PhyloSpectrum {frequencies = shares, parts = _spectrum (create 6 (get exchanges)) shares}

let hky : Float -> [Float] -> Substitution = lam kappa. lam frequencies.
  (if and (geqf kappa 0.) (ltf kappa inf) then ()
   else _numericalError "hky needs a finite kappa that is not negative");
  gtr [1., kappa, 1., 1., kappa, 1.] frequencies

-- The mean rates of so many equally likely classes of a Gamma distribution whose mean is 1.
let gammaClasses : Float -> Int -> [Float] = lam shape. lam count.
  (if and (and (gtf shape 0.) (ltf shape inf)) (geqi count 1) then ()
   else _numericalError "gammaClasses needs a finite, positive shape and at least one class");
  let cut = lam k.
    if eqi k 0 then 0. else if eqi k count then 1.
    else _meanBelow shape (divf (int2float k) (int2float count))
  in
  let means = create (addi count 1) cut in
  create count (lam k. maxf 0. (mulf (int2float count) (subf (get means (addi k 1)) (get means k))))
