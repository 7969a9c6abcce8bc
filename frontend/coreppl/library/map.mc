-- Persistent maps, ordered by a comparison of their keys.
--
-- The size is O(1). One key costs O(log n). The union, intersection or difference of m keys with
-- n >= m costs O(m log (n / m + 1)). Functions over all bindings go in the order of the keys.

include "string.mc"
include "private/tree.mc"

type Map k v = {cmp : k -> k -> Int, root : MapTree k v}

let mapEmpty : all k. all v. (k -> k -> Int) -> Map k v = lam cmp. {cmp = cmp, root = MapTip ()}
let mapSize : all k. all v. Map k v -> Int = lam m. _size m.root
let mapLength : all k. all v. Map k v -> Int = lam m. _size m.root
let mapIsEmpty : all k. all v. Map k v -> Bool = lam m. eqi (_size m.root) 0
let mapGetCmpFun : all k. all v. Map k v -> k -> k -> Int = lam m. m.cmp

-- Looking up

let mapFindApplyOrElse : all k. all v. all b. (v -> b) -> (() -> b) -> k -> Map k v -> b =
  lam found. lam missing. lam key. lam m.
    recursive let descend = lam tree.
      match tree with MapNode n then
        let order = m.cmp key n.key in
        if eqi order 0 then tree else descend (if lti order 0 then n.left else n.right)
      else tree
    in match descend m.root with MapNode n then found n.value else missing ()

let mapLookupApplyOrElse : all k. all v. all b. (v -> b) -> (() -> b) -> k -> Map k v -> b =
  lam found. lam missing. lam key. lam m. mapFindApplyOrElse found missing key m

let mapFindOrElse : all k. all v. (() -> v) -> k -> Map k v -> v = lam missing. lam key. lam m.
  mapFindApplyOrElse (lam value. value) missing key m

let mapLookupOrElse : all k. all v. (() -> v) -> k -> Map k v -> v = lam missing. lam key. lam m.
  mapFindOrElse missing key m

let mapLookupOr : all k. all v. v -> k -> Map k v -> v = lam default. lam key. lam m.
  mapFindOrElse (lam. default) key m

let mapFindExn : all k. all v. k -> Map k v -> v = lam key. lam m.
  mapFindOrElse (lam. error (concat "the map has no key " (_show key))) key m

let mapLookup : all k. all v. k -> Map k v -> Option v = lam key. lam m.
  mapFindApplyOrElse (lam value. Some value) (lam. None ()) key m

let mapMem : all k. all v. k -> Map k v -> Bool = lam key. lam m.
  mapFindApplyOrElse (lam. true) (lam. false) key m

let _binding : all k. all v. MapTree k v -> Option (k, v) = lam tree.
  match tree with MapNode n then Some (n.key, n.value) else None ()

-- The binding of the key, or else the nearest below it.
let mapFindLower : all k. all v. k -> Map k v -> Option (k, v) = lam key. lam m.
  _binding (_neighbours m.cmp key m.root).0

let mapFindUpper : all k. all v. k -> Map k v -> Option (k, v) = lam key. lam m.
  _binding (_neighbours m.cmp key m.root).1

recursive let _leftmost : all k. all v. MapTree k v -> MapTree k v = lam tree.
  match tree with MapNode {left = left & MapNode _} then _leftmost left else tree
end

let mapGetMin : all k. all v. Map k v -> Option (k, v) = lam m. _binding (_leftmost m.root)

-- Some binding, in O(1).
let mapChoose : all k. all v. Map k v -> Option (k, v) = lam m. _binding m.root

let mapChooseOrElse : all k. all v. (() -> (k, v)) -> Map k v -> (k, v) = lam missing. lam m.
  optionGetOrElse missing (mapChoose m)

let mapChooseExn : all k. all v. Map k v -> (k, v) = lam m.
  mapChooseOrElse (lam. error "there is nothing to choose from an empty map or set") m

-- Changing one key

let mapInsert : all k. all v. k -> v -> Map k v -> Map k v = lam key. lam value. lam m.
  {m with root = _insert m.cmp key value m.root}

let mapSingleton : all k. all v. (k -> k -> Int) -> k -> v -> Map k v = lam cmp. lam key. lam value.
  {cmp = cmp, root = _node (MapTip ()) key value (MapTip ())}

-- `f` takes the old value first.
let mapInsertWith : all k. all v. (v -> v -> v) -> k -> v -> Map k v -> Map k v =
  lam f. lam key. lam value. lam m.
    mapInsert key (mapFindApplyOrElse (lam old. f old value) (lam. value) key m) m

-- Two trees, where the keys of the first are all below those of the second.
let _glue : all k. all v. MapTree k v -> MapTree k v -> MapTree k v = lam left. lam right.
  recursive let withoutFirst = lam tree.
    match tree with MapNode n in
    match n.left with MapNode _ then _balanced (withoutFirst n.left) n.key n.value n.right
    else n.right
  in
  match _leftmost right with MapNode n then _link left n.key n.value (withoutFirst right) else left

let mapRemove : all k. all v. k -> Map k v -> Map k v = lam key. lam m.
  recursive let remove = lam tree.
    match tree with MapNode n then
      let order = m.cmp key n.key in
      if lti order 0 then _balanced (remove n.left) n.key n.value n.right
      else if gti order 0 then _balanced n.left n.key n.value (remove n.right)
      else _glue n.left n.right
    else tree
  in {m with root = remove m.root}

let mapUpdate : all k. all v. k -> (Option v -> Option v) -> Map k v -> Map k v =
  lam key. lam f. lam m.
    match f (mapLookup key m) with Some value then mapInsert key value m else mapRemove key m

-- All the bindings

let mapFoldWithKey : all k. all v. all a. (a -> k -> v -> a) -> a -> Map k v -> a =
  lam f. lam start. lam m.
    recursive let fold = lam acc. lam tree.
      match tree with MapNode n then fold (f (fold acc n.left) n.key n.value) n.right else acc
    in fold start m.root

let _listed : all k. all v. all b. (k -> v -> b) -> Map k v -> [b] = lam f. lam m.
  mapFoldWithKey (lam done. lam key. lam value. snoc done (f key value)) [] m

let mapBindings : all k. all v. Map k v -> [(k, v)] = lam m. _listed (lam k. lam v. (k, v)) m
let mapToSeq : all k. all v. Map k v -> [(k, v)] = lam m. mapBindings m
let mapKeys : all k. all v. Map k v -> [k] = lam m. _listed (lam key. lam. key) m
let mapValues : all k. all v. Map k v -> [v] = lam m. _listed (lam. lam value. value) m

-- Of equal keys, the last value counts.
let mapFromSeq : all k. all v. (k -> k -> Int) -> [(k, v)] -> Map k v = lam cmp. lam bindings.
  {cmp = cmp, root = foldl (lam tree. lam b. _insert cmp b.0 b.1 tree) (MapTip ()) bindings}

let mapMapAccum : all k. all v. all w. all a.
  (a -> k -> v -> (a, w)) -> a -> Map k v -> (a, Map k w) =
  lam f. lam start. lam m.
    recursive let walk = lam acc. lam tree.
      match tree with MapNode n then
        let left = walk acc n.left in
        let here = f left.0 n.key n.value in
        let right = walk here.0 n.right in
        (right.0, _node left.1 n.key here.1 right.1)
      else (acc, MapTip ())
    in
    let done = walk start m.root in
    (done.0, {cmp = m.cmp, root = done.1})

let mapMapWithKey : all k. all v. all w. (k -> v -> w) -> Map k v -> Map k w = lam f. lam m.
  (mapMapAccum (lam. lam key. lam value. ((), f key value)) () m).1

let mapMap : all k. all v. all w. (v -> w) -> Map k v -> Map k w = lam f. lam m.
  mapMapWithKey (lam. f) m

-- As in Miking, this starts from the greatest key.
let mapMapWithKeyK : all k. all v. all w. all a.
  (k -> v -> (w -> a) -> a) -> Map k v -> (Map k w -> a) -> a =
  lam f. lam m. lam k.
    let step = lam done. lam b. lam next. f b.0 b.1 (lam value. next (mapInsert b.0 value done)) in
    foldlK step (mapEmpty m.cmp) (reverse (mapBindings m)) k

let mapMapK : all k. all v. all w. all a. (v -> (w -> a) -> a) -> Map k v -> (Map k w -> a) -> a =
  lam f. lam m. lam k. mapMapWithKeyK (lam. f) m k

let mapFoldlOption : all k. all v. all a. (a -> k -> v -> Option a) -> a -> Map k v -> Option a =
  lam f. lam start. lam m. optionFoldlM (lam acc. lam b. f acc b.0 b.1) start (mapBindings m)

let mapAny : all k. all v. (k -> v -> Bool) -> Map k v -> Bool = lam p. lam m.
  mapFoldWithKey (lam found. lam key. lam value. if found then true else p key value) false m

let mapAllWithKey : all k. all v. (k -> v -> Bool) -> Map k v -> Bool = lam p. lam m.
  mapFoldWithKey (lam holds. lam key. lam value. and holds (p key value)) true m

let mapAll : all k. all v. (v -> Bool) -> Map k v -> Bool = lam p. lam m. mapAllWithKey (lam. p) m

let mapEq : all k. all v. (v -> v -> Bool) -> Map k v -> Map k v -> Bool = lam eq. lam l. lam r.
  let same = lam a. lam b. if eqi (l.cmp a.0 b.0) 0 then eq a.1 b.1 else false in
  if eqi (mapSize l) (mapSize r) then eqSeq same (mapBindings l) (mapBindings r) else false

-- Dictionary order of the bindings.
let mapCmp : all k. all v. (v -> v -> Int) -> Map k v -> Map k v -> Int = lam cmp. lam l. lam r.
  let order = lam a. lam b. let keys = l.cmp a.0 b.0 in if eqi keys 0 then cmp a.1 b.1 else keys in
  _cmpElements order (mapBindings l) (mapBindings r)

let _linkOption : all k. all v. MapTree k v -> k -> Option v -> MapTree k v -> MapTree k v =
  lam left. lam key. lam value. lam right.
    match value with Some value then _link left key value right else _glue left right

recursive let _sifted : all k. all v. all w. (k -> v -> Option w) -> MapTree k v -> MapTree k w =
  lam f. lam tree.
    match tree with MapNode n then
      _linkOption (_sifted f n.left) n.key (f n.key n.value) (_sifted f n.right)
    else MapTip ()
end

let mapMapOptionWithKey : all k. all v. all w. (k -> v -> Option w) -> Map k v -> Map k w =
  lam f. lam m. {cmp = m.cmp, root = _sifted f m.root}

let mapMapOption : all k. all v. all w. (v -> Option w) -> Map k v -> Map k w = lam f. lam m.
  mapMapOptionWithKey (lam. f) m

let mapFilterWithKey : all k. all v. (k -> v -> Bool) -> Map k v -> Map k v = lam p. lam m.
  mapMapOptionWithKey (lam key. lam value. if p key value then Some value else None ()) m

let mapFilter : all k. all v. (v -> Bool) -> Map k v -> Map k v = lam p. lam m.
  mapFilterWithKey (lam. p) m

-- Two maps

-- `onlyLeft` and `onlyRight` take whole subtrees that the other map has no key among.
let _combined : all k. all a. all b. all c.
  (MapTree k a -> MapTree k c) -> (MapTree k b -> MapTree k c) -> (k -> a -> Option b -> Option c)
  -> Map k a -> Map k b -> Map k c =
  lam onlyLeft. lam onlyRight. lam f. lam l. lam r.
    recursive let split = lam key. lam tree.
      match tree with MapNode n then
        let order = l.cmp key n.key in
        if lti order 0 then
          let s = split key n.left in {s with above = _link s.above n.key n.value n.right}
        else if gti order 0 then
          let s = split key n.right in {s with below = _link n.left n.key n.value s.below}
        else {below = n.left, at = Some n.value, above = n.right}
      else {below = tree, at = None (), above = tree}
    in
    recursive let combine = lam left. lam right.
      match (left, right) with (MapNode n, MapNode _) then
        let s = split n.key right in
        _linkOption (combine n.left s.below) n.key (f n.key n.value s.at) (combine n.right s.above)
      else match left with MapNode _ then onlyLeft left
      else onlyRight right
    in {cmp = l.cmp, root = combine l.root r.root}

let mapMergeWithKey : all k. all a. all b. all c.
  (k -> Option a -> Option b -> Option c) -> Map k a -> Map k b -> Map k c =
  lam f. lam l. lam r.
    let onlyLeft = _sifted (lam key. lam x. f key (Some x) (None ())) in
    let onlyRight = _sifted (lam key. lam y. f key (None ()) (Some y)) in
    _combined onlyLeft onlyRight (lam key. lam x. lam other. f key (Some x) other) l r

let mapMerge : all k. all a. all b. all c.
  (Option a -> Option b -> Option c) -> Map k a -> Map k b -> Map k c =
  lam f. lam l. lam r. mapMergeWithKey (lam. f) l r

let mapUnionWith : all k. all v. (v -> v -> v) -> Map k v -> Map k v -> Map k v =
  lam f. lam l. lam r.
    let both = lam. lam x. lam other. Some (match other with Some y then f x y else x) in
    _combined (lam tree. tree) (lam tree. tree) both l r

-- The second map's values count.
let mapUnion : all k. all v. Map k v -> Map k v -> Map k v = lam l. lam r.
  mapUnionWith (lam. lam y. y) l r

let mapIntersectWith : all k. all a. all b. all c. (a -> b -> c) -> Map k a -> Map k b -> Map k c =
  lam f. lam l. lam r.
    let both = lam. lam x. lam other. optionMap (lam y. f x y) other in
    _combined (lam. MapTip ()) (lam. MapTip ()) both l r

let mapDifference : all k. all v. all w. Map k v -> Map k w -> Map k v = lam l. lam r.
  let both = lam. lam x. lam other. if optionIsSome other then None () else Some x in
  _combined (lam tree. tree) (lam. MapTip ()) both l r
