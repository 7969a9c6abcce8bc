-- Mutable arrays. `Arr` and `ExtArr` are the same here, and both kinds of float have 64 bits.

include "common.mc"

type Arr a = {_cells : [a]}
type ExtArr a = {_cells : [a]}

-- It gives what an array holds before it is written.
type ExtArrKind a = {_blank : () -> a}

let arrCreate : all a. Int -> (Int -> a) -> Arr a = lam n. lam f. {_cells = create n f}

let arrMake : all a. Int -> a -> Arr a = lam n. lam x.
  if geqi n 0 then arrCreate n (lam. x)
  else error (concat "an array cannot have the length " (_show n))

let arrMakeUninitFloat : Int -> Arr Float = lam n. arrMake n 0.
let arrLength : all a. Arr a -> Int = lam a. length a._cells
let arrGetExn : all a. Arr a -> Int -> a = lam a. lam i. get a._cells i
let arrSetExn : all a. Arr a -> Int -> a -> () = lam a. lam i. lam x. _write a (set a._cells i x)

-- A copy of `count` elements from `start` on.
let arrSub : all a. Arr a -> Int -> Int -> Arr a = lam a. lam start. lam count.
  {_cells = _slice a._cells start count}

let extArrKindFloat64 : ExtArrKind Float = {_blank = lam. 0.}
let extArrKindFloat32 : ExtArrKind Float = {_blank = lam. 0.}
let extArrKind : all a. ExtArr a -> ExtArrKind a = lam a. {_blank = lam. get a._cells 0}
let externalExtArrKind : all a. ExtArr a -> ExtArrKind a = lam a. extArrKind a

let extArrMake : all a. ExtArrKind a -> Int -> a -> ExtArr a = lam. lam n. lam x. arrMake n x

let extArrMakeUninit : all a. ExtArrKind a -> Int -> ExtArr a = lam kind. lam n.
  if eqi n 0 then arrCreate 0 (lam. never) else arrMake n (kind._blank ())

let extArrOfSeq : all a. ExtArrKind a -> [a] -> ExtArr a = lam. lam s. {_cells = s}
let extArrToSeq : all a. ExtArr a -> [a] = lam a. a._cells
let extArrCopy : all a. ExtArr a -> ExtArr a = lam a. {_cells = a._cells}
let extArrLength : all a. ExtArr a -> Int = lam a. arrLength a
let extArrGetExn : all a. ExtArr a -> Int -> a = lam a. lam i. arrGetExn a i
let extArrSetExn : all a. ExtArr a -> Int -> a -> () = lam a. lam i. lam x. arrSetExn a i x
let extArrFill : all a. ExtArr a -> a -> () = lam a. lam x. _write a (make (arrLength a) x)
