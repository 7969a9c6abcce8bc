-- Functions on whole tensors. The basic ones, in auto/tensors.mc, need no include.

include "string.mc"
include "auto/tensors.mc"
include "private/dense.mc"

type TCreate a = [Int] -> ([Int] -> a) -> Tensor[a]

-- Indices, in row-major order

let linearToCartesianIndex : [Int] -> Int -> [Int] = lam shape. lam k. _indexAt shape k

-- Missing indices at the end count as 0.
let cartesianToLinearIndex : [Int] -> [Int] -> Int = lam shape. lam index.
  let at = lam d. if lti d (length index) then get index d else 0 in
  foldli (lam place. lam d. lam n. addi (muli place n) (at d)) 0 shape

let indexFoldu : all a. (a -> Int -> a) -> a -> Int -> Int -> a =
  lam f. lam start. lam from. lam to. _count f start from to

let indexFoldRM : all a. (a -> [Int] -> a) -> a -> [Int] -> a = lam f. lam start. lam shape.
  _count (lam acc. lam k. f acc (_indexAt shape k)) start 0 (_volume shape)

let optionIndexFoldRMM : all a. (a -> [Int] -> Option a) -> a -> [Int] -> Option a =
  lam f. lam start. lam shape. optionFoldlM f start (create (_volume shape) (_indexAt shape))

-- Shapes

let tensorSize : all a. Tensor[a] -> Int = lam t. _volume t._shape
let tensorHasRank : all a. Tensor[a] -> Int -> Bool = lam t. lam rank. eqi (tensorRank t) rank
let tensorHasShape : all a. Tensor[a] -> [Int] -> Bool = lam t. lam shape. _sameInts t._shape shape

let tensorHasSameShape : all a. all b. Tensor[a] -> Tensor[b] -> Bool = lam l. lam r.
  _sameInts l._shape r._shape

let tensorDimsEqual : all a. Tensor[a] -> Bool = lam t.
  forAll (lam n. eqi n (head t._shape)) t._shape

let _shapesMisfit : all a. all b. all c. String -> Tensor[a] -> Tensor[b] -> c =
  lam need. lam l. lam r.
    _butShapes need (_show l._shape) (_show r._shape)

-- Making and reading

let tensorCreate : all a. TCreate a = lam shape. lam f. tensorCreateDense shape f

let tensorDenseRepeat : all a. [Int] -> a -> Tensor[a] = lam shape. lam x.
  _tensor shape (make (_checkedVolume shape) x)

let tensorOfSeqOrElse : all a. (() -> Tensor[a]) -> TCreate a -> [Int] -> [a] -> Tensor[a] =
  lam otherwise. lam creator. lam shape. lam s.
    if eqi (length s) (_checkedVolume shape) then
      tensorReshapeExn (creator [length s] (lam index. get s (head index))) shape
    else otherwise ()

let _lengthMisfit : all a. all b. [a] -> [Int] -> b = lam s. lam shape.
  _misfit (concat "a sequence of length " (_show (length s))) shape

let tensorOfSeqExn : all a. TCreate a -> [Int] -> [a] -> Tensor[a] = lam creator. lam shape. lam s.
  tensorOfSeqOrElse (lam. _lengthMisfit s shape) creator shape s

let tensorToSeqOrElse : all a. (() -> [a]) -> Tensor[a] -> [a] = lam otherwise. lam t.
  if tensorHasRank t 1 then _elements t else otherwise ()

let tensorToSeqExn : all a. Tensor[a] -> [a] = lam t.
  if tensorHasRank t 1 then _elements t
  else error (concat "tensorToSeqExn needs rank 1, but the shape is " (_show t._shape))

-- A copy of the elements whose index along each dimension is among those given for it.
let tensorSubSeqExn : all a. TCreate a -> Tensor[a] -> [[Int]] -> Tensor[a] =
  lam creator. lam t. lam chosen.
    creator (map length chosen) (lam index. tensorGetExn t (zipWith get chosen index))

let tensorMapCopy : all a. (a -> a) -> Tensor[a] -> Tensor[a] = lam f. lam t.
  _tensor t._shape (map f (_elements t))

let tensorMapiCopy : all a. ([Int] -> a -> a) -> Tensor[a] -> Tensor[a] = lam f. lam t.
  _tensor t._shape (mapi (lam k. lam x. f (_indexAt t._shape k) x) (_elements t))

let tensorCumsumiCopy : Tensor[Int] -> Tensor[Int] = lam t.
  _tensor t._shape (mapAccumL (lam sum. lam x. (addi sum x, addi sum x)) 0 (_elements t)).1

-- Writing. These store what `f` gives in the last tensor.

let _update : all a. all b. (() -> ()) -> (Int -> a -> b -> b) -> Tensor[a] -> Tensor[b] -> () =
  lam otherwise. lam f. lam from. lam to.
    if tensorHasSameShape from to then
      _count (lam. lam k. _setCell to k (f k (_cell from k) (_cell to k))) () 0 (tensorSize to)
    else otherwise ()

let _unequalShapes : all a. all b. Tensor[a] -> Tensor[b] -> () -> () = lam l. lam r. lam.
  _shapesMisfit "this needs two tensors of one shape" l r

let tensorMapOrElse : all a. all b. (() -> ()) -> (a -> b -> b) -> Tensor[a] -> Tensor[b] -> () =
  lam otherwise. lam f. lam from. lam to. _update otherwise (lam. f) from to

let tensorMapiOrElse :
  all a. all b. (() -> ()) -> ([Int] -> a -> b -> b) -> Tensor[a] -> Tensor[b] -> () =
  lam otherwise. lam f. lam from. lam to.
    _update otherwise (lam k. lam x. lam y. f (_indexAt to._shape k) x y) from to

let tensorMapExn : all a. all b. (a -> b -> b) -> Tensor[a] -> Tensor[b] -> () =
  lam f. lam from. lam to. tensorMapOrElse (_unequalShapes from to) f from to

let tensorMapiExn : all a. all b. ([Int] -> a -> b -> b) -> Tensor[a] -> Tensor[b] -> () =
  lam f. lam from. lam to. tensorMapiOrElse (_unequalShapes from to) f from to

let tensorMapInplace : all a. (a -> a) -> Tensor[a] -> () = lam f. lam t.
  tensorMapExn (lam x. lam. f x) t t

let tensorMapiInplace : all a. ([Int] -> a -> a) -> Tensor[a] -> () = lam f. lam t.
  tensorMapiExn (lam index. lam x. lam. f index x) t t

let tensorBlitExn : all a. Tensor[a] -> Tensor[a] -> () = lam from. lam to.
  tensorMapExn (lam x. lam. x) from to

let tensorCumsumiExn : Tensor[Int] -> Tensor[Int] -> () = lam from. lam to.
  let add = lam k. lam x. lam. if eqi k 0 then x else addi (_cell to (pred k)) x in
  _update (_unequalShapes from to) add from to

let tensorCumsumiInplace : Tensor[Int] -> () = lam t. tensorCumsumiExn t t

-- Folding. Each element is read when its turn comes, so `f` may write to the tensor.

let tensorFoldliSlice : all a. all b. (b -> Int -> Tensor[a] -> b) -> b -> Tensor[a] -> b =
  lam f. lam start. lam t.
    _count (lam acc. lam i. f acc i (tensorSliceExn t [i])) start 0 (head t._shape)

let tensorFoldlSlice : all a. all b. (b -> Tensor[a] -> b) -> b -> Tensor[a] -> b =
  lam f. lam start. lam t. tensorFoldliSlice (lam acc. lam. lam slice. f acc slice) start t

let tensorFold : all a. all b. (b -> a -> b) -> b -> Tensor[a] -> b = lam f. lam start. lam t.
  _count (lam acc. lam k. f acc (_cell t k)) start 0 (tensorSize t)

let tensorFoldi : all a. all b. (b -> [Int] -> a -> b) -> b -> Tensor[a] -> b =
  lam f. lam start. lam t.
    _count (lam acc. lam k. f acc (_indexAt t._shape k) (_cell t k)) start 0 (tensorSize t)

let tensorIter : all a. (a -> ()) -> Tensor[a] -> () = lam f. lam t.
  tensorFold (lam. lam x. f x) () t

let tensorIteri : all a. ([Int] -> a -> ()) -> Tensor[a] -> () = lam f. lam t.
  tensorFoldi (lam. lam index. lam x. f index x) () t

-- Searching

-- The first of the greatest.
let tensorMax : all a. (a -> a -> Int) -> Tensor[a] -> Option a = lam cmp. lam t.
  if eqi (tensorSize t) 0 then None ()
  else Some (tensorFold (lam best. lam x. if gti (cmp x best) 0 then x else best) (_cell t 0) t)

let tensorMin : all a. (a -> a -> Int) -> Tensor[a] -> Option a = lam cmp. lam t.
  tensorMax (lam x. lam y. cmp y x) t

let tensorFindi : all a. (a -> Bool) -> Tensor[a] -> Option (a, [Int]) = lam p. lam t.
  let k = _first (lam k. p (_cell t k)) (tensorSize t) in
  if lti k (tensorSize t) then Some (_cell t k, _indexAt t._shape k) else None ()

let tensorFind : all a. (a -> Bool) -> Tensor[a] -> Option a = lam p. lam t. find p (_elements t)

let tensorIndex : all a. (a -> Bool) -> Tensor[a] -> Option [Int] = lam p. lam t.
  optionMap (lam found. found.1) (tensorFindi p t)

let tensorAny : all a. (a -> Bool) -> Tensor[a] -> Bool = lam p. lam t. any p (_elements t)
let tensorAll : all a. (a -> Bool) -> Tensor[a] -> Bool = lam p. lam t. forAll p (_elements t)
let tensorFilter : all a. (a -> Bool) -> Tensor[a] -> [a] = lam p. lam t. filter p (_elements t)

let tensorFilteri : all a. ([Int] -> a -> Bool) -> Tensor[a] -> [[Int]] = lam p. lam t.
  tensorFoldi (lam found. lam index. lam x. if p index x then snoc found index else found) [] t
