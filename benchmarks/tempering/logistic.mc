-- Logistic regression with 20 coefficients.

include "seq.mc"

external xs : [[Float]]
external ys : [Bool]

let dot = lam a. lam b. foldl addf 0. (zipWith mulf a b)
let sigmoid = lam x. divf 1. (addf 1. (exp (negf x)))

mexpr
let coefficients = create 20 (lam. assume (Gaussian 0. 1.)) in
iter2 (lam x. lam y. observe y (Bernoulli (sigmoid (dot coefficients x)))) xs ys;
head coefficients
