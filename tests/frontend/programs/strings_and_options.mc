include "common.mc"

let none : Option Int = None ()

utest (int2string -120, map string2int ["-120", "7", ""]) with ("-120", [-120, 7, 0])
utest map stringIsInt ["-3", "-", "", "1a"] with [true, false, false, false]
utest [strSplit ", " "a, b, ", strSplit "" "ab", strSplit "x" ""] with [["a", "b", ""], ["ab"], [""]]
utest [strJoin "-" ["a", "b"], strReplace "aa" "b" "aaaca", strTrim " \ta b\n", strTrim " "]
with ["a-b", "baca", "a b", ""]
utest [str2upper "az{é", str2lower "AZ[", escapeString "a\n\"", showChar '\''] with ["AZ{é", "az[", "a\\n\\\"", "'\\''"]
utest [ltString "ab" "b", ltString "a" "ab", gtString "a" "a", eqString "a" "a", neqString "a" "a"]
with [true, true, false, true, false]
utest (strIndex 'a' "banana", strLastIndex 'a' "banana", strEndsWith "na" "banana") with (Some 1, Some 5, true)
utest (string2bool (bool2string true), xor true true, eqBool false false, allb [], someb [false])
with (true, false, true, true, false)
utest [optionMap succ (Some 1), optionJoin (Some none), optionFilter isEven (Some 1), optionZipWith addi (Some 1) (Some 2)]
with [Some 2, none, none, Some 3]
utest [optionAnd (Some 1) (Some 2), optionOr none (Some 2), optionXor (Some 1) (Some 2), optionXor (Some 1) none]
with [Some 1, Some 2, none, Some 1]
utest (optionGetOr 3 none, optionEq eqi none none, optionEq eqi none (Some 1), optionCmp subi none (Some 1))
with (3, true, false, -1)
utest map (optionMapM (lam x. optionFilter isEven (Some x))) [[2, 4], [2, 3]] with [Some [2, 4], None ()]
utest (compose succ (muli 2) 3, flip subi 1 3, uncurry subi (3, 1), const 1 2) with (7, 2, 2, 1)
utest fix (lam self. lam n. if eqi n 0 then 0 else addi n (self (pred n))) 4 with 10
