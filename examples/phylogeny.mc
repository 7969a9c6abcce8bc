-- What the models of diversification share: dated trees, and a walk along their branches.
-- An age is the time before the present.

type Tree
con Node : {left : Tree, right : Tree, age : Float} -> Tree
con Leaf : {age : Float} -> Tree

let ageOf : Tree -> Float = lam tree.
  switch tree case Node node then node.age case Leaf leaf then leaf.age end

recursive let tips : Tree -> Int = lam tree.
  match tree with Node node then addi (tips node.left) (tips node.right) else 1
end

-- The models give the density of a tree with ordered children and nameless tips. This weight makes
-- it that of a tree with named tips and no order, 2^(n-1) / n! times as large.
let weighLabels : Tree -> () = lam tree.
  let n = tips tree in
  weight (subf (mulf (int2float (subi n 1)) (log 2.)) (logFactorial n))

-- A branch runs from the age `start` to the age `stop`, where it splits or is a tip.
type Branch = {start : Float, stop : Float, splits : Bool}

-- Visits the branches depth first. Each is given the state that its parent branch returned.
let descend : all s. (s -> Branch -> s) -> s -> Tree -> () = lam visit. lam initial. lam tree.
  recursive let along = lam state. lam start. lam child.
    let splits = match child with Node _ then true else false in
    let state = visit state {start = start, stop = ageOf child, splits = splits} in
    match child with Node node then
      along state node.age node.left; along state node.age node.right
    else ()
  in
  match tree with Node root then
    along initial root.age root.left; along initial root.age root.right
  else ()

let forEachBranch : (Branch -> ()) -> Tree -> () = lam visit. lam tree.
  descend (lam. lam branch. visit branch) () tree
