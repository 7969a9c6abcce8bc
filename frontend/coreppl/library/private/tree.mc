-- Persistent search trees, balanced by size. Set operations split a tree and `_link` the parts.

type MapTree k v
con MapTip : all k. all v. () -> MapTree k v
con MapNode : all k. all v.
  {size : Int, key : k, value : v, left : MapTree k v, right : MapTree k v} -> MapTree k v

let _size : all k. all v. MapTree k v -> Int = lam tree.
  match tree with MapNode n then n.size else 0

let _node : all k. all v. MapTree k v -> k -> v -> MapTree k v -> MapTree k v =
  lam left. lam key. lam value. lam right.
    let size = addi 1 (addi (_size left) (_size right)) in
    MapNode {size = size, key = key, value = value, left = left, right = right}

let _outweighs : all k. all v. Int -> MapTree k v -> MapTree k v -> Bool = lam times. lam a. lam b.
  gti (addi (_size a) 1) (muli times (addi (_size b) 1))

-- A node, rotated if one side is over three times as heavy as the other.
recursive let _balanced : all k. all v. MapTree k v -> k -> v -> MapTree k v -> MapTree k v =
  lam left. lam key. lam value. lam right.
    if _outweighs 3 right left then
      match right with MapNode r in
      if geqi (addi (_size r.left) 1) (muli 2 (addi (_size r.right) 1)) then
        match r.left with MapNode m in
        _node (_node left key value m.left) m.key m.value (_node m.right r.key r.value r.right)
      else _node (_node left key value r.left) r.key r.value r.right
    else if _outweighs 3 left right then
      match left with MapNode l in
      if geqi (addi (_size l.right) 1) (muli 2 (addi (_size l.left) 1)) then
        match l.right with MapNode m in
        _node (_node l.left l.key l.value m.left) m.key m.value (_node m.right key value right)
      else _node l.left l.key l.value (_node l.right key value right)
    else _node left key value right
end

-- Two trees of any sizes, with a key that lies between theirs.
recursive let _link : all k. all v. MapTree k v -> k -> v -> MapTree k v -> MapTree k v =
  lam left. lam key. lam value. lam right.
    if _outweighs 3 right left then
      match right with MapNode r in _balanced (_link left key value r.left) r.key r.value r.right
    else if _outweighs 3 left right then
      match left with MapNode l in _balanced l.left l.key l.value (_link l.right key value right)
    else _node left key value right
end

-- A key that is there already is kept, and given the new value.
recursive let _insert : all k. all v. (k -> k -> Int) -> k -> v -> MapTree k v -> MapTree k v =
  lam cmp. lam key. lam value. lam tree.
    match tree with MapNode n then
      let order = cmp key n.key in
      if lti order 0 then _balanced (_insert cmp key value n.left) n.key n.value n.right
      else if gti order 0 then _balanced n.left n.key n.value (_insert cmp key value n.right)
      else MapNode {n with value = value}
    else _node tree key value tree
end

-- The node of the key; or else the nearest nodes below and above it. A tip stands for none.
let _neighbours : all k. all v.
  (k -> k -> Int) -> k -> MapTree k v -> (MapTree k v, MapTree k v) =
  lam cmp. lam key. lam tree.
    recursive let descend = lam below. lam above. lam tree.
      match tree with MapNode n then
        let order = cmp key n.key in
        if lti order 0 then descend below tree n.left
        else if gti order 0 then descend tree above n.right
        else (tree, tree)
      else (below, above)
    in descend (MapTip ()) (MapTip ()) tree
