-- What this includes must not hide TreePPL's `min`, `any` and `zipWith`.
include "seq.mc"

let plus = lam a. lam b. addi a b

-- TreePPL cannot write the pairs of a log weight and a value that `Empirical` takes.
let certainly = lam x. [(negf inf, 0), (0., x)]
