let exp = _exp
let log = _log
let pow = _pow
let sqrt = _sqrt
