-- These hide a size from the compiler, for code that seldom runs and is not worth unrolling.
-- `witness` is any number that is not negative and is known only at run time.

let _unknown : Float -> Int -> Int = lam witness. lam n. if ltf witness 0. then 0 else n
let _unsized : Float -> [Float] -> [Float] = lam witness. lam s. if ltf witness 0. then [] else s

-- No pass folds a Float to an Int, so this needs no witness.
let _hidden : [Float] -> [Float] = lam s. _unsized (int2float (floorfi 0.)) s
