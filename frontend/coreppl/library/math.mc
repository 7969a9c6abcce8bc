-- Counting. The rest of the mathematics is in the files included here.

include "int.mc"
include "float.mc"
include "ext/math-ext.mc"

let logFactorial : Int -> Float = lam n. if leqi n 1 then 0. else _lgamma (int2float (addi n 1))

let fact : Int -> Int = lam n.
  recursive let product = lam i. lam acc. if leqi i n then product (addi i 1) (muli acc i) else acc
  in if lti n 0 then error "fact needs a number that is not negative" else product 2 1

-- The ways to choose k of n.
let binomial : Int -> Int -> Int = lam n. lam k.
  -- acc * m / i is whole. It is split so that no step overflows unless the answer does.
  recursive let choose = lam i. lam acc.
    if gti i (mini k (subi n k)) then acc else
      let m = addi (subi n i) 1 in
      choose (addi i 1) (addi (muli (divi acc i) m) (divi (muli (modi acc i) m) i))
  in if or (lti k 0) (gti k n) then 0 else choose 1 1

let pascalrow : Int -> [Int] = lam n. create (addi n 1) (binomial n)
let pascal : Int -> [[Int]] = lam rows. create rows pascalrow
