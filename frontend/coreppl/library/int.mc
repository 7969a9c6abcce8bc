-- Integers.

let maxi : Int -> Int -> Int = lam a. lam b. if gti a b then a else b
let mini : Int -> Int -> Int = lam a. lam b. if lti a b then a else b
let absi : Int -> Int = lam a. if lti a 0 then negi a else a
let succ : Int -> Int = lam a. addi a 1
let pred : Int -> Int = lam a. subi a 1
let isEven : Int -> Bool = lam a. eqi 0 (modi a 2)
let _sign : Int -> Int = lam a. maxi -1 (mini 1 a)
let eqSign : Int -> Int -> Bool = lam a. lam b. eqi (_sign a) (_sign b)
let neqSign : Int -> Int -> Bool = lam a. lam b. neqi (_sign a) (_sign b)
