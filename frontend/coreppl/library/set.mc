-- Persistent sets, with the costs of map.mc.

include "map.mc"

type Set a = Map a ()

let setEmpty : all a. (a -> a -> Int) -> Set a = lam cmp. mapEmpty cmp
let setSingleton : all a. (a -> a -> Int) -> a -> Set a = lam cmp. lam x. mapSingleton cmp x ()
let setSize : all a. Set a -> Int = lam s. mapSize s
let setIsEmpty : all a. Set a -> Bool = lam s. mapIsEmpty s
let setMem : all a. a -> Set a -> Bool = lam x. lam s. mapMem x s
let setInsert : all a. a -> Set a -> Set a = lam x. lam s. mapInsert x () s
let setRemove : all a. a -> Set a -> Set a = lam x. lam s. mapRemove x s
let setToSeq : all a. Set a -> [a] = lam s. mapKeys s
let setOfKeys : all k. all v. Map k v -> Set k = lam m. mapMap (lam. ()) m

-- Of equal elements, the last is kept.
let setOfSeq : all a. (a -> a -> Int) -> [a] -> Set a = lam cmp. lam s.
  {cmp = cmp, root = foldr (lam x. lam tree. _insert cmp x () tree) (MapTip ()) s}

let setChoose : all a. Set a -> Option a = lam s. optionMap (lam b. b.0) (mapChoose s)
let setChooseExn : all a. Set a -> a = lam s. (mapChooseExn s).0

let setFold : all a. all b. (b -> a -> b) -> b -> Set a -> b = lam f. lam start. lam s.
  mapFoldWithKey (lam acc. lam x. lam. f acc x) start s

let setMap : all a. all b. (b -> b -> Int) -> (a -> b) -> Set a -> Set b = lam cmp. lam f. lam s.
  {cmp = cmp, root = setFold (lam tree. lam x. _insert cmp (f x) () tree) (MapTip ()) s}

let setAny : all a. (a -> Bool) -> Set a -> Bool = lam p. lam s. mapAny (lam x. lam. p x) s

let setFilter : all a. (a -> Bool) -> Set a -> Set a = lam p. lam s.
  mapFilterWithKey (lam x. lam. p x) s

let setUnion : all a. Set a -> Set a -> Set a = lam l. lam r. mapUnion l r

let setIntersect : all a. Set a -> Set a -> Set a = lam l. lam r.
  mapIntersectWith (lam. lam. ()) l r

let setSubtract : all a. Set a -> Set a -> Set a = lam l. lam r. mapDifference l r
let setDisjoint : all a. Set a -> Set a -> Bool = lam l. lam r. setIsEmpty (setIntersect l r)

let setSubset : all a. Set a -> Set a -> Bool = lam l. lam r.
  not (setAny (lam x. not (setMem x r)) l)

let setEq : all a. Set a -> Set a -> Bool = lam l. lam r. mapEq (lam. lam. true) l r
let setCmp : all a. Set a -> Set a -> Int = lam l. lam r. mapCmp (lam. lam. 0) l r
