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

-- Checks that all the tips are of the present, and puts the shorter subtree of each split first.
-- The order changes no answer, but it decides how noisy the estimates are: see docs/tutorial.md.
let datedTree : Tree -> Tree = lam tree.
  let refuse = lam what. lam number.
    error (concat "the model needs a dated tree, but " (concat what (float2string number)))
  in
  -- Gives also the length of all the branches below the age `start`.
  recursive let arrange = lam start. lam tree.
    let stem = subf start (ageOf tree) in
    (if geqf stem 0. then () else refuse "a branch has the length " stem);
    match tree with Node node then
      let a = arrange node.age node.left in
      let b = arrange node.age node.right in
      let node =
        if leqf a.length b.length then {node with left = a.tree, right = b.tree}
        else {node with left = b.tree, right = a.tree}
      in {tree = Node node, length = addf stem (addf a.length b.length)}
    else if eqf (ageOf tree) 0. then {tree = tree, length = stem}
    else refuse "the tips are not equally far from the root: one falls short by " (ageOf tree)
  in (arrange (ageOf tree) tree).tree

let samplingChance : Float -> Float = lam rho.
  if and (gtf rho 0.) (leqf rho 1.) then rho
  else error (concat "rho is a probability, above 0 and at most 1, but is " (float2string rho))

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
