-- What this includes must not hide TreePPL's `min`, `any` and `zipWith`.
include "seq.mc"

let plus = lam a. lam b. addi a b
