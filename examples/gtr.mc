-- Infers a dated tree from DNA under the general time-reversible (GTR) model of substitution. Each
-- step joins two trees of a forest, as in a coalescent, and Felsenstein's pruning gives the
-- likelihood. Ages are in expected substitutions per site.
--
--   ppl-run examples/gtr.mc --data alignment=examples/data/alignment.fasta \
--     -m mcmc --iterations 50000

include "matrix.mc"

-- A, C, G and T are 0 to 3, and 4 could be any of them.
external alignment : [{name : String, sequence : [Int]}]

type Tree
con Node : {left : Tree, right : Tree, age : Float} -> Tree
con Leaf : {name : String, age : Float} -> Tree

-- `partials` has, for each site, the chance of the tips' bases given each base at the root.
type Subtree = {tree : Tree, age : Float, partials : [[Float]], logLikelihood : Float}

let dot = lam xs. lam ys. sum (zipWith mulf xs ys)
let without = lam s. lam i. concat (subsequence s 0 i) (subsequence s (succ i) (length s))

-- `exchange` has the relative rates between AC, AG, AT, CG, CT and GT.
let rateMatrix = lam frequencies. lam exchange.
  let pair = lam i. lam j. subi (addi i j) (if eqi (mini i j) 0 then 1 else 0) in
  let rate = lam i. lam j.
    if eqi i j then 0. else mulf (get exchange (pair i j)) (get frequencies j)
  in
  let leaving = create 4 (lam i. sum (create 4 (rate i))) in
  let entry = lam i. lam j. if eqi i j then negf (get leaving i) else rate i j in
  let q = matrixCreate [4, 4] (create 16 (lam k. entry (divi k 4) (modi k 4))) in
  matrixMulFloat (divf 1. (dot frequencies leaving)) q

mexpr
let seen = lam code. create 4 (lam base. if or (eqi code base) (eqi code 4) then 1. else 0.) in
let tips = map (lam row. {name = row.name, partials = map seen row.sequence}) alignment in
let counts = create 4 (lam base.
  let count = lam row. int2float (length (filter (eqi base) row.sequence)) in
  divf (sum (map count alignment)) (int2float (length alignment)))
in

-- The prior of the frequencies is flat. They are drawn near those of the data, and the two weights
-- make up for that.
let near = Dirichlet (map (addf 1.) counts) in
let frequencies = assume near in
observe frequencies (Dirichlet (make 4 1.));
cancel (observe frequencies near);
let exchange = assume (Dirichlet (make 6 1.)) in
let q = rateMatrix frequencies exchange in

let subtree = lam tree. lam age. lam partials.
  let logLikelihood = sum (map (lam site. log (dot frequencies site)) partials) in
  {tree = tree, age = age, partials = partials, logLikelihood = logLikelihood}
in

-- What a subtree says at one site of the base of its parent, which has this age.
let upward = lam child : Subtree. lam age.
  let changes = matrixExponential (matrixMulFloat (subf age child.age) q) in
  let rows = create 4 (lam i. create 4 (lam j. tensorGetExn changes [i, j])) in
  lam site. map (dot site) rows
in

recursive let grow = lam forest : [Subtree]. lam youngest.
  let n = length forest in
  if eqi n 1 then (head forest).tree else
    let i = assume (UniformDiscrete 0 (subi n 1)) in
    let j = assume (UniformDiscrete 0 (subi n 2)) in
    let age = addf youngest (assume (Exponential (mulf 2.5 (int2float (muli n (pred n)))))) in
    let others = without forest i in
    match (get forest i, get others j) with (left, right) in
    match (upward left age, upward right age) with (fromLeft, fromRight) in
    let site = lam l. lam r. zipWith mulf (fromLeft l) (fromRight r) in
    let tree = Node {left = left.tree, right = right.tree, age = age} in
    let parent = subtree tree age (zipWith site left.partials right.partials) in
    weight (subf parent.logLikelihood (addf left.logLikelihood right.logLikelihood));
    resample;
    grow (snoc (without others j) parent) age
in

let forest = map (lam tip. subtree (Leaf {name = tip.name, age = 0.}) 0. tip.partials) tips in
weight (sum (map (lam tip. tip.logLikelihood) forest));
grow forest 0.
