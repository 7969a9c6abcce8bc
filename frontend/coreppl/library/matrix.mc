-- Matrices as tensors of rank 2. A vector is a matrix of one row or one column.

include "ext/matrix-ext.mc"

-- The elements are given row after row.
let matrixCreate : [Int] -> [Float] -> Tensor[Float] = lam shape. lam s.
  if eqi (length s) (_checkedVolume shape) then _tensor shape s else _lengthMisfit s shape

let rvecCreate : Int -> [Float] -> Tensor[Float] = lam n. lam s. matrixCreate [1, n] s
let cvecCreate : Int -> [Float] -> Tensor[Float] = lam n. lam s. matrixCreate [n, 1] s

let vecToSeqExn : all a. Tensor[a] -> [a] = lam t.
  match t._shape with [1, _] | [_, 1] then _elements t
  else error (concat "vecToSeqExn needs one row or one column, but the shape is " (_show t._shape))
