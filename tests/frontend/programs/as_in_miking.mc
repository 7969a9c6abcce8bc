-- Ties, NaN, empty input, and which calls a function makes in which order.

include "stats.mc"
include "set.mc"
include "tuple.mc"

let byFirst = lam l. lam r. subi l.0 r.0
let tied = [(1, 'a'), (0, 'b'), (1, 'c'), (0, 'd')]
let none : [Int] = []

let seen = ref none
let noting = lam f. lam x. modref seen (snoc (deref seen) x); f x
let pairing = lam x. lam y. noting (lam. eqi x y) (addi (muli 10 x) y)
let calls = lam. let made = deref seen in modref seen none; made

utest (min byFirst tied, max byFirst tied) with (Some (0, 'd'), Some (1, 'c'))
utest map snd (sort (lam l. lam r. if lti l.0 r.0 then -1 else 1) tied) with "bdac"
utest permute "abc" [30, 10, 10] with "bca"
utest distinctSorted (eqfApprox 1.) [0., 0.75, 1.5, 2.25] with [0., 1.5]
utest map isNaN [minf nan 0., minf 0. nan, maxf nan 0., maxf 0. nan] with [true, true, true, true]
utest (eqfApprox -1. 2. 2., eqfApprox nan 2. 2.) with (false, false)
utest (init none, transpose [none], scanl addi 1 none, sumi none) with ([], [], [1], 0)

utest calls (partition (noting isEven) [1, 2, 3]) with [3, 2, 1]
utest calls (lastIndex (noting isEven) [1, 2, 3]) with [1, 2, 3]
utest calls (findiLast (noting isEven) [1, 2, 3]) with [3, 2]
utest calls (seqMem pairing [1, 2] 1) with [11, 12]
utest calls (distinct pairing [1, 2, 1]) with [21, 12, 11]
utest calls (isSuffix pairing [1, 2] [5, 1, 3]) with [23, 11]
utest calls (eqSeq pairing [1, 2] [3, 2]) with [13]
utest calls (seqMapM (noting (lam. none)) [1, 2]) with [1]

utest transpose [[1, 2, 3], [4, 5, 6]] with [[1, 4], [2, 5], [3, 6]]
utest scanl subi 10 [1, 2] with [10, 9, 7]
utest zipWith3 (lam x. lam y. lam z. [x, y, z]) "ab" "cde" "fg" with ["acf", "bdg"]
utest (normalize [1e308, 1e308], mean [1e308, 1e308]) with ([0.5, 0.5], 1e308)
utest logWeightedMean [-1e6, -1e6, negf inf] [1., 2., 9.] with 1.5
utest tupleCmp3 subi subi subi (1, 2, 5) (1, 2, 3) with 2

let odd = setOfSeq subi [5, 1, 3, 1]
utest (setToSeq (setMap subi negi odd), setSubset (setSingleton subi 3) odd) with ([-5, -3, -1], true)
utest mapValues (mapMerge (lam x. lam y. optionXor x y) odd (setSingleton subi 3)) with [(), ()]
