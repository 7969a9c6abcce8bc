include "common.mc"

let s = [3, 1, 4, 1, 5]
let none : [Int] = []
let big = lam x. gti x 3
let half = lam x. if isEven x then Some (divi x 2) else None ()

utest (head s, tail s, last s, init s, null s, null none) with (3, [1, 4, 1, 5], 5, [3, 1, 4, 1], false, true)
utest (splitAt s 2, reverse s) with (([3, 1], [4, 1, 5]), [5, 1, 4, 1, 3])
utest [subsequence s 1 2, subsequence s 3 9, subsequence s 9 1] with [[1, 4], [1, 5], []]
utest [make 2 7, create -1 succ, mapi muli s, mapReverse succ [1, 2]] with [[7, 7], [], [0, 1, 8, 3, 20], [3, 2]]
utest [foldl subi 0 s, foldr subi 0 s, foldl1 subi s, foldr1 subi [9, 4, 1]] with [-14, 10, -8, 6]
utest foldli (lam n. lam i. lam x. addi n (muli i x)) 0 s with 32
utest [range -1 6 3, range 0 6 3, range 5 5 1] with [[-1, 2, 5], [0, 3], []]
utest unfoldr (lam n. if lti n 9 then Some (n, muli n 2) else None ()) 1 with [1, 2, 4, 8]
utest [join [[1], [], [2, 3]], joinMap (make 2) [1, 2], seqJoin [0] [[1], [2]], seqJoin [0] []]
with [[1, 2, 3], [1, 1, 2, 2], [1, 0, 2], []]
utest seqLiftA2 addi [10, 20] [1, 2] with [11, 12, 21, 22]
utest mapAccumL (lam n. lam x. (addi n x, n)) 0 s with (14, [0, 3, 4, 8, 9])
utest mapAccumR (lam n. lam x. (addi n x, n)) 0 s with (14, [11, 10, 6, 5, 0])
utest (unzip (zip s "ab"), foldl2 (lam n. lam x. lam y. addi n (muli x y)) 0 s [1, 2]) with (([3, 1], "ab"), 5)
utest [any big s, any big none, forAll big s, forAll big none, seqMem eqi s 4] with [true, false, false, true, true]
utest [index big s, lastIndex (eqi 1) s, find big s, findLast big s, findMap half s, lastIndex big none]
with [Some 2, Some 3, Some 4, Some 5, Some 2, None ()]
utest map (lam k. lowerBoundBinarySearch (lam x. subi x k) [1, 3, 3, 5]) [0, 3, 6] with [Some 0, Some 1, None ()]
utest [filter big s, mapOption half s, indices big s, distinct eqi s, distinctSorted eqi [1, 1, 2]]
with [[4, 5], [2], [2, 4], [3, 1, 4, 5], [1, 2]]
utest partition big s with ([4, 5], [3, 1, 1])
utest [isPrefix eqi [3, 1] s, isSuffix eqi [1, 5] s, isSuffix eqi s [5], eqSeq eqi s (init s)]
with [true, true, false, false]
utest (lti (seqCmp subi [9] [1, 1]) 0, gti (seqCmp subi [2, 1] [1, 2]) 0) with (true, true)
utest sort (lam a. lam b. subi a.0 b.0) (zip s "abcde") with zip [1, 1, 3, 4, 5] "bdace"
utest (minIdx subi s, max subi s, min subi none) with (Some (3, 1), Some 5, None ())
utest permute "abc" [2, 0, 1] with "bca"
utest
  let seen = ref [] in
  let note = lam x. modref seen (snoc (deref seen) x) in
  iter note [7]; iteri (lam i. lam. note i) "ab"; repeati note 3; repeat (lam. note 9) 1;
  iter2 (lam a. lam b. note (addi a b)) s [1];
  deref seen
with [7, 0, 1, 0, 1, 2, 9, 4]

utest seqLiftA3 (lam x. lam y. lam z. (x, y, z)) [1, 2] "a" [3, 4] with [(1, 'a', 3), (1, 'a', 4), (2, 'a', 3), (2, 'a', 4)]
utest seqMapM (lam x. [x, negi x]) [1, 2] with [[1, 2], [1, -2], [-1, 2], [-1, -2]]
utest pairWithLater [5, 6, 7] with [(5, 6), (5, 7), (6, 7)]
utest foldlK (lam sum. lam x. lam k. if gti x 4 then sum else k (addi sum x)) 0 s negi with 9
utest (mapK (lam x. lam k. k (succ x)) s reverse, mapiK (lam i. lam x. lam k. k (muli i x)) s last) with ([6, 2, 5, 2, 4], 20)
utest let r = ref 0 in iterK (lam x. lam k. k (); modref r (addi x (muli 10 (deref r)))) s (lam. modref r 9); deref r with 951413
utest map (lam f. f 7) (fixMutual [lam fs. lam n. if eqi n 0 then true else get fs 1 (pred n), lam fs. lam n. if eqi n 0 then false else get fs 0 (pred n)]) with [false, true]
utest map (optionCombine (lam x. lam y. half (addi x y)) (Some 1)) [Some 3, Some 2, None ()] with [Some 2, None (), Some 1]
utest optionMapAccum (lam n. lam x. (succ n, negi x)) 0 (Some 4) with (1, Some -4)
utest map (optionMapAccumLM (lam n. lam x. optionMap (lam h. (addi n h, h)) (half x)) 0) [[2, 6], [2, 3]] with [Some (4, [1, 3]), None ()]
utest optionMapiAccumLM (lam n. lam i. lam x. Some (addi n x, i)) 0 [4, 4] with Some (8, [0, 1])
utest map (lam start. eqStringSlice "bc" "abcd" start 2) [0, 1] with [false, true]
