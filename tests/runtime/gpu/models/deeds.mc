-- In its second step, each particle does the deed of the first rule whose bound is above its draw.
external rules : [(Float, Int, Int)]

mexpr
let u = assume (Uniform 0. 1.) in
let kept = create 3 (lam. assume (Gaussian 0. 1.)) in
resample;
recursive
  let spin = lam x. if gtf x 2. then x else spin (assume (Uniform 0. 1.))
  let sink = lam n. if eqi n 0 then 0. else subf (sink (subi n 1)) (assume (Gaussian 0. 1.))
  let hoard = lam s. if eqi (length s) 0 then 0. else hoard (cons (assume (Uniform 0. 1.)) s)
  let talk = lam n. if eqi n 0 then 0. else
    (if eqi (modi n 4) 0 then printError "!" else print (float2string u)); talk (subi n 1)
  let act = lam i.
    if eqi i (length rules) then 0. else
    match get rules i with (bound, deed, n) in
    if geqf u bound then act (addi i 1) else
    switch deed
    case 0 then error (concat "drew " (float2string u))
    case 1 then spin 0.
    case 2 then sink n
    case 3 then hoard kept
    case 4 then talk n
    case 5 then get (create n (lam. assume (Gaussian 0. 1.))) (assume (UniformDiscrete 0 (subi n 1)))
    case 6 then get kept (addi n (floorfi (mulf u 1000.)))
    case _ then weight (negf inf); 0.
    end
in
let outcome = act 0 in
resample;
(u, outcome, kept)
