-- Each job makes garbage in its own way, `n` times over, between two checkpoints.
-- test_garbage.py has the same in Python.
include "seq.mc"

external job : (Int, Int)

type Tree
con Leaf : [Int] -> Tree
con Node : (Tree, [Int], Tree) -> Tree

mexpr
match job with (which, n) in
let width = addi 100 (assume (Poisson 0.)) in
let total = foldl addi 0 in
let stir = lam xs. map (lam x. modi (addi (muli x 31) 7) 1009) xs in
let row = lam size. lam seed. create size (addi seed) in
recursive
  let repeat = lam i. lam xs. if eqi i 0 then xs else repeat (subi i 1) (stir xs)
  -- Garbage on the way down and on the way up, with a short sequence held by each call.
  let sink = lam i.
    if eqi i 0 then [] else
    let held = subsequence (stir (row (muli 4 width) i)) 0 (modi i 3) in
    let below = sink (subi i 1) in
    let up = total (stir (stir (row (muli 4 width) (total below)))) in
    cons (modi up 1009) (if eqi (modi i 2) 0 then held else concat held held)
  let grow = lam size. lam seed.
    if leqi size 1 then Leaf (subsequence (repeat 3 (row width seed)) 0 2) else
    let label = subsequence (stir (row width seed)) 0 3 in
    let left = if eqi (modi seed 2) 0 then grow (divi size 2) (addi seed 1) else Leaf label in
    Node (left, label, grow (subi size (divi size 2)) (addi seed (head label)))
  let weigh = lam tree.
    match tree with Node (left, label, right) then
      subi (addi (weigh left) (total (stir label))) (weigh right)
    else match tree with Leaf xs then total xs else never
  let ping = lam i. lam xs. if eqi i 0 then xs else pong (subi i 1) (stir xs) xs
  let pong = lam i. lam xs. lam ys. ping i (zipWith (lam x. lam y. modi (addi x y) 1009) xs ys)
  -- Recursion through `map`, whose builder each call holds.
  let bush = lam depth. lam seed.
    if eqi depth 0 then [total (repeat 4 (row width seed))]
    else map (lam k. total (bush (subi depth 1) (addi seed k))) (row (addi 1 (divi width 100)) 0)
  let turn = lam i. lam body. if eqi i n then () else body i; turn (addi i 1) body
in
let before = row width 5 in
let cells = create 20 (lam i. ref [i]) in
resample;
let answer =
  switch which
  case 0 then total (repeat n before)
  case 1 then total (repeat (divi n 10) (row (muli 10 width) 1))
  case 2 then
    let rows = create (divi n 20) (lam i. subsequence (repeat 20 (row width i)) 0 4) in
    total (map total rows)
  case 3 then total (sink (divi n 10))
  case 4 then foldl (lam sum. lam i. addi sum (weigh (grow 64 i))) 0 (row (divi n 50) 0)
  case 5 then total (ping (divi n 2) before)
  case 6 then total (bush (floorfi (divf (log (int2float n)) 0.8)) 0)
  case 7 then
    turn 0 (lam i.
      let next = deref (get cells (modi (addi i 1) 20)) in
      modref (get cells (modi i 20)) (stir (row width (head next))));
    total (map (lam cell. total (deref cell)) cells)
  case 8 then
    let step = lam rows. lam i. map (lam r. [modi (addi (total r) i) 1009, i]) rows in
    total (map total (foldl step (map (row 1) (row (muli 6 width) 0)) (row (divi n 30) 0)))
  case _ then
    let count = ref 0 in
    turn 0 (lam i.
      let fresh = create (divi width 10) (lam k. ref (addi i k)) in
      modref (get fresh (modi i 10)) 1;
      modref count (addi (deref count) (total (map (lam cell. deref cell) fresh))));
    deref count
  end
in
resample;
addi answer (total before)
