-- Pairs and triples. They compare in dictionary order.

let fst : all a. all b. (a, b) -> a = lam pair. pair.0
let snd : all a. all b. (a, b) -> b = lam pair. pair.1

let tupleEq2 : all a. all b. (a -> a -> Bool) -> (b -> b -> Bool) -> (a, b) -> (a, b) -> Bool =
  lam first. lam second. lam l. lam r. and (first l.0 r.0) (second l.1 r.1)

let tupleCmp2 : all a. all b. (a -> a -> Int) -> (b -> b -> Int) -> (a, b) -> (a, b) -> Int =
  lam first. lam second. lam l. lam r.
    switch first l.0 r.0 case 0 then second l.1 r.1 case order then order end

let tupleCmp3 : all a. all b. all c.
  (a -> a -> Int) -> (b -> b -> Int) -> (c -> c -> Int) -> (a, b, c) -> (a, b, c) -> Int =
  lam first. lam second. lam third. lam l. lam r.
    tupleCmp2 first (tupleCmp2 second third) (l.0, (l.1, l.2)) (r.0, (r.1, r.2))
