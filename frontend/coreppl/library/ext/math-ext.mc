-- Elementary and special functions.

let pi : Float = 3.141592653589793
let exp : Float -> Float = _exp
let expm1 : Float -> Float = _expm1
let log : Float -> Float = _log
let log1p : Float -> Float = _log1p
let pow : Float -> Float -> Float = _pow
let sqrt : Float -> Float = _sqrt
let sin : Float -> Float = _sin
let cos : Float -> Float = _cos
let atan : Float -> Float = _atan
let atan2 : Float -> Float -> Float = _atan2
let logGamma : Float -> Float = _lgamma
