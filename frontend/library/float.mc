let inf : Float = 1e999
let maxf : Float -> Float -> Float = lam a. lam b. if gtf a b then a else b
let minf : Float -> Float -> Float = lam a. lam b. if ltf a b then a else b
let absf : Float -> Float = lam a. if leqf a 0. then subf 0. a else a
