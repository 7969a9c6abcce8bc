-- Makes a finite variable the root of its tree, for private/marginal/finite.mc.

include "private/beliefs.mc"

recursive let _makeFirst : Finite -> () = lam node.
  match deref node with {belief = own, link = FiniteUnder {parent = parent, table = table}} then
    _makeFirst parent;
    let entry = lam k. lam j. get table (addi (muli k (length own)) j) in
    let turned = lam j. lam k. entry k j in
    let above = (_carefully (deref parent).belief own entry -1.).0 in
    _asRoot node (_multiplied own above turned).0;
    _asChild parent above node (_hidden (_tableOf (length own) (length above) turned))
  else ()
end
