-- A model whose result is a tree. One species splits at the rate 1 for two units of time, and a
-- survey that finds each species with probability 0.8 finds four. What did the family tree look like?
--
--   ppl-run examples/random_tree.mc -p 1000 --format json

include "phylogeny.mc"

recursive let grow : Float -> Tree = lam born.
  let age = subf born (assume (Exponential 1.)) in
  if leqf age 0. then Leaf {age = 0.} else Node {left = grow age, right = grow age, age = age}
end

mexpr
let tree = grow 2. in
observe 4 (Binomial (tips tree) 0.8);
tree
