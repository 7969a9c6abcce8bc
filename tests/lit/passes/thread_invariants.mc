-- A walk over an observed tree hands its random rate back, so that no frame holds it.
-- RUN: ppl-opt %s -p convert-ppl-to-anf,anf-thread-invariants,anf-decompose --no-locations | filecheck %s
-- RUN: ppl-translate %s --emit=pcfg --disable thread-invariants | filecheck %s --check-prefix=OFF

-- CHECK: pcfg.frame @{{walk[\w.]*}} [!ppl.variant<"Tree">]
-- CHECK: pcfg.func @walk -> [f64]
-- OFF: pcfg.frame @{{walk[\w.]*}} [{{.*}}f64{{.*}}]
type Tree
con Leaf : Int -> Tree
con Node : (Tree, Tree) -> Tree
external tree : Tree
mexpr
recursive let walk = lam rate. lam tree.
  match tree with Node (left, right) then walk rate left; walk rate right
  else match tree with Leaf n in observe n (Poisson rate); resample
in walk (assume (Exponential 1.)) tree
