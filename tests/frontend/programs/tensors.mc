include "matrix.mc"
include "ext/mat-ext.mc"

type Tree
con Tip : Mat Float -> Tree
con Fork : [Tree] -> Tree

let counting = lam shape. tensorCreateDense shape (cartesianToLinearIndex shape)
let flat = lam t. tensorToSeqExn (tensorReshapeExn t [tensorSize t])
let mat = lam m. lam n. lam s. matFromArrExn m n (extArrOfSeq extArrKindFloat64 s)

mexpr
let t = counting [2, 3, 2] in
let row = tensorSliceExn t [1] in
let rows = tensorSubExn row 1 2 in
let copy = tensorCopy rows in
utest (tensorShape row, tensorShape rows, flat rows) with ([3, 2], [2, 2], [8, 9, 10, 11]) in
utest flat (tensorTransposeExn row 0 1) with [6, 8, 10, 7, 9, 11] in
tensorSetExn rows [1, 0] -1;
tensorLinearSetExn (tensorReshapeExn t [12]) 8 -2;
utest (tensorGetExn t [1, 2, 0], flat rows, flat copy) with (-1, [-2, 9, -1, 11], [8, 9, 10, 11]) in
tensorMapInplace negi (tensorSliceExn t [0]);
tensorBlitExn copy rows;
tensorCumsumiInplace rows;
utest flat t with [0, -1, -2, -3, -4, -5, 6, 7, 8, 17, 27, 38] in
utest tensor2string int2string copy with "[\n\t[8, 9],\n\t[10, 11]\n]" in
utest (tensorMax subi t, tensorFindi (lti 7) t) with (Some 38, Some (8, [1, 1, 0])) in
utest tensorFilteri (lam. lam x. isEven x) copy with [[0, 0], [1, 0]] in
utest flat (tensorSubSeqExn tensorCreate copy [[1], [1, 0]]) with [11, 10] in
utest (tensorEq eqi copy copy, tensorEq eqi copy rows) with (true, false) in
utest (tensorGetExn (counting []) [], flat (counting [2, 0])) with (0, []) in

let a = matrixCreate [2, 3] [1., 2., 3., 4., 5., 6.] in
utest flat (matrixMul a (matrixTranspose a)) with [14., 32., 32., 77.] in
utest vecToSeqExn (matrixMul (tensorSubExn a 1 1) (cvecCreate 3 [1., 0., 2.])) with [16.] in
utest flat (matrixElemAdd a (matrixElemMul a (matrixMulFloat 2. a))) with [3., 10., 21., 36., 55., 78.] in

let shared = extArrMake extArrKindFloat64 4 1. in
let m = matFromArrExn 2 2 shared in
let before = matCopy m in
let cells = extArrToSeq shared in
let tree = Fork [Tip m, Tip before] in
matSetExn m 0 1 5.;
utest (extArrToSeq shared, cells) with ([1., 5., 1., 1.], [1., 1., 1., 1.]) in
utest tree with Fork [Tip (mat 2 2 [1., 5., 1., 1.]), Tip (mat 2 2 cells)] in
utest matMul m (matTranspose m) with Right (mat 2 2 [26., 6., 6., 2.]) in
utest matAdd m (mat 1 1 [0.]) with Left (DimensionMismatch ()) in
utest matExp (mat 1 2 [0., 0.]) with Left (NotSquare ()) in
utest (matTranposeNoAlloc m before, matGetExn before 1 0) with (Right (), 5.) in
()
