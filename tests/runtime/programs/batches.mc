-- Garbage where particles differ: in a batch's loops, between blocks, and across resampling.
external job : (Int, Int)

mexpr
match job with (which, n) in
let total = foldl addf 0. in
let width = addi 20 (assume (Poisson 2.)) in
let stir = lam xs. let noise = assume (Gaussian 0. 0.1) in map (lam x. addf (mulf 0.5 x) noise) xs in
let start = create width int2float in
let seen = ref [] in
recursive
  -- Every particle goes round equally often, and the draws make lanes worth while.
  let trips = lam i. lam sum. lam xs.
    if eqi i 0 then addf sum (total xs) else
    let x = assume (Gaussian (assume (Gaussian (assume (Gaussian sum 1.)) 1.)) 1.) in
    modref seen [x, head xs];
    trips (subi i 1) (mulf 0.5 (exp (negf (mulf x x)))) (cons x (tail (stir xs)))
  -- These two could pause, but seldom do.
  let pause = lam i. lam xs. (if eqi (modi i 3000) 7 then resample else ()); stir xs
  let blocks = lam i. lam xs.
    if eqi i 0 then total xs else
    let first = pause i xs in
    modref seen first;
    blocks (subi i 1) (concat (pause 0 (tail first)) [head xs])
  -- Large arrays, some of pointers, that offspring share.
  let history = lam i. lam path.
    if eqi i 0 then total (map (lam rows. total (map total rows)) path) else
    let long = stir (make (muli 30 width) 1.) in
    let rows = if gtf (head long) 0.6 then map (lam x. [x, head long]) long else [long] in
    weight (head long); resample;
    history (subi i 1) (subsequence (cons rows path) 0 3)
in
let answer =
  switch which
  case 0 then trips n 0. start
  case 1 then blocks n start
  case _ then history n []
  end
in
addf answer (total (deref seen))
