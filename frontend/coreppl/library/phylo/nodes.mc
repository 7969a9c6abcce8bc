-- The type of trees.

-- `index` numbers the nodes, the tips first, and goes with a branch when the tree is moved.
-- `tipCount` counts those below. In a tree without dates, every age is 0.
type Phylogeny
con Phylogeny : {
  children : [Phylogeny], length : Float, name : String, age : Float, index : Int, tipCount : Int
} -> Phylogeny

let _fields = lam tree. match tree with Phylogeny fields in fields
let _children : Phylogeny -> [Phylogeny] = lam tree. (_fields tree).children
let _child : Phylogeny -> Int -> Phylogeny = lam tree. lam k. get (_children tree) k
let _length : Phylogeny -> Float = lam tree. (_fields tree).length
let _age : Phylogeny -> Float = lam tree. (_fields tree).age
let _index : Phylogeny -> Int = lam tree. (_fields tree).index
let _tips : Phylogeny -> Int = lam tree. (_fields tree).tipCount
let _isTip : Phylogeny -> Bool = lam tree. null (_children tree)

let _tip : String -> Int -> Float -> Phylogeny = lam name. lam index. lam branch.
  Phylogeny {children = [], length = branch, name = name, age = 0., index = index, tipCount = 1}
