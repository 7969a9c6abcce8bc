let maxi : Int -> Int -> Int = lam a. lam b. if gti a b then a else b
let mini : Int -> Int -> Int = lam a. lam b. if lti a b then a else b
