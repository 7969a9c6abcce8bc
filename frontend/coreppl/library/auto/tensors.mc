-- The tensor functions that Miking has as builtins.
--
-- A tensor is a run of a buffer, in row-major order. Slices and reshapes share the buffer.
-- `_write` makes every buffer of its element type a reference, so only the setters may use it.

type Tensor s = {_buffer : {_cells : s}, _offset : Int, _shape : [Int]}

let tensorShape : all a. Tensor[a] -> [Int] = lam t. t._shape
let tensorRank : all a. Tensor[a] -> Int = lam t. length t._shape

let _volume : [Int] -> Int = lam shape. foldl muli 1 shape

let _sameInts : [Int] -> [Int] -> Bool = lam l. lam r.
  if eqi (length l) (length r) then
    _count (lam same. lam i. and same (eqi (get l i) (get r i))) true 0 (length l)
  else false

-- Stops with "`what` does not fit a tensor of shape ...".
let _misfit : all a. String -> [Int] -> a = lam what. lam shape.
  error (concat what (concat " does not fit a tensor of shape " (_show shape)))

let _checkedVolume : [Int] -> Int = lam shape.
  let rough = foldl (lam size. lam n. mulf size (int2float (maxi n 1))) 1. shape in
  if and (geqi (foldl mini 0 shape) 0) (ltf rough 9e18) then _volume shape
  else error (concat "a tensor cannot have the shape " (_show shape))

let _tensor : all a. [Int] -> [a] -> Tensor[a] = lam shape. lam cells.
  {_buffer = {_cells = cells}, _offset = 0, _shape = shape}

-- The elements as they are now. Later writes do not change the result.
let _elements : all a. Tensor[a] -> [a] = lam t.
  let cells = t._buffer._cells in
  let size = _volume t._shape in
  if eqi size (length cells) then cells else _slice cells t._offset size

let _cell : all a. Tensor[a] -> Int -> a = lam t. lam k. get t._buffer._cells (addi t._offset k)

-- The index of the k-th element.
let _indexAt : [Int] -> Int -> [Int] = lam shape. lam k.
  let rank = length shape in
  create rank (lam d.
    let stride = _count (lam size. lam e. muli size (get shape e)) 1 (addi d 1) rank in
    modi (divi k stride) (get shape d))

-- The place of an index among those of its length, which is at most the rank.
let _placeOf : [Int] -> [Int] -> Int = lam shape. lam index.
  let step = lam place. lam d.
    let i = get index d in
    if and (geqi i 0) (lti i (get shape d)) then addi (muli place (get shape d)) i
    else _misfit (concat "the index " (_show index)) shape
  in _count step 0 0 (length index)

let _elementPlace : [Int] -> [Int] -> Int = lam shape. lam index.
  if eqi (length index) (length shape) then _placeOf shape index
  else _misfit (concat "the index " (_show index)) shape

let _linearPlace : [Int] -> Int -> Int = lam shape. lam k.
  if and (geqi k 0) (lti k (_volume shape)) then k
  else _misfit (concat "the linear index " (_show k)) shape

let tensorCreateDense : all a. [Int] -> ([Int] -> a) -> Tensor[a] = lam shape. lam f.
  _tensor shape (create (_checkedVolume shape) (lam k. f (_indexAt shape k)))

let tensorCreateCArrayInt : [Int] -> ([Int] -> Int) -> Tensor[Int] = lam shape. lam f.
  tensorCreateDense shape f

let tensorCreateCArrayFloat : [Int] -> ([Int] -> Float) -> Tensor[Float] = lam shape. lam f.
  tensorCreateDense shape f

let tensorCreateUninitInt : [Int] -> Tensor[Int] = lam shape.
  _tensor shape (make (_checkedVolume shape) 0)

let tensorCreateUninitFloat : [Int] -> Tensor[Float] = lam shape.
  _tensor shape (make (_checkedVolume shape) 0.)

let tensorGetExn : all a. Tensor[a] -> [Int] -> a = lam t. lam index.
  _cell t (_elementPlace t._shape index)

let tensorLinearGetExn : all a. Tensor[a] -> Int -> a = lam t. lam k.
  _cell t (_linearPlace t._shape k)

let _setCell : all a. Tensor[a] -> Int -> a -> () = lam t. lam k. lam x.
  _write t._buffer (set t._buffer._cells (addi t._offset k) x)

let tensorSetExn : all a. Tensor[a] -> [Int] -> a -> () = lam t. lam index. lam x.
  _setCell t (_elementPlace t._shape index) x

let tensorLinearSetExn : all a. Tensor[a] -> Int -> a -> () = lam t. lam k. lam x.
  _setCell t (_linearPlace t._shape k) x

let tensorCopy : all a. Tensor[a] -> Tensor[a] = lam t. _tensor t._shape (_elements t)

let tensorReshapeExn : all a. Tensor[a] -> [Int] -> Tensor[a] = lam t. lam shape.
  if eqi (_checkedVolume shape) (_volume t._shape) then {t with _shape = shape}
  else _misfit (concat "the new shape " (_show shape)) t._shape

-- What is left when the first indices are fixed.
let tensorSliceExn : all a. Tensor[a] -> [Int] -> Tensor[a] = lam t. lam index.
  let fixed = length index in
  if gti fixed (tensorRank t) then _misfit (concat "the index " (_show index)) t._shape else
    let shape = create (subi (tensorRank t) fixed) (lam d. get t._shape (addi fixed d)) in
    let offset = addi t._offset (muli (_placeOf t._shape index) (_volume shape)) in
    {t with _offset = offset, _shape = shape}

-- `count` of the slices along the first dimension, from `start` on.
let tensorSubExn : all a. Tensor[a] -> Int -> Int -> Tensor[a] = lam t. lam start. lam count.
  let rows = if null t._shape then -1 else head t._shape in
  if and (geqi (mini start count) 0) (leqi count (subi rows start)) then
    let stride = _count (lam size. lam d. muli size (get t._shape d)) 1 1 (tensorRank t) in
    let shape = mapi (lam d. lam n. if eqi d 0 then count else n) t._shape in
    {t with _offset = addi t._offset (muli start stride), _shape = shape}
  else
    let what = concat (concat "a run of " (_show count)) (concat " from " (_show start)) in
    _misfit what t._shape

-- A copy, with two dimensions swapped.
let tensorTransposeExn : all a. Tensor[a] -> Int -> Int -> Tensor[a] = lam t. lam d. lam e.
  let swap = lam s.
    mapi (lam i. lam. get s (if eqi i d then e else if eqi i e then d else i)) s
  in
  if and (geqi (mini d e) 0) (lti (maxi d e) (tensorRank t)) then
    tensorCreateDense (swap t._shape) (lam index. tensorGetExn t (swap index))
  else _misfit (concat "the pair of dimensions " (_show (d, e))) t._shape

let tensorIterSlice : all a. (Int -> Tensor[a] -> ()) -> Tensor[a] -> () = lam f. lam t.
  if null t._shape then f 0 t
  else _count (lam. lam i. f i (tensorSliceExn t [i])) () 0 (head t._shape)

let tensorEq : all a. all b. (a -> b -> Bool) -> Tensor[a] -> Tensor[b] -> Bool =
  lam eq. lam l. lam r.
    if _sameInts l._shape r._shape then
      let size = _volume l._shape in
      eqi size (_first (lam k. not (eq (_cell l k) (_cell r k))) size)
    else false

let tensor2string : all a. (a -> String) -> Tensor[a] -> String = lam show. lam t.
  recursive let text = lam indent. lam t.
    if null t._shape then show (_cell t 0) else
      let flat = eqi (tensorRank t) 1 in
      let inner = snoc indent '\t' in
      let add = lam done. lam i.
        let gap = if eqi i 0 then "" else if flat then ", " else concat ",\n" inner in
        concat (concat done gap) (text inner (tensorSliceExn t [i]))
      in
      let body = _count add (if flat then "[" else concat "[\n" inner) 0 (head t._shape) in
      snoc (if flat then body else concat (snoc body '\n') indent) ']'
  in text "" t
