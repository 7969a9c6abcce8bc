-- The Gaussian distribution over sequences.

-- The rows of the lower triangular L with L L' = covariance, one after another.
let _cholesky : Int -> [[Float]] -> [Float] = lam n. lam covariance.
  let needs = concat "MultivariateGaussian needs a covariance that is " in
  let refuse = lam why. _numericalError (needs why) in
  let fits = lam so. lam row. and so (eqi (length row) n) in
  (if foldl fits (eqi (length covariance) n) covariance then ()
   else error (needs (concat "square, and as wide as the mean is long: " (_show n))));
  let at = lam i. lam j. get (get covariance i) j in
  let start = lam i. divi (muli i (addi i 1)) 2 in
  let entry = lam i. lam factor. lam j.
    let lower = lam row. lam k. get factor (addi (start row) k) in
    let rest = _count (lam rest. lam k. subf rest (mulf (lower i k) (lower j k))) (at i j) 0 j in
    snoc factor (
      if eqi i j then
        if and (gtf rest 0.) (ltf rest inf) then sqrt rest
        else refuse "finite and positive definite"
      else
        let slack = mulf 1e-8 (mulf (sqrt (absf (at i i))) (sqrt (at j j))) in
        if leqf (absf (subf (at i j) (at j i))) slack then divf rest (lower j j)
        else refuse "finite and symmetric")
  in
  let factor = _count (lam factor. lam i. _count (entry i) factor 0 (addi i 1)) [] 0 n in
  -- Rounding can leave a singular matrix a pivot that is positive, and not even small. So this
  -- solves L y = the deviations, with the signs that make y greatest, as in LINPACK's estimate of a
  -- condition. The square of y is about 1 over the least eigenvalue of the correlations.
  let solve = lam ys. lam i.
    let lower = lam k. get factor (addi (start i) k) in
    let known = _count (lam sum. lam k. addf sum (mulf (lower k) (get ys k))) 0. 0 i in
    let size = divf (addf (sqrt (at i i)) (absf known)) (lower i) in
    (if ltf size 1e7 then ()
     else refuse "positive definite, but this one is singular within rounding");
    snoc ys (if gtf known 0. then negf size else size)
  in _count solve [] 0 n; factor

let #var"MultivariateGaussian" : [Float] -> [[Float]] -> Dist [Float] = lam mean. lam covariance.
  let n = length mean in
  let factor = _cholesky n covariance in
  (if eqf 0. (foldl (lam sum. lam x. addf sum (mulf 0. x)) 0. mean) then ()
   else _numericalError "MultivariateGaussian needs a finite mean");
  let lower = lam i. lam j. get factor (addi (divi (muli i (addi i 1)) 2) j) in
  let product = lam i. lam count. lam z.
    _count (lam sum. lam j. addf sum (mulf (lower i j) (get z j))) 0. 0 count
  in
  let draw = lam.
    let z = create n (lam. assume (Gaussian 0. 1.)) in
    mapi (lam i. lam centre. addf centre (product i (addi i 1) z)) mean
  in
  let score = lam x.
    if neqi (length x) n then negf inf else
      let solve = lam z. lam i.
        snoc z (divf (subf (subf (get x i) (get mean i)) (product i i z)) (lower i i))
      in
      let z = _count solve [] 0 n in
      let term = lam i. addf (mulf 0.5 (mulf (get z i) (get z i))) (log (lower i i)) in
      let total = _count (lam sum. lam i. subf sum (addf (term i) 0.9189385332046728)) 0. 0 n in
      -- Infinities may have met in the solve.
      if foldl (lam lost. lam v. and lost (eqf v v)) (isNaN total) x then negf inf else total
  in _distribution draw score
